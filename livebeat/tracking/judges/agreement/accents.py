"""Finds the bar from accents: a downbeat tends to have a bass note and a change of chord."""

import math
from typing import TypeAlias

from livebeat.onsets.odf.accents import CHORD_DELAY_HOPS
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BASS, BEAT, CHORD
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.agreement.backbeat import PERIOD_GAIN, PHASE_GAIN, SHORTEST_SHARE
from livebeat.tracking.odf_buffer import DELAY_HOPS

BASS_WEIGHT = 0.4
"""Of the logarithm of a beat's height in the bass. A change of chord has a weight of 1."""
THREE_HANDICAP = 0.03
"""Taken off a bar of three for each beat, as four is far more common."""

BarState: TypeAlias = tuple[int, int]
"""A meter, and the position of the beat at a pulse's `onset`."""


def bar_scores(
    committee: Committee, pulse: BeatHypothesis, since: float, meter: int | None
) -> dict[BarState, float]:
    """For each way to bar a pulse: how far its downbeats' accents exceed the mean, added up."""
    accents = _accents(committee, pulse, since)
    scores = {}
    for beats in (meter,) if meter else (4, 3):
        handicap = THREE_HANDICAP * len(accents) if not meter and beats == 3 else 0.0
        by_position = [accents[first::beats] for first in range(beats)]
        means = [sum(each) / len(each) if each else 0.0 for each in by_position]
        for first, mean in enumerate(means):
            excess = (mean - sum(means) / beats) * (len(accents) // beats)
            scores[beats, first + 1] = excess - handicap
    return scores


def _accents(committee: Committee, pulse: BeatHypothesis, since: float) -> list[float]:
    """The accent of the beat at the pulse's `onset`, and then of each one before it."""
    rate, now = committee.frame_rate, committee.now / committee.frame_rate
    chord_delay = (CHORD_DELAY_HOPS - DELAY_HOPS) / rate
    time, period, basses, chords = pulse.onset, pulse.period, [], []
    while time > since:
        if time < now - REACH / rate:
            peak, height = committee.peak_near(BEAT, time, REACH)
            error = (peak - time) * min(2 * height, 1.0)
            basses.append(math.log1p(committee.peak_near(BASS, time, REACH)[1]))
        else:
            error = 0.0
            basses.append(math.nan)
        known = time + chord_delay < now
        chords.append(committee.peak_near(CHORD, time + chord_delay, 1)[1] if known else math.nan)
        time += PHASE_GAIN * error - period
        period = max(period - PERIOD_GAIN * error, SHORTEST_SHARE * pulse.period)
    pairs = zip(_centred(basses), _centred(chords), strict=True)
    return [BASS_WEIGHT * bass + chord for bass, chord in pairs]


def _centred(values: list[float]) -> list[float]:
    """Less their mean. NaN stands for one that cannot be heard yet, and becomes 0."""
    heard = [value for value in values if not math.isnan(value)]
    mean = sum(heard) / max(len(heard), 1)
    return [0.0 if math.isnan(value) else value - mean for value in values]
