import pytest

from livebeat.tracking.decision.history import SongHistory
from livebeat.tracking.judges.base import Hearing
from livebeat.tracking.judges.parameters import Parameters

PARAMETERS = Parameters(early_firmness=0.1, started_firmness=0.5, firm_seconds=20, start_lead=2)


def test_start_waits_until_the_one_is_likely():
    song = SongHistory(PARAMETERS)
    song.note_leads(Hearing(True, lead=1.9, level_lead=0), 6, 3)
    assert not song.settled
    song.note_leads(Hearing(True, lead=2.1, level_lead=0), 6, 4)
    assert song.settled


def test_start_waits_no_longer_than_the_limit():
    song = SongHistory(PARAMETERS)
    song.unsettled_at = 10
    song.note_leads(Hearing(True, lead=-5, level_lead=0), 6, 15.9)
    assert not song.settled
    song.note_leads(Hearing(True, lead=-5, level_lead=0), 6, 16.1)
    assert song.settled


def test_firmness_is_low_before_start_and_grows_after_it():
    song = SongHistory(PARAMETERS)
    assert song.firmness(100, 0.5) == 0.1
    song.note_leads(Hearing(True, lead=3, level_lead=0), 6, 100)
    firmness = [song.firmness(now, 0.5) for now in (100, 110, 120, 500)]
    assert firmness == pytest.approx([0.5, 0.75, 1, 1])


def test_a_count_in_is_firm_at_once():
    song = SongHistory(PARAMETERS)
    song.settle_firmly()
    assert song.firmness(0, 0.5) == 1


def test_only_a_settled_level_gains_support_and_a_new_song_has_none():
    song = SongHistory(PARAMETERS)
    song.note_leads(Hearing(True, lead=0, level_lead=9), 6, 0)
    song.settle_firmly()
    for lead in (2, 5, -3):
        song.note_leads(Hearing(True, lead=0, level_lead=lead), 6, 0)
    assert song.level_support == 5
    song.begin(since=30, now=32)
    assert (song.level_support, song.settled, song.since) == (0, False, 30)


@pytest.mark.parametrize("strength", [0.1, 0.9])
def test_it_takes_more_to_end_a_hold_than_to_go_on_following(strength):
    assert (
        0 < PARAMETERS.least_strength(strength, False) < PARAMETERS.least_strength(strength, True)
    )


def test_a_strong_song_holds_at_a_strength_that_a_weak_one_follows():
    assert PARAMETERS.least_strength(0.9, False) > PARAMETERS.least_strength(0.3, False)


def test_a_quiet_second_is_hushed_by_the_songs_own_power():
    song = SongHistory(PARAMETERS)
    for _ in range(20):
        song.hear(0.8, 6, 1e-4)
    assert [song.hushed(power) for power in (5e-5, 5e-6)] == [False, True]


def test_start_may_wait_on_after_changes_have_ceased_to_be_cheap():
    song = SongHistory(PARAMETERS)
    song.note_leads(Hearing(True, lead=-2), 12, 7)
    assert (song.settled, song.ready) == (True, False)
    song.note_leads(Hearing(True, lead=-2), 12, 12.1)
    assert song.ready
