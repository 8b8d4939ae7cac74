"""How far a result's review has come. It follows from the folder alone."""

from pathlib import Path
from typing import Any, Literal

from rhythmlab.batch.edits_file import EDITS, edits_digest, read_edits
from rhythmlab.batch.folders import read_stamp
from rhythmlab.review.files import REVIEW, Details, digest_of, read_review

State = Literal["new", "in review", "signed"]


def signed_digest(stamp: dict[str, Any], edits: str, details: Details) -> str:
    """Of all that a signature vouches for. ``edits`` is their digest."""
    return digest_of(stamp.get("content"), stamp.get("recipe"), edits, details.model_dump())


def state_of(folder: Path) -> State:
    stamp = read_stamp(folder)
    if "signed" in stamp and (folder / "report.html").is_file():
        today = signed_digest(stamp, edits_digest(read_edits(folder)), read_review(folder).details)
        if stamp["signed"]["digest"] == today:
            return "signed"
    return "in review" if (folder / EDITS).exists() or (folder / REVIEW).exists() else "new"
