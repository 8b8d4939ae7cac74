"""No result changes unless someone means it to. ``write_golden.py`` records the new ones."""

import json

import pytest
from golden.write_golden import CASES, GOLDEN, outputs_of
from helpers import seen_record


@pytest.mark.parametrize("case", CASES)
def test_results_are_the_recorded_ones(real_data, case):
    database, record = case.split()[0].split("/")
    seen_record(real_data, database, f"data/{record}" if database == "ludb" else record, minutes=1)
    found, recorded = outputs_of(real_data, case), json.loads(GOLDEN.read_text())[case]
    assert (found.pop("verdict"), found.pop("findings")) == (recorded.pop("verdict"), recorded.pop("findings"))
    for key, value in recorded.items():
        # Another processor may round a score at a threshold the other way, which moves a count by one.
        slack = 1 if isinstance(value, dict) else 0.002
        assert found[key] == (None if value is None else pytest.approx(value, rel=0.005, abs=slack)), key
