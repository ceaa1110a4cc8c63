"""The MIDI encoder on fake time, heard by a receiver that follows the MIDI specification."""

import random
from dataclasses import replace

import mido
import pytest

from livebeat.config.targets import MidiTarget
from livebeat.outputs.midi.encoder import CLOCK, CONTINUE, MOVE_LEAD, START, STOP, MidiEncoder
from livebeat.outputs.tick_scheduler import Scheduler
from tests.outputs.beat_events import further_on, shifted, song, ticks_of


class Receiver:
    """Like Ardour, it ignores Start and song position while it runs."""

    def __init__(self):
        self.running, self.ticks, self.held = False, 0, set()
        self.played = {}
        """For each time, which of the song's ticks was played."""

    def hear(self, time, data):
        message = mido.Message.from_bytes(data)
        if message.type == "clock" and self.running:
            self.played[time] = self.ticks
            self.ticks += 1
        elif message.type == "stop":
            self.running = False
        elif message.type in ("start", "continue") and not self.running:
            self.running = True
            self.ticks *= message.type == "continue"
        elif message.type == "songpos" and not self.running:
            self.ticks = 6 * message.pos
        elif message.type == "note_on":
            assert message.note not in self.held
            self.held.add(message.note)
        elif message.type == "note_off":
            self.held.remove(message.note)


def encode(events, tick_when_stopped=True, **target):
    encoder = MidiEncoder(MidiTarget(**target), tick_when_stopped)
    ticks = ticks_of(events, target.get("ticks_per_beat", 24))
    return [each for tick in ticks for each in encoder.messages(tick)]


def heard(messages):
    receiver = Receiver()
    for time, data in messages:
        receiver.hear(time, data)
    return receiver


def transport(messages):
    return [(round(time, 3), data) for time, data in messages if data[0] >= 0xF0 and data != CLOCK]


def notes(messages):
    return [(round(time, 3), *data) for time, data in messages if data[0] < 0xF0]


def test_start_comes_just_before_the_tick_on_the_first_one():
    messages = encode(song("34 1234 1234"))
    assert transport(messages) == [(1.999, START)]
    assert [data for _, data in messages].index(START) == 48
    played = heard(messages).played
    assert list(played.values()) == list(range(8 * 24))
    assert list(played)[::24] == pytest.approx([2 + beat / 2 for beat in range(8)])


@pytest.mark.parametrize(("tick_when_stopped", "beats"), [(True, 9), (False, 4)])
def test_silence_stops_the_transport_and_the_ticks_if_asked(tick_when_stopped, beats):
    messages = encode(song("34 1234 ---"), tick_when_stopped)
    assert transport(messages) == [(1.999, START), (3.999, STOP)]
    assert sum(data == CLOCK for _, data in messages) == 24 * beats


def test_the_next_song_starts_from_the_top():
    messages = encode(song("1234 -- 34 12"))
    assert transport(messages) == [(0.999, START), (2.999, STOP), (4.999, START)]
    assert list(heard(messages).played.values()) == [*range(96), *range(48)]


def test_a_moved_one_takes_the_receiver_to_its_nearest_bar_line():
    assert transport(encode(song("1234 123 1234")))[1:] == [
        (4.496, STOP),
        (4.496, bytes([0xF2, 32, 0])),
        (4.499, CONTINUE),
    ]


def test_without_auto_move_only_the_performer_or_a_new_song_moves_a_receiver():
    events = song("1234 123 1234 1234 1234")
    assert transport(encode(events, auto_move=False)) == [(0.999, START)]
    placed = events[:15] + [replace(event, placements=1) for event in events[15:]]
    assert transport(encode(placed, auto_move=False))[1:] == [
        (8.496, STOP),
        (8.496, bytes([0xF2, 64, 0])),
        (8.499, CONTINUE),
    ]


def test_without_auto_move_a_receiver_still_stops_starts_and_joins():
    for events in (song("1234 123 1234 -- 34 12"), further_on(song("1234"), 8)):
        wanted = [each for each in transport(encode(events)) if not 4.4 < each[0] < 4.5]
        assert transport(encode(events, auto_move=False)) == wanted


@pytest.mark.parametrize(("locate_time", "beats"), [(1, 1), (500, 1), (501, 2), (2000, 4)])
def test_a_slow_receiver_is_sent_ahead_and_continues_when_the_song_gets_there(locate_time, beats):
    messages = encode(song("1234 123 1234 1234"), locate_time=locate_time)
    assert transport(messages) == [
        (0.999, START),
        (4.496, STOP),
        (4.496, bytes([0xF2, 32 + 4 * beats, 0])),
        (4.499 + beats / 2, CONTINUE),
    ]
    played, prompt = heard(messages).played, heard(encode(song("1234 123 1234 1234"))).played
    assert played == {time: n for time, n in prompt.items() if not 4.49 < time < 4.49 + beats / 2}


def test_a_position_that_goes_stale_while_the_receiver_looks_for_it_is_sent_again():
    assert transport(encode(song("1234 123 123 1234"), locate_time=1500))[3:] == [
        (5.996, STOP),
        (5.996, bytes([0xF2, 4 * (12 + 3), 0])),
        (7.499, CONTINUE),
    ]


def test_a_song_that_ends_while_the_receiver_looks_for_its_place_gets_no_continue():
    messages = encode(song("1234 123 1--- 1234"), locate_time=1000)
    assert transport(messages)[3:] == [(6.499, START)]


def test_without_song_position_a_moved_one_is_a_new_start():
    messages = encode(song("1234 123 1234 1234"), song_position=False)
    assert transport(messages)[1:] == [(4.496, STOP), (4.499, START)]


def test_start_while_running_stops_first():
    events = song("1234 1234")
    messages = encode(events[:4] + further_on(events[4:], -4))
    assert transport(messages)[1:] == [(2.996, STOP), (2.999, START)]


def test_a_port_that_comes_mid_song_joins_on_the_next_one():
    messages = encode(further_on(song("1234 1234"), 400)[2:])
    assert transport(messages) == [
        (2.996, STOP),
        (2.996, bytes([0xF2, 1616 % 128, 1616 // 128])),
        (2.999, CONTINUE),
    ]


@pytest.mark.parametrize("meter", [1, 3, 4, 5, 7, 16])
@pytest.mark.parametrize("bars", [1023, 1024, 1366, 5000, 100_001])
def test_song_position_wraps_without_moving_the_bar_or_the_phrase(meter, bars):
    first = next(
        iter(heard(encode(further_on(song("1", meter=meter), bars * meter))).played.values())
    )
    assert first % (16 * meter * 24) == bars % 16 * meter * 24


@pytest.mark.parametrize("divider", [2, 3, 4, 5, 24])
def test_a_divided_clock_is_even_and_counts_from_start(divider):
    played = heard(encode(song("234" + "1234" * 5), divider=divider)).played
    assert list(played) == pytest.approx([2.5 + n / 48 for n in range(0, 480, divider)])


def test_a_divided_clock_joins_where_no_bar_line_is_on_its_sixteenths():
    messages = encode(further_on(song("123 123", meter=3), 4), divider=3)
    assert transport(messages)[1:] == [(1.996, bytes([0xF2, 8, 0])), (1.999, CONTINUE)]


def test_notes_fall_on_beats_and_ones_and_last_a_sixteenth():
    assert notes(encode(song("4 1 --"), beat_note=36, bar_note=49, channel=2)) == [
        (1.0, 0x91, 36, 127),
        (1.125, 0x81, 36, 0),
        (1.5, 0x91, 36, 127),
        (1.5, 0x91, 49, 127),
        (1.625, 0x81, 49, 0),
        (1.625, 0x81, 36, 0),
    ]


def test_note_zero_is_a_note_and_one_note_for_both_is_struck_once():
    assert notes(encode(song("1"), beat_note=0, bar_note=0)) == [
        (1.0, 0x99, 0, 127),
        (1.125, 0x89, 0, 0),
    ]


def test_no_notes_unless_asked():
    assert notes(encode(song("1234"))) == []


def test_a_farewell_leaves_no_note_sounding():
    encoder = MidiEncoder(MidiTarget(beat_note=36), True)
    list(encoder.messages(ticks_of(song("1"))[0]))
    assert encoder.stop_messages() == [bytes([0x89, 36, 0]), STOP]


@pytest.mark.parametrize("seed", range(40))
def test_whatever_happens_the_receiver_is_where_the_events_say(seed):
    dice = random.Random(seed)
    meter, divider = dice.choice([3, 4, 7]), dice.choice([1, 1, 2, 3, 5])
    bar = "1234567"[:meter]
    parts = [dice.choice([bar, bar, bar[: dice.randint(1, meter)], "--"]) for _ in range(12)]
    events = song("".join(parts) + bar * 3, dice.uniform(40, 290), meter)
    for first in range(1, len(events)):
        events = shifted(events, dice.uniform(-0.1, 0.1) * events[0].timeline.period, first)
    target = MidiTarget(divider=divider, beat_note=36, bar_note=37)
    encoder, receiver = MidiEncoder(target, dice.random() < 0.5), Receiver()
    beats_lost = 0
    for tick in ticks_of(events)[24 * dice.randrange(6) :]:
        for time, data in encoder.messages(tick):
            assert tick.time - MOVE_LEAD <= time <= tick.time
            receiver.hear(time, data)
        if tick.index == 0 and tick.event.song_beat is None:
            assert not receiver.running
            beats_lost = 0
        elif tick.index == 0:
            there = receiver.running and receiver.ticks == 24 * tick.event.song_beat // divider + 1
            beats_lost = 0 if there or tick.event.song_beat == 0 else beats_lost + 1
            assert beats_lost < meter + 2 * divider
    assert receiver.running
    assert (beats_lost, receiver.held) == (0, set())


def test_the_transport_runs_on_through_silence_if_the_events_say_so():
    events = song("1234 1234")
    messages = encode(
        events[:4] + [replace(event, sounding=False) for event in events[4:]], beat_note=36
    )
    assert transport(messages) == [(0.999, START)]
    assert len(notes(messages)) == 8


def test_a_start_that_a_stall_has_made_late_becomes_a_continue_on_the_next_bar():
    """Start on any later tick would leave the receiver behind the band for the whole song."""
    events = song("34 1234 1234")
    scheduler, encoder, messages = Scheduler(), MidiEncoder(MidiTarget(), True), []
    arrivals = {event.timeline.time - 0.1: event for event in events[:2] + events[3:]}
    arrivals[2.05] = events[2]  # The first downbeat is at 2.0.
    for now in sorted(arrivals):
        while (tick := scheduler.peek(now)) and tick.time < now:
            scheduler.advance(tick)
            messages += encoder.messages(tick)
        scheduler.add(arrivals[now], now)
    assert transport(messages) == [(3.996, STOP), (3.996, bytes([0xF2, 16, 0])), (3.999, CONTINUE)]
    assert next(iter(heard(messages).played.values())) == 4 * 24


def test_a_receiver_in_six_eight_gets_72_even_ticks_to_a_bar():
    played = heard(encode(song("2 12 12", meter=2), ticks_per_beat=36)).played
    assert list(played.values()) == list(range(2 * 72))
    assert list(played) == pytest.approx([1.5 + n / 72 for n in range(2 * 72)])


@pytest.mark.parametrize("bars", [1, 10, 1365, 5000])
def test_a_receiver_in_six_eight_joins_at_12_sixteenths_to_a_bar(bars):
    played = heard(encode(further_on(song("12", meter=2), 2 * bars), ticks_per_beat=36)).played
    assert next(iter(played.values())) == bars % 1360 * 72


def test_with_only_playing_neither_ticks_nor_notes_go_outside_start_and_stop():
    messages = encode(song("34 1234 ---"), only_playing=True, beat_note=36)
    assert (messages[0][1], messages[-1][1]) == (START, STOP)
    assert len(notes(messages)) == 8


def on_timeline(events, quarters):
    return [replace(each, place=replace(each.place, daw_offset=quarters)) for each in events]


def test_a_song_on_a_long_timeline_is_continued_from_its_place():
    messages = encode(on_timeline(song("34 1234 1234"), 256))
    assert transport(messages) == [(1.996, STOP), (1.996, b"\xf2\x00\x08"), (1.999, CONTINUE)]
    assert list(heard(messages).played.values()) == list(range(256 * 24, 264 * 24))


def test_another_song_of_the_timeline_moves_the_receiver_though_the_count_is_the_same():
    events = song("1234 1234")
    played = heard(encode(on_timeline(events[:4], 8) + on_timeline(events[4:], 400))).played
    assert list(played.values())[::24] == [24 * n for n in (8, 9, 10, 11, 404, 405, 406, 407)]


def test_an_offset_never_wraps_and_is_not_for_receivers_with_no_song_position():
    last_bar = on_timeline(song("1234"), 4092)
    assert next(iter(heard(encode(last_bar)).played.values())) == 4092 * 24
    assert transport(encode(further_on(last_bar, 4))) == []
    assert transport(encode(last_bar, song_position=False)) == [(0.999, START)]
