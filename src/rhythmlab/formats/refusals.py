"""What to tell the user about files that are plainly of no format of ours."""

import re

from rhythmlab.formats.encodings import as_ascii

_BY_FIRST_BYTES = {
    rb"\xd0\xcf\x11\xe0": "this is an old Excel (.xls) or Office file. Save it as XLSX or CSV.",
    rb"\x1f\x8b": "this file is gzipped twice. Unpack it first.",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|.{257}ustar": "this is an archive. Unpack it first.",
    rb"\x80[\x04\x05]": "this is a Python pickle, which is never opened. Save the signal as NPY or CSV.",
    rb"\x89HDF": "this is an HDF5 file that MATLAB did not write. Export the signal as text, EDF or NPZ.",
    rb"PAR1\x15|ARROW1\0": "this is Parquet or Feather. Load it with pandas, and pass the table to rhythmlab.analyze.",
    rb"SQLite format": "this is an SQLite database. Export the table of samples as CSV.",
    rb"GIF8[79]a|RIFF....WEBP|....ftyp(hei|mif|avif)": "this kind of picture is not read. Save it as PNG or JPEG.",
    rb"ID3.\0|OggS\0|fLaC.\0|....ftyp": "this is compressed sound or video. If it holds an ECG, save it as WAV.",
    rb"version https://git-lfs": "this is only a pointer of Git LFS. Fetch the file with `git lfs pull`.",
}
_OTHER_XML = (
    "this XML is not HL7 aECG, FHIR, GE MUSE, GE CardioSoft or Philips Sierra. "
    "Export the ECG as one of them, or as DICOM."
)
_BY_FIRST_WORDS = {
    rb"(?i)(<\?xml[^>]*>\s*)?<(!doctype )?html": "this is a web page. Download the recording itself.",
    rb"<\?xml\s|<!--|<!DOCTYPE|<[A-Za-z][\w:.-]*(\s+[\w:]+=[^>]*)?>\s*<[A-Za-z]": _OTHER_XML,
}
_JSON = re.compile(rb'(\[\s*)?\{\s*"|\[\s*\[')


def known_refusal(head: bytes) -> str | None:
    by_bytes = (cause for pattern, cause in _BY_FIRST_BYTES.items() if re.match(pattern, head, re.DOTALL))
    by_words = (cause for pattern, cause in _BY_FIRST_WORDS.items() if re.match(pattern, as_ascii(head)))
    return next(by_bytes, None) or next(by_words, None)


def json_refusal(head: bytes) -> str | None:
    """Only for what could not be read as a table, since serial logs can look like JSON."""
    if not _JSON.match(as_ascii(head)):
        return None
    return "this JSON is no FHIR Observation with SampledData. Export the ECG as one, or as CSV with a sample per row."
