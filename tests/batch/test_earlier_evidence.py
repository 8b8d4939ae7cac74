"""Evidence of format 1 has no groups, fewer scores, and the loudness of each silence."""

import json

import numpy as np
import pytest
from tables import evidence_of

from rhythmlab.batch.evidence_file import EVIDENCE, read_evidence, write_evidence
from rhythmlab.steps.flow import findings_of


def without(table, column):
    kept = [name for name in table.dtype.names if name != column]
    return np.array(table[kept].tolist(), [(name, "f2") for name in kept])


@pytest.mark.parametrize(("loudness", "findings"), [(0.05, ["PAUSE", "PVC"]), (np.inf, ["PVC"])])
def test_evidence_of_format_1_gives_its_findings(tmp_path, loudness, findings):
    evidence = evidence_of(("N" * 20, 0.8), ("N", 5), ("NNV" + "N" * 20, 0.8))
    write_evidence(tmp_path, evidence, ())
    tables = dict(np.load(tmp_path / EVIDENCE))
    header = json.loads(tables["header"].tobytes()) | {"format": 1}
    calibration = header["evidence"]["calibration"]
    del tables["groups"], calibration["possible"], calibration["thresholds"]["asystole_logit"]
    columns = [(name, "f8") for name in ("start_s", "end_s", "loudness", "artefact", "sure_beat_share")]
    tables |= {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "scores": without(tables["scores"], "block"),
        "blocks": without(tables["blocks"], "asystole"),
        "silences": np.array([(*evidence.beats["time_s"][19:21], loudness, -5, 1)], columns),
    }
    np.savez(tmp_path / EVIDENCE, **tables)
    assert findings_of(read_evidence(tmp_path)[0]).summary["findings"] == findings
