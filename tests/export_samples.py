"""Writes leads as devices and programs export them. ``leads`` maps names to whole counts of 1 µV."""

import json
import struct

import numpy as np
import soundfile
from vendor_samples import NAME, writer

CODES = {"I": 1, "II": 2, "V1": 3}
STARTED = "1987-03-17T21:30:05-04:00"


def _listed(counts, separator=","):
    return separator.join(map(str, np.asarray(counts).tolist()))


def tlv(tag, content):
    size = bytes([len(content)]) if len(content) < 128 else b"\x84" + len(content).to_bytes(4)
    return bytes([tag]) + size + content


def mfer_head(leads, fs_hz, block, order=">", open_length=False):
    head = tlv(0x40, b"MFR ".ljust(32)) + tlv(1, bytes([order == "<"])) + tlv(0x81, NAME.encode())
    head += tlv(0x85, struct.pack(f"{order}H5B2H", 1987, 3, 17, 21, 30, 5, 0, 0))
    head += tlv(0x0B, struct.pack(f"{order}BbH", 0, 0, fs_hz)) + tlv(0x0C, struct.pack(f"{order}BbH", 0, -9, 1000))
    head += (
        tlv(4, struct.pack(f"{order}I", block))
        + tlv(5, bytes([len(leads)]))
        + tlv(0x12, struct.pack(f"{order}h", -32768))
    )
    for position, name in enumerate(leads):
        own = tlv(9, struct.pack(f"{order}H", CODES[name]))
        head += bytes([0x3F, position]) + (b"\x80" + own + b"\0\0" if open_length else bytes([len(own)]) + own)
    return head


def mfer_frame(leads, block, order=">"):
    blocks = np.stack([np.reshape(each, (-1, block)) for each in leads.values()], axis=1)
    return tlv(0x1E, blocks.astype(f"{order}i2").tobytes())


def mfer(leads, fs_hz, block=1, order=">", open_length=False):
    return mfer_head(leads, fs_hz, block, order, open_length) + mfer_frame(leads, block, order) + b"\x80"


def cardiosoft(leads, fs_hz, full_disclosure=False):
    scales = f'<SampleRate units="Hz">{fs_hz}</SampleRate><Resolution units="uVperLsb">1</Resolution>'
    kept = slice(20 if full_disclosure else None)
    strip = "".join(
        f'<WaveformData lead="{name}">\n\t{_listed(each[kept])}</WaveformData>' for name, each in leads.items()
    )
    whole = (
        f"<FullDisclosure>{scales}<NumberOfChannels>{len(leads)}</NumberOfChannels><LeadOrder>{','.join(leads)}</LeadOrder>"
        "<FullDisclosureData><SampleCountTotal>9</SampleCountTotal>"
        f"{_listed(np.column_stack([*leads.values()]).ravel())},\n</FullDisclosureData></FullDisclosure>"
    )
    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?><CardiologyXML><ObservationDateTime><Hour>21</Hour>'
        f"<Minute>30</Minute><Second>5</Second></ObservationDateTime><FamilyName>{NAME}</FamilyName>"
        f"<StripData>{scales}{strip}</StripData>{whole * full_disclosure}</CardiologyXML>"
    ).encode()


def observation(leads, fs_hz, started=STARTED, n_parts=1, subject=NAME):
    components = [
        {
            "code": {"coding": [{"system": "urn:oid:2.16.840.1.113883.6.24", "code": str(131_328 + CODES[name])}]},
            "valueSampledData": {
                "origin": {"value": -0.5, "code": "mV"},
                **{"period": 1000 / fs_hz, "factor": 0.001, "dimensions": 1, "data": _listed(part + 500, " ")},
            },
        }
        for name, counts in leads.items()
        for part in np.array_split(counts, n_parts)
    ]
    facts = {"subject": {"display": subject}, "effectiveDateTime": started}
    return {"resourceType": "Observation", **facts, "component": components}


def bundle(*observations):
    return json.dumps({"resourceType": "Bundle", "entry": [{"resource": each} for each in observations]}).encode()


def fhir(leads, fs_hz):
    return json.dumps(observation(leads, fs_hz, n_parts=3), indent=1).encode()


def _as_xml(tag, value):
    if isinstance(value, list):
        return "".join(_as_xml(tag, each) for each in value)
    if isinstance(value, dict):
        return f"<{tag}>{''.join(_as_xml(*item) for item in value.items())}</{tag}>"
    return f'<{tag} value="{value}"/>'


def fhir_xml(leads, fs_hz):
    return _as_xml("Observation", observation(leads, fs_hz)).replace(">", ' xmlns="http://hl7.org/fhir">', 1).encode()


def long_cells(leads, fs_hz, form='"{}"', separator=",", between=","):
    rows = [["date", "name", "lead", "frequency", "signal (uV)"]]
    rows += [[STARTED, NAME, name, str(fs_hz), form.format(_listed(each, between))] for name, each in leads.items()]
    return "\n".join(separator.join(row) for row in rows).encode()


def _chunk(kind, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, kind) + content


def xdf_stream(number, kind, labels, fs_hz, samples, times_s):
    channels = "".join(f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels)
    info = (
        f"<info><name>{NAME}</name><type>{kind}</type><channel_count>{samples.shape[1]}</channel_count>"
        f"<nominal_srate>{fs_hz}</nominal_srate><channel_format>float32</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    chunks = [_chunk(2, struct.pack("<I", number) + info.encode())]
    for start in range(0, len(samples), 100):
        part = slice(start, start + 100)
        rows = [
            b"\x08" + struct.pack("<d", at) + row.astype("<f4").tobytes()
            for at, row in zip(times_s[part], samples[part])
        ]
        chunks.append(_chunk(3, struct.pack("<IBB", number, 1, len(rows)) + b"".join(rows)))
    return b"".join(chunks)


def xdf_of(*streams):
    return b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def xdf(leads, fs_hz):
    samples = np.column_stack([*leads.values()])
    times_s = 5000 + np.arange(len(samples)) / fs_hz
    brain = xdf_stream(1, "EEG", [], fs_hz, np.sin(times_s)[:, None], times_s)
    return xdf_of(brain, xdf_stream(2, "ECG", leads, fs_hz, samples, times_s))


def write_bids(path, signal_mv, fs_hz=250):
    """Only its name shows the format, so ``path`` gives no more than its stem."""
    path = path.with_name(f"{path.stem}_physio.tsv")
    facts = {"SamplingFrequency": fs_hz, "Columns": ["trigger", "ecg II"], "ecg II": {"Units": "mV"}, "Who": NAME}
    path.with_suffix(".json").write_text(json.dumps(facts))
    path.write_text("".join(f"0\t{value:.3f}\n" for value in signal_mv))
    return path


WRITERS = {
    **{"mwf": writer(mfer), "cardiosoft": writer(cardiosoft), "fhir": writer(fhir), "fhir_xml": writer(fhir_xml)},
    **{"long_cells": writer(long_cells), "xdf": writer(xdf), "bids": write_bids},
}


def write_wav(path, signal_mv, fs_hz=250, subtype="PCM_16"):
    soundfile.write(path, signal_mv / 8, fs_hz, subtype, format="WAV")
    return path


def write_contec(path, signal_mv):
    counts = np.where(np.isnan(signal_mv), 0x6800, np.round(200 * signal_mv) + 2048)
    header = b"0000001\0\0\0" + b"1987-03-17 21:30:05\0\0\0" + NAME[:8].encode() + bytes(3)
    path.write_bytes(header + np.column_stack([counts] * 8).astype("<u2").tobytes() + bytes(37))
    return path


def write_siemens_log(path, signal_mv, first_tic=30_962_000, lost=()):
    """Each channel comes in blocks of 40 samples."""
    counts = np.round(2048 + 500 * signal_mv).astype(int)
    lines = ["UUID = 1", "LogDataType = ECG", "SampleTime  = 1", "", "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL", ""]
    for start in range(0, len(counts), 40):
        samples = [i for i in range(start, min(start + 40, len(counts))) if i not in lost]
        for name in ("ECG1", "ECG2"):
            tics = ((first_tic + i) % 34_560_000 for i in samples)
            lines += [
                f"{tic:13}{name:>9}{counts[i]:7}{'  ECG_TRIGGER' * (i % 97 == 0)}" for tic, i in zip(tics, samples)
            ]
    path.write_text("\n".join(lines) + "\n")
    return path


FIXED_WRITERS = {"wav": write_wav, "contec": write_contec, "siemens": write_siemens_log}
"""Their formats fix the rate, or have no unit."""
