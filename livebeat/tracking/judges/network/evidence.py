"""What the audio says at one moment about the pulse and its rivals."""

import math
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats, bound, plain, records
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.committee.committee import RANGE_MARGIN, Committee
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import RECENT_SECONDS, Scope
from livebeat.tracking.judges.network import likelihood
from livebeat.tracking.judges.network.bar_cues import BarNetworkCue, add_chord_changes
from livebeat.tracking.judges.network.candidates import MOST_CANDIDATES, Candidates
from livebeat.tracking.judges.network.likelihood import SLICE_FRAMES, SLICES, tempo_class
from livebeat.tracking.judges.network.meter_fit import MeterFit, is_odd
from livebeat.tracking.judges.parameters import Parameters

_RANGE_SLACK = RANGE_MARGIN**3
"""A pulse counts as in range up to this ratio beyond either end: 6 %."""
_MISFIT_SCORE = 3.0
"""Taken off a pulse that a given odd meter does not fit, if its double may be sent, so
that the clock does not go back to it."""
_REHEARSAL_WEIGHT = 2.5
"""The most that a learned song's rehearsal adds to a pulse's score."""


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
    spans_two_bars: bool = False
    """Whether a bar that is being sent, in a given odd meter, is two of the music's."""

    @property
    def seconds(self) -> float:
        """How far back it reaches."""
        return float(self.scores.shape[2] * self.slice_seconds)


class EvidenceSource:
    """Times are in seconds."""

    def __init__(
        self, committee: Committee, extractor: FeatureExtractor, parameters: Parameters
    ) -> None:
        self._committee, self._extractor = committee, extractor
        self._rate, self._clear_share = committee.frame_rate, parameters.clear_share
        self._candidates = Candidates(committee)
        self._scorings = plain(records(likelihood.SCORING))
        for name in (
            "tempo_weight",
            "bar_weight",
            "beat_floor",
            "onset_share",
            "silent_share",
        ):
            self._scorings[name] = getattr(parameters, name)
        self._votes = self._scorings["votes"][0, : len(committee.names)]
        self._vote_weight = parameters.vote_weight / len(committee.names)
        self._sums, share = extractor.contexts["level_sums"], parameters.hindsight_share
        self._bar_cue = BarNetworkCue(self._sums, parameters.bar_weight, share) if share else None
        self._pulses = plain(records(likelihood.PULSE, MOST_CANDIDATES))
        arrays = extractor.contexts, self._pulses, np.zeros((1, 1, 1), np.float32)
        self._score = bound(
            likelihood.score_pulses,
            self._scorings,
            committee.shared,
            plain(committee.pools),
            *arrays,
            free=3,
        )

    def measure(
        self, own: BeatHypothesis | None, scope: Scope, pause_end: float | None = None
    ) -> Evidence:
        committee, rate, scoring = self._committee, self._rate, self._scorings[0]
        low, high = scope.bpm_range[0] / _RANGE_SLACK, scope.bpm_range[1] * _RANGE_SLACK
        pulses = self._candidates.gather(own, scope.bpm_range, pause_end)
        if (expected := scope.expectation) and not any(map(expected.agrees_with, pulses)):
            pulses = [*pulses[: MOST_CANDIDATES - 1], expected.pulse]
        slices = min(max((committee.now - round(scope.since * rate)) // SLICE_FRAMES, 1), SLICES)
        longest_period = committee.period_range_frames[1]
        scoring["lowest_class"], scoring["highest_class"] = tempo_class(low), tempo_class(high)
        # Just after a pause the pools are still on the pulse from before it, and a learned song's
        # rehearsal knows the level better than they do.
        voting = pause_end is None and not expected
        np.multiply(committee.agreement, self._vote_weight * voting, self._votes)
        scoring["usual_height"] = scope.usual_height
        scoring["meter"], scoring["now"] = scope.meter or 0, committee.now
        first = max(committee.now - slices * SLICE_FRAMES - math.ceil(longest_period), 0)
        scoring["first"] = first
        scoring["recent"] = max(committee.now - round(RECENT_SECONDS * rate), 0)
        table, states = self._pulses[: len(pulses)], likelihood.bar_states(scope.meter)
        table["period_frames"] = [pulse.period * rate for pulse in pulses]
        table["beat_frame"] = [pulse.onset * rate for pulse in pulses]
        table["tempo_class"] = [tempo_class(60 / pulse.period) for pulse in pulses]
        scores = np.empty((len(pulses), len(states), slices), np.float32)
        self._score(self._extractor.contexts, table, scores)
        if scope.meter and scope.meter > 4:
            for row, pulse in zip(scores, table, strict=True):
                add_chord_changes(row, pulse, self._sums, first, committee.now)
        elif own and self._bar_cue:
            self._bar_cue.add(scores[0], table[0], scope.meter, first, committee.now)
        misfits = self._misfits(pulses, scope)
        if expected or any(misfits):
            scores += _given_terms(pulses, misfits, scope)[:, None, None]
        heights = table["flux_height"].tolist()
        clear_height = min(self._clear_share * scope.usual_height + 1e-9, likelihood.CLEAR_ONSET)
        return Evidence(
            pulses,
            states,
            scores,
            SLICE_FRAMES / rate,
            strengths=table["strength"].tolist(),
            flux_heights=heights,
            clarities=[min(height / clear_height, 1) for height in heights],
            in_range=[not scope.strict or low <= 60 / pulse.period <= high for pulse in pulses],
            pause_end=pause_end,
            spans_two_bars=bool(own and misfits[0]),
        )

    def _misfits(self, pulses: list[BeatHypothesis], scope: Scope) -> list[bool]:
        """For each pulse, whether a bar of the given meter would span two of the music's."""
        if not scope.meter or not is_odd(scope.meter):
            return [False] * len(pulses)
        fit = MeterFit(self._committee, round(scope.since * self._rate))
        return [fit.spans_two_bars(pulse.period, scope.meter) for pulse in pulses]


def _given_terms(pulses: list[BeatHypothesis], misfits: list[bool], scope: Scope) -> Floats:
    """What a learned song and a given meter add to each pulse's score."""
    terms = np.zeros(len(pulses), np.float32)
    for n, pulse in enumerate(pulses):
        if scope.expectation:
            terms[n] += _REHEARSAL_WEIGHT * scope.expectation.support_for(pulse)
        if misfits[n] and 2 * 60 / pulse.period <= scope.bpm_range[1] * _RANGE_SLACK:
            terms[n] -= _MISFIT_SCORE
    return terms
