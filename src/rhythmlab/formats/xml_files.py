"""XML, parsed with entities off and within limits."""

import base64
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.encodings import read_text
from rhythmlab.types import Array

MAX_BYTES, MAX_TAGS = 100_000_000, 300_000


def parse_xml(path: Path) -> Element:
    """The root, with namespaces taken off the tags."""
    from defusedxml import DefusedXmlException, ElementTree

    too_large = RhythmlabError(
        f"the XML is over the limit of {MAX_BYTES // 10**6} MB and {MAX_TAGS:,} tags. Export it as EDF or ISHNE."
    )
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    # An editor that saves in another encoding leaves the declaration as it was.
    text = read_text(path)
    if text.count("<") > MAX_TAGS:
        raise too_large
    try:
        root: Element = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1))
    except DefusedXmlException:
        raise RhythmlabError("the XML declares entities, which are never expanded. Export it again without.") from None
    except ParseError as error:
        raise RhythmlabError(
            f"the XML is cut short or damaged at line {error.position[0]}. Copy or export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def attribute(element: Element, path: str, name: str) -> str:
    child = element.find(path)
    return "" if child is None else child.get(name, "")


def number(text: str | None, what: str) -> float:
    """The message does not quote the text, which could be anything."""
    if not re.fullmatch(r"\s*[-+]?(\d{1,18}([.,]\d*)?|[.,]\d+)([eE][-+]?\d\d?)?\s*", text or ""):
        raise RhythmlabError(f"its {what} is missing or not a number. Export the ECG again.")
    return float((text or "").replace(",", "."))


def listed_numbers(text: str | None) -> Array:
    try:
        return np.fromstring(text, sep=" ") if text and text.strip() else np.zeros(0)
    except ValueError:
        raise RhythmlabError("its samples are not all numbers. Export the ECG again.") from None


def decoded(text: str | None) -> bytes:
    try:
        return base64.b64decode("".join((text or "").split()), validate=True)
    except ValueError:
        raise RhythmlabError("its samples are not valid Base64. Export the ECG again.") from None
