"""Tracks each feature with Degara's tracker, and keeps the beats that agree most with the rest."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import Floats
from livebeat.offline import selection
from livebeat.offline.global_tempo import global_bpm
from livebeat.offline.segments import segments
from livebeat.offline.silence import sounding
from livebeat.offline.spectral import TINY
from livebeat.offline.tracker import OfflineResult
from livebeat.offline.zapata.bars import positions_by_harmony
from livebeat.offline.zapata.beat_period import period_path
from livebeat.offline.zapata.degara import between_frames, decode_beats
from livebeat.offline.zapata.features import NAMES, Analysis, analyse
from livebeat.onsets.stft import FRAME_RATE
from livebeat.options import Options
from livebeat.timeline import Beat
from livebeat.tracking.committee import agreement
from livebeat.values import validation

_FEWEST_BEATS = 4
_TEMPO_BEATS = 2
"""A beat's tempo is taken over this many beats on each side."""


def track_zapata(
    blocks: Iterable[ArrayLike],
    sample_rate: float,
    *,
    advance: Callable[[float], None] = lambda seconds: None,
    **given: Any,
) -> OfflineResult:
    """As `track_offline`, by Zapata's method. Only silence divides a recording into pieces."""
    with validation.error_context("sample rate"):
        sample_rate = validation.sample_rate(sample_rate)
    options = Options.read(given)
    analysis = analyse(segments(blocks, sample_rate))
    if not analysis:
        return OfflineResult([], 0.0, 0.0)
    pieces = []
    for frames in sounding(analysis.powers, FRAME_RATE):
        pieces.append(_track_piece(analysis, frames, options))
        advance((frames.stop - frames.start) / FRAME_RATE)
    beats = [beat for found, _ in pieces for beat in found]
    bits = sum(len(found) * each for found, each in pieces) / max(len(beats), 1)
    return OfflineResult(beats, bits, global_bpm(np.array([beat.time for beat in beats])))


def committee_of(features: Sequence[str]) -> tuple[str, ...]:
    """The features that were asked for, if all are the paper's. Otherwise all nine."""
    return tuple(features) if set(features) <= set(NAMES) else NAMES


def track_curve(curve: Floats, bpm_range: tuple[float, float]) -> Floats:
    """One member's beats, in frames."""
    longest, shortest = (60 * FRAME_RATE / bpm for bpm in bpm_range)
    return decode_beats(curve, period_path(curve, shortest, longest))


def most_agreed(members: Sequence[Floats], by_regularity: bool) -> int:
    """The member with the maximum mutual agreement (equation 11)."""
    if by_regularity:
        work = np.zeros(agreement.WORK_SIZE)
        pairs = np.array([[agreement.regularity(a, b, work) for a in members] for b in members])
        np.fill_diagonal(pairs, 0)
    else:
        pairs = selection.mutual_bits(members)
    return int(pairs.sum(axis=1).argmax())


def _track_piece(analysis: Analysis, frames: slice, options: Options) -> tuple[list[Beat], float]:
    """The beats between two silences, and the mean mutual agreement in bits."""
    curves = [analysis.curve(name, frames) for name in committee_of(options.features)]
    members = [track_curve(curve, options.bpm_range) for curve in curves]
    best = most_agreed(members, options.agreement == "regularity")
    if len(chosen := members[best]) < _FEWEST_BEATS:
        return [], 0.0
    others, heights = (
        members[:best] + members[best + 1 :],
        curves[best] / (curves[best].max() + TINY),
    )
    confidences = selection.confidences(chosen, others, heights).tolist()
    positions = positions_by_harmony(analysis.semitones[frames], chosen, options.beats_per_bar)
    times = (
        frames.start + between_frames(chosen, curves[best])
    ) / FRAME_RATE + options.offset / 1000
    beats = [
        Beat(time, global_bpm(times[max(n - _TEMPO_BEATS, 0) : n + _TEMPO_BEATS + 1]), sure, place)
        for n, (time, sure, place) in enumerate(
            zip(times.tolist(), confidences, positions, strict=True)
        )
        if time >= 0
    ]
    return beats, selection.mean_mutual_agreement(members)
