"""What the audio says at one moment about the pulse and its rivals. Measuring changes nothing.

Agreement cannot tell whether there is a beat at all, since similar features agree on noise too.
The network can. The flux is checked as well, because the network goes on counting into a break.
"""

from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats, Records, bound, kernel, plain, records
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.committee.committee import RANGE_MARGIN, Committee
from livebeat.tracking.decision import likelihood
from livebeat.tracking.decision.candidates import MOST_CANDIDATES, RECENT_SECONDS, Candidates
from livebeat.tracking.decision.likelihood import SLICE_FRAMES, SLICES, tempo_class
from livebeat.tracking.decision.parameters import Parameters
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.odf_buffer import peak, value_at

SIGNAL_POWER = 10 ** (-85 / 10)
SIGNAL_SECONDS = 1.5
PAUSE_BEATS = 2.4
PAUSE_SHARE = 0.4
"""So many beats with no onset of this share of the song's usual height are a pause."""
RESUMING_BEATS = 3.5
"""For so long after a pause, the band may have come back out of phase."""
_RANGE_SLACK = RANGE_MARGIN**3


class Scope(NamedTuple):
    """What is being looked for."""

    since: float
    """Audio before this time is no evidence."""
    bpm_range: tuple[float, float]
    meter: int | None
    strict: bool = True
    """False if the range only says which level to take, and a new song may lie outside it."""
    usual_height: float = 0.0
    """Of the song's beats in the flux."""


class Evidence(NamedTuple):
    pulses: list[BeatHypothesis]
    """The candidates. While beats are being sent, their pulse is the first."""
    states: tuple[tuple[int, int], ...]
    """Each meter and position that the beat at a pulse's `onset` may have."""
    scores: Floats
    """By pulse, state and slice of time, newest first."""
    slice_seconds: float
    strengths: list[float]
    flux_heights: list[float]
    """Each pulse's mean height in the flux. Steady noise reaches about 2 on any pulse."""
    clarities: list[float]
    """1 if a pulse's onsets are about as high as is usual in the song, and otherwise less."""
    in_range: list[bool]
    pause_end: float | None = None
    """The first onset after a pause, if that was only a few beats ago."""


class EvidenceSource:
    """Times are in seconds."""

    def __init__(
        self, committee: Committee, extractor: FeatureExtractor, parameters: Parameters
    ) -> None:
        self._committee, self._extractor = committee, extractor
        self._rate, self._clear_share = committee.frame_rate, parameters.clear_share
        self._candidates = Candidates(committee)
        self._scorings = plain(records(likelihood.SCORING))
        for name in ("tempo_weight", "bar_weight", "beat_floor", "onset_share", "silent_share"):
            self._scorings[name] = getattr(parameters, name)
        self._table = np.zeros((MOST_CANDIDATES, likelihood.PULSE_COLUMNS))
        arrays = extractor.contexts, self._table, np.zeros((1, 1, 1), np.float32)
        self._score = bound(
            likelihood.score_pulses, self._scorings, committee.shared, *arrays, free=3
        )
        self._pause_end = bound(_pause_end, committee.shared, 0.0, 0.0, 0, free=3)

    def has_signal(self) -> bool:
        return self._extractor.recent_power(round(SIGNAL_SECONDS * self._rate))[1] > SIGNAL_POWER

    def power(self) -> float:
        """The mean square over the last second."""
        return self._extractor.recent_power(round(self._rate))[0]

    def hears_music(self) -> bool:
        """Whether the sound is music, with a beat or not, and not speech, applause or noise."""
        return (
            likelihood.music_at(self._extractor.contexts, self._committee.now) > 0.5
            and self.has_signal()
        )

    def pause_end(self, period: float, scope: Scope) -> float | None:
        """The first onset after a pause, if that was only a few beats ago.

        A second beat must have been heard, as the onset may be only a cable going back in.
        """
        now, frames = self._committee.now, period * self._rate
        frame = self._pause_end(frames, PAUSE_SHARE * scope.usual_height, now)
        return frame / self._rate if 0 < frame < now - frames - REACH else None

    def measure(self, own: BeatHypothesis | None, scope: Scope) -> Evidence:
        committee, rate, scoring = self._committee, self._rate, self._scorings[0]
        pause_end = self.pause_end(own.period, scope) if own else None
        low, high = scope.bpm_range[0] / _RANGE_SLACK, scope.bpm_range[1] * _RANGE_SLACK
        pulses = self._candidates.gather(own, scope.bpm_range, pause_end)
        slices = min(max((committee.now - round(scope.since * rate)) // SLICE_FRAMES, 1), SLICES)
        scoring["lowest_class"], scoring["highest_class"] = tempo_class(low), tempo_class(high)
        scoring["usual_height"] = scope.usual_height
        scoring["meter"], scoring["now"] = scope.meter or 0, committee.now
        scoring["first"] = max(committee.now - slices * SLICE_FRAMES - committee.period_range[1], 0)
        scoring["recent"] = max(committee.now - round(RECENT_SECONDS * rate), 0)
        table, states = self._table[: len(pulses)], likelihood.bar_states(scope.meter)
        for n, pulse in enumerate(pulses):
            table[n, 0], table[n, 1] = pulse.period * rate, pulse.onset * rate
            table[n, 2] = tempo_class(60 / pulse.period)
        scores = np.empty((len(pulses), len(states), slices), np.float32)
        self._score(self._extractor.contexts, table, scores)
        heights = table[:, 4].tolist()
        clear_height = min(self._clear_share * scope.usual_height + 1e-9, likelihood.CLEAR_ONSET)
        return Evidence(
            pulses,
            states,
            scores,
            SLICE_FRAMES / rate,
            strengths=table[:, 3].tolist(),
            flux_heights=heights,
            clarities=[min(height / clear_height, 1) for height in heights],
            in_range=[not scope.strict or low <= 60 / pulse.period <= high for pulse in pulses],
            pause_end=pause_end,
        )


@kernel
def _pause_end(shared: Records, period: float, least_height: float, now: int) -> float:
    """In frames, or 0."""
    flux, later = shared[0], 0
    for frame in range(now - 1, max(now - int((RESUMING_BEATS + PAUSE_BEATS) * period), 0), -1):
        if later - frame > PAUSE_BEATS * period:
            onset, height = peak(flux, float(later), min(later + REACH, now), 0.0)
            return onset if height > 2 * least_height else 0.0
        if value_at(flux, frame) >= least_height:
            later = frame
    return 0.0
