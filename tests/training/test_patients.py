"""The frozen split."""

import csv
import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest

from rhythmlab.databases.public import DATABASES, read_record
from rhythmlab.models.export import SHIPPED
from rhythmlab.training.patients import EXPOSED, TABLE, SplitSettings, frozen_roles, role_of, split_patients
from rhythmlab.types import Cohort, Record

SETTINGS = SplitSettings(test_fraction=0.2, validation_fraction=0.1)
FROZEN_LINES, FROZEN_DIGEST = 27567, "a2cdf742cab501f6"
"""When you append rows, extend these over them."""


def record(database, name):
    return Record(database, name, DATABASES[database].patient_of(name), 250, (), np.zeros((0, 1)))


def table_of(records, settings=SETTINGS):
    cohort = Cohort([{"name": "any", "source": "real"}], lambda: iter(records))
    return split_patients(settings, cohort).set_index("record")


def test_the_table_is_only_appended_to():
    lines = TABLE.read_text().splitlines()[:FROZEN_LINES]
    assert hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16] == FROZEN_DIGEST


def test_no_later_row_lets_a_seen_patient_judge():
    seen_less, last = ["train", "validation", EXPOSED, "test"], {}
    for row in csv.DictReader(TABLE.read_text().splitlines()):
        assert seen_less.index(row["role"]) <= seen_less.index(last.get(row["patient"], "test")), row
        last[row["patient"]] = row["role"]


def test_the_shipped_figures_are_of_the_table_s_test_patients():
    metrics = json.loads((SHIPPED / "metrics.json").read_text())
    assert {frozen_roles()[patient] for patient in metrics["held_out_patients"].split()} == {"test", EXPOSED}
    assert set(metrics["exposed_patients"].split()) == {key for key, role in frozen_roles().items() if role == EXPOSED}


def test_more_records_move_nobody():
    records = [record("mitdb", str(name)) for name in (100, 106, 232, *range(1000, 3000))]
    all_roles = table_of(records)
    assert table_of(records[:50][::-1]).sort_index().equals(all_roles[:50].sort_index())
    assert all_roles[["role", "exposed"]][:3].to_numpy().tolist() == [["train", False], ["test", False], ["test", True]]
    shares = all_roles["role"].value_counts(normalize=True).to_dict()
    assert shares == pytest.approx({"train": 0.7, "test": 0.2, "validation": 0.1}, abs=0.03)


def test_a_patient_has_one_role_in_every_database():
    roles = table_of([record("qtdb", "sel16999"), record("nsrdb", "16999"), record("qtdb", "sel232")])["role"]
    assert table_of([record("svdb", "803"), record("qtdb", "sel803")])["role"].tolist() == ["test", "test"]
    assert roles["sel16999"] == roles["16999"] != "train" and roles["sel232"] == "test"


def test_an_experiment_can_pin_a_patient_or_leave_a_database_out():
    changed = SETTINGS.model_copy(update={"pinned": {"test": ["mitdb/232", "mitdb/101"]}, "left_out": ["vfdb"]})
    names = [("mitdb", "232"), ("mitdb", "101"), ("vfdb", "418")]
    assert [role_of(record(*name), changed) for name in names] == [EXPOSED, "test", "validation"]


@pytest.mark.parametrize("twins", [(11817, 146), (13796, 1371), (5817, 9824), (9823, 461)])
def test_one_ecg_under_two_ids_is_one_patient_who_is_not_tested(real_data, twins):
    names = (f"records100/{number // 1000:02}000/{number:05}_lr" for number in twins)
    one, other = (read_record(DATABASES["ptbxl"], real_data / "ptbxl", name) for name in names)
    assert one.patient == other.patient and role_of(one, SETTINGS) != "test"
    assert role_of(replace(one, patient="ptbxl/999999", labels={"fold": "10"}), SETTINGS) == "test"
