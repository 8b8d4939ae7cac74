"""Fits an export's thresholds, confidence curves and weak names on the validation patients."""

import pandas as pd

from rhythmlab.databases.public import labels_of
from rhythmlab.models.calibration import AS_SCORED, Calibration
from rhythmlab.models.export import Models
from rhythmlab.training.calibration.curves import fitted_curves
from rhythmlab.training.calibration.thresholds import fitted_thresholds
from rhythmlab.training.calibration.truth import Case
from rhythmlab.training.calibration.weak_names import weak_names
from rhythmlab.training.exporting import Export, with_manifest
from rhythmlab.training.patients import EXPOSED, lead_alone, records_of
from rhythmlab.types import Cohort, Record


def _as_judged(record: Record) -> list[Record]:
    """Waves are judged in each lead that has marks of its own, as one lead has too few errors for a curve."""
    marked = [lead_alone(record, index) for index, lead in enumerate(record.leads) if lead in record.waves]
    return marked or [record] * bool(record.leads)


def calibrated(export: Export, patients: pd.DataFrame, *cohorts: Cohort) -> Export:
    models = Models(export)
    records = (record for record, _ in records_of(patients, ("validation",), *cohorts) if labels_of(record.database))
    cases = [case for record in records for each in _as_judged(record) if (case := Case.of(each, models))]
    thresholds, cases = fitted_thresholds(cases, models)
    networks = {
        name: own | {"thresholds": {key: thresholds[key] for key in own["thresholds"]}}
        for name, own in models.manifest["networks"].items()
    }
    as_scored = Calibration(thresholds, AS_SCORED)
    analyzed = [(case.record, case.findings(as_scored)) for case in cases]
    # Rare names have too few calls among the validation patients, so the exposed ones help to judge those.
    exposed = patients.assign(
        role=patients["role"].mask(patients.get("exposed", False) & (patients["role"] == "test"), EXPOSED)
    )
    holters = [each for each in cohorts if labels_of(each.databases[0]["name"]) == "beats"]
    more = filter(None, (Case.of(record, models) for record, _ in records_of(exposed, (EXPOSED,), *holters)))
    possible = weak_names([*analyzed, *((case.record, case.findings(as_scored)) for case in more)])
    fitted = {"networks": networks, "confidence": fitted_curves(analyzed), "possible": possible}
    return with_manifest(export, models.manifest | fitted)
