import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from rhythmlab import spans
from rhythmlab.databases.public import DATABASES, read_record, record_names
from rhythmlab.dsp import conditioning, filters, wavelets
from rhythmlab.dsp.conditioning import around
from rhythmlab.dsp.pan_tompkins import detect_r_peaks, wave_points
from rhythmlab.dsp.resampling import resample
from rhythmlab.evaluation.events import count_events, f1_of
from rhythmlab.types import P, T

NOISE = np.random.default_rng(0).normal(size=(3, 1024))


@pytest.mark.parametrize("frequency_hz", [0.2, 5, 20, 40, 60])
def test_band_pass_has_the_response_of_its_two_filters_and_no_delay(frequency_hz):
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(6000) / 300)
    taps = (signal.firwin(101, 0.5, pass_zero=False, fs=300), signal.firwin(101, 40, fs=300))
    gain = np.prod([abs(signal.freqz(each, worN=[frequency_hz], fs=300)[1][0]) for each in taps])
    np.testing.assert_allclose(
        filters.fir_band_pass(wave, 300, 0.5, 40, 100)[200:-200], gain * wave[200:-200], atol=5e-3
    )


@given(
    st.sampled_from([100, 128, 130, 250, 360, 500, 512, 2000]),
    st.sampled_from([120, 125, 128, 250]),
    st.floats(0.5, 25),
)
def test_resampling_keeps_a_sine_in_time(fs_hz, target_hz, frequency_hz):
    def sine(rate_hz):
        return np.sin(2 * np.pi * frequency_hz * np.arange(4 * rate_hz) / rate_hz)

    np.testing.assert_allclose(resample(sine(fs_hz), fs_hz, target_hz)[30:-30], sine(target_hz)[30:-30], atol=5e-3)


def test_resampling_removes_what_would_alias():
    assert np.abs(resample(np.sin(2 * np.pi * 100 * np.arange(5000) / 500), 500, 125)[30:-30]).max() < 0.01


def test_denoising_equals_pywavelets_soft_threshold():
    noisy = np.sin(np.arange(4096) / 30) + 0.2 * np.random.default_rng(0).normal(size=4096)
    approximation, *details = pywt.wavedec(noisy, "sym5", level=8)
    threshold = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(4096))
    expected = pywt.waverec([approximation, *(pywt.threshold(each, threshold, "soft") for each in details)], "sym5")
    np.testing.assert_allclose(wavelets.denoise(noisy, "sym5", 8, 0.6745), expected, atol=1e-5)


def test_78_statistics_agree_with_scipy():
    features, finest = wavelets.band_statistics(NOISE, "db4", 6), pywt.dwt(NOISE, "db4")[1]
    assert features.shape == (3, 78)
    for name, expected in (
        ("skewness", stats.skew),
        ("kurtosis", stats.kurtosis),
        ("variance", np.var),
        ("median", np.median),
    ):
        np.testing.assert_allclose(
            features[:, 65 + wavelets.STATISTICS.index(name)], expected(finest, axis=1), atol=1e-8
        )


@pytest.mark.parametrize("wavelet", ["gaus8", "mexh", "morl"])
def test_scalograms_equal_a_shrunk_cwt(wavelet):
    expected = (
        pywt.cwt(NOISE[:, :256], np.arange(1, 17), wavelet)[0].transpose(1, 0, 2).reshape(3, 16, 32, 8).mean(axis=3)
    )
    np.testing.assert_allclose(wavelets.scalograms(NOISE[:, :256], wavelet, 16, 32), expected, atol=1e-4)


def test_pan_tompkins_on_all_of_mitdb(real_data):
    totals = np.zeros(3)
    for name in record_names(DATABASES["mitdb"], real_data / "mitdb"):
        record = read_record(DATABASES["mitdb"], real_data / "mitdb", name)
        found_s = detect_r_peaks(record.signals_mv[0], record.fs_hz) / record.fs_hz
        totals += list(count_events(record.beats.time_s, found_s, np.array([[0, record.duration_s]])).values())
    print(f"Pan-Tompkins F1 {f1_of(totals):.4f}")
    assert f1_of(totals) >= 0.99


def test_wave_points_and_polarity(sinus):
    lead = filters.fir_band_pass(sinus.signals_mv[0], 250, 0.5, 40, 100)
    r_peaks = detect_r_peaks(lead, 250)
    for kind in (P, T):
        np.testing.assert_allclose(
            wave_points(lead, r_peaks, 250).of(kind).peak_s, sinus.waves["truth"].of(kind).peak_s, atol=0.04
        )
    assert [filters.is_upside_down(sign * lead, r_peaks, 250, 0.6) for sign in (1, -1)] == [False, True]


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 12)), max_size=10))
def test_span_operations_agree_with_sets(pairs):
    bounds = np.array([(start, start + length) for start, length in pairs], int).reshape(-1, 2)
    expected = np.isin(np.arange(80), [i for start, stop in bounds for i in range(start, stop)])
    np.testing.assert_array_equal(spans.paint(*bounds.T, 80), expected)
    np.testing.assert_array_equal(spans.inside(np.arange(80), bounds), expected)
    np.testing.assert_array_equal(np.column_stack(spans.runs(expected)), spans.merge(bounds))


def test_run_bounds_are_the_zero_crossings():
    onsets, offsets, highest = spans.positive_runs(np.array([-3.0, 1, 2, 3, -1, -1]))
    assert (onsets.tolist(), offsets.tolist(), highest.tolist()) == ([1.25], [4.25], [3])


def test_compression_is_the_arcsinh_that_the_networks_learnt_from():
    relative = np.r_[np.linspace(-9, 9, 2001), 1e-9, -1e30, np.inf, np.nan].astype(np.float32)
    compressed = conditioning.compress(relative)
    assert compressed.dtype == np.float32
    np.testing.assert_allclose(compressed, np.arcsinh(4 * relative.clip(-8, 8)), atol=1e-6)


@given(st.integers(1, 9), st.integers(0, 9), st.sampled_from(["edge", "reflect", "constant"]))
def test_around_pads_as_numpy_does(length, half_width, mode):
    values = np.arange(2.0 * length).reshape(length, 2).T
    padded = np.pad(values, [(0, 0), (half_width, half_width)], mode)
    expected = np.lib.stride_tricks.sliding_window_view(padded, 2 * half_width + 1, axis=-1)
    np.testing.assert_array_equal(around(values, half_width, mode), expected)
