"""Training clips: band and semitone magnitudes as the tracker sees them, with their beats."""

import pickle
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Record, kernel, records
from livebeat.onsets import filterbank, pitch, stft

Stem: TypeAlias = NDArray[np.uint8]
"""A row for each hop: the bands, then the semitones, then the RMS of the whole spectrum."""

RATE = 22050
EDGES_HZ = filterbank.semitone_edges()
BANDS = len(EDGES_HZ) - 2
RMS = BANDS + pitch.NOTES
COLUMNS = RMS + 1
CODE_DB = 0.5
LOUDEST_DB = 32
MAGNITUDES = (10 ** ((LOUDEST_DB + (np.arange(256) - 255) * CODE_DB) / 20)).astype(np.float32)
"""What each byte of a stem stands for, relative to the stem's RMS."""
MAGNITUDES[0] = 0


@dataclass
class Clip:
    kind: str
    name: str
    stems: dict[str, Any]
    """By role: `close` is one drum, `kit` the other drums, then `band` and `voice`."""
    beats: Floats
    """In hops from the first sample."""
    positions: NDArray[np.int64]
    """Of each beat in its bar, from 0."""
    meter: int
    """Beats in a bar: 2, 3 or 4. With 0 the positions are not known."""

    @property
    def hops(self) -> int:
        return len(next(iter(self.stems.values())))

    @property
    def held_out(self) -> bool:
        return is_held_out(self.name)


def unlabelled(kind: str, name: str, stem: Stem) -> Clip:
    return Clip(kind, name, {"band": stem}, np.zeros(0), np.zeros(0, np.int64), 0)


def is_held_out(name: str) -> bool:
    """One piece in twenty is kept for validation."""
    return zlib.crc32(name.encode()) % 20 == 0


def analyse(samples: Floats, rms: float | None = None) -> Stem:
    """Make a stem, relative to an RMS that is by default the samples' own.

    The tracker's level control is left out, to be applied after mixing.
    """
    samples = (samples / ((samples.std() if rms is None else rms) + 1e-9)).astype(np.float32)
    transform = stft.Transform(RATE, ramped=False)
    hop, window = transform.hop_samples, transform.windows[0]
    padded = np.pad(samples, (len(window) - hop, 0))
    frames = np.lib.stride_tricks.sliding_window_view(padded, len(window))[::hop]
    bank = records(filterbank.BANK)[0]
    filterbank.design(bank, EDGES_HZ, transform.bin_hz)
    values = np.zeros((len(frames), COLUMNS), np.float32)
    for start in range(0, len(frames), 128):
        bins = scipy.fft.rfft(frames[start : start + 128] * window, transform.size)
        _measure_bands(transform.spectrum[0], bank, bins, values[start : start + 128])
    values[:, BANDS:RMS] = _notes(samples[: len(frames) * hop].reshape(-1, hop))
    codes = (20 * np.log10(values + 1e-9) - LOUDEST_DB) / CODE_DB + 255
    return np.asarray(codes.round().clip(0, 255), np.uint8)


@kernel
def _measure_bands(state: Record, bank: Record, bins: NDArray[np.complex64], out: Floats) -> None:
    for hop in range(len(bins)):
        stft.update_spectrum(state, bins[hop])
        filterbank.apply_bank(bank, state.magnitude)
        for band in range(BANDS):
            out[hop, band] = bank.values[band] / state.gain
        out[hop, RMS] = np.sqrt(np.sum(state.magnitude**2)) / state.gain


def _notes(hops: Floats) -> Floats:
    """For each hop, the semitones of the transform that ends nearest to it."""
    state = pitch.PitchTransform(stft.FRAME_RATE).state[0]
    frames = np.zeros((len(hops) // pitch.PITCH_HOPS, pitch.WINDOW), np.float32)
    _cut_pitch_frames(state, hops, frames)
    notes = np.zeros((len(frames), pitch.NOTES), np.float32)
    _measure_notes(state, scipy.fft.rfft(frames), notes)
    return notes.take((np.arange(len(hops)) - 1) // pitch.PITCH_HOPS, axis=0, mode="clip")


@kernel
def _cut_pitch_frames(state: Record, hops: Floats, frames: Floats) -> None:
    for hop in hops:
        pitch.decimate(state, hop)
        if state.hop % pitch.PITCH_HOPS == 0:
            pitch.cut_pitch_frame(state, frames[state.hop // pitch.PITCH_HOPS - 1])


@kernel
def _measure_notes(state: Record, bins: NDArray[np.complex64], out: Floats) -> None:
    for frame in range(len(bins)):
        pitch.measure_notes(state, bins[frame], 1.0)
        for note in range(pitch.NOTES):
            out[frame, note] = state.notes[note]


def level_control(power: Floats) -> Floats:
    """The gain that `update_spectrum` gives each hop, from the power of every hop."""
    total = np.cumsum(power, dtype=np.float64)
    total[stft.LEVEL_HOPS :] -= total[: -stft.LEVEL_HOPS].copy()
    count = np.minimum(np.arange(len(power)) + 1, stft.LEVEL_HOPS)
    return np.asarray(np.maximum(total / count, stft.SILENCE_RMS**2) ** -0.5, np.float32)


def heard(stems: Iterable[Stem]) -> Floats:
    """The bands and semitones that the network would be given for an even mix of the stems."""
    power = np.sum([MAGNITUDES[stem] ** 2 for stem in stems], axis=0)
    return np.asarray(np.sqrt(power[:, :RMS]) * level_control(power[:, RMS])[:, None])


def save(path: Path, clips: Iterable[Clip]) -> None:
    """Write the stems as one array, and then the index, whose presence marks the pair as whole."""
    rows, index, count = [np.zeros((0, COLUMNS), np.uint8)], [], 0
    for clip in clips:
        spans = {}
        for role, stem in clip.stems.items():
            rows.append(stem)
            spans[role], count = slice(count, count + len(stem)), count + len(stem)
        index.append(replace(clip, stems=spans))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path.with_suffix(".npy"), np.concatenate(rows))
    path.with_suffix(".part").write_bytes(pickle.dumps(index))
    path.with_suffix(".part").replace(path)


def load(folder: Path) -> list[Clip]:
    """The stems are mapped from disk, so several runs share one copy in memory."""
    clips = []
    for path in sorted(folder.glob("*.clips")):
        rows = np.asarray(np.load(path.with_suffix(".npy"), mmap_mode="r"))
        for clip in pickle.loads(path.read_bytes()):
            clips.append(replace(clip, stems={role: rows[at] for role, at in clip.stems.items()}))
    return clips
