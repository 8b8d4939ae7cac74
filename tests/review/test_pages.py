"""The reviewing page in Chromium, against the command. Any script error or request to another place fails a test."""

import json

import numpy as np
import pypdfium2
import pytest
from helpers import command, seen_record
from playwright.sync_api import expect

import rhythmlab
from rhythmlab.evaluation.ec57 import classes_of
from rhythmlab.evaluation.events import match
from rhythmlab.review.families import families_of

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture
def page(browser):
    faults, opened = [], browser.new_page(viewport={"width": 1440, "height": 900})
    opened.on("pageerror", faults.append)
    opened.on(
        "request", lambda request: request.url.startswith(("http://127.0.0.1:", "file:")) or faults.append(request)
    )
    yield opened
    opened.close()
    assert faults == []


def rest(page):
    page.wait_for_selector('body[aria-busy="false"]')


def visit(page, server, name):
    page.goto(server.page_of(name))
    rest(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        rest(page)


def count(page, kind):
    return int(page.inner_text(f'[data-count="{kind}"]').replace(",", ""))


def edits(folder):
    return json.loads((folder / "edits.json").read_text())["edits"]


def sign(page):
    page.click('[data-tab="signing"]')
    page.fill("#patient", "P-17")
    page.fill("#reader", "A. Reader")
    page.fill("#conclusion", "As corrected.")
    page.click("#sign")
    expect(page.locator("#state")).to_have_text("signed")


def test_dropped_files_are_analyzed_and_a_refusal_asks_for_its_remedy(page, server, sinus, tmp_path):
    page.goto(server.address)
    page.click("text=Try the demo")
    expect(page.locator(".lines tr.af")).to_contain_text("new")
    np.savetxt(tmp_path / "<bare>.txt", sinus.signals_mv[0], "%.3f")
    page.set_input_files("#files", tmp_path / "<bare>.txt")
    expect(page.locator(".lines tr.refused")).to_contain_text("no sampling rate")
    page.fill('[name="fs"]', "250")
    page.keyboard.press("Enter")
    expect(page.locator(".lines a")).to_have_text(["demo_SIMULATED.hea", "<bare>.txt"])
    page.locator(".lines a").last.click()
    rest(page)
    assert count(page, "N") > 25


def test_a_folder_is_taken_whole_and_its_analysis_can_be_cancelled(page, server, real_data):
    page.goto(server.address)
    page.set_input_files("#folder", real_data / "cudb")
    page.click('[data-action="cancel"]')
    expect(page.locator("#lines .run")).to_have_count(0)
    assert len(list(server.folder.glob("uploads/1/cudb/*.hea"))) > len(list(server.folder.glob("*/summary.json")))


def test_beats_noise_and_the_diary_are_edited_by_keyboard(page, server, analyzed):
    visit(page, server, "a")
    n_beats = count(page, "N")
    press(page, "w", "Home", ".", ".", ".", "v", ".", ".", "Delete")
    assert (count(page, "N"), count(page, "V")) == (n_beats - 2, 1)
    press(page, "a", "z", "z", "Shift+Z", "m", "ArrowRight", "ArrowRight", "m", "Enter")
    expect(page.locator("#toast")).to_contain_text("noise set")
    press(page, "t")
    page.keyboard.type("Dizzy, <b>")
    press(page, "Enter", "4")
    expect(page.locator("figcaption b")).to_have_text("Dizzy, <b>")
    assert [edit["op"] for edit in edits(analyzed)] == ["label", "delete_beats", "set_rhythm", "note"]
    press(page, "Escape", "?")
    expect(page.locator("#help")).to_be_visible()


def test_beats_are_split_off_a_family_and_framed_on_the_plot(page, server, analyzed):
    visit(page, server, "a")
    n_cards = page.locator("#panel .tile").count()
    press(page, "Enter", "Shift+ArrowRight", "x", "Escape")
    assert len(edits(analyzed)[0]["times_s"]) == 2
    assert (page.locator("#panel .tile").count(), page.locator("#panel .edited").count()) == (n_cards + 1, 1)
    box = page.locator("#plot").bounding_box()
    page.mouse.move(box["x"] + 40, box["y"] + 1)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 1)
    page.mouse.up()
    expect(page.locator("#opened-title")).to_contain_text("in the frame")
    press(page, "s")
    assert 10 < count(page, "S") == len(edits(analyzed)[1]["times_s"]) < 20


def test_episodes_are_confirmed_and_struck_out_in_turn(page, server, real_data):
    command("analyze", real_data / "mitdb/207", "--out", server.folder, "--no-report")
    visit(page, server, "207")
    press(page, "2", "u", "y", "d")
    assert [(edit["op"], edit["rhythm"]) for edit in edits(server.folder / "207")] == [
        ("set_rhythm", "VF"),
        ("clear_rhythm", "VF"),
    ]
    expect(page.locator(".rows .edited")).to_have_count(1)
    expect(page.locator("#message")).to_contain_text("ventricular fibrillation or flutter: 2 of")


def test_a_twelve_lead_sheet_is_corrected_and_signed_on_one_page(page, server, real_data):
    command("analyze", real_data / "vendors/philips.xml", "--out", server.folder)
    visit(page, server, "philips")
    qt_ms = rhythmlab.load(server.folder / "philips").summary["qt_ms"]
    page.locator(".medians svg").first.scroll_into_view_if_needed()
    box = page.locator('.mark[data-mark="t_offset"]').first.bounding_box()
    page.mouse.move(box["x"], box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] - 3, box["y"] + 30)
    page.mouse.up()
    page.click("text=Strike out >> visible=true")
    sign(page)
    summary = json.loads((server.folder / "philips/summary.json").read_text())
    assert (qt_ms - 30 < summary["qt_ms"] < qt_ms, summary["resting"]["statements"]) == (True, [])
    page.goto((server.folder / "philips/report.html").as_uri())
    (sheet,) = pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True))
    assert "Signed by A. Reader" in sheet.get_textpage().get_text_range()


def true_classes(record, beats):
    """For each of our beats. A false one has none."""
    marked, found = match(record.beats.time_s, beats["time_s"], 0.15)
    classes = np.full(len(beats), "")
    classes[found] = classes_of(record.beats.symbol[marked])
    return classes


@pytest.mark.parametrize(("name", "kind"), [("208", "V"), ("232", "S")])
def test_a_holter_is_put_right_in_few_actions_and_survives_a_kill(page, server, real_data, name, kind):
    """The reference stands in for a technician's eye. A click and a key give a card its commonest type."""
    record, folder = seen_record(real_data, "mitdb", name), server.folder / name
    command("analyze", real_data / "mitdb" / name, "--out", server.folder)
    visit(page, server, name)
    beats, wrong = rhythmlab.load(folder).beat_rows, []
    classes = true_classes(record, beats)
    for family in families_of(beats):
        letters, counts = np.unique(classes[family.rows], return_counts=True)
        if (gain := counts.max() - counts[letters == family.type].sum()) > 0:
            wrong.append((gain, family.key, letters[counts.argmax()].lower() or "Delete"))
    for _, key, letter in sorted(wrong, reverse=True)[:10]:
        page.click(f'[data-family="{key}"]')
        press(page, letter)
    assert 0 < len(edits(folder)) <= 10
    shown = count(page, kind)

    server.kill()
    server.start()
    visit(page, server, name)
    assert count(page, kind) == shown
    sign(page)
    beats = rhythmlab.load(folder).beat_rows
    given = beats["type"][true_classes(record, beats) != "F"]
    for each in "VS":
        true = (classes_of(record.beats.symbol) == each).sum()
        assert (given == each.encode()).sum() == pytest.approx(true, rel=0.03, abs=2), each
    page.goto((folder / "report.html").as_uri())
    sheets = [each.get_textpage().get_text_range() for each in pypdfium2.PdfDocument(page.pdf())]
    assert f"{shown:,} beats" in sheets[0] and "Signed by A. Reader" in sheets[0]
    for number, text in enumerate(sheets, 1):
        assert f"P-17, {name}.hea" in text and f"{number} / {len(sheets)}" in text
