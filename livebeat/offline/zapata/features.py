"""The paper's nine onset detection functions (section II-A), each with its own window and hop."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livebeat.jit.kernels import Floats
from livebeat.offline import spectral
from livebeat.offline.global_tempo import Times
from livebeat.offline.segments import Segment
from livebeat.offline.spectral import TINY, rises, smoothed, triangles
from livebeat.offline.zapata.beat_period import period_saliences
from livebeat.onsets.filterbank import critical_edges, mel_edges, semitone_edges

LEAD_SECONDS = {
    "csd": -0.013,
    "hf": 0.006,
    "psf": -0.01,
    "ef": -0.001,
    "sflf": 0.005,
    "bef": -0.022,
    "bas": 0.002,
    "maf": 0.006,
    "sfx": 0.001,
}
"""How long before an attack each feature peaks, on generated drums. In the order of Table I."""
NAMES = tuple(LEAD_SECONDS)

RATE = 44100
LOW_RATE = 8000
SEMITONE_LAMBDA = 20
HARMONIC_HZ = (40, 5000)
EMPHASIS_BANDS = 20
MEL_BANDS = 40
_HARMONIC_FLOOR = 0.003
_MEL_FLOOR = 0.003
"""The floors of the logarithms, as shares of the signal's level."""
_SLOPE_SIZE = 512
_SLOPE_HOP = 50
_CHORD_HZ = (50, 1400)


@dataclass(frozen=True)
class Analysis:
    """A recording, with a row for each frame."""

    curves: dict[str, Floats]
    """By feature. `bef` still has a column for each band, as their weights depend on the piece."""
    powers: Floats
    """The mean square."""
    semitones: Floats
    """The magnitudes in the range of bass and chords."""

    def curve(self, name: str, frames: slice) -> Floats:
        values = self.curves[name][frames]
        return beat_emphasis(values) if name == "bef" else values


def analyse(segments: Iterable[Segment]) -> Analysis | None:
    """None if there is no audio."""
    parts = [_analyse_segment(segment) for segment in segments]
    if not parts:
        return None
    whole = {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}
    return Analysis({name: whole[name] for name in NAMES}, whole["powers"], whole["semitones"])


def _analyse_segment(segment: Segment) -> dict[str, Floats]:
    full, low, level = segment.at_rate(RATE), segment.at_rate(LOW_RATE), segment.rms()
    long, short = full.spectrogram(2048, 512), full.spectrogram(1024, 512)
    magnitudes, hz = np.abs(long.bins), long.frequencies
    powers = np.square(magnitudes).sum(axis=1)
    semitones = magnitudes @ triangles(semitone_edges(27.5, 16000), hz)
    harmonics = magnitudes[:, slice(*hz.searchsorted(HARMONIC_HZ))]
    emphasis = triangles(critical_edges(EMPHASIS_BANDS, 50, 20000), hz)
    accent = triangles(critical_edges(spectral.ACCENT_BANDS, 50, 20000), short.frequencies)
    band_powers = np.square(np.abs(short.bins) / level) @ accent
    curves = {
        # Equations 1, 2, 4, 5, 6, 7, 8, 9 and 10.
        "ef": (long.times, np.abs(spectral.differences(np.sqrt(powers)))),
        "sfx": (long.times, rises(magnitudes).sum(axis=1)),
        "sflf": (long.times, rises(np.log1p(SEMITONE_LAMBDA / level * semitones)).sum(axis=1)),
        "csd": (short.times, spectral.complex_distances(short.bins).sum(axis=1)),
        "bef": (long.times[::2], spectral.complex_distances(long.bins[::2]) @ emphasis),
        "hf": (long.times, rises(np.log2(harmonics + _HARMONIC_FLOOR * level)).sum(axis=1)),
        "maf": _mel_auditory(low, level),
        "psf": _phase_slope(low),
        "bas": (short.times, spectral.band_accents(band_powers, RATE / 512).sum(axis=1)),
        "powers": (long.times, powers),
        "semitones": (long.times, magnitudes @ triangles(semitone_edges(*_CHORD_HZ), hz)),
    }
    return {
        name: segment.on_grid(times + LEAD_SECONDS.get(name, 0), values)
        for name, (times, values) in curves.items()
    }


def _mel_auditory(low: Segment, level: float) -> tuple[Times, Floats]:
    """The rises in dB of 40 mel bands, with a window of 32 ms and a hop of 4 ms."""
    spectrogram = low.spectrogram(256, 32)
    bank = triangles(mel_edges(MEL_BANDS, 0, LOW_RATE / 2), spectrogram.frequencies)
    decibels = 20 * np.log10(np.abs(spectrogram.bins) @ bank + _MEL_FLOOR * level)
    return spectrogram.times, smoothed(rises(decibels).sum(axis=1), np.hanning(9))


def _phase_slope(low: Segment) -> tuple[Times, Floats]:
    """A pulse wherever the phase slope rises through zero, as high as that rise.

    The slope is the negative of the mean group delay, so it is zero when an attack is at the
    centre of the window.
    """
    plain, ramped = (low.spectrogram(_SLOPE_SIZE, _SLOPE_HOP, each) for each in (False, True))
    delays = (ramped.bins * plain.bins.conj()).real / (np.square(np.abs(plain.bins)) + TINY**2)
    slope = -delays.clip(-0.5, 0.5).mean(axis=1)
    reach = _SLOPE_SIZE // _SLOPE_HOP // 2
    around = sliding_window_view(np.pad(slope, reach), 2 * reach + 1)
    heights = around[:, reach:].max(axis=1) - around[:, :reach].min(axis=1)
    crossings = (around[:, reach - 1] < 0) & (slope >= 0)
    return plain.times, smoothed(heights * crossings, np.hanning(11))


def beat_emphasis(bands: Floats) -> Floats:
    """Equation 6: the bands at equal variance, each weighted by how periodic it is."""
    bands = bands / (bands.std(axis=0) + TINY)
    strengths = np.array([period_saliences(band).mean(axis=0).max() for band in bands.T])
    return np.asarray(bands @ np.square(strengths))
