import re
from dataclasses import replace

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from report_samples import repeated, result_with

import rhythmlab


def test_a_result_shows_its_summary_and_styles_nothing_else(plain):
    result = result_with(plain, [("VT", 5, 9)], recording=replace(plain.recording, lead="<i>II"))
    html = DisplayFormatter().format(result)[0]["text/html"]
    assert "<h1>Ventricular tachycardia</h1>" in html and "not a medical device" in html and "&lt;i&gt;II" in html
    assert "<script" not in html and "href" not in html
    selectors = re.findall(r"^\s*([^\s@].*) \{$", html.partition("</style>")[0], re.MULTILINE)
    assert len(selectors) > 10 and all(each.startswith(".rhythmlab-overview") for each in selectors)


def test_a_plot_has_the_samples_the_beats_and_the_episodes(plain):
    recording = replace(plain.recording, other_leads=(replace(plain.recording, lead=r"$\oops$"),))
    figure = result_with(plain, [("VT", 5, 9), ("AF", 20, 30)], recording=recording).plot(4, 12)
    assert isinstance(figure, Figure) and len(figure.axes) == 2
    axes, beats_s = figure.axes[0], plain.beat_rows["time_s"]
    assert axes.get_xlim() == (4, 12)
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), plain.recording.signal_mv[1000:3000])
    assert [text.get_position()[0] for text in axes.texts] == beats_s[(beats_s >= 4) & (beats_s < 12)].tolist()
    assert [text.get_text() for text in figure.legends[0].texts] == ["ventricular tachycardia", "P", "QRS", "T"]
    assert DisplayFormatter().format(figure)[0]["image/png"]


def test_a_plot_of_counts_shows_those_counts(plain):
    counts = 2**31 + np.rint(200.0 * plain.recording.signal_mv.astype(float))
    axes = replace(plain, recording=rhythmlab.Recording.from_array(counts, 250, calibrated=False)).plot().axes[0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), counts[:2500], rtol=0, atol=0.01)
    assert axes.get_ylabel() == "ECG"


def test_a_plot_is_ten_seconds_or_what_there_is(plain):
    spans_s = [plain.plot(*arguments).axes[0].get_xlim() for arguments in [(), (np.int64(25),), (-5, np.inf)]]
    assert spans_s == [(0, 10), (25, 30), (0, 30)]


def test_a_long_plot_keeps_its_peaks_with_few_points(plain):
    result = replace(plain, **repeated(plain, 7200))
    drawn_mv, signal_mv = result.plot(0, 7200).axes[0].lines[0].get_ydata(), result.recording.signal_mv
    assert len(drawn_mv) <= 50_000 and (drawn_mv.min(), drawn_mv.max()) == (signal_mv.min(), signal_mv.max())


@pytest.mark.parametrize("arguments", [(40, 50), (9, 3), (3, 3), ("0:10", 20), (0, np.nan), (None, 5)])
def test_a_plot_of_nothing_is_refused_with_a_remedy(plain, arguments):
    with pytest.raises(rhythmlab.RhythmlabError, match="Pass "):
        plain.plot(*arguments)
