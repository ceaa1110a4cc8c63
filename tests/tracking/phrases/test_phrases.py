"""Phrases, breakdowns and drops, on dance music at 120 BPM. Bar N begins at 2 N seconds."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from livebeat import Tracker
from livebeat.commands import parse_command
from livebeat.errors import Refusal
from livebeat.options import PRESETS, Options
from livebeat.repertoire.songs import Section, Song
from livebeat.tracking.pipeline import Pipeline
from scripts.benchmarks.phrases import score
from scripts.rig import dance, sounds
from scripts.rig.dance import RATE

FULL, NO_DRUMS = {"kick", "snare", "hats", "bass", "stabs"}, {"pad", "arp"}


@functools.cache
def music():
    """A breakdown of six bars begins at bar 17, so the drop at bar 23 moves the phrases."""
    arrangement = dance.Arrangement(np.random.default_rng(3), dance.STYLES["house"], 0.5)
    played = arrangement.play([("intro", 16, FULL), ("breakdown", 6, NO_DRUMS), ("drop", 10, FULL)])
    return np.r_[np.zeros(2 * RATE), 0.3 * played].astype(np.float32)


def between(start, end):
    return music()[round(start * RATE) : round(end * RATE)]


def phrase_bars(events, first_bar, last_bar, start=0):
    """At each bar's third beat."""
    by_beat = {round(2 * (start + each.timeline.time)): each for each in events if each.sounding}
    return [by_beat[4 * bar + 2].place.phrase_bar for bar in range(first_bar, last_bar + 1)]


def drops(events, start=0):
    return [round(start + each.timeline.time, 1) for each in events if each.place.drop]


@pytest.mark.parametrize("preset", PRESETS)
def test_it_counts_from_where_the_music_began_and_from_the_drop(preset):
    events = Pipeline(RATE, Options(preset=preset)).process(music())
    assert events[0].timeline.time > 2.9
    assert phrase_bars(events, 5, 32) == [
        5,
        6,
        7,
        8,
        *range(1, 9),
        *range(1, 7),
        *range(1, 9),
        1,
        2,
    ]
    assert drops(events) == [46.5]
    broken = [each.timeline.time for each in events if each.place.breakdown]
    assert 35 < broken[0] < 38.6
    assert broken[-1] == pytest.approx(46, abs=0.05)
    assert list(dict.fromkeys(each.place.phrase for each in events)) == [1, 2, 3, 4, 5]


def test_a_phrase_has_as_many_bars_as_the_setting_says():
    beats = Tracker(RATE, phrase_bars=4).process(between(0, 28))
    assert [each.phrase_bar for each in beats if each.position == 2][-8:] == [2, 3, 4, 1] * 2


def test_a_clear_change_sets_a_count_that_began_in_mid_phrase():
    events = Pipeline(RATE, Options()).process(between(8, 46))
    assert phrase_bars(events, 15, 22, start=8) == [4, 5, 6, 7, 3, 4, 5, 6]


def test_neither_a_fader_nor_the_end_is_a_breakdown():
    audio = np.r_[between(0, 22), 0.2 * between(22, 32), np.zeros(8 * RATE), between(2, 10)]
    events = Pipeline(RATE, Options()).process(audio)
    assert [each for each in events if each.place.breakdown or each.place.drop] == []


@pytest.mark.parametrize("ending", ["a last chord", "applause"])
def test_what_comes_between_songs_is_no_breakdown(ending):
    chord = between(34, 42) * np.exp(-np.arange(8 * RATE) / RATE / 2)
    gap = chord if ending == "a last chord" else sounds.applause(8, RATE)
    options = Options(end_on_applause=False)
    events = Pipeline(RATE, options).process(np.r_[between(0, 18), gap, between(2, 8)])
    assert [each for each in events if each.place.breakdown or each.place.drop] == []


@pytest.mark.parametrize("late_seconds", [-0.4, 0.7])
def test_the_command_outlasts_the_drop_and_changes_nothing_else(late_seconds):
    pipeline, time = Pipeline(RATE, Options()), 24 + late_seconds
    with pytest.raises(Refusal, match="no beats"):
        pipeline.apply(parse_command("phrase").action(0))
    events = pipeline.process(between(0, time))
    pipeline.apply(parse_command("phrase").action(time))
    events += pipeline.process(between(time, 54))
    assert phrase_bars(events, 13, 25) == [*range(2, 9), *range(1, 7)]
    assert drops(events) == [46.5]
    untold = Pipeline(RATE, Options()).process(between(0, 54))
    assert [(each.timeline, each.position, each.song_beat, each.placements) for each in events] == [
        (each.timeline, each.position, each.song_beat, each.placements) for each in untold
    ]


@pytest.mark.parametrize("restart", [13.2, 39.2])
def test_the_count_and_a_breakdown_survive_a_restart(restart):
    first, second = Pipeline(RATE, Options()), Pipeline(RATE, Options())
    last, start = first.process(between(0, restart))[-1], restart + 1.5
    second.restore(first.choices, last.at(last.timeline.time - start))
    events = second.process(between(start, 52))
    assert phrase_bars(events, 21, 25, start) == [5, 6, 1, 2, 3]
    assert drops(events, start) == [46.5]
    assert events[-1].place.phrase == 4


def test_a_count_in_is_no_bar_of_the_phrase_and_a_section_begins_one():
    count = sounds.sticks(sounds.steady(120, 3.9, start=2), 4, RATE)
    song = Song("Opener", section=(Section("Intro", 1), Section("Verse", 4)))
    for songs, wanted in [([], [1, 2, 3, 4, 5, 6]), ([song], [1, 2, 3, 1, 2, 3])]:
        events = Pipeline(RATE, Options(), songs).process(np.r_[count, between(2, 15)])
        assert phrase_bars(events, 1, 6, start=-2) == wanted


def test_the_benchmark_scores_only_what_is_right_and_in_time():
    track = dance.track(0)
    events = Pipeline(RATE, Options()).process(track.samples)
    found = score(track, events)
    assert found.right_phrase_bar > 0.9 * found.beats
    assert found.told_drops == found.breakdowns == 2
    late = score(track, [each.at(each.timeline.time + 0.2) for each in events])
    assert (late.right_phrase_bar, late.told_drops, late.stray_drops) == (0, 0, 2)
    stuck = score(
        track, [replace(each, place=replace(each.place, phrase_bar=1)) for each in events]
    )
    assert stuck.right_phrase_bar < 0.2 * found.beats
