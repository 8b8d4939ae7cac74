"""``edits.json``, which a person writes, by hand or on the reviewing page."""

import hashlib
import json
from pathlib import Path
from typing import Any

from rhythmlab.errors import RhythmlabError
from rhythmlab.steps.values.edits import Edits, checked_edits

EDITS = "edits.json"
EDITS_FORMAT = 1
_SHAPE = '{"format": 1, "edits": [...]}'


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A parser keeps only the last of two equal keys, which would lose edits silently."""
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise RhythmlabError(f'an object has "{max(keys, key=keys.count):.60}" twice. Keep one.')
    return dict(pairs)


def _parsed(content: bytes) -> Edits:
    try:
        document = json.loads(content, object_pairs_hook=_each_key_once)
    except UnicodeDecodeError:
        raise RhythmlabError("it is not Unicode text. Save it as UTF-8.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise RhythmlabError(f"it is not valid JSON ({error.msg}: {place}). Its shape must be {_SHAPE}.") from None
    except RecursionError:
        document = None
    if not isinstance(document, dict) or not {"format", "edits"} <= document.keys():
        raise RhythmlabError(f"its shape must be {_SHAPE}.")
    if document["format"] != EDITS_FORMAT:
        raise RhythmlabError(f'its "format" is {document["format"]!r:.20}, not {EDITS_FORMAT}. Mend that, or upgrade.')
    return checked_edits(document["edits"])


def read_edits(folder: Path) -> Edits:
    """None if the folder has no such file."""
    try:
        return _parsed((folder / EDITS).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return ()
    except OSError as error:
        raise RhythmlabError(
            f"{folder / EDITS}: it cannot be read ({error.strerror}). Check its permissions."
        ) from None
    except ValueError as error:
        raise RhythmlabError(f"{folder / EDITS}: {error} The file was left as it is.") from None


def edits_digest(edits: Edits) -> str:
    return hashlib.sha256(json.dumps(edits).encode()).hexdigest()[:16]
