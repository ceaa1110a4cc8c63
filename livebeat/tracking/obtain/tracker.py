"""OBTAIN's four stages, run once a hop."""

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel, records
from livebeat.onsets.odf.obtain import STRENGTH_DELAY_HOPS
from livebeat.tracking.obtain.autocorrelation import (
    PERIODS,
    STEPS,
    WINDOW_FRAMES,
    enhanced_autocorrelation,
)
from livebeat.tracking.obtain.cumulative_score import CUMULATIVE, accumulate, shape_window
from livebeat.tracking.obtain.peak_picking import PICKER, correct, lay_beats, pick
from livebeat.tracking.obtain.tempo import EVERY_FRAMES, TEMPO, estimate_tempo
from livebeat.tracking.odf_buffer import (
    CURVE,
    DELAY_HOPS,
    HISTORY_FRAMES,
    NORMALISER,
    normalise,
    prepare_normaliser,
    value_at,
)

PRIOR_BPM = 135
PRIOR_OCTAVES = 0.8
PREFERRED_OCTAVES = 0.15
_SHORTEST_PERIOD = 8
_SHORTEST_WINDOW_FRAMES = 128
_NEW_TEMPO = 0.1

_STATE = fields(
    now="i8",
    since="i8",  # Nothing before this frame counts as evidence.
    normaliser=NORMALISER,
    curve=CURVE,
    tempo=TEMPO,
    cumulative=CUMULATIVE,
    picker=PICKER,
)


class Obtain:
    """A causal beat tracker. Frame `f` is the audio `f` hops in.

    The paper has no prior on the tempo. With one, it takes the right metrical level more often.
    """

    def __init__(self, frame_rate: float, with_prior: bool = True) -> None:
        self._frame_rate = frame_rate
        self._prior_octaves = PRIOR_OCTAVES if with_prior else np.inf
        self._state = records(_STATE)[0]
        self._tempo = self._state.tempo
        self._state.now = -DELAY_HOPS
        prepare_normaliser(self._state.normaliser, STRENGTH_DELAY_HOPS, probability=False)
        self.set_range(0, PERIODS)
        self.prefer(None)
        # Loads the kernel now, and not in the middle of a song.
        _review_tempo(self._state, np.zeros(STEPS * PERIODS), 0, 0)

    def set_range(self, shortest: float, longest: float) -> None:
        """Consider only these periods, in frames."""
        tempo = self._tempo
        tempo.shortest, tempo.longest = max(shortest, _SHORTEST_PERIOD), min(longest, PERIODS - 4)
        tempo.votes[: int(tempo.shortest)] = tempo.votes[int(tempo.longest) + 2 :] = 0
        if not tempo.shortest <= tempo.period <= tempo.longest:
            self._drop_tempo()

    def prefer(self, period: float | None) -> None:
        """Track near the performer's period, or with None at any tempo again."""
        tempo = self._tempo
        tempo.prior_period = period or 60 / PRIOR_BPM * self._frame_rate
        tempo.prior_octaves = PREFERRED_OCTAVES if period else self._prior_octaves
        if period and abs(tempo.period / period - 1) > PREFERRED_OCTAVES:
            self._drop_tempo()

    def forget(self) -> None:
        """Discard the audio so far. The range and the preferred period stay."""
        self._state.since = max(self._state.now, 0)
        self._drop_tempo()

    def _drop_tempo(self) -> None:
        tempo = self._tempo
        tempo.period = tempo.estimates = tempo.doubts = tempo.votes[:] = 0
        self._state.cumulative.values[:] = 0

    def follow(self, strength: float) -> None:
        """Take in one hop's onset strength."""
        state = self._state
        if now := _follow(state, strength):
            first = max(int(state.since), now - WINDOW_FRAMES + 1)
            recent = state.curve.values.take(range(first, now + 1), mode="wrap")
            _review_tempo(state, enhanced_autocorrelation(recent), first, now)

    def last_detection(self) -> tuple[int, float]:
        """How many beats have been detected, and the latest. This is the paper's output.

        Unlike `hypothesis`, it comes after the beat has sounded.
        """
        picker = self._state.picker
        return int(picker.detections), float(picker.beats[0])

    def hypothesis(self) -> tuple[float, float] | None:
        """The period and the next beat, or None with no tempo yet.

        The next beat is the first that has not been confirmed, so it may have just sounded.
        """
        period = float(self._tempo.period)
        return (period, float(self._state.picker.beats[0]) + period) if period else None


@kernel
def _follow(state: Record, strength: float) -> int:
    """Returns the newest frame if the tempo is due for review, and otherwise 0."""
    state.now += 1
    now, tempo = state.now, state.tempo
    normalise(state.normaliser, now + DELAY_HOPS, strength)
    state.curve.values[now % HISTORY_FRAMES] = state.normaliser.value
    if tempo.period:
        accumulate(state.cumulative, now, value_at(state.curve, now))
        pick(state.picker, state.cumulative, tempo.period, now)
    due = now % EVERY_FRAMES == 0 and now - state.since >= _SHORTEST_WINDOW_FRAMES
    return int(now) if due else 0


@kernel
def _review_tempo(state: Record, saliences: Floats, first: int, now: int) -> None:
    tempo, before = state.tempo, state.tempo.period
    estimate_tempo(tempo, saliences, state.curve, first, now)
    if not tempo.period:
        return
    shape_window(state.cumulative, tempo.period)
    if abs(before / tempo.period - 1) > _NEW_TEMPO:
        # The past is scored again at a new tempo, so that the phase is right at once.
        for frame in range(first, now + 1):
            accumulate(state.cumulative, frame, value_at(state.curve, frame))
        if not before:
            lay_beats(state.picker, now, tempo.period)
        correct(state.picker, state.cumulative, tempo.period, now)
