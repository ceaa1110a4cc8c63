from dataclasses import replace

from livebeat.journal.beats import BeatJournal
from livebeat.journal.clipping import ClippingWatch
from livebeat.timeline import BeatEvent, Place, Timeline

TOP = BeatEvent(Timeline(120, 0, 10.0), place=Place(1, "One", 0, "Verse", 1, "Chorus", 2))


def told(*events):
    journal = BeatJournal()
    entries = [entry for event in events for entry in journal.take(event)]
    return [(each.event, each.time, each["bar"]) for each in entries if each.event != "beat"]


def test_a_song_has_its_start_its_sections_its_stop_and_its_end():
    over = replace(TOP.after(10), sounding=False, song_beat=None)
    assert told(*map(TOP.after, range(10)), over, over.after(1)) == [
        ("start", 10, 1),
        ("section", 10, 1),
        ("section", 14, 3),
        ("stop", 15, 3),
        ("end", 15, 3),
    ]


def test_a_move_says_from_where_and_whether_it_was_asked_for():
    journal, place = BeatJournal(), Place(bar=9)
    journal.take(TOP.after(3))
    move = journal.take(replace(TOP.after(4), song_beat=32, place=place))[0]
    assert move.keys == {"bar": 9, "song_beat": 32, "from_bar": 2, "beats": 28, "asked": False}
    again = replace(TOP.after(5), position=1, song_beat=0, placements=1)
    assert journal.take(again)[0].event == "start"
    assert [each.event for each in journal.finish(20)] == ["stop"]


def test_beats_that_went_untold_are_no_move():
    assert [each[0] for each in told(TOP, TOP.after(6))] == ["start", "section"]


def test_a_section_that_is_played_again_is_told_again():
    again = replace(TOP.after(8), song_beat=0, place=TOP.place)
    assert told(TOP.after(7), again)[-2:] == [("move", 14, 1), ("section", 14, 1)]


def test_a_chosen_song_is_recognised_only_once_it_is_heard():
    events = [
        replace(TOP.after(n), place=Place(1, "One", 0, song_confidence=confidence))
        for n, confidence in enumerate([0.1, 0.95, 0.2, 0.99])
    ]
    assert [each[:2] for each in told(*events)] == [("start", 10), ("recognised", 10.5)]


def test_a_spell_of_clipping_is_told_once():
    watch = ClippingWatch()
    peaks = [(1, -3), (2, 0), (9, 0), (17, 0), (40, 0.5)]
    assert [each.time for time, peak in peaks for each in watch.take(peak, time)] == [2, 40]
