"""Forms that the standards allow, and that are easily read as something else."""

import copy
import struct
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pydicom
import pytest
import vendor_samples
from format_samples import write_dicom, write_edf, write_wfdb
from helpers import beat_f1

import rhythmlab
from rhythmlab import read
from rhythmlab.formats.channels import standard_lead
from rhythmlab.formats.tables.preambles import stated_start_s
from rhythmlab.formats.vendors import biopac
from rhythmlab.reporting.events import events_of
from rhythmlab.reporting.leads import shown_leads
from rhythmlab.reporting.recording.twelve_leads import twelve_leads

WAVE = np.round(1.4 * np.sin(np.arange(1000) / 7) ** 3, 3)


def assert_wave(recording, expected=WAVE):
    np.testing.assert_allclose(recording.signal_mv, expected, atol=1e-3)


@pytest.mark.parametrize("name", ["in_turn.dcm", "in_turn_with_strip.dcm", "bimodal_unprotected.scp", "bimodal.scp"])
def test_example_forms(example_inputs, name):
    result = rhythmlab.analyze(example_inputs / "standards" / name)
    assert (result.summary["duration_s"], result.summary["beats"]) == (10, 12)
    assert result.summary["heart_rate_bpm"] == pytest.approx(72, abs=0.6)
    assert len(result.recording.standard_leads) == (12 if name.endswith("dcm") else 6)


def test_scp_without_protected_areas_equals_its_twin(example_inputs):
    ours, twin = (read(example_inputs / f"standards/{name}.scp") for name in ("bimodal_unprotected", "bimodal"))
    np.testing.assert_array_equal(ours.signal_mv, twin.signal_mv)


@pytest.mark.parametrize(
    "offset", ["<LeadOffsetFirstSample>1250</LeadOffsetFirstSample>", "<LeadTimeOffset>5000</LeadTimeOffset>"]
)
def test_muse_leads_in_turn_give_every_beat_once(tmp_path, sinus, offset):
    counts = np.round(1000 * sinus.signals_mv[0, :2500]).astype(int)
    content = vendor_samples.muse({"II": counts[:1250], "V1": 300 + counts[1250:] // 2}, 250)
    (tmp_path / "a.xml").write_bytes(content.replace(b"<LeadID>V1", f"{offset}<LeadID>V1".encode()))
    result = rhythmlab.analyze(tmp_path / "a.xml")
    assert (result.summary["lead"], result.summary["duration_s"], result.summary["verdict"]) == (
        "II + V1",
        10,
        "normal",
    )
    assert beat_f1(sinus.beats.time_s, result.beats["time_s"], 10) == 1
    assert "in turn" in result.summary["warnings"][0]


def test_of_leads_in_turn_in_a_table_the_whole_one_leads(tmp_path):
    part = np.where(np.arange(1000) < 250, WAVE, np.nan)
    pd.DataFrame({"time": np.arange(1000) / 250, "II": part, "V1": -WAVE}).to_csv(tmp_path / "a.csv", index=False)
    recording = read(tmp_path / "a.csv")
    assert [each.lead for each in (recording, *recording.other_leads)] == ["V1", "II"]
    assert_wave(recording.other_leads[0], part)


def changed_dicom(folder, change, syntax=pydicom.uid.ExplicitVRLittleEndian):
    dataset = pydicom.dcmread(write_dicom(folder / "a.dcm", WAVE))
    change(dataset.WaveformSequence)
    dataset.file_meta.TransferSyntaxUID = syntax
    pydicom.dcmwrite(
        folder / "a.dcm",
        dataset,
        implicit_vr=False,
        little_endian=syntax.is_little_endian,
        force_encoding=not syntax.is_little_endian,
    )
    return folder / "a.dcm"


def test_big_endian_and_deflated_dicom(tmp_path):
    def swap(groups):
        groups[0].WaveformData = np.frombuffer(groups[0].WaveformData, "<i2").astype(">i2").tobytes()

    assert_wave(read(changed_dicom(tmp_path, swap, pydicom.uid.ExplicitVRBigEndian)))
    assert_wave(read(changed_dicom(tmp_path, len, pydicom.uid.DeflatedExplicitVRLittleEndian)))


@pytest.mark.parametrize(
    ("code", "meaning", "name", "sign"),
    [
        ("2:2", "Ableitung zwei", "II", 1),
        ("5.6.3-9-7", "Lead II", "V5", 1),
        ("2:65", "inverted", "aVR", -1),
        ("", "-aVR", "aVR", -1),
        ("2:24", "Frank Lead I", "ECG Frank I", 1),
        ("", "Frank Lead I", "Frank Lead I", 1),
    ],
)
def test_dicom_leads_are_named_by_their_codes(tmp_path, code, meaning, name, sign):
    def rename(groups):
        source = groups[0].ChannelDefinitionSequence[1].ChannelSourceSequence[0]
        source.CodeValue, source.CodeMeaning = code, meaning

    recording = read(changed_dicom(tmp_path, rename), "channel 2")
    assert recording.lead == name
    assert_wave(recording, sign * WAVE)
    assert (standard_lead(recording.lead) is None) == ("Frank" in name)


def test_dicom_groups_of_the_same_leads_follow_each_other(tmp_path):
    def repeat(groups):
        groups.append(copy.deepcopy(groups[0]))
        groups[1].MultiplexGroupTimeOffset = 4400

    assert_wave(read(changed_dicom(tmp_path, repeat)), np.concatenate([WAVE, np.full(100, np.nan), WAVE]))


@pytest.mark.parametrize(("gain", "is_calibrated"), [(" 0", False), (" 0/mV", False), ("", False), (" 200", True)])
def test_a_wfdb_gain_of_zero_means_uncalibrated(tmp_path, gain, is_calibrated):
    write_wfdb(tmp_path / "a.hea", WAVE).write_text(f"a 1 250 1000\na.dat 16{gain}\n")
    assert read(tmp_path / "a.hea").calibrated == is_calibrated


def test_edf_keeps_the_fraction_of_its_start(tmp_path):
    content = write_edf(tmp_path / "a.edf", WAVE).read_bytes()
    first_stamp = content.index(b"+0\x14\x14")
    content = content[:176] + b"21.30.05" + content[184:first_stamp] + b"+0.75\x14\x14" + content[first_stamp + 7 :]
    (tmp_path / "a.edf").write_bytes(content)
    assert read(tmp_path / "a.edf").start_clock_s == 21 * 3600 + 30 * 60 + 5.75


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
@pytest.mark.parametrize(("at", "stray"), [(0, b"\xff"), (0, b"1"), (3, b"\xb0"), (7, b"\n")])
def test_a_stray_byte_in_the_version(tmp_path, suffix, at, stray):
    content = (path := write_edf(tmp_path / f"a.{suffix}", WAVE)).read_bytes()
    path.write_bytes(content[:at] + stray + content[at + 1 :])
    assert_wave(read(path))


def test_scp_tells_its_time(tmp_path, monkeypatch):
    sections = {3: vendor_samples.scp_leads(["II"], [(1, 1000)]), 2: vendor_samples.DEFAULT_HUFFMAN}
    sections |= {6: vendor_samples.scp_waveforms([np.round(1000 * WAVE).astype(int)], 250)}
    tags = struct.pack("<BH3s", 0, 3, b"Ada") + struct.pack("<BH3B", 26, 3, 21, 30, 5) + b"\x7f\0\0"
    monkeypatch.setattr(vendor_samples, "NAME", tags.decode())
    (tmp_path / "a.scp").write_bytes(vendor_samples.scp_of(sections))
    assert read(tmp_path / "a.scp").start_clock_s == 21 * 3600 + 30 * 60 + 5


def test_kardia_and_watches_tell_their_time(real_data, example_inputs):
    assert read(real_data / "vendors/kardia.atc").start_clock_s == pytest.approx(18 * 3600 + 15 * 60 + 25.777)
    assert [read(example_inputs / f"watch_{each}.csv").start_clock_s for each in ("en", "de")] == [34_200] * 2


@pytest.mark.parametrize(
    ("lines", "expected_s"),
    [
        (["Date of Birth,1980-01-01 06:00:00", "記録日,2024-03-04 09:30:00 +0900"], 34_200),
        (["Exported;05.03.2024 11:00:00"], None),
        (["Synced,2024-03-05 11:00:00", "Start,3/4/2024 9:30:00 PM"], 77_400),
        (["A,2024-03-05 11:00:00", "B,2024-03-05 12:00:00"], None),
    ],
)
def test_only_a_plain_start_above_a_table_counts(lines, expected_s):
    assert stated_start_s(lines) == expected_s


def test_a_patchwork_is_not_drawn_as_one_of_its_leads(example_inputs):
    result = rhythmlab.analyze(example_inputs / "standards/in_turn.dcm")
    assert twelve_leads(result, events_of(result), shown_leads(result))["rhythm_lead"] == "II + aVF + V1 + V5"


@pytest.mark.parametrize(("label", "expected_s"), [("Segment 1", 3600.5), ("Segment 1, 9:30:05 PM", 77_405)])
def test_biopacs_start_is_that_of_its_opening_marker(label, expected_s):
    stamp = datetime(2020, 1, 1, 1, 0, 0, 500_000, UTC)
    later = SimpleNamespace(sample_index=900, text="Segment 2, 11:00:00", date_created_utc=stamp)
    opening = SimpleNamespace(sample_index=0, text=label, date_created_utc=stamp)
    assert biopac._start_clock_s(SimpleNamespace(event_markers=[later, opening])) == expected_s
