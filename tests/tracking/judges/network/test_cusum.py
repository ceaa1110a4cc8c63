"""The switching rule, on evidence that is written down by hand."""

import numpy as np
import pytest

from livebeat.onsets.network import BAR_STATES
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import Incumbent
from livebeat.tracking.judges.changes import Change, change_to, command_for
from livebeat.tracking.judges.network.cusum import compare, likeliest
from livebeat.tracking.judges.network.evidence import Evidence
from livebeat.tracking.judges.parameters import Parameters

SLICE = 0.1
SECONDS = 20
OWN = BeatHypothesis.even(0.5, 20.0)
RIVALS = {
    Change.LEVEL: BeatHypothesis.even(0.25, 20.0),
    Change.OFF_BEAT: BeatHypothesis.even(0.5, 19.75),
    Change.SLIP: BeatHypothesis.even(0.5, 19.875),
    Change.NEW_SONG: BeatHypothesis.even(0.41, 19.9),
}
COSTS = {Change.LEVEL: 8, Change.OFF_BEAT: 6, Change.SLIP: 4, Change.NEW_SONG: 2}
PARAMETERS = Parameters(
    bar_cost=5,
    level_cost=8,
    off_beat_cost=6,
    slip_cost=4,
    new_song_cost=2,
    resume_cost=0.5,
    change_cost=1,
    bar_change_cost=1,
    margin=0.2,
    bar_margin=0.2,
    doubt_lead=3,
    steady_bar_cost=12,
)


def evidence(*rivals, strength=0.5, clarity=1.0, in_range=True, pause_end=None):
    """The incumbent, in its first state, scores 0 throughout, and all else scores -1."""
    scores = np.full((1 + len(rivals), len(BAR_STATES), round(SECONDS / SLICE)), -1, np.float32)
    scores[0, 0] = 0
    return Evidence(
        [OWN, *rivals],
        BAR_STATES,
        scores,
        SLICE,
        strengths=[0.5, *[strength] * len(rivals)],
        flux_heights=[6.0] * len(scores),
        clarities=[1.0, *[clarity] * len(rivals)],
        in_range=[True, *[in_range] * len(rivals)],
        pause_end=pause_end,
    )


def leading(heard, pulse, state=0, by=1.2, seconds=SECONDS):
    heard.scores[pulse, state, : round(seconds / SLICE)] = by
    return heard


def judge(heard, incumbent, parameters):
    return compare(heard, incumbent, 0.0, parameters)


def switch(heard, usual_strength=0.0, **incumbent):
    return compare(heard, Incumbent(OWN, **incumbent), usual_strength, PARAMETERS).switch


@pytest.mark.parametrize("change", RIVALS)
def test_a_rival_is_taken_when_its_lead_passes_the_cost_of_its_kind(change):
    needed = COSTS[change] + PARAMETERS.change_cost  # It leads by 1 a second above the margin.
    assert switch(leading(evidence(RIVALS[change]), 1, seconds=needed - 0.2)) is None
    taken = switch(leading(evidence(RIVALS[change]), 1, seconds=needed + 0.2))
    assert (taken.change, taken.pulse) == (change, RIVALS[change])
    assert taken.seconds == pytest.approx(needed + 0.2)


@pytest.mark.parametrize(("state", "meter", "position"), [(2, 4, 3), (5, 3, 2)])
def test_the_one_and_the_meter_are_changed_by_the_same_rule(state, meter, position):
    assert switch(leading(evidence(), 0, state, seconds=5.8)) is None
    taken = switch(leading(evidence(), 0, state, seconds=6.2))
    assert (taken.change, taken.meter, taken.position) == (Change.BAR, meter, position)
    assert taken.one == pytest.approx(20 - 0.5 * (position - 1))


def test_a_rival_pulse_brings_its_own_bar():
    taken = switch(leading(evidence(RIVALS[Change.NEW_SONG]), 1, state=6))
    assert (taken.meter, taken.position) == (3, 3)


def test_having_been_wrong_all_along_costs_less_than_a_change_in_the_music():
    lead = PARAMETERS.bar_cost + PARAMETERS.change_cost / 2
    assert switch(leading(evidence(), 0, 2, by=0.2 + lead / 20, seconds=20))
    assert not switch(leading(evidence(), 0, 2, by=0.2 + lead / 10, seconds=10))


def test_a_difference_under_the_margin_never_adds_up():
    free = PARAMETERS._replace(bar_cost=0.1)
    assert not judge(leading(evidence(), 0, 2, by=0.19), Incumbent(OWN), free).switch
    assert judge(leading(evidence(), 0, 2, by=0.21), Incumbent(OWN), free).switch


def test_small_steady_evidence_moves_a_one_that_never_had_more():
    sure = PARAMETERS._replace(bar_margin=1)
    heard = leading(evidence(), 0, 2, by=0.7)
    assert judge(heard, Incumbent(OWN), sure).switch.position == 3
    assert not judge(heard, Incumbent(OWN, bar_support=5), sure).switch


def test_a_slower_level_must_undo_several_times_the_support():
    heard = leading(evidence(BeatHypothesis.even(1.0, 20.0)), 1)
    assert switch(heard, level_support=2)
    assert not switch(heard, level_support=5)


def test_the_bar_has_a_margin_of_its_own():
    sure = PARAMETERS._replace(bar_margin=1.2)
    heard = leading(leading(evidence(RIVALS[Change.SLIP]), 0, state=2, by=1.1), 1, by=2)
    assert judge(heard, Incumbent(OWN), PARAMETERS).switch.change is Change.BAR
    assert judge(heard, Incumbent(OWN), sure).switch.change is Change.SLIP


def test_it_is_quick_to_correct_itself_until_it_is_firm():
    heard = leading(evidence(), 0, 2, seconds=2)
    assert switch(heard, firmness=0.1)
    assert not switch(heard, firmness=1)


@pytest.mark.parametrize("change", RIVALS)
def test_a_weak_pulse_never_displaces_a_good_one(change):
    heard = leading(evidence(RIVALS[change], strength=0.15), 1, by=5)
    assert not switch(heard, usual_strength=0.8)
    assert switch(heard, usual_strength=0.2)


def test_a_stronger_pulse_is_taken_sooner():
    for strength, taken in ((0.4, False), (0.8, True)):
        heard = leading(evidence(RIVALS[Change.SLIP], strength=strength), 1, seconds=5)
        assert bool(switch(heard)) == taken


def test_a_pulse_with_soft_onsets_takes_longer_to_displace_one_with_drums():
    soft = evidence(RIVALS[Change.SLIP], clarity=0.4)
    assert not switch(leading(soft, 1, seconds=8))
    assert switch(leading(soft, 1, seconds=16))


def test_a_rival_that_is_behind_now_is_not_taken_for_having_led_before():
    heard = leading(evidence(RIVALS[Change.NEW_SONG]), 1)
    assert switch(heard)
    assert not switch(leading(heard, 1, by=-0.5, seconds=1))


def test_a_clock_that_has_only_fallen_behind_is_not_moved_to_the_off_beat():
    heard = leading(evidence(RIVALS[Change.OFF_BEAT], BeatHypothesis.even(0.51, 20.05)), 1)
    assert switch(heard)
    assert not switch(leading(heard, 2))


def test_a_rival_gains_nothing_from_a_passage_in_which_neither_is_played():
    heard = leading(evidence(RIVALS[Change.NEW_SONG]), 1, by=-1)
    heard.scores[0] = -3
    assert not switch(heard, usual_strength=0.8)


def test_a_rival_pulse_must_beat_the_incumbent_at_its_best_bar():
    heard = leading(evidence(RIVALS[Change.NEW_SONG]), 1, by=1)
    assert switch(heard).change is Change.NEW_SONG
    assert switch(leading(heard, 0, state=2, by=1)).change is Change.BAR


def test_a_new_song_must_beat_every_level_of_the_old_one():
    heard = leading(evidence(RIVALS[Change.NEW_SONG], RIVALS[Change.LEVEL]), 1, by=1)
    assert switch(heard, barred=[Change.LEVEL])
    assert not switch(leading(heard, 2, by=1), barred=[Change.LEVEL])


def test_a_level_that_was_clearly_right_earlier_in_the_song_is_kept():
    heard = leading(evidence(RIVALS[Change.LEVEL]), 1, seconds=12)
    assert switch(heard)
    assert not switch(heard, level_support=5)


def test_one_onset_is_no_pulse():
    heard = leading(evidence(RIVALS[Change.NEW_SONG]), 1, by=10, seconds=0.4)
    heard.scores[1, :, 4:] = -10
    assert not switch(heard)


def test_a_new_phase_is_cheap_just_after_a_pause():
    rival = RIVALS[Change.SLIP]
    assert not switch(leading(evidence(rival), 1, seconds=0.8))
    taken = switch(leading(evidence(rival, pause_end=rival.onset), 1, seconds=0.8))
    assert taken.change is Change.RESUME


def test_what_the_performer_has_ruled_out_is_neither_taken_nor_suggested():
    heard = leading(leading(evidence(RIVALS[Change.LEVEL]), 1, by=3), 0, state=2)
    verdict = judge(heard, Incumbent(OWN, barred=[Change.LEVEL], beats_since_one=0), PARAMETERS)
    assert (verdict.switch, verdict.doubt) == (None, None)


def test_a_pulse_out_of_range_is_not_taken():
    heard = leading(evidence(RIVALS[Change.LEVEL], in_range=False), 1)
    assert not switch(heard)
    assert likeliest(heard)[0] == 0


def test_the_first_pulse_is_the_best_with_its_best_bar():
    n, best = likeliest(leading(evidence(*RIVALS.values()), 2, state=5, by=0.1))
    assert (n, best.pulse, best.meter, best.position) == (2, RIVALS[Change.OFF_BEAT], 3, 2)


@pytest.mark.parametrize(
    ("pulse", "state", "key"), [(0, 2, "one"), (1, 0, "double"), (2, 0, "flip")]
)
def test_a_rival_that_leads_by_less_than_it_costs_is_a_doubt(pulse, state, key):
    def doubt(by):
        heard = evidence(RIVALS[Change.LEVEL], RIVALS[Change.OFF_BEAT])
        return judge(leading(heard, pulse, state, by), Incumbent(OWN), PARAMETERS).doubt

    assert [doubt(0.1), doubt(0.25), doubt(2)] == [None, key, None]


def test_the_incumbents_lead_is_over_its_nearest_rival():
    heard = leading(evidence(RIVALS[Change.LEVEL]), 0, state=2, by=-0.1)
    verdict = judge(heard, Incumbent(OWN), PARAMETERS)
    assert (verdict.lead, verdict.level_lead) == pytest.approx((2, 20), abs=0.01)


@pytest.mark.parametrize(
    ("factor", "command"), [(2, "double"), (1 / 2, "half"), (3, "triple"), (1 / 3, "third")]
)
def test_levels_are_by_two_and_by_three(factor, command):
    rival = BeatHypothesis.even(0.5 / factor, 20.0)
    assert change_to(OWN, rival, None) is Change.LEVEL
    assert command_for(Change.LEVEL, OWN, rival) == command


def test_nearly_the_same_pulse_is_bent_to_and_never_jumped_to():
    near = BeatHypothesis.even(0.51, 20.03)
    assert change_to(OWN, near, None) is Change.NONE
    assert not switch(leading(evidence(near), 1, by=5))
