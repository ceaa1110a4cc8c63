import pytest

from livebeat.options import Options
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.performer import Performer

BAR = [1, 2, 3, 4]


def play(transport, positions, ready=True, meter=4, read="song_beat"):
    seen = []
    for position in positions:
        transport.advance(position, meter, True, ready)
        seen.append(getattr(transport, read))
    return seen


def test_start_waits_for_a_one_at_which_the_tracker_is_ready():
    transport = Transport(Performer(Options()))
    assert play(transport, BAR + BAR[:2], ready=False) == [None] * 6
    assert play(transport, [3, 4, 1, 2]) == [None, None, 0, 1]


def test_the_performers_start_does_not_wait():
    transport = Transport(performer := Performer(Options(autostart=False)))
    performer.choose(armed=True, starting=True)
    assert play(transport, [4, 1], ready=False) == [None, 0]


@pytest.mark.parametrize(("odd_bar", "line"), [([1], 4), ([1, 2, 3], 8), ([*BAR, 4], 8)])
def test_a_moved_one_takes_the_receivers_to_their_nearest_bar_line(odd_bar, line):
    transport = Transport(Performer(Options()))
    assert play(transport, BAR + odd_bar + BAR)[-4:] == [line, line + 1, line + 2, line + 3]


def test_receivers_are_moved_once_and_only_when_the_new_one_is_likely():
    transport = Transport(Performer(Options()))
    play(transport, BAR)
    assert play(transport, [1, 2, 1, 2, 3, 1, 2, 3, 4], ready=False) == list(range(4, 13))
    assert play(transport, BAR * 2) == list(range(12, 20))


def test_only_the_performer_or_a_new_song_counts_as_a_placement():
    transport = Transport(Performer(Options()))
    play(transport, [*BAR, 1, 2, *BAR])
    assert transport.placements == 0
    transport.place()
    play(transport, [1, 2, *BAR])
    assert transport.placements == 1


def test_bars_count_from_the_first_downbeat_and_again_from_start():
    transport = Transport(Performer(Options()))
    assert play(transport, [4, *BAR, 1], ready=False, read="bar") == [0, 1, 1, 1, 1, 2]
    assert play(transport, [2, 3, 4, *BAR, 1], read="bar") == [2, 2, 2, 1, 1, 1, 1, 2]


@pytest.mark.parametrize("odd_bar", [[1], [1, 2], [1, 2, 3], [*BAR, 4]])
def test_the_bar_s_number_stays_the_receivers_when_the_one_moves(odd_bar):
    transport = Transport(Performer(Options()))
    play(transport, BAR + odd_bar + BAR + [1])
    assert transport.bar == transport.song_beat // 4 + 1


def test_a_change_of_meter_leaves_the_count_of_bars_alone():
    transport = Transport(Performer(Options()))
    play(transport, BAR * 15)
    assert play(transport, [1, 2, 3] * 3, meter=3, read="bar")[::3] == [16, 17, 18]
