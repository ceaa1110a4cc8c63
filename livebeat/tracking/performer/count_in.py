"""Decides whether clicks are a count-in, and what pulse they give. Times are in seconds."""

import math

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.sound.kinds import Sound
from livebeat.options import Options
from livebeat.timeline import Timeline
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.performer.click_detection import LONGEST_CLICK, Clicks, find_clicks
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.tap_tempo import fit_timeline

FEWEST_CLICKS = 3
"""Two sounds are even whatever they are, so a bar of one or two is counted twice or more."""
_ALERT_SECONDS = 3.0
"""A count is listened for until this long after the clock last held, or the input was hushed."""
_NOTICING_SECONDS = 0.1
"""From the end of a click until it has surely been found."""
_ROOM_SECONDS = 1.0
"""The kind of sound that a count comes out of is judged over this long."""
_SHARP = 0.6
_CLAPPING = 0.2
"""Clicks that are less sharp than the first are a crowd's, if clapping is likelier than this."""
_SAME_TEMPO = 0.02
"""Two periods that differ by less than this share are one tempo."""
_ESTABLISHED_BEATS = 16
"""After so many beats, a song has a tempo that a count can be compared with."""


def clicks_in_count(options: Options) -> int:
    meter = options.beats_per_bar or 4
    return meter * max(options.count_in_bars, math.ceil(FEWEST_CLICKS / meter))


class CountIn:
    def __init__(self, extractor: FeatureExtractor) -> None:
        self.pulse: BeatHypothesis | None = None
        """The pulse of the song that is going, as last heard at full strength."""
        self._extractor = extractor
        self._possible_until = self._taken_until = -math.inf
        # The clicks so far: their pulse, their beats, the beats wanted, and when they lapse.
        self._grid: Timeline | None = None
        self._beats = self._wanted = 0
        self._lapses_at = -math.inf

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

    def may_have_begun(self, now: float) -> bool:
        """Whether all that has been heard may be the start of a count, and so is no pulse yet."""
        return now < self._lapses_at and self._beats < self._wanted

    def under_way(self, now: float) -> Timeline | None:
        """The pulse of a count whose next click is awaited. A beat decided now could take the
        band's first."""
        sure = self._beats >= min(FEWEST_CLICKS, self._wanted - 1)
        return self._grid if sure and self.may_have_begun(now) else None

    def progress(self, now: float) -> tuple[int, int] | None:
        """The beats heard and the beats wanted, from the second click until the band comes in."""
        return (self._beats, self._wanted) if self._grid and now < self._lapses_at else None

    def heard(self, now: float, options: Options, expected_bpm: float | None) -> ForcedGrid | None:
        """The pulse of a count that has only just ended. Its beat 0 is the last click."""
        if now < self._taken_until:
            return None
        extractor, wanted = self._extractor, clicks_in_count(options)
        powers, expected_hops = extractor.powers(), None
        if expected_bpm:
            expected_hops = 60 / expected_bpm * extractor.frame_rate
        if not (clicks := find_clicks(powers, extractor.brightness(), wanted, expected_hops)):
            return None
        times = now - (len(powers) - clicks.hops + 0.5) / extractor.frame_rate
        if len(times) == 1:
            self._note(None, 1, wanted, lapses_at=times[0] + 60 / options.bpm_range[0])
            return None
        grid = fit_timeline([extractor.attack_near(time)[0] for time in times])
        if not options.bpm_range[0] <= grid.bpm <= options.bpm_range[1]:
            return None
        if self._is_pickup(grid) or not self._is_the_bands(clicks, now - times[0]):
            return None
        if clicks.beats < wanted:
            self._note(grid, clicks.beats, wanted, grid.time_of(1 + LONGEST_CLICK))
            return None
        self._note(grid, wanted, wanted, lapses_at=grid.time_of(1))
        self._taken_until, meter = grid.time_of(wanted), options.beats_per_bar or 4
        return ForcedGrid(grid, level=True, one=grid.time_of(1), meter=meter, counted_in=True)

    def ends_a_break(self, count: Timeline) -> bool:
        """A count at the song's own tempo must not start it again from the top."""
        return self.pulse is not None and abs(count.period / self.pulse.period - 1) < _SAME_TEMPO

    def _note(self, grid: Timeline | None, beats: int, wanted: int, lapses_at: float) -> None:
        self._grid, self._beats, self._wanted = grid, beats, wanted
        self._lapses_at = lapses_at + _NOTICING_SECONDS

    def _is_pickup(self, count: Timeline) -> bool:
        """Strokes that divide the song's beat are a fill."""
        relation = self.pulse and self.pulse.relation(BeatHypothesis.even(count.period, count.time))
        return bool(relation and relation.level > 1)

    def _is_the_bands(self, clicks: Clicks, seconds_ago: float) -> bool:
        """A crowd's claps are no count. Nor are strokes over soft music, which are part of it."""
        sound = self._extractor.sound
        if clicks.sharpness < _SHARP and sound.mean(seconds_ago / 2)[Sound.CLAPPING] > _CLAPPING:
            return False
        return clicks.in_silence or sound.mean(_ROOM_SECONDS, seconds_ago)[Sound.MUSIC] < 0.5
