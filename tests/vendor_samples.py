"""Writes leads in the formats of hospitals and vendors. ``leads`` maps names to whole counts of 1 µV."""

import base64
import binascii
import itertools
import struct
import zlib

import numpy as np

NAME = "Ada_Example"
DEFAULT_HUFFMAN = struct.pack("<H", 19999)
_SCP_CODES = {"I": 1, "II": 2, "V1": 3, "III": 61}


def _int16(counts):
    return np.asarray(counts).astype("<i2").tobytes()


def aecg_set(leads, fs_hz, start_s=0):
    clock = (
        f'<code code="TIME_ABSOLUTE"/><value><head value="202401011200{start_s:06.3f}"/>'
        f'<increment value="{1000 / fs_hz}" unit="ms"/></value>'
    )
    sequences = [clock] + [
        f'<code code="MDC_ECG_LEAD_{name.upper()}" displayName="{NAME}"/><value><origin value="0.5" unit="mV"/>'
        f'<scale value="1" unit="uV"/><digits>{" ".join(str(each - 500) for each in counts)}</digits></value>'
        for name, counts in leads.items()
    ]
    parts = "".join(f"<component><sequence>{each}</sequence></component>" for each in sequences)
    return f"<component><sequenceSet>{parts}</sequenceSet></component>"


def aecg_of(*series):
    beat = f"<derivation><derivedSeries>{aecg_set({'II': [9] * 20}, 500)}</derivedSeries></derivation>"
    body = "".join(f'<component><series><code code="RHYTHM"/>{each}{beat}</series></component>' for each in series)
    return (
        f'<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3"><name>{NAME}</name>{body}</AnnotatedECG>'.encode()
    )


def aecg(leads, fs_hz):
    return aecg_of(aecg_set(leads, fs_hz))


def muse(leads, fs_hz):
    def waveform(kind, length):
        parts = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(counts[:length])}</LeadSampleCountTotal><LeadID>{name}</LeadID>"
            "<LeadAmplitudeUnitsPerBit>1,0</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<LeadDataCRC32>{zlib.crc32(_int16(counts[:length]))}</LeadDataCRC32>"
            f"<WaveFormData>{base64.encodebytes(_int16(counts[:length])).decode()}</WaveFormData></LeadData>"
            for name, counts in leads.items()
        )
        return f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{fs_hz}</SampleBase>{parts}</Waveform>"

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>'
        f"<PatientLastName>{NAME}é</PatientLastName>{waveform('Median', 9)}{waveform('Rhythm', None)}</RestingECG>"
    ).encode("latin-1")


def _packed(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits or "0", 2).to_bytes(len(bits) // 8)


def lzw(data):
    known, codes, word = {bytes([i]): i for i in range(256)}, [], b""
    for letter in (data[i : i + 1] for i in range(len(data))):
        if word + letter not in known:
            codes.append(known[word])
            if len(known) < 1023:
                known[word + letter] = len(known)
            word = b""
        word += letter
    return _packed("".join(f"{code:010b}" for code in [*codes, known[word], 1023]))


def _xli(counts):
    errors = -np.diff(counts, 2)
    words = np.concatenate([counts[:2], errors[1:] + 64, [64]]).astype(">i2").view(np.uint8)
    chunk = lzw(words[::2].tobytes() + words[1::2].tobytes())
    return struct.pack("<Ihh", len(chunk), 1, errors[0]) + chunk


def philips(leads, fs_hz, version="1.04", compressed=True):
    """All twelve leads. III, aVR, aVL and aVF are exactly what I and II predict, to a count."""
    i, ii = leads["I"], leads["II"]
    limb = [0 * i] * 4 if compressed else [ii - i, -(i + ii) // 2, i - ii // 2, ii - i // 2]
    twelve = [i, ii, *limb, leads.get("V1", 0 * i), *[0 * i] * 5]
    content = b"".join(map(_xli if compressed else _int16, twelve))
    if version == "1.03":
        signal = "<signalresolution>1</signalresolution><acquisitiontype>STD-12</acquisitiontype>"
        coding = f'compressflag="{compressed}" compressmethod="XLI"'
    else:
        signal = "<resolution>1</resolution>"
        coding = 'numberofleads="12" leadlabels="I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"'
        coding += ' compression="XLI"' * compressed
    return (
        '<?xml version="1.0" encoding="utf-16"?><restingecgdata xmlns="http://www3.medical.philips.com">'
        f"<documentinfo><documenttype>PhilipsECG</documenttype><documentversion>{version}</documentversion>"
        f"</documentinfo><lastname>{NAME}</lastname><dataacquisition><signalcharacteristics>{signal}"
        f"<samplingrate>{fs_hz}</samplingrate><numberchannelsallocated>12</numberchannelsallocated>"
        f'</signalcharacteristics></dataacquisition><waveforms><parsedwaveforms dataencoding="Base64" {coding} '
        f'durationperchannel="{1000 * len(i) / fs_hz:g}">{base64.b64encode(content).decode()}</parsedwaveforms>'
        "</waveforms></restingecgdata>"
    ).encode("utf-16" if version == "1.04" else "utf-8")


def kardia(leads, fs_hz):
    def block(name, data):
        content = name + struct.pack("<I", len(data)) + data
        return content + struct.pack("<I", sum(content))

    blocks = [block(b"info", NAME.encode().ljust(264, b"\0")), block(b"fmt ", struct.pack("<BHH3x", 1, fs_hz, 1000))]
    blocks += [block({"I": b"ecg ", "II": b"ecg2", "V1": b"ecg7"}[name], _int16(each)) for name, each in leads.items()]
    return b"ALIVE\0\0\0" + struct.pack("<I", 4) + b"".join(blocks) + block(b"avg ", bytes(20))


def default_huffman(values):
    def code(value):
        if abs(value) <= 8:
            return "1" * abs(value) + "0" + ("" if value == 0 else "01"[value < 0])
        return f"1111111110{value & 0xFF:08b}" if abs(value) < 128 else f"1111111111{value & 0xFFFF:016b}"

    return _packed("".join(map(code, np.asarray(values).tolist())))


def scp_waveforms(leads, fs_hz, code=default_huffman, differences=2, bimodal=False):
    coded = [code(np.append(each[:differences], np.diff(each, differences))) for each in leads]
    sizes = map(len, coded)
    return struct.pack(f"<HHBB{len(coded)}H", 1000, round(1e6 / fs_hz), differences, bimodal, *sizes) + b"".join(coded)


def scp_leads(names, spans, subtracted=False):
    entries = (struct.pack("<IIB", *span, _SCP_CODES[name]) for name, span in zip(names, spans))
    return bytes([len(names), 4 + subtracted]) + b"".join(entries)


def scp_of(sections):
    def section(number, data):
        data += bytes(len(data) % 2)
        rest = struct.pack("<HIBB6s", number, 16 + len(data), 20, 20, b"" if number else b"SCPECG") + data
        return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest

    bodies = {number: section(number, data) for number, data in sorted((sections | {1: NAME.encode()}).items())}
    sizes = {0: 16 + 10 * (len(bodies) + 1)} | {number: len(body) for number, body in bodies.items()}
    starts = itertools.accumulate(sizes.values(), initial=7)
    pointers = b"".join(struct.pack("<HII", *entry, start) for entry, start in zip(sizes.items(), starts))
    rest = struct.pack("<I", 6 + sum(sizes.values())) + section(0, pointers) + b"".join(bodies.values())
    return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest


def scp(leads, fs_hz, differences=2, coded=True):
    rhythm = scp_waveforms(leads.values(), fs_hz, default_huffman if coded else _int16, differences)
    definitions = scp_leads(leads, [(1, len(each)) for each in leads.values()])
    return scp_of({3: definitions, 6: rhythm} | ({2: DEFAULT_HUFFMAN} if coded else {}))


def biopac(leads, fs_hz, compressed=False):
    """Version 3.8.1. A breathing channel at half the rate comes first."""
    n_samples = len(leads["II"])
    channels = {"RSP": (np.arange(-(-n_samples // 2)) % 50, 2)} | {name: (each, 1) for name, each in leads.items()}
    graph = bytearray(1944)
    struct.pack_into("<hiih4xd", graph, 0, 0, 41, len(graph), len(channels), 1000 / fs_hz)
    struct.pack_into("<i", graph, 1936, compressed)
    headers = [
        struct.pack("<i2x40s22x20sidd", 254, name.encode(), b"mV", len(counts), 0.001, 0).ljust(250, b"\0")
        + struct.pack("<h2x", divider)
        for name, (counts, divider) in channels.items()
    ]
    start = graph + b"".join(headers) + struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    markers_and_journal = struct.pack("<ii", 0, 0) + struct.pack("<Ihi", 0x11223344, 0, 99) + NAME.encode().ljust(99)
    if compressed:
        packed = [zlib.compress(_int16(counts)) for counts, _ in channels.values()]
        return start + markers_and_journal + bytes(38) + b"".join(struct.pack("<56xi", len(z)) + z for z in packed)
    order = np.argsort(np.concatenate([np.arange(len(each)) * step for each, step in channels.values()]), kind="stable")
    return start + _int16(np.concatenate([each for each, _ in channels.values()])[order]) + markers_and_journal


def writer(content, **options):
    def write(path, signal_mv, fs_hz=250):
        counts = np.round(1000 * signal_mv).astype(int)
        path.write_bytes(content({"I": counts // 2, "II": counts}, fs_hz, **options))
        return path

    return write


WRITERS = {
    **{"aecg": writer(aecg), "muse": writer(muse), "philips": writer(philips, version="1.04.01")},
    **{"scp": writer(scp), "atc": writer(kardia), "acq": writer(biopac), "acqz": writer(biopac, compressed=True)},
}
