from dataclasses import replace
from html.parser import HTMLParser

from livebeat.commands import Command
from livebeat.journal.beats import BeatJournal
from livebeat.journal.entries import Entry, command_entry
from livebeat.repertoire.songs import Song
from livebeat.report.building import build_report
from livebeat.report.model import Subject
from livebeat.report.page import as_html
from livebeat.report.performances import Performances
from livebeat.report.text import as_text
from livebeat.timeline import BeatEvent, Place, Timeline


def song(time, beats, name=None, bpm=120.0, section=None):
    """Its beats, and the one on which they cease."""
    top = BeatEvent(Timeline(bpm, round(2 * time), time), place=Place(1, name, 0, section, 1))
    over = replace(top.after(beats), sounding=False, song_beat=None)
    return [*map(top.after, range(beats)), over]


def state(time, name):
    return Entry("state", time, {"state": name})


def report(events, others=(), songs=(), title="Gig"):
    journal, performances = BeatJournal(), Performances()
    entries = [*(entry for event in events for entry in journal.take(event)), *others]
    for entry in sorted(entries, key=lambda entry: entry.time):
        performances.take(entry)
    return build_report(performances, Subject(title, list(songs), [title], title, [title]), 0)


def test_each_song_has_its_start_its_holds_and_its_ending():
    others = [state(10, "holding"), state(14, "locked"), state(24, "holding")]
    others += [Entry("mark", 45, {"number": 1}), state(50, "locked")]
    others += [command_entry(Command("end"), 69.7, None)]
    first, second = report([*song(4, 72, "A"), *song(50, 40, "B")], others).chapters
    assert (first.title, first.summary) == ("1. A", "0:04 to 0:40, at 120 BPM")
    assert [(line.time, line.text) for line in first.lines[1:]] == [
        (4, "Start at bar 1, on the first beat."),
        (10, "Held the tempo for 4.0 s, in bar 4."),
        (40, "Stop, 16 s after the beat was last heard in bar 11."),
    ]
    assert len(first.advice) == 1 and not second.advice
    assert [second.lines[n].text for n in (0, -1)] == ["Your mark 1.", 'Stop, on your "end".']


def test_a_stop_and_a_start_by_hand_do_not_divide_a_song():
    events = song(0, 60)
    events[20:28] = [replace(each, song_beat=None) for each in events[20:28]]
    given = [
        command_entry(Command(name), time, None) for name, time in [("stop", 9), ("start", 13)]
    ]
    (chapter,) = report(events, given).chapters
    assert [line.kind for line in chapter.lines].count("start") == 2
    assert len(chapter.performance.running) == 2
    assert len(report(events).chapters) == 2


def test_a_corrected_tempo_is_offered_for_the_set_list_and_an_unheard_song_is_named():
    events = [*song(0, 20, "A", bpm=204.0)[:-1], *song(6, 16, "A", bpm=102.0)]
    events = [replace(each, song_beat=None) for each in events]
    result = report(events, [command_entry(Command("half"), 5.7, None)], [Song("A"), Song("B")])
    text = as_text(result)
    assert "jumped from 204 to 102 BPM" in text and "`bpm = 102`" in text
    assert "No Start was sent" in text and 'Not heard from the set list: "B"' in text


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= attributes

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_and_the_page_loads_nothing():
    name = '=1+1</title></svg><script src="x">\'&amp;<img onerror=a>\n=2\x1b[2J\t=3'
    others = [Entry("cue", 1, {"name": name, "timing": name}), Entry("warning", 2, {"text": name})]
    others.append(command_entry(Command("song", name), 3, ValueError(name)))
    hostile = report(
        song(0, 20, name, section=name), others, [Song(name), Song(name + "2")], f"Of {name}"
    )
    page = Page(as_html(hostile))
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not {"src", "onerror"} & set(page.attributes) and page.attributes["href"] == "#song-1"
    assert "url(" not in page.text and page.text.count(name.split("\n")[0]) > 10
    text = as_text(hostile)
    assert "\x1b" not in text and "\t" not in text
    assert not any(line.lstrip().startswith(("=", "+", "@")) for line in text.splitlines())
