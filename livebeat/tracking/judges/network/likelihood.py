"""Scores a pulse, with every meter and place in the bar, against what the network has heard.

The pulse is followed back through the curves, bending to their peaks as an IBT agent does. Each
beat's score stands for the time until the next beat. Times are in frames.
"""

import math

from livebeat.jit.kernels import Floats, Record, Records, clear, fields, kernel
from livebeat.onsets import network
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.tracking.committee.backing import backing_at
from livebeat.tracking.committee.ballot import MOST_MEMBERS
from livebeat.tracking.committee.member_specs import BEAT, DOWNBEAT, FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import LEVELS
from livebeat.tracking.odf_buffer import peak

SLICE_FRAMES = 12
SLICES = 148
"""Scores are kept for so many slices of time, newest first: about 20 s."""
MOST_STATES = 16
_MOST_BEATS = 160
"""More than the fastest pulse has in those slices."""
CLEAR_ONSET = 6.0
"""The height of an unmistakable onset in the flux, whose mean is 1."""
_SURE_BEAT = 0.4
_SEARCH = 1.6 * REACH
"""A pulse bends to the highest peak that is this near its beat."""
_TEMPO_LAG = 220
"""The network takes about this long, 2.5 s, to hear a tempo. So a beat is judged by what it says
that much later, or by the newest that there is."""
_PHASE_GAIN = 0.6
_PERIOD_GAIN = 0.12
"""The shares of a peak's distance from its beat that correct the phase and the period."""
_WIDEST_BEND = 1.25
"""Followed back, a pulse's period stays within this ratio of its present one."""
_TIMING_SIGMA = 3.5
"""A peak counts for less the further it is from its beat, by a bell curve of this width."""
_AUDIBLE_SHARE = 0.3
"""Of the song's usual height in the flux. Below it, the network may only be counting on."""
_TEMPO_FLOOR = 0.03
BAR_FLOOR = 0.04
_USUAL_TEMPO = 0.4
_USUAL_BAR = 0.25
"""A score is 0 at these two probabilities, so that a beat with no evidence counts for nothing."""
_THREE_PRIOR = 0.15
"""The share of music that is in three."""
_LEVELS = tuple(map(float, LEVELS))

PULSE = fields(
    period_frames="f8",
    beat_frame="f8",  # The beat to which the bar states refer.
    tempo_class="f8",
    # The rest is set by `score_pulses`.
    strength="f8",  # The mean beat probability on its recent beats.
    flux_height="f8",  # Their mean height in the flux.
    beat_count="i8",
    beats=("f8", _MOST_BEATS),  # As it was followed back, newest first.
    sureness=("f4", _MOST_BEATS),  # From 0 to 1, how clearly each was heard.
    first_back="i8",  # How many beats the newest lies before `beat_frame`.
    slice_beats=("i8", SLICES),  # The index of each slice's beat.
)
SCORING = fields(
    tempo_weight="f8",
    bar_weight="f8",
    votes=("f8", MOST_MEMBERS),  # What each pool adds to the score of a beat that it predicted.
    beat_floor="f8",
    onset_share="f8",
    silent_share="f8",
    usual_height="f8",  # Of the song's beats in the flux.
    lowest_class="f8",  # The tempos that may be sent, as the network's tempo classes.
    highest_class="f8",
    meter="i8",  # 0 for three or four, as heard.
    first="i8",  # No earlier frame counts.
    recent="i8",  # Strengths are measured from this frame on.
    now="i8",
    # How much each tempo class speaks for the pulse: as itself, then as a level that is out of
    # range and is slower, faster by 2 or 4, or faster by 3.
    support=("f4", (4, network.TEMPO_CLASSES)),
    by_state=("f4", MOST_STATES),
)
_ITSELF, _SLOWER, _DUPLE, _TRIPLE = range(4)


def bar_states(meter: int | None) -> tuple[tuple[int, int], ...]:
    """Each meter and position that a beat may have, in the order of the scores."""
    return tuple((meter, n + 1) for n in range(meter)) if meter else network.BAR_STATES


def tempo_class(bpm: float) -> float:
    return network.CLASSES_PER_OCTAVE * math.log2(bpm / network.SLOWEST_CLASS_BPM)


@kernel
def context_at(contexts: Records, frame: float) -> Record:
    return contexts[(int(frame) + network.DELAY_HOPS) // PITCH_HOPS % network.KEPT_CONTEXTS]


@kernel
def music_at(contexts: Records, frame: int) -> float:
    return float(context_at(contexts, float(frame)).music)


@kernel
def chance_of_one(downbeat: float, beat: float) -> float:
    """From the network's two outputs at a beat. With neither heard, it is one in four."""
    return min((downbeat + 0.025) / (beat + 0.1), 1.0)


@kernel
def score_pulses(
    scorings: Records,
    shared: Records,
    pools: Records,
    contexts: Records,
    pulses: Records,
    out: Floats,
) -> None:
    """Fill `out` by pulse, bar state and slice. `shared` has the flux, beat and downbeat curves."""
    for n in range(len(pulses)):
        _weigh_classes(scorings[0], pulses[n].tempo_class)
        _score_pulse(scorings[0], shared, pools, contexts, pulses[n], out[n])


@kernel
def _weigh_classes(scoring: Record, own_class: float) -> None:
    for row in range(len(scoring.support)):
        clear(scoring.support[row])
    in_range = scoring.lowest_class <= own_class <= scoring.highest_class
    for level in _LEVELS:
        centre = own_class + network.CLASSES_PER_OCTAVE * math.log2(level)
        if level == 1 or (in_range and not scoring.lowest_class <= centre <= scoring.highest_class):
            row = _ITSELF if level == 1 else _SLOWER if level < 1 else _DUPLE + (level == 3)
            for n in range(network.TEMPO_CLASSES):
                scoring.support[row, n] += min(max(2 - abs(n - centre), 0.0), 1.0)


@kernel
def _support(scoring: Record, context: Record, row: int) -> float:
    total = scoring.support[row, 0] * context.tempo[0]
    for n in range(1, network.TEMPO_CLASSES):
        total += scoring.support[row, n] * context.tempo[n]
    return float(total)


@kernel
def _score_pulse(
    scoring: Record, shared: Records, pools: Records, contexts: Records, pulse: Record, out: Floats
) -> None:
    period, now = pulse.period_frames, scoring.now
    # How many beats the one being scored lies before `beat_frame`. The newest heard comes first.
    back = math.ceil((pulse.beat_frame - (now - REACH)) / period)
    beat, done, recent_beats = pulse.beat_frame - back * period, 0, 0
    heights = fluxes = 0.0
    pulse.first_back = back
    while done < out.shape[1] or beat > scoring.recent:
        onset = found = height = flux = vote = 0.0
        clear(scoring.by_state)
        if beat > min(scoring.first, scoring.recent):
            onset, found = peak(shared[BEAT], beat - _SEARCH, min(beat + _SEARCH, now), 0.0)
            flux = peak(shared[FLUX], beat - REACH, beat + REACH, 0.0)[1]
            one = chance_of_one(peak(shared[DOWNBEAT], beat - REACH, beat + REACH, 0.0)[1], found)
            height = found * _credibility(scoring, onset - beat, flux)
            context = context_at(contexts, min(beat + period / 4, now))
            later = context_at(contexts, min(beat + period / 2 + _TEMPO_LAG, now))
            _score_beat(scoring, context, later, height, flux, one, back)
            # Pools go on predicting through a pause, so their vote needs a beat to be heard.
            vote = backing_at(pools, scoring.votes, beat, period) * min(height / _SURE_BEAT, 1.0)
        if beat > scoring.recent:
            heights, fluxes, recent_beats = heights + height, fluxes + flux, recent_beats + 1
        index = min(back - pulse.first_back, _MOST_BEATS - 1)
        while done < out.shape[1] and now - (done + 0.5) * SLICE_FRAMES >= beat - REACH:
            for state in range(len(out)):
                out[state, done] = scoring.by_state[state] + vote
            pulse.slice_beats[done] = index
            done += 1
        error = (onset - beat) * min(found / _SURE_BEAT, 1.0)
        beat += _PHASE_GAIN * error
        pulse.beats[index], pulse.sureness[index] = beat, min(height / _SURE_BEAT, 1.0)
        pulse.beat_count = index + 1
        beat -= period
        period -= _PERIOD_GAIN * error
        period = min(
            max(period, pulse.period_frames / _WIDEST_BEND), pulse.period_frames * _WIDEST_BEND
        )
        back += 1
    pulse.strength = heights / max(recent_beats, 1)
    pulse.flux_height = fluxes / max(recent_beats, 1)


@kernel
def _credibility(scoring: Record, error: float, flux: float) -> float:
    """The share of a peak's probability that counts, by its timing and by what can be heard."""
    audible = min(flux / (_AUDIBLE_SHARE * scoring.usual_height + 1e-9), 1.0)
    share = scoring.silent_share + (1 - scoring.silent_share) * audible
    return float(share * math.exp(-0.5 * (error / _TIMING_SIGMA) ** 2))


@kernel
def beat_score(probability: float, floor: float) -> float:
    return math.log((probability + floor) / (_SURE_BEAT + floor))


@kernel
def _score_beat(
    scoring: Record,
    context: Record,
    later: Record,
    height: float,
    flux: float,
    one: float,
    back: int,
) -> None:
    """Set `scoring.by_state` for a beat that is `back` beats before the one that states refer to.

    The tempo is read from the `later` context.
    Where the network counts a level that is out of range, that speaks for the levels of it that
    the music has: a slower one by the network's meter, a faster one by the onsets between beats.
    """
    itself, slower = _support(scoring, later, _ITSELF), _support(scoring, later, _SLOWER)
    in_three = context.bar[4] + context.bar[5] + context.bar[6]
    tempo = itself + slower + (1 - in_three) * _support(scoring, later, _DUPLE)
    tempo += in_three * _support(scoring, later, _TRIPLE)
    onset = (scoring.onset_share + slower * _SURE_BEAT) * min(flux / CLEAR_ONSET, 1.0)
    score = beat_score(height + onset, scoring.beat_floor)
    score += scoring.tempo_weight * math.log((tempo + _TEMPO_FLOOR) / _USUAL_TEMPO)
    weight = scoring.bar_weight * min(height / _SURE_BEAT, 1.0)
    if scoring.meter:
        known = 1 - in_three if scoring.meter in (2, 4) else in_three if scoring.meter == 3 else 0.0
        _score_meter(scoring, context, scoring.meter, 0, itself, 1 - itself * known, one, back)
    else:
        _score_meter(scoring, context, 4, 0, itself, (1 - itself) * (1 - _THREE_PRIOR), one, back)
        _score_meter(scoring, context, 3, 4, itself, (1 - itself) * _THREE_PRIOR, one, back)
    for state in range(scoring.meter or len(network.BAR_STATES)):
        chance = (scoring.by_state[state] + BAR_FLOOR) / (_USUAL_BAR + BAR_FLOOR)
        scoring.by_state[state] = score + weight * math.log(chance)


@kernel
def _score_meter(
    scoring: Record,
    context: Record,
    meter: int,
    first_state: int,
    counted_share: float,
    downbeat_share: float,
    one: float,
    back: int,
) -> None:
    """Set each position's probability in one meter.

    The network's own count applies as far as it counts this level and meter. For the rest there
    is only `one`, the chance that the beat is a downbeat.
    """
    for state in range(meter):
        position = (state - back) % meter
        counted = 0.0
        if meter == 3:
            counted = context.bar[4 + position]
        elif meter == 4:
            counted = context.bar[position]
        elif meter == 2:
            counted = context.bar[position] + context.bar[position + 2]
        by_downbeat = one if position == 0 else (1 - one) / (meter - 1)
        scoring.by_state[first_state + state] = (
            counted_share * counted + downbeat_share * by_downbeat
        )
