import gzip

import numpy as np
import pytest
from app_pdfs import app_pdf, pdf

import rhythmlab


@pytest.mark.parametrize(
    "style",
    [
        {"pen": "0.85 0 0.15 RG 0.25 w", "rotate": 180},
        {"grid": "tiles", "row_s": 8, "ticks_s": np.arange(0.4, 30, 0.45)},
        {"grid": "bold", "zoom": 0.92, "pen": "1 0.6 0.2 RG 0.1 w"},
        {"grid": None, "clipped": True, "row_s": 7.6, "rotate": 90},
    ],
    ids=["upside down", "tiles and ticks", "scaled to fit", "clipped, no grid"],
)
def test_rows_of_one_lead_keep_their_time_and_height(tmp_path, sinus, style):
    signal_mv = sinus.signals_mv[0]
    result = rhythmlab.analyze(app_pdf(tmp_path / "a.pdf", signal_mv, sinus.fs_hz, **style))
    assert (result.summary["lead"], result.summary["verdict"]) == ("I", "normal")
    assert result.summary["duration_s"] == pytest.approx(30, abs=0.03)
    true_s = rhythmlab.analyze(signal_mv, fs=sinus.fs_hz).beats["time_s"]
    np.testing.assert_allclose(result.beats["time_s"], true_s, atol=0.03)
    assert np.ptp(result.recording.signal_mv) == pytest.approx(np.ptp(signal_mv), rel=0.05)


def test_a_handhelds_pdf_also_gzipped(example_inputs, tmp_path):
    (tmp_path / "a.pdf.gz").write_bytes(gzip.compress((example_inputs / "exports/handheld.pdf").read_bytes()))
    summary = rhythmlab.analyze(tmp_path / "a.pdf.gz").summary
    assert (summary["verdict"], summary["beats"]) == ("normal", 37)
    assert (summary["duration_s"], summary["heart_rate_bpm"]) == pytest.approx((30, 73.7), abs=0.1)


def test_a_pdf_with_a_password_is_refused_as_such(tmp_path):
    lock = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<%s>/U<%s>>>/ID[<00><00>]/Root" % (b"11" * 32, b"22" * 32)
    (tmp_path / "a.pdf").write_bytes(pdf("").replace(b"/Root", lock))
    with pytest.raises(rhythmlab.RhythmlabError, match="has a password"):
        rhythmlab.analyze(tmp_path / "a.pdf")
