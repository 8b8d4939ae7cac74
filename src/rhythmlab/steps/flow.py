"""The steps in their order."""

from dataclasses import replace
from typing import Any

from rhythmlab.models.export import Models
from rhythmlab.steps import first_format
from rhythmlab.steps.detect import detect
from rhythmlab.steps.detect.threads import return_freed_memory
from rhythmlab.steps.label import label
from rhythmlab.steps.rhythm import rhythm
from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.leads import Leads
from rhythmlab.types import Recording

_LONG_S = 36 * 3600
"""From about this length, the tables take more memory than the chunks did."""


def evidence_of(recording: Recording, models: Models, is_patchwork: bool = False, **options: Any) -> Evidence:
    """Runs the networks. ``options`` are those of ``detect``."""
    leads = replace(Leads.of(recording), is_patchwork=is_patchwork)
    evidence = (first_format.detect if models.manifest["format"] == 1 else detect)(leads, models, **options)
    if leads.duration_s > _LONG_S:
        return_freed_memory()
    about = replace(evidence.about, chosen_by=recording.chosen_by, other_channels=list(recording.other_channels))
    return replace(evidence, about=about)


def findings_of(evidence: Evidence, edits: Edits = ()) -> Findings:
    """Runs no network, and reads no sample."""
    return rhythm(label(evidence, edits))
