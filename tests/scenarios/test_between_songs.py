"""What ends a song and what does not, and what may begin the next, with a crowd in the room."""

import functools

import numpy as np
import pytest

from livebeat import Tracker
from livebeat.options import Options
from livebeat.outputs.tick_scheduler import Scheduler
from livebeat.tracking.pipeline import Pipeline
from scripts.benchmarks.gig import transport
from scripts.rig import audience, sounds
from scripts.rig.patterns import RATE, drums, house, pads, rock
from scripts.rig.sounds import lay, steady

END = 14.0
BEATS = steady(120, 40, start=0)
SONG = rock(BEATS[BEATS < END], END)
ROOM = {
    "applause": lambda seconds: audience.applause(seconds, RATE),
    "talk": lambda seconds: audience.talk(seconds, RATE),
    "murmur": lambda seconds: audience.murmur(seconds, RATE),
}


@functools.cache
def room(kind, seconds=8):
    return ROOM[kind](seconds)


def at_db(level_db, sound):
    """Against the song."""
    return sound / sound.std() * SONG.std() * 10 ** (level_db / 20)


def track(audio, **options):
    return Pipeline(RATE, Options.read(options)).process(audio)


@pytest.mark.parametrize(
    ("kind", "level_db", "preset"),
    [
        ("applause", -4, "full"),
        ("applause", -28, "pi"),
        ("talk", -10, "full"),
        ("applause", -4, "classic"),
    ],
)
def test_applause_or_talk_ends_the_song_and_the_next_starts_afresh(kind, level_db, preset):
    later = steady(120, 14, start=0.2)
    audio = np.concatenate([SONG, at_db(level_db, room(kind)), rock(later, 14)])
    starts, stops = transport(track(audio, preset=preset))
    assert len(stops) == 1 and END + 2 < stops[0] < END + (7 if preset == "classic" else 5)
    assert len(starts) == 2 and abs(sounds.errors(starts[1:] - END - 8, later)[0]) < 0.03


def test_a_setting_lets_the_clock_hold_through_applause():
    audio = np.concatenate([SONG, at_db(-6, room("applause"))])
    assert not len(transport(track(audio, end_on_applause=False))[1])


def test_receivers_that_are_never_to_be_stopped_run_on_when_applause_ends_the_beats():
    last = track(np.concatenate([SONG, at_db(-6, room("applause"))]), stop_after_hold=False)[-1]
    assert not last.sounding and last.song_beat is not None


def test_the_performers_hold_outlasts_applause():
    tracker = Tracker(RATE)
    tracker.process(SONG)
    tracker.hold(True)
    assert tracker.process(at_db(-6, room("applause")))[-1].time > END + 7


def test_a_tempo_that_is_tapped_during_talk_goes_on():
    tracker, talk = Tracker(RATE), at_db(-6, room("talk"))
    tracker.process(talk)
    for part in np.split(talk[: 2 * RATE], 4):
        tracker.tap()
        tracker.process(part)
    assert tracker.process(talk)[-1].time > 17


PASSAGES = {
    "a silent break": lambda beats: np.zeros(8 * RATE),
    "a break in a murmuring room": lambda beats: at_db(-26, room("murmur")),
    "a cheer in a break": lambda beats: lay([(0.3, at_db(-8, room("applause", 1.5)))], 8, RATE),
    "a breakdown": lambda beats: pads(beats, 8),
    "a riser": lambda beats: at_db(-6, audience.riser(8, RATE)),
    "a singer alone": lambda beats: at_db(-6, audience.singing(beats, 8, RATE)),
    "rap": lambda beats: at_db(-6, audience.rap(beats, 8, RATE)),
    "a drum roll": lambda beats: drums(beats, 8, snare="xoXo" * 6),
    "the crowd's claps": lambda beats: at_db(-8, audience.clapping(beats, 8, RATE)),
    "talk over the band": lambda beats: rock(beats, 8) + at_db(3, room("talk")),
    "applause over the band": lambda beats: rock(beats, 8) + at_db(-6, room("applause")),
}


@pytest.mark.parametrize(
    ("passage", "preset"),
    [(passage, "full") for passage in PASSAGES]
    + [(passage, "classic") for passage in ("a riser", "a drum roll", "applause over the band")],
)
def test_a_passage_of_the_song_does_not_end_it(passage, preset):
    audio = np.concatenate([SONG, PASSAGES[passage](BEATS[:17]), SONG[: 3 * RATE]])
    starts, stops = transport(track(audio, preset=preset))
    assert (len(starts), len(stops)) == (1, 0)


@pytest.mark.parametrize(("bpm", "people"), [(96, 15), (138, 80)])
@pytest.mark.parametrize("after_a_song", [False, True])
def test_a_crowd_that_claps_in_time_starts_nothing(bpm, people, after_a_song):
    before = [SONG, at_db(-6, room("applause", 3))] if after_a_song else [np.zeros(2 * RATE)]
    claps = at_db(-6, audience.clapping(steady(bpm, 12), 12, RATE, people))
    starts, stops = transport(track(np.concatenate([*before, claps])))
    assert len(starts) == len(stops) == after_a_song


def test_a_crowd_that_claps_along_changes_nothing():
    claps = at_db(-4, audience.clapping(BEATS, END, RATE))
    alone, along = (transport(track(audio)) for audio in (SONG, SONG + claps))
    assert along[0] == pytest.approx(alone[0], abs=0.05) and not len(along[1])


@pytest.mark.parametrize("part", [{"hat": "xxxxxxxx"}, {"snare": "XXXX"}])
def test_one_drum_alone_still_starts_a_song_after_applause(part):
    audio = np.concatenate([at_db(-12, room("applause", 4)), drums(steady(112, 14), 14, **part)])
    assert len(transport(track(audio))[0]) == 1


def counted_in(kind, bpm, clicks_db, clicks=4):
    """The band's beats, and the audio. The clicks' peak is so many dB over the room's RMS."""
    count = steady(bpm, 14, start=4)
    sticks = sounds.sticks(count[:clicks], 14, RATE)
    noise = np.resize(room(kind), len(sticks)) * abs(sticks).max() * 10 ** (-clicks_db / 20)
    return count[clicks:], sticks + noise + 2 * rock(count[clicks:], 14)


@pytest.mark.parametrize("bpm", [84, 150])
@pytest.mark.parametrize(("kind", "clicks_db"), [("murmur", 20), ("applause", 24)])
def test_a_count_in_is_heard_over_a_crowd(kind, clicks_db, bpm):
    truth, audio = counted_in(kind, bpm, clicks_db)
    assert transport(track(audio))[0] == pytest.approx(truth[:1], abs=0.015)


def test_a_songs_tempo_lets_a_fainter_count_be_heard():
    truth, audio = counted_in("applause", 126, 20)
    firsts = {}
    for bpm in (None, 124):
        tracker = Tracker(RATE)
        if bpm:
            tracker.set_bpm(bpm)
        firsts[bpm] = next(beat.time for beat in tracker.process(audio) if beat.song_beat == 0)
    assert firsts[124] == pytest.approx(truth[0], abs=0.015) != firsts[None]


@pytest.mark.parametrize("kind", ["murmur", "applause"])
@pytest.mark.parametrize("style", [rock, house])
def test_the_backbeat_of_a_band_that_starts_over_a_crowd_is_no_count(style, kind):
    events = track(style(steady(126, 8, start=3), 8) + at_db(-12, room(kind)))
    assert events[-1].timeline.bpm == pytest.approx(126, abs=2)


def test_strokes_over_soft_music_are_no_count():
    audio = 0.3 * pads(BEATS, 14) + sounds.sticks(steady(77, 8, start=5), 14, RATE)
    pipeline, counts = Pipeline(RATE, Options()), set()
    for block in np.array_split(audio, 140):
        pipeline.process(block)
        counts.add(pipeline.count)
    assert counts == {None}


def test_the_count_so_far_is_reported_until_the_band_comes_in():
    pipeline, counts = Pipeline(RATE, Options()), []
    for block in np.array_split(counted_in("murmur", 100, 70)[1], 280):
        pipeline.process(block)
        counts += [pipeline.count] * (counts[-1:] != [pipeline.count])
    assert counts == [None, (2, 4), (3, 4), (4, 4), None]


def test_a_count_after_applause_is_a_new_song_even_at_the_same_tempo():
    truth, audio = counted_in("murmur", 120, 40)
    starts, _ = transport(track(np.concatenate([SONG, at_db(-6, room("applause", 4)), audio])))
    assert starts[1:] == pytest.approx([END + 4 + truth[0]], abs=0.015)


@pytest.mark.parametrize("before", [np.zeros(RATE), np.append(SONG, at_db(-6, room("applause")))])
def test_a_beat_of_ticks_goes_at_the_counts_tempo_before_start(before):
    count = steady(100, 8, start=1)
    audio = np.append(before, sounds.sticks(count[:4], 8, RATE) + rock(count[4:], 8))
    pipeline, scheduler, ticks = Pipeline(RATE, Options()), Scheduler(), []
    for block in np.array_split(audio, len(audio) // 256):
        for event in pipeline.process(block):
            scheduler.add(event, pipeline.time)
        while (tick := scheduler.peek(pipeline.time)) and tick.time < pipeline.time:
            scheduler.advance(tick)
            ticks.append(tick)
    start = max(n for n, tick in enumerate(ticks) if (tick.event.song_beat, tick.index) == (0, 0))
    gaps = np.diff([tick.time for tick in ticks[max(start - 24, 0) : start + 1]])
    assert len(gaps) >= 23 and np.median(gaps) == pytest.approx(0.025, rel=0.01)


@pytest.mark.parametrize("decay_s", [0.01, 0.9])
@pytest.mark.parametrize("bpm", [144, 176])
def test_two_bars_of_fast_clicks_give_every_beat_and_place(bpm, decay_s):
    count = steady(bpm, 14, start=2)
    audio = sounds.sticks(count[:8], 14, RATE) + rock(count[8:], 14)
    events = track(audience.in_hall(audio, RATE, decay_s), count_in_bars=2)
    sent = [event for event in events if event.sounding][: len(count) - 8]
    assert [event.timeline.time for event in sent] == pytest.approx(count[8:], abs=0.03)
    assert [event.song_beat for event in sent] == list(range(len(sent)))
