"""The place as the page and `ctl status` are told it."""

import json
from dataclasses import asdict

from livebeat.cli.ctl import _show_summary
from livebeat.repertoire.songs import Section
from livebeat.runtime.ipc.condition import Condition
from livebeat.runtime.ipc.status import CueLabel, ShowStatus, Snapshot, Tracking
from livebeat.runtime.web import page_status
from livebeat.timeline import BeatEvent, Place, Timeline

PLACE = Place(7, "Opener", 0, "Verse", 1, "9", 2, bar_confidence=0.9, phrase=1, phrase_bar=7)
SNAPSHOT = Snapshot(
    input_trouble="restarting",
    tracking=Tracking(song_index=0),
    event=BeatEvent(Timeline(120, 0, 100.0), song_beat=24, place=PLACE),
    sections=(Section("Verse", 1), Section("9", 5), Section("Coda", 9)),
    show=ShowStatus(True, next_cue=CueLabel("1.1", "Wash", "end", "desk")),
)


def test_the_place_goes_on_while_the_engine_is_away():
    condition = Condition()
    condition.take(SNAPSHOT, 102.1)
    place = page_status.status(condition, 102.1)["place"]
    assert (place["bar"], place["coming"], place["next_cue"]) == (8, "9 in 1", "Wash at end")


def test_a_section_is_located_by_its_bar_though_another_is_named_like_that():
    sections = page_status.song_lists(SNAPSHOT)["sections"]
    assert [each["command"] for each in sections] == ["locate 1", "locate 5", "locate 09"]


def test_ctl_status_has_the_place_and_the_cue():
    summary = _show_summary(json.loads(json.dumps({"snapshot": asdict(SNAPSHOT), "now": 102.1})))
    wanted = {"bar": 8, "section": "Verse", "next_section": "9", "bars_to_go": 1, "phrase_bar": 8}
    wanted |= {"place_confidence": 0.9, "blackout": True, "song_expected": False}
    assert wanted.items() <= summary.items()
    assert summary["next_cue"]["name"] == "Wash"
