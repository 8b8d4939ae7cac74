"""The report in headless Chromium. Every test also fails on a script error or a request for anything but the page."""

import io
import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect
from report_samples import repeated, result_with, script_data

import rhythmlab
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.reporting.recording.page import recording_page

pytestmark = pytest.mark.xdist_group("browser")
_PX_PER_MM = 96 / 25.4
_EPISODES = [("AF", 100, 400), ("VT", 500, 504), ("VT", 700, 709), ("PAUSE", 900, 904)]
_SPY = """
const pen = CanvasRenderingContext2D.prototype;
const spy = (name, note) => {
  const own = pen[name];
  pen[name] = function (...values) { note(...values); own.apply(this, values); };
};
spy("setTransform", () => { window.drawn = { traces: [], texts: [] }; });
spy("beginPath", () => drawn.traces.push([]));
spy("moveTo", (x, y) => drawn.traces.at(-1).push([x, y, 0]));
spy("lineTo", (x, y) => drawn.traces.at(-1).push([x, y, 1]));
spy("fillText", (text, x) => drawn.texts.push([text, x]));
window.inflated = 0;
window.DecompressionStream = class extends DecompressionStream { constructor(kind) { super(kind); inflated++; } };
"""
"""Notes what the last frame drew, and how many blocks were decoded."""


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report."""
    faults, pages = [], []

    def opened(result, fragment="", name="a", width=1100, **options):
        path = tmp_path / f"{len(pages)}.html"
        path.write_text(recording_page(result, name), "utf-8")
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **options))
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.split("#")[0] != path.as_uri() and faults.append(request.url))
        page.add_init_script(_SPY)
        page.goto(path.as_uri() + fragment)
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="module")
def holter(plain):
    changes = repeated(plain, 1200)
    main = changes["recording"]
    other = replace(main, lead="V1", read_mv=lambda start, stop: -0.5 * main.read_mv(start, stop))
    return result_with(plain, _EPISODES, **changes | {"recording": replace(main, other_leads=(other,))})


def drawn(page):
    page.wait_for_selector('#signal[aria-busy="false"]')
    return page.evaluate("drawn")


def cursor_s(page):
    return float(page.get_attribute("#position", "href").removeprefix("#t=").partition("&")[0])


def drawn_samples(page, start_s, row=0, speed_mm_s=25, gain_mm_mv=10):
    """Times and values, by the scale of ECG paper. The values have an offset, as the baseline is put in mid-row."""
    x, y, _ = np.transpose(drawn(page)["traces"][row])
    return start_s + x / (speed_mm_s * _PX_PER_MM), -y / (gain_mm_mv * _PX_PER_MM)


def view_start_s(page, speed_mm_s=25):
    """A moment that one goes to is a quarter of the way in."""
    return cursor_s(page) - page.evaluate("signal.clientWidth") / 4 / (speed_mm_s * _PX_PER_MM)


def assert_draws(recording, time_s, drawn_mv, step_mv):
    samples = time_s * recording.fs_hz
    np.testing.assert_allclose(samples, samples.round(), atol=0.01)
    first, last = round(samples[0]), round(samples[-1])
    assert len(samples) == last - first + 1 > 100
    assert np.ptp(drawn_mv - recording.read_mv(first, last + 1)) <= 1.001 * step_mv


def drag(page, from_xy, to_xy):
    box = page.locator("#signal").bounding_box()
    page.mouse.move(box["x"] + from_xy[0], box["y"] + from_xy[1])
    page.mouse.down()
    page.mouse.move(box["x"] + to_xy[0], box["y"] + to_xy[1], steps=2)
    page.mouse.up()


def test_a_day_opens_at_the_time_in_its_address(show, plain):
    day = result_with(plain, _EPISODES, **repeated(plain, 86_400, start_clock_s=12 * 3600))
    page = show(day, "#t=50000")
    expect(page.locator("#position")).to_have_text("01:53:20 (13:53:20 from the start)")
    expect(page.locator("#signal")).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#viewer")).to_contain_text("every sample (250 Hz), in steps of 10 µV")
    start_s = view_start_s(page)
    assert_draws(day.recording, *drawn_samples(page, start_s), 0.01)
    letters_s = [start_s + x / (25 * _PX_PER_MM) for text, x in drawn(page)["texts"] if text == "N"]
    beats_s = day.beat_rows["time_s"][day.beat_rows["time_s"] > start_s]
    assert len(letters_s) > 10 and letters_s == pytest.approx(beats_s[: len(letters_s)], abs=0.001)
    assert page.evaluate("inflated") <= 4

    page.fill("#time", "3:15")
    page.press("#time", "Enter")
    assert cursor_s(page) == 15.25 * 3600


def test_findings_rows_and_the_rate_plot_lead_to_the_signal(show, holter):
    page = show(holter)
    page.click(".findings >> text=Ventricular tachycardia")
    expect(page.locator("#position")).to_have_text("0:11:40")
    expect(page.locator("#signal")).to_be_in_viewport(ratio=0.99)
    assert "ventricular tachycardia" in dict(drawn(page)["texts"])
    page.click(".periods tbody tr:nth-child(2) td:nth-child(2)")
    assert cursor_s(page) == 300
    page.click(".episodes tbody tr:first-child td:nth-child(3)")
    assert cursor_s(page) == 500
    width = page.locator("#trend").bounding_box()["width"]
    page.click(".rate", position={"x": 0.5 * width, "y": 50})
    assert cursor_s(page) == pytest.approx(600, abs=2)
    page.click('.lane[data-kind="PAUSE"]', position={"x": 0.75 * width - 4, "y": 5})
    assert cursor_s(page) == 900
    page.evaluate("location.hash = '#t=99999'")
    expect(page.locator("#position")).to_have_text("0:20:00")


def test_stepping_goes_through_all_findings_or_through_one_kind(show, holter):
    page, visited = show(holter), []
    while page.is_enabled("#next"):
        page.click("#next")
        visited.append(cursor_s(page))
    assert visited == [100, 500, 700, 900]
    page.select_option("#kind", "VT")
    page.focus("#signal")
    for key in "ppp":
        page.keyboard.press(key)
    assert cursor_s(page) == 500
    expect(page.locator("#message")).to_have_text(re.compile(r"^ventricular tachycardia: 1 of 2, 4 s, \d+ a minute$"))


def test_mouse_and_keys_pan_zoom_and_switch_the_lead(show, holter):
    page = show(holter, "#t=598")
    assert len(drawn(page)["traces"]) == 2
    drag(page, (600, 150), (600 - 189, 150))
    assert cursor_s(page) == pytest.approx(598 + 189 / (25 * _PX_PER_MM), abs=0.001)
    page.mouse.wheel(-189, 0)
    expect(page.locator("#position")).to_have_attribute("href", "#t=598")
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft", "+", "l", "l"):
        page.keyboard.press(key)
    page.select_option("#gain", "20")
    assert (cursor_s(page), page.inner_text("#speed")) == (599, "50 mm/s")
    assert len(drawn(page)["traces"]) == 1 and "V1" in dict(drawn(page)["texts"])
    # The view spans two blocks.
    assert_draws(holter.recording.other_leads[0], *drawn_samples(page, view_start_s(page, 50), 0, 50, 20), 0.005)
    page.keyboard.down("Control")
    page.mouse.wheel(0, 100)
    expect(page.locator("#speed")).to_have_text("25 mm/s")


def test_calipers_measure_time_rate_and_height(show, holter):
    page = show(holter, "#t=600")
    page.click("#calipers")
    drag(page, (200, 100), (200 + 189, 100 + 38))
    expect(page.locator("#measurement")).to_have_text("2000 ms · 30 a minute · 1.01 mV")
    # By the handle at the top of its leg.
    drag(page, (200 + 189, 62), (200 + 76, 62))
    page.keyboard.press("+")
    expect(page.locator("#measurement")).to_have_text("804 ms · 75 a minute · 1.01 mV")
    assert cursor_s(page) == 600
    page.keyboard.press("Escape")
    expect(page.locator("#measurement")).to_be_empty()


def test_calipers_start_anew_on_the_trace_and_give_only_what_applies(show, holter):
    page = show(holter, "#t=600")
    reading = page.locator("#measurement")
    page.click("#calipers")
    drag(page, (200, 100), (280, 100))
    drag(page, (197, 120), (234, 120))
    expect(reading).to_have_text("392 ms · 0.00 mV")
    drag(page, (300, 100), (337, 300))
    expect(reading).to_have_text("392 ms")
    page.keyboard.press("n")
    expect(reading).to_have_text("Drag from one point to another")


def test_the_address_follows_the_view_and_back_returns(show, holter):
    page = show(holter)
    page.select_option("#kind", "VT")
    page.keyboard.press("b")
    page.keyboard.press("n")
    page.keyboard.press("l")
    expect(page).to_have_url(re.compile("#t=700&kind=VT&lead=II$"))
    page.reload()
    expect(page.locator("#message")).to_contain_text("2 of 2, 9 s")
    assert len(drawn(page)["traces"]) == 1
    page.go_back()
    expect(page.locator("#message")).to_contain_text("1 of 2")
    drag(page, (600, 150), (600 - 189, 150))
    expect(page).to_have_url(re.compile(r"#t=502(\.\d+)?&kind=VT$"))


def test_a_double_click_on_a_finding_stays_at_that_finding(show, holter):
    page = show(holter)
    page.locator(".findings a").first.dblclick()
    assert cursor_s(page) == 700


def test_the_dark_theme_draws_light_on_dark(show, holter):
    page = show(holter, "#t=500", color_scheme="dark")
    drawn(page)
    for part in (page.locator("#signal"), page.locator(".strip svg").first):
        grey = np.array(Image.open(io.BytesIO(part.screenshot())).convert("L"))
        assert np.median(grey) < 60 and (grey > 200).mean() > 0.002


def test_on_a_phone_fingers_pan_and_pinch(show, holter):
    page = show(holter, "#t=600", width=360, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    box, session = page.locator("#signal").bounding_box(), page.context.new_cdp_session(page)

    def touch(*moves):
        for number, xs in enumerate(moves):
            points = [{"x": x, "y": box["y"] + 120, "id": finger} for finger, x in enumerate(xs)]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if number else "touchStart", "touchPoints": points}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    touch([300], [200], [111])
    expect(page.locator("#position")).to_have_text("0:10:02")
    touch([140, 220], [125, 235], [105, 255])
    expect(page.locator("#speed")).to_have_text("50 mm/s")


def test_gaps_offsets_and_spikes_are_drawn_as_recorded(show, plain):
    signal_mv = plain.recording.signal_mv + 300.0
    signal_mv[500:700], signal_mv[900], signal_mv[901] = np.nan, 310, 290
    page = show(replace(plain, recording=rhythmlab.Recording.from_array(signal_mv, 250)))
    time_s, drawn_mv = drawn_samples(page, 0)
    samples = (250 * time_s).round().astype(int)
    assert samples.tolist() == np.flatnonzero(np.isfinite(signal_mv))[: len(samples)].tolist()
    assert np.ptp(drawn_mv - signal_mv[samples]) <= 0.005
    assert samples[np.array(drawn(page)["traces"][0])[:, 2] == 0].tolist() == [0, 700]
    for key in "---":
        page.keyboard.press(key)
    assert np.ptp(drawn_samples(page, 0)[1]) == pytest.approx(20, abs=0.005)
    assert [point[2] for point in drawn(page)["traces"][0]].count(0) == 2


def test_what_is_left_out_is_no_flat_line(show, holter, monkeypatch):
    monkeypatch.setattr("rhythmlab.reporting.viewer.budget.SIGNAL_BYTES", 80_000)
    data = script_data(recording_page(holter, "a"))
    page = show(holter, f"#t={30 * data['marks'].index('') + 15}")
    assert drawn(page)["traces"] == [[], []] and "Not kept in this report" in dict(drawn(page)["texts"])
    expect(page.locator("#viewer .alert")).to_contain_text("only the stretches around findings are kept")


def test_names_stay_text(show, plain):
    name = '</script><!--<script><img src=x onerror="a()">\u2028{{ 7 }}&amp;'
    recording = replace(plain.recording, lead=name, other_leads=(replace(plain.recording, lead="<b>V1"),))
    page = show(result_with(plain, [("VT", 5, 9)], recording=recording), name=name)
    assert page.title() == f"ECG analysis of {name}"
    assert page.locator("#lead option").all_text_contents() == [name, "<b>V1", "all leads"]
    assert name in dict(drawn(page)["texts"])
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 3)


def printed(page):
    """Each sheet's text, and whether it is turned."""
    sheets = pypdfium2.PdfDocument(page.pdf(format="A4", prefer_css_page_size=True))
    return [(sheet.get_textpage().get_text_bounded(), sheet.get_width() > sheet.get_height()) for sheet in sheets]


def test_it_prints_a_few_pages_with_strips_at_true_scale(show, holter):
    page = show(holter)
    texts = [text for text, _ in printed(page)]
    assert 2 <= len(texts) <= 5 and "Ventricular tachycardia; pause or asystole" in texts[0]
    whole = " ".join(texts)
    assert "Ventricular tachycardia, 9 s, at 0:11:40" in whole and "Calipers" not in whole
    page.emulate_media(media="print")
    assert page.locator(".strip svg").first.bounding_box()["width"] / _PX_PER_MM == pytest.approx(7.5 * 25, abs=0.3)


def test_a_resting_ecg_prints_its_twelve_leads_across_a_sheet(show, plain):
    short = rhythmlab.Recording.from_array(plain.recording.signal_mv[:2500], 250, "II")
    recording = replace(short, standard_leads=tuple(replace(short, lead=name) for name in TWELVE_LEADS))
    beats = plain.beat_rows[plain.beat_rows["time_s"] < 10]
    (_, first_is_turned), (text, is_turned) = printed(show(result_with(plain, recording=recording, beat_rows=beats)))
    assert (first_is_turned, is_turned) == (False, True)
    assert all(name in text for name in TWELVE_LEADS) and "25 mm/s, 10 mm/mV" in text
