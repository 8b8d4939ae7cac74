"""GE MUSE XML. It stores leads I, II and V1 to V6."""

import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import TWELVE_LEADS, Channel, check_limits, checksum_warning, cut_short
from rhythmlab.formats.clocks.pieces import Piece, assembled
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.xml_files import decoded, number, parse_xml

_NAMES = {name.upper(): name for name in (*TWELVE_LEADS, "-aVR", "V7", "V8", "V9", "V2R", "V3R", "V4R", "V5R", "V6R")}
_SAMPLE_BYTES = 2


def _start_s(lead: Element, fs_hz: float) -> float:
    """Of leads that were recorded in turn. Writers give it in samples or in milliseconds."""
    samples, ms = (number(lead.findtext(tag) or "0", tag) for tag in ("LeadOffsetFirstSample", "LeadTimeOffset"))
    return samples / fs_hz or ms / 1000


def _piece(lead: Element, position: int, fs_hz: float) -> Piece:
    content = decoded(lead.findtext("WaveFormData"))
    if number(lead.findtext("LeadSampleSize", "2"), "LeadSampleSize") != _SAMPLE_BYTES:
        raise RhythmlabError("its samples are not of 16 bits. Export the ECG again.")
    counts = np.frombuffer(content, "<i2", len(content) // _SAMPLE_BYTES)
    if number(lead.findtext("LeadSampleCountTotal", "0"), "LeadSampleCountTotal") > len(counts):
        raise cut_short("a lead")
    checksum = (lead.findtext("LeadDataCRC32") or "").strip()
    return Piece(
        _NAMES.get(lead.findtext("LeadID", "").strip().upper(), f"ECG {position + 1}"),
        fs_hz,
        _start_s(lead, fs_hz),
        counts * number(lead.findtext("LeadAmplitudeUnitsPerBit"), "LeadAmplitudeUnitsPerBit"),
        lead.findtext("LeadAmplitudeUnits", "uV"),
        checksum_warning(checksum in ("", "0", str(zlib.crc32(content)))),
    )


def read_muse(path: Path) -> list[Channel]:
    root = parse_xml(path)
    waveforms = root.iter("Waveform")
    rhythm = next((each for each in waveforms if "rhythm" in each.findtext("WaveformType", "Rhythm").lower()), None)
    if rhythm is None:
        raise RhythmlabError("this MUSE file holds no rhythm strip. Export it with its waveforms.")
    exponent = min(number(rhythm.findtext("SampleExponent", "0"), "SampleExponent"), 9)
    fs_hz = number(rhythm.findtext("SampleBase"), "SampleBase") * 10**exponent
    leads = rhythm.findall("LeadData")
    check_limits(len(leads), fs_hz)
    channels = with_limb_leads(assembled([_piece(lead, i, fs_hz) for i, lead in enumerate(leads)]))
    return starting_at(channels, time_of_day_s(root.findtext("TestDemographics/AcquisitionTime", "")))
