"""What a band does in the course of a song: counts, odd bars, pauses, breaks and endings."""

import numpy as np
import pytest

from livebeat import State
from livebeat.options import Options
from livebeat.tracking.pipeline import Pipeline
from scripts.benchmarks.stage import relocations
from scripts.rig import patterns, sounds
from scripts.rig.patterns import RATE, chords, drums, house, rock, waltz
from scripts.rig.sounds import steady


def track(audio, **options):
    return Pipeline(RATE, Options.read(options)).process(audio)


def assert_counted(events, truth, start, meter=None, within=0.03):
    """From a time on, each true beat is sent on time and, given a meter, with its position."""
    numbers = np.flatnonzero(truth >= start)[:-1]
    span = truth[numbers[0]] - 0.1, truth[numbers[-1]] + 0.1
    sent = [x for x in events if x.sounding and span[0] < x.timeline.time < span[1]]
    assert [x.timeline.time for x in sent] == pytest.approx(truth[numbers], abs=within)
    if meter:
        assert [x.position for x in sent] == list(numbers % meter + 1)


def starts(events):
    return [event.timeline.time for event in events if event.song_beat == 0]


def assert_undisturbed(events):
    """A receiver is started once, and never stopped or moved."""
    running = [event.song_beat for event in events if event.timeline.time >= starts(events)[0]]
    assert running == list(range(len(running)))


def ballad(bpm):
    truth = steady(bpm, 40)
    kit = drums(truth, 40, "X....xX.....", "...X.....X..", "XooXooXooXoo")
    return truth, kit + chords(truth, 40, "XxxXxxXxxXxx", "X....xX.....")


@pytest.mark.parametrize("bpm", [57, 64])
@pytest.mark.parametrize("bpm_range", [(55, 210), (50, 100)])
def test_a_ballad_in_triplets_is_counted_slow(bpm, bpm_range):
    truth, audio = ballad(bpm)
    assert_counted(track(audio, bpm_range=bpm_range), truth, 10)


def test_a_range_above_a_ballad_picks_its_triplets():
    events = track(ballad(60)[1], bpm_range=(110, 200))
    assert {round(x.timeline.bpm) for x in events if x.timeline.time > 12} == {180}


@pytest.mark.parametrize("bpm", [90, 97])
def test_dembow_is_not_doubled(bpm):
    truth = steady(bpm, 40)
    audio = drums(truth, 40, "XXXX", "...X..X....X..X.", "xxxxxxxx")
    assert_counted(track(audio + chords(truth, 40, "x..x..x.", "X..xX..x")), truth, 6)


@pytest.mark.parametrize("bpm", [88, 100])
def test_a_kick_drum_microphone_is_enough(bpm):
    truth = steady(bpm, 40)
    bleed = 0.056 * drums(truth, 40, "", "....X..o.o..X..o", "XxxxXxxxXxxxXxxx")
    assert_counted(track(drums(truth, 40, "X..x....X.x.....") + bleed), truth, 8)


def test_drum_and_bass_is_not_halved():
    truth = steady(172, 30)
    audio = drums(truth, 30, "X....X..", "..X...X.", "XxXxXxXx") + patterns.pads(truth, 30)
    assert_counted(track(audio), truth, 8)


@pytest.mark.parametrize("bpm", [126, 138])
def test_a_riff_of_three_beats_does_not_make_a_waltz(bpm):
    truth = steady(bpm, 40)
    riff = [
        (time, 0.07 * patterns.note((69, 72, 76, 74)[n % 4], 0.12))
        for n, time in enumerate(steady(bpm / 0.75, 40))
    ]
    assert_counted(track(house(truth, 40) + sounds.lay(riff, 40, RATE)), truth, 10, meter=4)


@pytest.mark.parametrize(("bpm", "meter"), [(84, 3), (132, 3), (110, 4)])
def test_a_metronome_is_counted_from_its_accent(bpm, meter):
    truth = steady(bpm, 30)
    assert_counted(track(patterns.metronome(truth, 30, meter)), truth, 14, meter)


@pytest.mark.parametrize("bpm", [92, 130, 172])
def test_a_waltz_is_counted_in_three(bpm):
    truth = steady(bpm, 30)
    assert_counted(track(waltz(truth, 30)), truth, 10, meter=3)


def test_a_right_one_stays_while_the_music_says_nothing_of_it():
    truth = sounds.drifting(lambda time: np.interp(time, [30, 40], [124, 128]), 80)
    loop = drums(truth[32:], 80, "XXXX", ".x.x", ".X.X.X.X")
    events = track(house(truth[:33], 80) + loop)
    assert_counted(events, truth, 10, meter=4)
    assert_undisturbed(events)


@pytest.mark.parametrize("bpm", [104, 132])
def test_the_one_is_found_within_four_bars_of_a_short_bar(bpm):
    truth = steady(bpm, 50)
    events = track(rock(truth[:43], 50) + rock(truth[42:], 50))
    assert_counted(events, truth[:42], 10, meter=4)
    assert_counted(events, truth[42:], truth[42 + 16], meter=4)
    assert len(relocations(events)) == 1


@pytest.mark.parametrize(("bpm", "pause"), [(100, 4.4), (120, 5.7), (138, 6.5)])
def test_after_a_fermata_the_third_beat_is_in_phase(bpm, pause):
    before = steady(bpm, 30)[:41]
    after = steady(bpm, 45, start=before[-1] + pause * 60 / bpm)
    held = chords(before[-1:], 45, "X", "X", decay=1.5)
    assert_counted(track(rock(before, 45) + held + rock(after, 45)), after, after[2], within=0.04)


@pytest.mark.parametrize("back_at", [0.2, 0.4, 0.8])
@pytest.mark.parametrize("bpm", [100, 150])
def test_a_cable_that_goes_back_in_between_beats_does_not_move_them(bpm, back_at):
    truth = steady(bpm, 30)
    audio = rock(truth, 30) + patterns.pads(truth, 30)
    audio[round(truth[24] * RATE) : round((truth[32] + back_at * 60 / bpm) * RATE)] = 0
    assert_counted(track(audio), truth, truth[20], meter=4)


@pytest.mark.parametrize(("bpm", "hz"), [(122, 2), (130, 2), (134, 1.7), (128, 2.3)])
def test_a_breakdown_is_held_to_the_drop(bpm, hz):
    truth = steady(bpm, 66)
    t = np.arange(66 * RATE) / RATE
    tremolo = 0.6 + 0.4 * np.sin(2 * np.pi * (hz * t + 0.04 * t**2))
    pad = patterns.pads(truth[32:97], 66) * tremolo
    roll = drums(truth[88:97], 66, snare="oooooooooooooooo")
    events = track(house(truth[:33], 66) + pad + roll + house(truth[96:], 66))
    assert max(abs(x.timeline.bpm / bpm - 1) for x in events if x.timeline.time > 8) < 0.02
    assert_counted(events, truth, truth[96], meter=4, within=0.05)
    assert_undisturbed(events)


def with_drum_machine(band, level_db, delay):
    """The events, when each one sets off a kick and a hat that the input hears."""
    kick, _, hat = (0.4 * 10 ** (level_db / 20) * each for each in sounds.drum_kit(2, RATE))
    pipeline, audio, events = Pipeline(RATE, Options()), band.copy(), []
    for start in range(0, len(audio), 256):
        for event in pipeline.process(audio[start : start + 256]):
            events.append(event)
            for beats, sound in ((0, kick), (0.5, hat)) if event.sounding else ():
                room = audio[
                    round((event.timeline.time + beats * event.timeline.period + delay) * RATE) :
                ]
                room[: len(sound)] += sound[: len(room)]
    return events


@pytest.mark.parametrize(
    ("level_db", "delay"), [(-24, 0.012), (-36, 0.012), (-24, 0.025), (-30, 0.004)]
)
def test_a_drum_machine_on_the_clock_does_not_keep_the_song_going(level_db, delay):
    events = with_drum_machine(rock(steady(118, 20), 65), level_db, delay)
    assert max(abs(x.timeline.bpm / 118 - 1) for x in events if x.timeline.time > 8) < 0.02
    assert not events[-1].sounding
    assert events[-1].timeline.time < 20 + 35


def test_a_drum_machines_last_beats_do_not_begin_another_song():
    events = with_drum_machine(sounds.groove(steady(145, 14), 40, RATE, kit=1), -28, 0.008)
    assert max(abs(x.timeline.bpm / 145 - 1) for x in events if x.timeline.time > 8) < 0.02
    assert [event.sounding for event in events].index(False) == len(events) - 1


@pytest.mark.parametrize("drift", [0, 6])
def test_a_band_that_plays_quietly_is_still_followed(drift):
    truth = sounds.drifting(lambda time: np.interp(time, [25, 60], [118, 118 + drift]), 70)
    audio, pipeline = rock(truth, 70), Pipeline(RATE, Options())
    audio[20 * RATE :] *= 10 ** (-24 / 20)
    events = pipeline.process(audio)
    assert_counted(events, truth, 10, meter=4)
    assert_undisturbed(events)
    assert pipeline.state is State.LOCKED


def counted_in(bpm, clicks, band):
    count = steady(bpm, 24, start=2)
    return count[clicks:], sounds.sticks(count[:clicks], 24, RATE) + band(count[clicks:], 24)


@pytest.mark.parametrize("bpm", [96, 150])
@pytest.mark.parametrize(("meter", "bars"), [(3, 1), (3, 2), (4, 2), (None, 2)])
def test_a_count_in_follows_the_meter_and_its_bars(bpm, meter, bars):
    truth, audio = counted_in(bpm, (meter or 4) * bars, waltz if meter == 3 else rock)
    events = track(audio, beats_per_bar=meter, count_in_bars=bars)
    assert starts(events) == pytest.approx([truth[0]], abs=0.015)
    assert_counted(events, truth, truth[0], meter or 4)


@pytest.mark.parametrize("meter", [3, 4])
def test_a_longer_count_than_expected_leaves_the_one_right(meter):
    truth, audio = counted_in(126, 2 * meter, waltz if meter == 3 else rock)
    assert_counted(track(audio, beats_per_bar=meter), truth, truth[0], meter)


def test_a_count_that_begins_in_half_time():
    count = steady(140, 24, start=2)
    audio = sounds.sticks(count[[0, 2, 4, 5, 6, 7]], 24, RATE) + rock(count[8:], 24)
    for bars in (1, 2):
        assert starts(track(audio, count_in_bars=bars))[-1] == pytest.approx(count[8], abs=0.015)
