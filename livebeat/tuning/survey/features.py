"""Computes the 172 features of section 2, on frames of 23.2 ms at hops of 11.6 ms."""

from collections.abc import Iterable

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline import spectral
from livebeat.offline.segments import Bins, Segment
from livebeat.offline.spectral import TINY, differences, rises, triangles
from livebeat.onsets.filterbank import mel_edges
from livebeat.tuning.survey import catalogue
from livebeat.tuning.survey.descriptors import describe

RATE = 44100
FRAME_SAMPLES = 1024
HOP_SAMPLES = 512
MEL_BANDS = 40


def survey_features(segments: Iterable[Segment]) -> Floats:
    """A row for each frame, and a column for each of `catalogue.NAMES`."""
    parts = [_of_segment(segment.at_rate(RATE)) for segment in segments]
    return np.concatenate([np.zeros((0, len(catalogue.NAMES)), np.float32), *parts])


def _of_segment(segment: Segment) -> Floats:
    spectrogram = segment.spectrogram(FRAME_SAMPLES, HOP_SAMPLES)
    magnitudes, hz = np.abs(spectrogram.bins), spectrogram.frequencies.astype(np.float32)
    powers, edges = np.square(magnitudes), catalogue.DIXON_EDGES_HZ
    octaves = (edges[:-1] <= hz[:, None]) & (hz[:, None] < edges[1:])
    erb_energies = powers @ triangles(catalogue.ERB_EDGES_HZ, hz)
    accents = spectral.band_accents(erb_energies / segment.rms() ** 2, RATE / HOP_SAMPLES)
    columns = [
        differences(describe(segment.frames(FRAME_SAMPLES, HOP_SAMPLES)[1], magnitudes, hz)),
        differences(_cepstrum(magnitudes, hz)),
        *_band_features(powers @ octaves.astype(np.float32)),
        *_band_features(erb_energies),
        accents.reshape(len(accents), catalogue.ACCENT_CHANNELS, -1).sum(axis=2),
        *_onset_features(spectrogram.bins, magnitudes),
    ]
    return segment.on_grid(spectrogram.times, np.column_stack(columns))


def _cepstrum(magnitudes: Floats, hz: Floats) -> Floats:
    """The cosine transform of the log mel bands. The first coefficient is their sum."""
    levels = np.log(magnitudes @ triangles(mel_edges(MEL_BANDS, 0, hz[-1]), hz) + TINY)
    bands, orders = np.ogrid[:MEL_BANDS, : catalogue.CEPSTRAL_COEFFICIENTS]
    return np.asarray(levels @ np.cos(np.pi * orders * (bands + 0.5) / MEL_BANDS))


def _band_features(energies: Floats) -> list[Floats]:
    """The energies, their changes, and the changes as a share of the two frames' mean energy."""
    changes = differences(energies)
    return [energies, changes, changes / (energies - changes / 2 + TINY**2)]


def _onset_features(bins: Bins, magnitudes: Floats) -> list[Floats]:
    """Features 169 to 172, as in Bello et al., "A Tutorial on Onset Detection" (2005)."""
    return [
        np.square(magnitudes) @ np.arange(bins.shape[1], dtype=np.float32),
        np.abs(np.angle(bins * spectral.steady_phases(bins).conj())).mean(axis=1),
        np.square(rises(magnitudes)).sum(axis=1),
        spectral.complex_distances(bins).sum(axis=1),
    ]
