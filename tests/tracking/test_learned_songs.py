"""Learned songs through the whole core: the name, the count, the bar and the receivers."""

import functools
from itertools import pairwise

import numpy as np
import pytest

from livebeat import SettingError, State, Tracker
from livebeat.commands import parse_command
from livebeat.offline.learning import learn
from livebeat.options import Options
from livebeat.repertoire.songs import Section, Song
from livebeat.tracking.pipeline import Pipeline
from scripts.rig import sounds
from scripts.rig.patterns import RATE
from scripts.rig.takes import SOLO, take

ODD_BARS = {9: 2, 12: 5, 13: 5}
SONGS = (
    Song("Opener", bpm=120, section=(Section("Verse", 1), Section("Chorus", 9))),
    Song("Odd", bpm=120, beats_per_bar=4),
    Song("Closer", bpm=120),
)


def bars(first, last):
    return list(range(first, last + 1))


def played(song, form, bpm=124, **changes):
    return take(song, form, bpm, kit=1, meters=ODD_BARS if song == 1 else None, **changes)


@functools.cache
def rehearsal(song):
    audio, beats = take(song, bars(1, 24), meters=ODD_BARS if song == 1 else None)
    return learn(audio, RATE, beats)


def pipeline(**options):
    made = Pipeline(RATE, Options.read(options), SONGS)
    for index in range(len(SONGS)):
        made.learn(index, rehearsal(index))
    return made


def play(core, audio, until=np.inf):
    end = round(min(until * RATE, len(audio)))
    return [x for x in core.process(audio[round(core.time * RATE) : end]) if x.sounding]


def assert_follows(events, beats):
    """Each of these beats was sent in time, with its position and its bar."""
    times = np.array([event.timeline.time for event in events])
    sent = [events[abs(times - time).argmin()] for time in beats[:, 0]]
    assert [x.timeline.time for x in sent] == pytest.approx(beats[:, 0], abs=0.03)
    assert [[x.position, x.place.bar] for x in sent] == beats[:, 1:].tolist()
    return sent


def moves(events):
    """The bars that running receivers were moved from and to."""
    running = [event for event in events if event.song_beat is not None]
    return [
        (a.place.bar, b.place.bar) for a, b in pairwise(running) if b.song_beat - a.song_beat != 1
    ]


@pytest.mark.parametrize("preset", ["full", "classic"])
def test_receivers_join_once_at_the_right_bar_of_a_song_that_was_not_expected(preset):
    core, gig = pipeline(preset=preset), played(2, bars(9, 18), key=-2)
    events = play(core, gig.audio)
    sent = assert_follows(events, gig.beats[24:])
    assert [x.song_beat for x in sent] == list(range(56, 72))
    assert (moves(events), core.choices.song_index) == ([], 2)
    assert {x.place.song for x in events} <= {None, "Closer"}
    last = sent[-1].place
    assert last.song == "Closer"
    assert min(last.song_confidence, last.position_confidence, last.bar_confidence) > 0.8
    assert (last.rehearsal_time, last.rehearsal_next_time) == pytest.approx((36, 36.5))


def test_after_a_count_receivers_start_on_bar_1_and_are_not_moved():
    gig = played(0, bars(1, 10), 120, start=3)
    count = sounds.sticks(np.arange(1, 3, 0.5), 24, RATE)[: len(gig.audio)]
    events = play(pipeline(), gig.audio + count)
    sent = assert_follows(events, gig.beats)
    assert [x.song_beat for x in sent] == list(range(40))
    assert (sent[-1].place.song, sent[-1].place.section) == ("Opener", "Chorus")


@pytest.mark.parametrize("resumed_at", [5, 17])
def test_a_repeat_or_a_skip_moves_the_receivers_once(resumed_at):
    gig = played(0, bars(1, 12) + bars(resumed_at, resumed_at + 5))
    events = play(pipeline(), gig.audio)
    assert_follows(events, gig.beats[-12:])
    assert len(moves(events)) == 1


def test_a_solo_keeps_the_name_and_the_count_and_the_form_is_taken_up_after_it():
    gig = played(0, bars(1, 8) + [SOLO] * 6 + bars(9, 15))
    events = play(pipeline(), gig.audio)
    solo = [x for x in events if gig.beats[32, 0] - 0.1 < x.timeline.time < gig.beats[55, 0] + 0.1]
    assert [(x.position, x.place.song) for x in solo] == [(n % 4 + 1, "Opener") for n in range(24)]
    assert solo[-1].place.bar_confidence < 0.5
    assert_follows(events, gig.beats[-12:])


def test_odd_bars_are_kept_without_moving_the_receivers():
    gig = played(1, bars(1, 16))
    events = play(pipeline(), gig.audio)
    sent = assert_follows(events, gig.beats[24:])
    assert [x.beats_per_bar for x in sent] == [ODD_BARS.get(x.place.bar, 4) for x in sent]
    assert [x.song_beat for x in sent] == list(range(24, len(gig.beats)))


@pytest.mark.parametrize("bpm", [90, 160])
def test_the_set_lists_tempo_does_not_bind_a_learned_song(bpm):
    gig = played(0, bars(1, 10), bpm)
    assert_follows(play(pipeline(), gig.audio), gig.beats[-12:])


def test_the_rehearsal_gives_the_level_and_the_one():
    """It is counted at half the usual level, with its bar lines a beat late."""
    audio, beats = take(0, bars(1, 24))
    tracker, gig = Tracker(RATE), played(0, bars(1, 16))
    tracker.learn("slow", audio, RATE, [(t, n % 4 + 1) for n, t in enumerate(beats[2::2, 0])])
    sent = [beat for beat in tracker.process(gig.audio) if 12 < beat.time < gig.beats[-1, 0]]
    wanted = [(t, n % 4 + 1, n // 4 + 1) for n, t in enumerate(gig.beats[2::2, 0]) if t > 12]
    assert np.array([(x.time, x.position, x.bar) for x in sent]) == pytest.approx(
        np.array(wanted), abs=0.03
    )


def test_a_song_that_is_not_learned_is_not_named_and_has_the_same_beats():
    audio = played(7, bars(1, 14)).audio
    events, plain = play(pipeline(), audio), play(Pipeline(RATE, Options()), audio)
    assert {event.place.song for event in events} == {None}
    assert [(x.timeline, x.position) for x in events] == [(x.timeline, x.position) for x in plain]
    assert events[-1].song_beat is not None


def test_the_performers_bar_wins_over_what_is_heard():
    core, gig = pipeline(), played(0, bars(1, 24))
    play(core, gig.audio, gig.beats[30, 0])
    core.apply(parse_command("locate 3").action(core.time))
    ones = [event.place.bar for event in play(core, gig.audio) if event.position == 1]
    assert ones[:16] == bars(3, 18)


def test_a_song_that_the_performer_chose_keeps_its_name():
    core = pipeline()
    core.apply(parse_command("song Opener").action(0))
    assert {event.place.song for event in play(core, played(2, bars(1, 10)).audio)} == {"Opener"}


def test_songs_out_of_order_are_each_named_and_joined():
    first, second = played(2, bars(1, 10)), played(0, bars(1, 10), 100, start=6)
    events = play(pipeline(), np.concatenate([first.audio, second.audio]))
    later = second.beats + np.array([len(first.audio) / RATE, 0, 0])
    for name, beats in (("Closer", first.beats), ("Opener", later)):
        sent = assert_follows(events, beats[-12:])
        assert [(x.place.song, x.song_beat) for x in sent] == [(name, n) for n in range(28, 40)]


@pytest.mark.parametrize(("last_bar", "stopped"), [(24, True), (20, False)])
def test_a_song_ends_soon_after_its_last_bar_but_a_break_is_held(last_bar, stopped):
    core, gig = pipeline(auto_next=True), played(0, bars(last_bar - 9, last_bar))
    last = core.process(np.concatenate([gig.audio, np.zeros(7 * RATE, np.float32)]))[-1]
    assert (last.song_beat is None, core.choices.song_index) == (stopped, int(stopped))


@pytest.mark.parametrize("level", [0, 1e-3])
def test_silence_is_never_heard_as_the_song(level):
    core, noise = pipeline(), np.random.default_rng(0).normal(0, level, 10 * RATE)
    core.process(np.concatenate([played(0, bars(1, 8)).audio, noise[: 4 * RATE]]))
    for block in np.array_split(noise[4 * RATE :], 12):
        core.process(block)
        assert core.state is not State.LOCKED


def test_the_expected_song_is_not_recognised_in_silence():
    core = pipeline()
    core.process(np.zeros(30 * RATE, np.float32))
    assert not core.choices.song_known


def test_the_place_survives_a_restart_and_is_followed_after_it():
    old, gig = pipeline(), played(2, bars(1, 12) + bars(5, 10), key=2)
    last, cut = play(old, gig.audio, 14)[-1], 15
    new = pipeline()
    new.restore(old.choices, last.at(last.timeline.time - cut))
    events = [x.at(x.timeline.time + cut) for x in play(new, gig.audio[cut * RATE :])]
    assert {event.place.song for event in events} == {"Closer"}
    assert_follows(events, gig.beats[36:48])
    assert_follows(events, gig.beats[-12:])
    assert len(moves(events)) == 1


def test_a_song_learned_anew_while_it_plays_keeps_its_place():
    core, gig = pipeline(), played(0, bars(1, 14))
    events = play(core, gig.audio, 14.02)
    core.learn(0, rehearsal(0))
    events += play(core, gig.audio)
    assert {x.place.song for x in assert_follows(events, gig.beats[24:])} == {"Opener"}
    assert not moves(events)


def test_blocks_of_any_size_give_the_same_beats_and_reset_keeps_the_songs():
    tracker, audio = Tracker(RATE), played(0, bars(5, 11)).audio
    rehearsed = take(0, bars(1, 12))
    for name in ("same", "twin"):
        tracker.learn(name, rehearsed.audio, RATE, rehearsed.beats)
    whole = tracker.process(audio)
    tracker.reset()
    assert [x for block in np.array_split(audio, 997) for x in tracker.process(block)] == whole
    assert whole[-1].song in ("same", "twin")
    assert whole[0].bar_confidence is None
    assert whole[-1].bar_confidence > 0.3


def test_select_names_the_song_from_its_first_beat_and_refuses_an_unknown_one():
    tracker, (audio, beats) = Tracker(RATE), take(0, bars(1, 6))
    with pytest.raises(SettingError, match="no song has been learned"):
        tracker.select("one")
    with pytest.raises(SettingError, match="name"):
        tracker.learn("", audio, RATE, beats)
    tracker.learn("one", audio, RATE, beats)
    with pytest.raises(SettingError, match="two"):
        tracker.select("two")
    tracker.select("one")
    assert {beat.song for beat in tracker.process(audio)} == {"one"}
