import numpy as np
import pytest

from livebeat.jit.kernels import records
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.obtain import multiscale_peaks, tempo
from livebeat.tracking.obtain.autocorrelation import STEPS, enhanced_autocorrelation


def test_the_autocorrelation_peaks_at_a_period_between_frames():
    phases = (np.arange(512) + 20) % 40.5 - 20
    saliences = enhanced_autocorrelation(np.exp(-0.5 * phases**2))
    assert (saliences[25 * STEPS :].argmax() / STEPS + 25) == 40.5


def test_the_multiscale_peaks_are_those_of_equation_7():
    random, time = np.random.default_rng(0), np.arange(200)
    values = (np.sin(time / 5) + random.normal(0, 0.2, 200) + time / 50).astype(np.float32)
    wanted = values - np.polyval(np.polyfit(time, values, 1), time)
    multiscale_peaks.remove_trend(values)
    assert values == pytest.approx(wanted, abs=1e-4)
    scalogram = 1 + random.random((99, 200))
    for k in range(1, 100):
        highest = (values[k:-k] > values[: -2 * k]) & (values[k:-k] > values[2 * k :])
        scalogram[k - 1, k:-k][highest] = 0
    scale = multiscale_peaks.dominant_scale(values)
    assert scale == (scalogram > 0).sum(axis=1).argmin() + 1
    peaks = [n for n in range(scale, 200 - scale) if multiscale_peaks.is_peak(values, n, scale)]
    assert peaks == list(np.flatnonzero(scalogram[:scale].std(axis=0) == 0)) and len(peaks) == 5


@pytest.mark.parametrize(
    ("bpm", "at_once", "later"), [(124, 124, 124), (140, 120, 140), (60, 120, 120)]
)
def test_a_drift_is_taken_at_once_a_new_tempo_after_a_second_and_a_harmonic_never(
    bpm, at_once, later
):
    state, found = records(tempo.TEMPO)[0], []
    for each in [120] * 30 + [bpm] * 30:
        state.estimates += 1
        tempo.settle(state, 60 * FRAME_RATE / each)
        found.append(60 * FRAME_RATE / state.period)
    assert (found[30], found[33], found[-1]) == pytest.approx((at_once, later, later))
