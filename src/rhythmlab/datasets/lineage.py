"""What a stored dataset was made from. The record lies inside the dataset's own file."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from rhythmlab.databases.sizes import unrecorded_sizes
from rhythmlab.errors import RhythmlabError

LINEAGE = "lineage"
LINEAGE_FORMAT = 1


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:16]


@dataclass(frozen=True)
class Lineage:
    sources: dict[str, str] = field(default_factory=dict)
    """A digest of every dataset upstream, and of the parameters of every node upstream that has several outputs."""
    sizes: frozenset[str] = frozenset()

    def to_record(self) -> dict[str, Any]:
        return {"format": LINEAGE_FORMAT, "sources": dict(sorted(self.sources.items())), "sizes": sorted(self.sizes)}

    @classmethod
    def from_record(cls, record: dict[str, Any] | None, parameters: Any) -> "Lineage":
        """A dataset from before there were records has no known sources, and so agrees with any other."""
        if record is None:
            return cls({}, frozenset(unrecorded_sizes(parameters) if isinstance(parameters, dict) else ()))
        if record["format"] > LINEAGE_FORMAT:
            raise RhythmlabError(f"lineage format {record['format']} comes from a newer rhythmlab. Upgrade rhythmlab.")
        return cls(record["sources"], frozenset(record["sizes"]))


def joined(lineages: Iterable[Lineage]) -> tuple[Lineage, set[str]]:
    """Their union, and the sources on which they disagree."""
    sources: dict[str, str] = {}
    sizes: set[str] = set()
    mixed = set()
    for lineage in lineages:
        mixed |= {name for name, value in lineage.sources.items() if sources.setdefault(name, value) != value}
        sizes |= lineage.sizes
    return Lineage(sources, frozenset(sizes)), mixed


def passed_on(name: str, content: str, lineage: Lineage, with_sources: bool = True) -> Lineage:
    """What a dataset adds to the lineage of anything that is made from it."""
    return Lineage((lineage.sources if with_sources else {}) | {name: content}, lineage.sizes)


class Traced:
    """A dataset that keeps its lineage."""

    recipe: "Recipe | None" = None
    """Set before a run for each output. It travels with the catalog, as hooks do not reach every runner's workers."""

    def traced(self) -> tuple[str, Lineage]:
        """The digest and the lineage of the version that ``load`` gives."""
        raise NotImplementedError


@dataclass(frozen=True)
class Recipe:
    """How a node's outputs learn their lineage, which is known only once its inputs have been saved."""

    node: str
    inputs: list[tuple[str, Traced, bool]]
    """Name, dataset, and whether its own sources count."""
    own: Lineage

    def to_record(self) -> dict[str, Any]:
        inherited = [passed_on(name, *dataset.traced(), with_sources) for name, dataset, with_sources in self.inputs]
        lineage, mixed = joined([*inherited, self.own])
        if mixed:
            raise RhythmlabError(
                f"{self.node} has mixed different versions of {', '.join(sorted(mixed))}, so its result is not saved. "
                "If another run writes to the same data folder, let it end. Then run the pipeline again."
            )
        return lineage.to_record()
