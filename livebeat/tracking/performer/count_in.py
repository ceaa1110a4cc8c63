"""Decides whether clicks are a count-in, and what pulse they give."""

import math

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.options import Options
from livebeat.timeline import Timeline
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.performer.click_detection import LONGEST_CLICK, find_clicks
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.tap_tempo import fit_timeline

FEWEST_CLICKS = 3
"""Two sounds are even whatever they are, so a bar of one or two is counted twice or more."""
_ALERT_SECONDS = 3.0
_NOTICING_SECONDS = 0.1
_SAME_TEMPO = 0.02
_ESTABLISHED_BEATS = 16


def clicks_in_count(options: Options) -> int:
    meter = options.beats_per_bar or 4
    return meter * max(options.count_in_bars, math.ceil(FEWEST_CLICKS / meter))


class CountIn:
    def __init__(self, extractor: FeatureExtractor) -> None:
        self.pulse: BeatHypothesis | None = None
        """The pulse of the song that is going, as last heard at full strength."""
        self._extractor = extractor
        self._possible_until = self._taken_until = self._awaited_until = -math.inf

    def expect(self, now: float) -> None:
        """Listen for a while. The pulse of a slow count is found before the count is over."""
        self._possible_until = now + _ALERT_SECONDS

    def follow(self, pulse: BeatHypothesis, beats: int, hushed: bool, now: float) -> None:
        """Take note of a beat that the clock followed, which makes `beats` in this song."""
        if hushed:
            self.expect(now)
        elif beats > _ESTABLISHED_BEATS:
            self.pulse = pulse

    def possible(self, now: float) -> bool:
        return now < self._possible_until

    def under_way(self, now: float) -> bool:
        """Whether another click is awaited. A beat decided now could take the band's first."""
        return now < self._awaited_until

    def heard(self, now: float, options: Options) -> ForcedGrid | None:
        """The pulse of a count that has only just ended. Its beat 0 is the last click."""
        if now < self._taken_until:
            return None
        extractor, powers, wanted = (
            self._extractor,
            self._extractor.powers(),
            clicks_in_count(options),
        )
        if (found := find_clicks(powers, extractor.brightness(), wanted)) is None:
            return None
        hops, counted = found
        rough = now - (len(powers) - hops + 0.5) / extractor.frame_rate
        grid = fit_timeline([extractor.attack_near(time)[0] for time in rough])
        if not options.bpm_range[0] <= grid.bpm <= options.bpm_range[1] or self._is_pickup(grid):
            return None
        if counted < wanted:
            self._awaited_until = grid.time_of(1 + LONGEST_CLICK) + _NOTICING_SECONDS
            return None
        self._taken_until, self._awaited_until = grid.time_of(wanted), now
        meter = options.beats_per_bar or 4
        return ForcedGrid(grid, level=True, one=grid.time_of(1), meter=meter, counted_in=True)

    def ends_a_break(self, count: Timeline) -> bool:
        """A count at the song's own tempo must not start it again from the top."""
        return self.pulse is not None and abs(count.period / self.pulse.period - 1) < _SAME_TEMPO

    def _is_pickup(self, count: Timeline) -> bool:
        """Strokes that divide the song's beat are a fill."""
        relation = self.pulse and self.pulse.relation(BeatHypothesis.even(count.period, count.time))
        return bool(relation and relation.level > 1)
