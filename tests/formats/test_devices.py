"""The example exports of devices and lab software, with the answers that come with them."""

import numpy as np
import pytest
import wfdb
from helpers import command

from rhythmlab import analyze, read

GIVEN_HZ = {"leads_off.txt": 200, "pandas_gap.csv": 200}
WHOLE = [
    *("opensignals.txt", "labchart.txt", "biopac.txt", "shimmer.csv", "strap_ragged.csv", "strap_step_back.csv"),
    *("packet_clock.csv", "unnamed_channels.edf", "empty_annotations.edf", "nul_padded.edf", "eeg_cap.edf"),
    *("structs.mat", "labchart.mat", "arrays.npz", "annotation_named_ecg/rec.hea"),
]
BREAKS_S = {
    **{"leads_off.txt": (15, 16), "pandas_gap.csv": (15, 16), "railed.csv": (2, 2.5)},
    **{"strap_lost_packet.csv": (11.23, 11.79), "labchart_blocks.txt": (15, 15.1), "clock_restarts.csv": (21, 21.1)},
}


@pytest.mark.parametrize("name", [*WHOLE, *BREAKS_S])
def test_each_export_gives_its_beats(example_inputs, name):
    result = analyze(example_inputs / "devices" / name, GIVEN_HZ.get(name))
    expected_s, found_s = np.loadtxt(example_inputs / "expected_beats.txt"), result.beats["time_s"].to_numpy()
    start_s, end_s = BREAKS_S.get(name, (0, 0))
    visible = (expected_s > 0.5) & (expected_s < 29.5) & ((expected_s < start_s) | (expected_s > end_s))
    distances_s = np.abs(expected_s[:, None] - found_s)
    assert distances_s.min(axis=1)[visible].max() < 0.15
    assert distances_s.min(axis=0)[(found_s > 0.5) & (found_s < 29.5)].max() < 0.15
    assert result.summary["verdict"] == "normal"
    if name in BREAKS_S:
        np.testing.assert_allclose(result.spans_s("NOISE"), [[start_s, end_s]], atol=0.25)
        assert np.isnan(result.beats["rr_s"][np.searchsorted(found_s, end_s)])


def test_a_lost_packet_keeps_the_rate_and_its_gap(example_inputs):
    recording = read(example_inputs / "devices/strap_lost_packet.csv")
    assert (recording.fs_hz, np.isnan(recording.signal_mv).sum()) == (130, 73)


def test_two_signals_of_one_name(example_inputs):
    path = example_inputs / "devices/twin/twin.hea"
    recording = read(path)
    assert recording.other_channels == ("ECG (2)",)
    found = np.column_stack([recording.signal_mv, read(path, "ECG (2)").signal_mv])
    np.testing.assert_allclose(found, wfdb.rdrecord(str(path.with_suffix(""))).p_signal, atol=1e-6)


def test_an_annotation_file_named_ecg_is_no_input(example_inputs, tmp_path):
    assert command("analyze", example_inputs / "devices/annotation_named_ecg", "--out", tmp_path).exit_code == 0
    assert sorted(each.name for each in tmp_path.glob("[!.]*")) == ["rec", "summary.csv"]
