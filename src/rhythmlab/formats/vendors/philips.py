"""Philips Sierra XML, from PageWriter and TraceMaster. sierraecg undoes its XLI compression."""

import struct
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.channels import TWELVE_LEADS, Channel, check_limits, cut_short
from rhythmlab.formats.clocks.time_of_day import starting_at, time_of_day_s
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.xml_files import decoded, listed_numbers, number, parse_xml
from rhythmlab.types import Array

MAX_COMPRESSED_SAMPLES = 500_000
"""In all leads together. A resting ECG has 66,000, or 176,000 with 16 leads at 1 kHz."""
_CHUNK_HEADER = struct.Struct("<I2xh")
"""A lead's compressed size, and its first difference."""
_LZW_BITS = 10
_STANDARD_HOOKUPS = ("STD-12", "10-WIRE")


def _xli_leads(content: bytes, n_leads: int, n_samples: int) -> list[Array]:
    """Each lead is unpacked only as far as the header allows, because a few bytes can stand for very many."""
    from sierraecg.lzw import LzwDecoder
    from sierraecg.xli import xli_decode_deltas

    if n_leads * n_samples > MAX_COMPRESSED_SAMPLES:
        raise RhythmlabError(
            f"its header claims over the limit of {MAX_COMPRESSED_SAMPLES:,} compressed samples. Export the ECG again."
        )
    leads, offset = [], 0
    for _ in range(n_leads):
        size, first = _CHUNK_HEADER.unpack(content[offset:][: _CHUNK_HEADER.size].ljust(_CHUNK_HEADER.size, b"\xff"))
        offset += _CHUNK_HEADER.size + size
        if offset > len(content):
            raise cut_short("a lead")
        try:
            unpacked = list(
                islice(iter(LzwDecoder(content[offset - size : offset], _LZW_BITS).read, -1), 4 * n_samples)
            )
            if not 2 * n_samples - 1 <= len(unpacked) < 4 * n_samples:
                raise cut_short("a lead")
            leads.append(xli_decode_deltas(unpacked + [0] * (len(unpacked) % 2), first)[:n_samples].astype(int))
        except (IndexError, OverflowError):
            raise RhythmlabError("its compressed samples are damaged. Copy or export the ECG again.") from None
    return leads


def _restore_limb_leads(leads: list[Array]) -> None:
    """XLI keeps only how far III, aVR, aVL and aVF differ from what I and II predict."""
    i, ii = leads[:2]
    leads[2] = ii - i - leads[2]
    leads[3] = -((i + ii) // 2) - leads[3]
    leads[4] = (i - leads[2]) // 2 - leads[4]
    leads[5] = (ii + leads[2]) // 2 - leads[5]


def _names(waveforms: Element, signal: Element) -> list[str]:
    """Version 1.03 does not list them."""
    labels = waveforms.get("leadlabels", "").split()
    stated = waveforms.get("numberofleads") or signal.findtext("numberchannelsvalid") or str(len(labels) or 12)
    n_leads = int(number(stated, "number of leads"))
    check_limits(n_channels=n_leads)
    if not labels and signal.findtext("acquisitiontype", "STD-12").strip() in _STANDARD_HOOKUPS:
        labels = list(TWELVE_LEADS)
    return [labels[i][:12] if i < len(labels) else f"ECG {i + 1}" for i in range(n_leads)]


def _counts(waveforms: Element, names: list[str], n_samples: int) -> list[Array]:
    method = waveforms.get("compression") or waveforms.get("compressmethod") or "Uncompressed"
    if waveforms.get("compressflag", "").lower() == "false":
        method = "Uncompressed"
    if method == "XLI":
        leads = _xli_leads(decoded(waveforms.text), len(names), n_samples)
        if tuple(names[:6]) == TWELVE_LEADS[:6]:
            _restore_limb_leads(leads)
        return leads
    if method != "Uncompressed":
        raise RhythmlabError("its compression is not XLI. Export the ECG with XLI, or uncompressed.")
    if waveforms.get("dataencoding") == "Plain":
        counts = listed_numbers(waveforms.text)
    else:
        counts = np.frombuffer(content := decoded(waveforms.text), "<i2", len(content) // 2)
    if len(counts) < len(names) * n_samples:
        raise cut_short("a lead")
    return list(counts[: len(names) * n_samples].reshape(len(names), n_samples))


def read_philips(path: Path) -> list[Channel]:
    root = parse_xml(path)
    waveforms, signal = root.find(".//parsedwaveforms"), root.find(".//signalcharacteristics")
    if waveforms is None or signal is None:
        raise RhythmlabError("this Philips file holds no rhythm strip. Export it with its waveforms.")
    fs_hz = number(waveforms.get("samplespersecond") or signal.findtext("samplingrate"), "sampling rate")
    n_samples = round(number(waveforms.get("durationperchannel"), "duration") * fs_hz / 1000)
    check_limits(fs_hz=fs_hz, n_samples=n_samples)
    resolution = waveforms.get("resolution") or signal.findtext("resolution") or signal.findtext("signalresolution")
    uv_per_count, unit = (number(resolution, "resolution"), "uV") if resolution else (1.0, "")
    names = _names(waveforms, signal)
    if n_samples < 1 or not names:
        raise RhythmlabError("it holds no samples. Export it with its waveforms.")
    leads = _counts(waveforms, names, n_samples)
    channels = [Channel.holding(each * uv_per_count, name, unit, fs_hz) for each, name in zip(leads, names)]
    acquisition = root.find("dataacquisition")
    start_time = "" if acquisition is None else acquisition.get("time", "")
    return starting_at(with_limb_leads(channels), time_of_day_s(start_time))
