import base64
import re
import struct

import bioread
import numpy as np
import pytest
import sierraecg
import vendor_samples as samples
from hypothesis import given, settings
from hypothesis import strategies as st

from rhythmlab import RhythmlabError, analyze, read
from rhythmlab.formats.channels import TWELVE_LEADS
from rhythmlab.formats.registry import format_of

FORMATS = {
    "aecg": samples.aecg,
    "muse": samples.muse,
    "kardia": samples.kardia,
    "scp": samples.scp,
    "scp, first differences": lambda *a: samples.scp(*a, differences=1),
    "scp, plain": lambda *a: samples.scp(*a, differences=0, coded=False),
    "philips 1.03": lambda *a: samples.philips(*a, "1.03"),
    "philips 1.03, plain": lambda *a: samples.philips(*a, "1.03", compressed=False),
    "philips 1.04": samples.philips,
    "philips 1.04.01": lambda *a: samples.philips(*a, "1.04.01"),
    "biopac": samples.biopac,
    "biopac, compressed": lambda *a: samples.biopac(*a, compressed=True),
}


def leads_of(seed, n_samples=200, size=900):
    rng = np.random.default_rng(seed)
    return {name: rng.integers(-size, size + 1, n_samples) for name in ("I", "II", "V1")}


def saved(tmp_path, content):
    (path := tmp_path / "ecg").write_bytes(content)
    return path


def microvolts(path, lead):
    return 1000 * read(path, lead).signal_mv


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(4, 120), st.sampled_from([2, 100, 4000]), st.sampled_from([250, 500, 1000]))
def test_what_was_written_is_read(tmp_path, name, seed, n_samples, size, fs_hz):
    leads = leads_of(seed, n_samples, size)
    path = saved(tmp_path, FORMATS[name](leads, fs_hz))
    recording = read(path, "ii")
    assert (recording.fs_hz, recording.calibrated, recording.warnings) == (fs_hz, True, ())
    np.testing.assert_allclose(1000 * recording.signal_mv, leads["II"], atol=1e-6)
    np.testing.assert_allclose(microvolts(path, "V1"), leads["V1"], atol=1e-6)


@pytest.mark.parametrize("name", [name for name in FORMATS if "biopac" not in name])
def test_the_limb_leads_are_derived(tmp_path, name):
    i, ii, _ = (leads := leads_of(0)).values()
    path = saved(tmp_path, FORMATS[name](leads, 500))
    for lead, expected in {"III": ii - i, "aVR": -(i + ii) / 2, "aVL": i - ii / 2, "aVF": ii - i / 2}.items():
        np.testing.assert_allclose(microvolts(path, lead), expected, atol=0.51)


def test_lead_ii_is_derived_from_i_and_iii(tmp_path):
    i, iii, _ = leads_of(0).values()
    recording = read(saved(tmp_path, samples.scp({"I": i, "III": iii}, 500)))
    assert recording.lead == "II"
    np.testing.assert_allclose(1000 * recording.signal_mv, i + iii, atol=1e-6)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.3, 0.6, 0.85])
def test_a_cut_file_is_refused_with_its_cause(tmp_path, name, share):
    content = FORMATS[name](leads_of(0, 2000), 500)
    with pytest.raises(RhythmlabError, match="cut short"):
        read(saved(tmp_path, content[: int(share * len(content))]), "V1").signal_mv  # noqa: B018


@pytest.mark.parametrize("name", ["kardia", "scp, plain"])
def test_a_changed_sample_is_noticed(tmp_path, name):
    content = bytearray(FORMATS[name]({"I": leads_of(0)["I"]}, 500))
    content[-100] ^= 1
    assert "checksum" in read(saved(tmp_path, content)).warnings[0]


def test_the_libraries_agree_with_our_samples(tmp_path):
    """So the samples are not merely what our readers expect."""
    leads = leads_of(0)
    for version in ("1.03", "1.04", "1.04.01"):
        theirs = saved(tmp_path, samples.philips(leads, 500, version).replace(b"utf-16", b"utf-8"))
        np.testing.assert_array_equal(sierraecg.read_file(str(theirs)).leads[1].samples, leads["II"])
    for compressed in (False, True):
        theirs = bioread.read(saved(tmp_path, samples.biopac(leads, 500, compressed)))
        np.testing.assert_array_equal(theirs.channels[2].raw_data, leads["II"])


def test_biopac_channels_keep_their_own_rates(tmp_path):
    breathing = read(saved(tmp_path, samples.biopac(leads_of(0), 500)), "RSP")
    assert (breathing.fs_hz, breathing.n_samples) == (250, 100)


def test_scp_with_tables_of_its_own(tmp_path):
    def table(*codes):
        entries = (
            struct.pack("<BBBhI", len(bits), len(bits) + more, *rest, int(bits[::-1], 2)) for bits, more, *rest in codes
        )
        return struct.pack("<H", len(codes)) + b"".join(entries)

    tables = struct.pack("<H", 2) + table(("0", 0, 1, 5), ("10", 4, 1, 0), ("11", 0, 0, 2)) + table(("01", 0, 1, -7))
    bits = "0" + "101101" + "11" + "01" + "01"
    rhythm = samples.scp_waveforms([np.zeros(4)], 500, lambda _: int(bits.ljust(16, "0"), 2).to_bytes(2), 0)
    content = samples.scp_of({2: tables, 3: samples.scp_leads(["II"], [(1, 4)]), 6: rhythm})
    np.testing.assert_allclose(microvolts(saved(tmp_path, content), "II"), [5, -3, -7, -7])


@pytest.mark.parametrize("decimation", [1, 4])
def test_scp_with_a_reference_beat_and_bimodal_compression(tmp_path, decimation):
    beat, fiducials = np.round(900 * np.hanning(41) ** 8).astype(int), (101, 301)
    residual = 2 * np.arange(400)
    residual[[100, 300]] += (50, -30)
    expected = residual.copy()
    for fiducial in fiducials:
        expected[fiducial - 21 : fiducial + 20] += beat
    pieces = np.split(residual, [92, 112, 292, 312])
    stored = [each if i % 2 else each.reshape(-1, decimation).mean(axis=1).astype(int) for i, each in enumerate(pieces)]
    zones = b"".join(struct.pack("<H3I", 0, at - 20, at, at + 20) for at in fiducials)
    protected = b"".join(struct.pack("<2I", at - 8, at + 11) for at in fiducials)
    sections = {
        2: samples.DEFAULT_HUFFMAN,
        3: samples.scp_leads(["II"], [(1, 400)], subtracted=True),
        4: struct.pack("<3H", 82, 21, 2) + zones + protected,
        5: samples.scp_waveforms([beat], 500),
        6: samples.scp_waveforms([np.concatenate(stored)], 500 / decimation, bimodal=decimation > 1),
    }
    recording = read(saved(tmp_path, samples.scp_of(sections)))
    assert recording.fs_hz == 500
    np.testing.assert_allclose(1000 * recording.signal_mv[2:-2], expected[2:-2], atol=1e-6)


def test_leads_that_were_recorded_in_turn_keep_their_times(tmp_path):
    i, _, v1 = leads_of(0).values()
    scp = {2: samples.DEFAULT_HUFFMAN, 3: samples.scp_leads(["I", "V1"], [(1, 200), (201, 400)])}
    in_turn = samples.aecg_set({"I": i}, 500, 1) + samples.aecg_set({"V1": v1}, 500, 1.4)
    for content in (samples.scp_of(scp | {6: samples.scp_waveforms([i, v1], 500)}), samples.aecg_of(in_turn)):
        path = saved(tmp_path, content)
        np.testing.assert_allclose(microvolts(path, "I"), np.append(i, np.full(200, np.nan)), atol=1e-6)
        np.testing.assert_allclose(microvolts(path, "V1"), np.append(np.full(200, np.nan), v1), atol=1e-6)


def test_several_aecg_series_are_joined_with_a_break(tmp_path):
    recording = read(saved(tmp_path, samples.aecg_of(*[samples.aecg_set(leads_of(0), 500)] * 2)))
    assert np.flatnonzero(np.isnan(recording.signal_mv)).tolist() == list(range(200, 251))
    assert "2 parts" in recording.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_that_an_editor_saved_again(tmp_path, encoding):
    text = samples.muse(leads := leads_of(0), 500).decode("latin-1").replace("\n", "\r\n")
    np.testing.assert_allclose(microvolts(saved(tmp_path, text.encode(encoding)), "II"), leads["II"], atol=1e-6)


@pytest.mark.parametrize("entity", ['"laugh"', 'SYSTEM "beside.txt"'])
def test_entities_are_never_expanded(tmp_path, entity):
    content = samples.muse(leads_of(0), 500).replace(b'SYSTEM "restecg.dtd"', f"[<!ENTITY e {entity}>]".encode())
    with pytest.raises(RhythmlabError, match="entities"):
        read(saved(tmp_path, content.replace(b"<LeadID>II", b"<LeadID>&e;")))


def test_xli_that_unpacks_to_more_than_its_header_says(tmp_path):
    chunk = samples.lzw(bytes(50_000))
    packed = base64.b64encode((struct.pack("<Ihh", len(chunk), 1, 0) + chunk) * 12)
    content = re.sub(rb'(?<=">)[\w+/=]+(?=</parsed)', packed, samples.philips(leads_of(0), 500, "1.03"))
    with pytest.raises(RhythmlabError, match="damaged"):
        read(saved(tmp_path, content))


def test_other_xml_is_refused_as_such(tmp_path):
    with pytest.raises(RhythmlabError, match="not HL7 aECG, FHIR, GE MUSE"):
        read(saved(tmp_path, b'<?xml version="1.0"?><notes>1,2,3</notes>'))


@pytest.mark.parametrize("name", ["example.scp", "example.dcm"])
def test_real_twins_give_the_same_samples(real_data, name):
    for lead in TWELVE_LEADS:
        one, other = (read(real_data / "vendors" / each, lead) for each in (name, "example.aecg.xml"))
        assert (one.fs_hz, one.calibrated, one.warnings) == (other.fs_hz, True, ())
        np.testing.assert_allclose(one.signal_mv, other.signal_mv, atol=1e-9, err_msg=lead)


def test_the_real_philips_twins_agree_within_a_count_on_average(real_data):
    """The two exports themselves differ by a few counts of 5 µV, so the exact reference is sierraecg."""
    path = real_data / "vendors/philips.xml"
    ours, twins = (format_of(each).read(each) for each in (path, path.with_suffix(".aecg.xml")))
    for one, twin, theirs in zip(ours, twins, sierraecg.read_file(str(path)).leads, strict=True):
        assert (one.name, one.unit, one.fs_hz) == (twin.name, "uV", twin.fs_hz)
        np.testing.assert_array_equal(one.read(0, 5500), 5.0 * theirs.samples)
        differences_uv = np.abs(one.read(0, 5500) - 1000 * twin.read(0, 5500))
        assert differences_uv.mean() < 5 and differences_uv.max() < 21


@pytest.mark.parametrize(("name", "stated_bpm"), [("philips.xml", 41), ("philips.aecg.xml", 41), ("muse.xml", 56)])
def test_real_heart_rates_are_those_that_the_devices_state(real_data, name, stated_bpm):
    assert analyze(real_data / "vendors" / name).summary["heart_rate_bpm"] == pytest.approx(stated_bpm, abs=1.5)


def test_the_real_kardia_file_has_the_rate_of_its_own_beat_marks(real_data):
    content = (path := real_data / "vendors/kardia.atc").read_bytes()
    at = content.rindex(b"ann ")
    ticks = [tick for tick, _ in struct.iter_unpack("<IH", content[at + 12 : -4])]
    stated_bpm = (
        60 * struct.unpack_from("<I", content, at + 8)[0] / np.median(np.diff(ticks))
    )  # Two of its marks are no beats.
    assert not read(path).warnings
    assert analyze(path).summary["heart_rate_bpm"] == pytest.approx(stated_bpm, abs=1.5)


def test_the_real_biopac_file_gives_its_ecg(real_data):
    recording, theirs = read(path := real_data / "vendors/biopac.acq"), bioread.read(path).channels[0]
    assert (recording.lead, recording.fs_hz, recording.other_leads) == (theirs.name, 1000, ())
    np.testing.assert_allclose(recording.signal_mv, theirs.data)
