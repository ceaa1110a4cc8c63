import numpy as np
import pytest

from livebeat.onsets import fft


@pytest.fixture(params=["as installed", "with no pyfftw"], autouse=True)
def library(request, monkeypatch):
    if request.param == "with no pyfftw":
        monkeypatch.setattr(fft, "pyfftw", None)


def cosine(cycles, length):
    return np.cos(2 * np.pi * cycles * np.arange(length) / length).astype(np.float32)


def test_a_planned_transform_fills_the_same_buffer_each_time():
    frames, bins, execute = fft.plan_rffts(3, 2, 70)
    for n, cycles in ((1, 3), (1, 10), (2, 5)):
        frames[n, :, :70] = [cosine(cycles, 70), cosine(cycles + 1, 70)]
        execute[n]()
        assert bins[n, :, :36] == pytest.approx(35 * np.eye(36)[cycles : cycles + 2], abs=1e-4)
    assert not bins[0].any()
    assert bins.dtype == np.complex64


@pytest.mark.parametrize("length", [32, 64, 96])
def test_there_and_back_resamples_in_single_precision(length):
    bins = fft.rfft(cosine(3, 64))
    samples = fft.irfft(bins, length)
    assert (bins.dtype, samples.dtype) == (np.complex64, np.float32)
    assert samples * length / 64 == pytest.approx(cosine(3, length), abs=1e-5)
