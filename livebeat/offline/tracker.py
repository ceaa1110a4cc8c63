"""Offline tracking: the beats and bars of a whole recording, and how far to trust them.

Silences and pauses split a recording into pieces. Each is tracked afresh, as a new song. The
pools' backtraced beats give the agreement and the confidences, and with the method "ibt" the beats.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import Floats
from livebeat.offline import selection
from livebeat.offline.backtrace import trace_members
from livebeat.offline.decoded_beats import decoded_beats
from livebeat.offline.downbeat_viterbi import bar_positions
from livebeat.offline.feature_cache import RecordedFeatures, extract_features
from livebeat.offline.global_tempo import Times, global_bpm
from livebeat.offline.silence import runs, sounding
from livebeat.onsets.registry import NET
from livebeat.options import Options
from livebeat.timeline import Beat
from livebeat.tracking.committee.member_specs import SHARED_CURVES
from livebeat.tracking.judges.network.likelihood import chance_of_one
from livebeat.values import validation

Method = Literal["network", "ibt"]
TRUSTED_BITS = 1.5
"""Zapata trusts a result from this much mean mutual agreement."""
PAUSE_SECONDS = 4.0
MUSIC_PROBABILITY = 0.3
"""In the applause or talk between songs, the beat probability stays under this."""
BEAT_PROBABILITY = 0.15
"""The beat probability from which a beat counts as played."""
LONGEST_BREAK_BEATS = 16
"""A longer run of unplayed beats is taken for talk or applause, and left out."""
_FEWEST_BEATS = 4
_TEMPO_BEATS = 2
"""A beat's tempo is taken over this many beats on each side."""
_UNEVEN = 0.2
"""A timing error above this share of the period is a phase jump, and is not smoothed."""


@dataclass(frozen=True)
class OfflineResult:
    beats: list[Beat]
    agreement_bits: float
    """Mean mutual agreement. It is 0 with one member."""
    bpm: float
    """The usual tempo, or 0 with no beats."""


def track_offline(
    blocks: Iterable[ArrayLike],
    sample_rate: float,
    *,
    method: Method = "network",
    advance: Callable[[float], None] = lambda seconds: None,
    **given: Any,
) -> OfflineResult:
    """Track a whole recording. The blocks and keywords are those that `Tracker` takes.

    `advance` reports progress: once the blocks are read, it is called with each further number of
    seconds tracked.
    """
    with validation.error_context("sample rate"):
        sample_rate = validation.sample_rate(sample_rate)
    options = Options.read(given)
    recording = extract_features(blocks, sample_rate, options.features)
    beats, bits = [], 0.0
    for hops in _pieces(recording):
        found, agreement_bits = _track_piece(recording, hops, options, method, advance)
        beats += found
        bits += agreement_bits * len(found)
    bpm = global_bpm(np.array([beat.time for beat in beats]))
    return OfflineResult(beats, bits / max(len(beats), 1), bpm)


def _pieces(recording: RecordedFeatures) -> list[slice]:
    played = recording.values[:, NET] > MUSIC_PROBABILITY
    pieces = []
    for run in sounding(recording.powers, recording.frame_rate):
        start, stop = run.start, run.stop
        songs = runs(played[start:stop], PAUSE_SECONDS * recording.frame_rate)
        cuts = [start + (one.stop + other.start) // 2 for one, other in pairwise(songs)]
        pieces += [slice(*ends) for ends in pairwise([start, *cuts, stop])]
    return pieces


def _track_piece(
    recording: RecordedFeatures,
    hops: slice,
    options: Options,
    method: Method,
    advance: Callable[[float], None],
) -> tuple[list[Beat], float]:
    rate = recording.frame_rate
    histories, curves = trace_members(recording.values[hops], rate, options, advance)
    shared = dict(zip(SHARED_CURVES, curves[len(histories) :], strict=True))
    activation, bits = shared["beat"], selection.mutual_bits(histories)
    if method == "network":
        frames, positions, chances = decoded_beats(
            recording.spectra[hops], shared["flux"], rate, options
        )
        others = histories
    else:
        by_regularity = options.agreement == "regularity"
        best = selection.choose_history(histories, activation, by_regularity, bits)
        frames, others = histories[best], histories[:best] + histories[best + 1 :]
        chances = selection.heights_near(activation, frames)
        positions = np.array(bar_positions(_downbeats(shared, frames), options.beats_per_bar))
    beats = []
    for run in runs(chances > BEAT_PROBABILITY, LONGEST_BREAK_BEATS):
        if run.stop - run.start < _FEWEST_BEATS:
            continue
        times = _smoothed((frames[run] + hops.start) / rate)
        columns = zip(
            (times.clip(0) + options.offset / 1000).tolist(),
            _tempos(times),
            selection.confidences(frames[run], others, activation).tolist(),
            positions[run].tolist(),
            strict=True,
        )
        beats += [Beat(*column) for column in columns if column[0] >= 0]
    return beats, selection.mean_mutual_agreement(histories, bits)


def _smoothed(times: Times) -> Times:
    """Halve each beat's distance from the middle of its neighbours, unless the pulse jumps."""
    errors = (times[2:] + times[:-2]) / 2 - times[1:-1]
    jitter = np.abs(errors) < _UNEVEN * (times[2:] - times[:-2]) / 2
    return times + np.pad(errors * jitter / 2, 1)


def _tempos(times: Times) -> list[float]:
    around = (times[max(n - _TEMPO_BEATS, 0) : n + _TEMPO_BEATS + 1] for n in range(len(times)))
    return [global_bpm(each) for each in around]


def _downbeats(shared: dict[str, Floats], frames: Floats) -> Floats:
    """Each beat's probability of being a downbeat, given that it is a beat."""
    one, beat = (selection.heights_near(shared[name], frames) for name in ("downbeat", "beat"))
    return np.array(list(map(chance_of_one, one, beat)))
