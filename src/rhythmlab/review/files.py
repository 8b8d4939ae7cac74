"""What a review keeps in a result folder: the edits, and ``review.json`` with all else that the reader gave."""

import hashlib
import json
import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

from rhythmlab.batch.edits_file import EDITS, EDITS_FORMAT
from rhythmlab.batch.ledger import OURS
from rhythmlab.errors import RhythmlabError
from rhythmlab.steps.values.edits import Edits

REVIEW = "review.json"
REVIEW_FORMAT: Literal[1] = 1


class Details(BaseModel):
    """What goes into the signed report besides the findings."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    patient: Annotated[str, Field(max_length=200)] = ""
    reader: Annotated[str, Field(max_length=200)] = ""
    conclusion: Annotated[str, Field(max_length=5000)] = ""
    picked_strips_s: Annotated[list[FiniteFloat], Field(max_length=100)] = []
    dropped_strips: Annotated[list[str], Field(max_length=500)] = []


class Review(BaseModel):
    model_config = ConfigDict(frozen=True)
    format: Literal[1] = REVIEW_FORMAT
    details: Details = Details()
    history: list[dict[str, Any]] = []
    """The edits as they were before the first undo. While today's are their beginning, the rest can be redone."""


def digest_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def _write_for_good(path: Path, text: str) -> None:
    """Whole or not at all, and on the disk when this returns."""
    draft = path.with_name(f"{OURS}{path.name}.part")
    try:
        draft.unlink(missing_ok=True)
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_edits(folder: Path, edits: Edits) -> None:
    """One a line, so that a person can read the file."""
    lines = ",\n".join(f"  {json.dumps(edit)}" for edit in edits)
    _write_for_good(folder / EDITS, f'{{"format": {EDITS_FORMAT}, "edits": [\n{lines}\n]}}\n')


def write_review(folder: Path, review: Review) -> None:
    _write_for_good(folder / REVIEW, json.dumps(review.model_dump()) + "\n")


def read_review(folder: Path) -> Review:
    try:
        return Review.model_validate(json.loads((folder / REVIEW).read_bytes()))
    except FileNotFoundError:
        return Review()
    except (ValidationError, ValueError):
        raise RhythmlabError(
            f"{folder / REVIEW}: it is damaged, or a later rhythmlab wrote it. Upgrade, or move it out of the folder."
        ) from None
