"""Which cues go with which beat."""

import tomllib

import pytest

from livebeat.outputs.cue_player import CueMemory, CuePlayer, Timing
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent, Place, Timeline

SONG = """
name = "Opener"
section = [{ name = "Verse", bar = 1 }, { name = "Chorus", bar = 3 }, { name = "Verse", bar = 5 }]
cue = [
    { name = "patch", to = "desk", at = "start", program = 1 },
    { name = "verse", to = "desk", section = "verse", msc = 1 },
    { name = "chorus", to = "desk", section = "Chorus", msc = 2 },
    { name = "bang", to = "desk", bar = 3, beat = 2, note = 60 },
    { name = "out", to = "desk", at = "end", msc = 9 },
    { name = "elsewhere", to = "amp", bar = 2, program = 5 },
]
"""


def beats_of(text, song_index=0, first=0):
    """Each word is a whole bar (`3`), one beat (`3.2`) or silence (`-`). A `?` puts it in doubt."""
    events = []
    for word in text.split():
        bar, _, position = word.strip("?").replace("-", "0.1").partition(".")
        for beat in [int(position)] if position else range(1, 5):
            number, sounding = first + len(events), word != "-"
            place = Place(int(bar), "x", song_index, bar_confidence=0.1 if "?" in word else 0.99)
            song_beat = 4 * (int(bar) - 1) + beat - 1 if sounding else None
            timeline = Timeline(120, number, number / 2)
            events.append(BeatEvent(timeline, beat, 4, 1, sounding, song_beat, place=place))
    return events


def player_for(text=SONG, memory=None):
    return CuePlayer([Song.read(tomllib.loads(text))] * 2, "desk", memory or CueMemory())


def fired(events, player=None, **options):
    player = player or player_for()
    return " ".join(
        f"{player.cue_of(each).name}@{event.place.bar}.{event.position}"
        + "!" * (each.timing is Timing.LATE)
        for event in events
        for each in player.advance(event, event.timeline.time, **options)
    )


@pytest.mark.parametrize(
    ("played", "expected"),
    [
        ("1 2 3 4 5 - -", "patch@1.1 verse@1.1 chorus@3.1 bang@3.2 verse@5.1 out@0.1"),
        ("3 4 3", "patch@3.1! chorus@3.1 bang@3.2 chorus@3.1 bang@3.2"),  # The chorus twice.
        ("3 3", "patch@3.1! chorus@3.1 bang@3.2 chorus@3.1 bang@3.2"),  # One bar twice.
        ("4 5", "patch@4.1! chorus@4.1! verse@5.1"),  # A late join.
        ("1 4 2", "patch@1.1 verse@1.1 chorus@4.1! verse@2.1!"),  # Jumps into sections.
        ("1 6", "patch@1.1 verse@1.1"),  # A jump that changes no state.
        ("1 2 3.1? 3.2? 3.3", "patch@1.1 verse@1.1 chorus@3.3!"),
        ("1.1? 1.2? 1.3", "patch@1.1 verse@1.3!"),  # The song is known before its bar is.
        ("2 3.1 3.2 2.4 3", "patch@2.1! verse@2.1! chorus@3.1 bang@3.2"),  # The one has moved.
        ("1 - 1", "patch@1.1 verse@1.1 out@0.1 patch@1.1 verse@1.1"),
    ],
)
def test_each_cue_goes_with_its_beat_and_only_a_state_goes_late(played, expected):
    assert fired(beats_of(played)) == expected


def test_a_song_that_runs_on_from_the_last_waits_for_its_own_bar_one():
    events = beats_of("1 2.1") + beats_of("2.2 2.3 2.4 1", song_index=1, first=5)
    assert fired(events) == "patch@1.1 verse@1.1 out@2.2 patch@1.1 verse@1.1"


def test_a_new_player_goes_on_from_the_memory_of_the_last():
    events, first = beats_of("1 2 3 4 5 6"), player_for()
    fired(events[:9], first)
    assert fired(events[8:16], player_for(memory=first.memory)) == "bang@3.2"
    assert fired(events[18:], player_for(memory=first.memory)) == "verse@5.3!"


def test_a_beat_that_is_played_too_late_drops_its_momentary_cues():
    assert fired(beats_of("3"), punctual=False) == "patch@3.1! chorus@3.1!"


def test_each_dmx_channel_and_each_group_has_a_state_of_its_own():
    text = """name = "x"
    cue = [
        { name = "load", to = "desk", at = "start", osc = "/load" },
        { name = "old", to = "desk", bar = 1, dmx = { 1 = 9 } },
        { name = "both", to = "desk", bar = 2, dmx = { 1 = 1, 2 = 1 } },
        { name = "second", to = "desk", bar = 3, dmx = { 2 = 2 } },
        { name = "clip", to = "desk", bar = 3, osc = "/clip", group = "video" },
        { name = "words", to = "desk", bar = 4, osc = "/words" },
    ]"""
    expected = "load@5.1! both@5.1! second@5.1! clip@5.1! words@5.1!"
    assert fired(beats_of("5"), player_for(text)) == expected


def test_a_song_ends_when_an_unknown_one_starts_but_not_when_it_only_loses_its_name():
    events = beats_of("1") + beats_of("2 1", song_index=None, first=4)
    assert fired(events) == "patch@1.1 verse@1.1 out@1.1"
