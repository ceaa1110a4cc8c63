"""The set list, sections, and the commands that move through them."""

import numpy as np
import pytest

from livebeat.commands import PROGRAM, Command, parse_command
from livebeat.errors import LivebeatError, Refusal
from livebeat.options import Options
from livebeat.repertoire.songs import Section, Song
from livebeat.tracking.pipeline import Pipeline
from scripts.rig import sounds
from scripts.rig.patterns import RATE, rock

SECTIONS = (Section("Verse", 1), Section("Chorus", 5), Section("Verse", 9), Section("Coda", 13))
SONGS = (
    Song("Opener", section=SECTIONS),
    Song("Waltz", beats_per_bar=3, hold_bars=2),
    Song("Encore", bpm=100, program=20),
)
COUNT = sounds.steady(120, 44, start=2)
BAND = sounds.sticks(COUNT[:4], 44, RATE) + rock(COUNT[4:], 44)
"""Bar N begins at 2 + 2 N seconds."""


class Show:
    def __init__(self, audio=BAND, songs=SONGS, **options):
        self.pipeline, self.audio, self.events = (
            Pipeline(RATE, Options(**options), songs),
            audio,
            [],
        )

    def play(self, until):
        new = self.pipeline.process(
            self.audio[round(self.pipeline.time * RATE) : round(until * RATE)]
        )
        self.events += new
        return new

    def give(self, time, text):
        self.play(time)
        self.pipeline.apply(parse_command(text).action(time))

    def bars(self, until):
        self.play(until)
        ones = [x for x in self.events if x.position == 1 and x.song_beat is not None]
        assert [x.song_beat for x in ones] == [4 * (x.place.bar - 1) for x in ones]
        return [x.place.bar for x in ones]


def test_each_beat_tells_its_song_bar_and_section():
    beats = [event.beat() for event in Show().play(23) if event.timeline.time > 3.9]
    assert [beat.song_beat for beat in beats] == list(range(len(beats)))
    assert [beat.bar for beat in beats] == [n // 4 + 1 for n in range(len(beats))]
    assert [beat.section for beat in beats[::16]] == ["Verse", "Chorus", "Verse"]
    assert {beat.song for beat in beats} == {"Opener"}


def test_an_event_stands_for_the_beats_up_to_the_next_section():
    events = [event for event in Show().play(15) if event.timeline.time > 3.9]
    assert (events[5].place.next_section, events[5].place.bars_to_go) == ("Chorus", 3)
    assert events[5].after(6).place == events[11].place
    entered = events[5].after(12).place
    assert (entered.bar, entered.section, entered.section_bar) == (5, "Chorus", 5)


@pytest.mark.parametrize(
    ("commands", "bars"),
    [
        (["locate 20"], [1, 2, 20, 21, 22, 23]),
        (["locate coda"], [1, 2, 13, 14, 15, 16]),
        (["locate verse"], [1, 2, 9, 10, 11, 12]),
        (["bar_on"], [1, 2, 4, 5, 6, 7]),
        (["bar_back", "bar_back"], [1, 2, 1, 2, 3, 4]),
        (["again"], [1, 2, 3, 4, 1, 2]),
        (["next_section"], [1, 2, 5, 6, 7, 8]),
        (["again", "next_section", "next_section"], [1, 2, 9, 10, 11, 12]),
    ],
)
def test_the_performer_moves_the_count_on_a_bar_line(commands, bars):
    show = Show()
    for text in commands:
        show.give(6.6, text)
    assert show.bars(15) == bars


def test_a_song_can_be_counted_in_at_a_section():
    show = Show()
    show.give(1, "locate Chorus")
    assert show.bars(9) == [5, 6, 7]


@pytest.mark.parametrize(("restart", "bars"), [(8.7, [4, 1, 2, 3]), (12.7, [2, 3, 4, 5])])
def test_a_repeat_outlives_the_engine_and_is_taken_once(restart, bars):
    show, heir = Show(), Show(BAND[round(restart * RATE) :])
    show.give(6.6, "again")
    choices = show.pipeline.choices
    for event in show.play(restart):
        choices = choices.after(event)
    heir.pipeline.restore(choices, event.at(event.timeline.time - restart))
    assert heir.bars(8) == bars


@pytest.mark.parametrize(
    ("time", "text", "words"),
    [
        (1, "half", "no beats"),
        (1, "flip", "no beats"),
        (1, "one", "no beats"),
        (1, "again", "no section is being played"),
        (1, "bar_back", "no bar 0"),
        (1, "previous", "first song"),
        (1, "locate Bridge", "unknown section"),
        (1, "song Nine", "unknown song"),
        (7, "triple", "360 BPM"),
    ],
)
def test_a_command_that_cannot_be_done_says_why_and_changes_nothing(time, text, words):
    show = Show()
    show.play(time)
    before = show.pipeline.choices
    with pytest.raises(LivebeatError, match=words):
        show.give(time, text)
    assert show.pipeline.choices == before


def test_a_song_s_settings_last_for_that_song_alone():
    show = Show(hold_bars=5)
    show.give(0, "next")
    assert (show.pipeline.options.beats_per_bar, show.pipeline.options.hold_bars) == (3, 2)
    show.pipeline.apply(Command(PROGRAM, 20).action(0))
    assert (show.pipeline.options.beats_per_bar, show.pipeline.options.hold_bars) == (None, 5)
    assert show.pipeline.choices.expected_bpm == 100


def test_a_waltz_that_was_passed_over_leaves_taps_in_four():
    show = Show(sounds.silence(10, RATE))
    for time, text in [(0, "next"), (0, "next"), (1, "tap"), (1.6, "tap"), (2.2, "tap")]:
        show.give(time, text)
    assert {event.beats_per_bar for event in show.play(9)} == {4}


@pytest.mark.parametrize("correction", ["half", "hold on"])
def test_choosing_the_song_that_is_being_played_changes_nothing(correction):
    chosen, left = Show(), Show()
    for show in (chosen, left):
        show.give(6, correction)
        show.play(9)
    chosen.give(9, "song Opener")
    assert chosen.play(16) == left.play(16)


def test_end_stops_within_the_bar_and_arms_the_next_song_once():
    show = Show(np.where(np.arange(len(BAND)) < 8.6 * RATE, BAND, 0))
    show.give(8.6, "end")
    (last,) = show.play(12)
    assert (last.sounding, last.song_beat) == (False, None)
    assert last.timeline.time == pytest.approx(9, abs=0.02)
    with pytest.raises(Refusal, match="ended already"):
        show.give(12, "end")
    assert show.pipeline.choices.song_index == 1


def two_songs(gap, bpm=96, clicks=0):
    """The first ends at 12 s. Return the audio, and the time of the second's first beat."""
    second = sounds.steady(bpm, 36, start=12 + gap)
    audio = rock(sounds.steady(120, 12.1, start=0), 36) + rock(second[clicks:], 36)
    return audio + sounds.sticks(second[:clicks], 36, RATE), second[clicks]


def starts(events):
    return [event.timeline.time for event in events if event.song_beat == 0]


@pytest.mark.parametrize("song", [Song("B"), Song("B", bpm=120)])
@pytest.mark.parametrize("delay", [0, 1, 2, 5])
def test_a_song_can_be_chosen_at_any_time_after_the_last_note(delay, song):
    audio, first = two_songs(gap=7, bpm=120, clicks=4)
    show = Show(audio, [Song("A"), song])
    show.give(12 + delay, "next")
    events = show.play(26)
    stop = next(event for event in events if event.song_beat is None)
    assert stop.timeline.time < 12 + max(delay + 1, 3)
    assert starts(events) == pytest.approx([first], abs=0.02)


def test_a_song_that_is_chosen_while_the_band_plays_on_is_a_segue():
    show = Show(songs=[Song("A"), Song("B"), SONGS[0]])
    show.give(6.6, "next")
    show.give(14.6, "next")
    assert show.bars(19) == [1, 2, 3, 4, 5, 6, 1, 2]


def test_after_end_the_same_music_starts_nothing():
    show = Show()
    show.give(8.6, "end")
    assert [event.sounding for event in show.play(30)] == [False]
    show.give(30, "start")
    assert len(starts(show.play(36))) == 1


def test_another_tempo_after_a_silence_starts_the_receivers_from_the_top():
    audio, first = two_songs(gap=7)
    assert [time > first for time in starts(Show(audio, ()).play(36))] == [False, True]


@pytest.mark.parametrize(("hold_bars", "clicks"), [(1, 0), (8, 0), (8, 4)])
@pytest.mark.parametrize(("auto_next", "song"), [(True, "B"), (False, "A")])
def test_the_set_list_can_move_on_by_itself(auto_next, song, hold_bars, clicks):
    songs = [Song("A"), Song("B"), Song("C")]
    show = Show(two_songs(gap=7, clicks=clicks)[0], songs, auto_next=auto_next, hold_bars=hold_bars)
    events = show.play(36)
    assert [event.place.song for event in events if event.song_beat == 0] == ["A", song]


@pytest.mark.parametrize(("text", "index"), [("next", 1), ("end", 1), ("reset", 0)])
def test_a_press_at_the_end_of_a_song_does_not_move_the_set_list_twice(text, index):
    show = Show(two_songs(gap=30 - 12)[0], auto_next=True, hold_bars=2)
    show.give(12.5, text)
    show.play(25)
    assert show.pipeline.choices.song_index == index


@pytest.mark.parametrize(("clicks", "started"), [(0, 0), (4, 1)])
def test_a_band_can_have_only_a_count_begin_a_song(clicks, started):
    audio, first = two_songs(gap=7, clicks=clicks)
    events = Show(audio, (), wait_for_count=True).play(30)
    assert starts(events) == pytest.approx([first] * started, abs=0.02)
    assert bool(events) == bool(started)
