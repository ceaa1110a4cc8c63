"""The metrical level at which a pool's pulse would be sent.

A learned song's rehearsal has the first word and the backbeat the second, within the range.
"""

from collections.abc import Iterator

from livebeat.tracking.committee.committee import RANGE_MARGIN, Committee
from livebeat.tracking.hypothesis import LEVELS, BeatHypothesis
from livebeat.tracking.judges.agreement.backbeat import BackbeatLevels
from livebeat.tracking.judges.base import Scope

_RANGE_SLACK = RANGE_MARGIN**3
"""A pulse counts as in range up to this ratio beyond either end: 6 %."""


class Levels:
    def __init__(self, committee: Committee) -> None:
        self._backbeat = BackbeatLevels(committee)

    def as_sent(
        self, pulse: BeatHypothesis, own: BeatHypothesis | None, scope: Scope, since: float
    ) -> BeatHypothesis | None:
        """By the audio since a time in seconds. None if the pulse has no level in range."""
        if expected := scope.expectation:
            for each in _ways_to_count(pulse):
                if expected.agrees_with(each) and in_range(each, scope):
                    return each
        counts = _ways_to_count(self._backbeat.counted(pulse, since, own))
        return next((each for each in counts if in_range(each, scope)), None)


def in_range(pulse: BeatHypothesis, scope: Scope) -> bool:
    low, high = scope.bpm_range
    return not scope.strict or low / _RANGE_SLACK <= 60 / pulse.period <= high * _RANGE_SLACK


def _ways_to_count(pulse: BeatHypothesis) -> Iterator[BeatHypothesis]:
    """The pulse, its off-beat, and each phase of each other level."""
    yield pulse
    yield BeatHypothesis.even(pulse.period, pulse.onset - pulse.period / 2)
    for level in LEVELS[1:]:
        for back in range(max(round(1 / level), 1)):
            yield BeatHypothesis.even(pulse.period / level, pulse.onset - back * pulse.period)
