import numpy as np
import pytest

from livebeat import SettingError, State, Tracker
from livebeat.commands import COMMANDS, Command
from scripts.rig import sounds

RATE = 22050
TRUTH = sounds.steady(120, 60)
GROOVE = sounds.groove(TRUTH, 60, RATE)


class Stage:
    def __init__(self, audio=GROOVE, until=10, **options):
        self.tracker, self.audio, self.fed = Tracker(RATE, **options), audio, 0
        self.pipeline = self.tracker._pipeline
        self.before = self.play(until)

    def play(self, until):
        start, self.fed = self.fed, round(until * RATE)
        return self.pipeline.process(self.audio[start : self.fed])

    def tap(self, times):
        for time in times:
            self.play(time)
            self.tracker.tap(time)


def times(events):
    return np.array([event.timeline.time for event in events if event.sounding])


def test_every_command_is_a_method_or_belongs_to_the_set_list():
    assert {name for name in COMMANDS if not hasattr(Tracker, name)} == {
        *("next", "previous", "song"),
        *("bar_on", "bar_back", "again", "next_section"),
    }


def test_rough_taps_choose_another_level_and_the_audio_trues_them():
    stage = Stage()
    stage.tap([10.62, 11.57, 12.61, 13.63])
    events = stage.play(50)[-25:]
    assert np.abs(sounds.errors(times(events), TRUTH[1::2])).max() < 0.005
    assert np.diff(times(events)) == pytest.approx(1, abs=0.005)


def test_taps_on_the_off_beat_stay_there():
    stage = Stage()
    stage.tap([10.35, 10.85, 11.35, 11.85])
    assert np.abs(sounds.errors(times(stage.play(59)[4:]), TRUTH + 0.25)).max() < 0.01


def test_taps_start_the_clock_in_silence_and_it_holds_for_the_set_bars():
    stage = Stage(sounds.silence(30, RATE), until=1, hold_bars=2)
    stage.tap([1.0, 1.6, 2.2, 2.8])
    events = stage.play(30)
    assert times(events) == pytest.approx(3.4 + 0.6 * np.arange(len(events) - 1), abs=0.001)
    assert len(events) in (9, 10)
    assert stage.tracker.state is State.NO_SIGNAL


def test_one_tap_or_a_bounce_changes_nothing():
    stage = Stage()
    stage.tap([10.3, 10.32])
    assert stage.play(20) == Stage().play(20)


def test_flip_moves_to_the_off_beat_and_back():
    stage = Stage()
    stage.tracker.flip()
    assert np.abs(sounds.errors(times(stage.play(40)), TRUTH + 0.25)).max() < 0.005
    stage.tracker.flip()
    assert np.abs(sounds.errors(times(stage.play(59)), TRUTH)).max() < 0.005


@pytest.mark.parametrize("when", [10, 10.5, 11, 11.5])
@pytest.mark.parametrize("control", ["half", "double"])
def test_half_and_double_keep_the_one(control, when):
    stage = Stage(until=8.1)
    stage.tracker.one(8.1)
    stage.play(when)
    getattr(stage.tracker, control)()
    ones = times([event for event in stage.play(30) if event.position == 1])
    bars = 8.1 + np.arange(30) * (2 if control == "half" else 1)
    assert len(ones) >= 4
    assert np.abs(sounds.errors(ones, bars)).max() < 0.01


@pytest.mark.parametrize(("bpm", "control", "factor"), [(138, "third", 1 / 3), (84, "triple", 3)])
def test_third_and_triple_keep_the_one_and_last(bpm, control, factor):
    truth = sounds.steady(bpm, 50)
    stage = Stage(sounds.groove(truth, 50, RATE), until=truth[16])
    stage.tracker.one(truth[16])
    getattr(stage.tracker, control)()
    events = stage.play(49)[3:]
    assert np.diff(times(events)) == pytest.approx(60 / bpm / factor, abs=0.005)
    ones = times([event for event in events if event.position == 1])
    beats_from_one = (ones - truth[16]) * bpm * factor / 60
    assert beats_from_one == pytest.approx(4 * np.round(beats_from_one / 4), abs=0.05)


def test_half_then_double_is_where_it_began_and_neither_passes_the_limits():
    stage = Stage()
    stage.tracker.half()
    stage.tracker.double()
    assert stage.play(15)[-1].timeline.bpm == pytest.approx(120, abs=0.5)
    for _ in range(5):
        stage.tracker.double()
    assert stage.play(20)[-1].timeline.bpm == pytest.approx(240, abs=1)


def test_set_bpm_picks_the_level_whether_given_before_or_during_the_song():
    for until in (0, 10):
        stage = Stage(until=until)
        stage.tracker.set_bpm(62)
        assert stage.play(50)[-1].timeline.bpm == pytest.approx(60, abs=0.1)


def test_a_new_range_takes_the_tempo_along():
    stage = Stage()
    stage.tracker.set_range((50, 90))
    assert stage.play(14)[-1].timeline.bpm == pytest.approx(60, abs=1)


@pytest.mark.parametrize(
    ("control", "ms"),
    [("later", 10), ("earlier", -10), ("nudge", 35), ("set_offset", -300), ("set_offset", 120)],
)
def test_nudges_and_the_offset_are_bent_in_and_stay(control, ms):
    stage = Stage()
    getattr(stage.tracker, control)(*[ms][: control in ("nudge", "set_offset")])
    sent = times(stage.before[-1:] + stage.play(40))
    assert np.abs(np.diff(sent) - 0.5).max() <= 0.0251
    assert sounds.errors(sent[-20:], TRUTH + ms / 1000) == pytest.approx(0, abs=0.002)


def test_hold_ignores_the_band_for_as_long_as_it_is_on():
    audio = np.concatenate([GROOVE[: 12 * RATE], sounds.groove(sounds.steady(138, 48), 48, RATE)])
    stage = Stage(audio)
    stage.tracker.hold()
    held = stage.play(45)
    assert stage.tracker.state is State.HOLDING
    assert np.diff(times(held)) == pytest.approx([0.5] * 69, abs=0.001)
    stage.tracker.hold(False)
    assert stage.play(49)[-1].timeline.bpm == pytest.approx(138, abs=1)


@pytest.mark.parametrize("error", [-0.1, 0, 0.2])
def test_the_performers_one_wins_and_moves_the_receivers_to_a_bar_line(error):
    stage = Stage(until=10.6 + max(error, 0))
    stage.tracker.one(10.6 + error)
    events = stage.play(59)
    ones = [event for event in events if event.position == 1]
    assert times(ones) == pytest.approx(12.6 + 2 * np.arange(24), abs=0.01)
    assert {event.song_beat % 4 for event in ones} == {0}
    assert set(np.diff([event.song_beat for event in ones])) == {4}


def test_any_meter_can_be_set():
    stage = Stage()
    stage.tracker.set_beats_per_bar(7)
    stage.tracker.one()
    positions = [event.position for event in stage.play(25)]
    assert positions[positions.index(1) :][:15] == [*range(1, 8), *range(1, 8), 1]


def test_the_transport_stops_and_starts_on_the_bar_while_beats_go_on():
    stage = Stage()
    stage.tracker.stop()
    events = stage.play(16)
    assert next(event for event in events if event.song_beat is None).position == 1
    assert events[-1].song_beat is None
    assert all(event.sounding for event in events)
    stage.tracker.start()
    first = next(event for event in stage.play(20) if event.song_beat is not None)
    assert (first.position, first.song_beat) == (1, 0)


def test_without_autostart_the_transport_waits():
    assert {event.song_beat for event in Stage(autostart=False).before} == {None}


def test_without_stop_after_hold_the_transport_runs_on():
    audio = np.concatenate([GROOVE[: 14 * RATE], sounds.silence(16, RATE)])
    last = Stage(audio, until=30, hold_bars=1, stop_after_hold=False).before[-1]
    assert not last.sounding
    assert last.song_beat > 10


def test_a_reset_on_stage_stops_and_then_finds_the_song_again():
    stage = Stage()
    stage.tracker.half()
    stage.play(14)
    stage.pipeline.apply(Command("reset").action(0))
    events = stage.play(25)
    assert (events[0].sounding, events[0].song_beat) == (False, None)
    assert events[-1].timeline.bpm == pytest.approx(120, abs=0.2)
    assert 0 in [event.song_beat for event in events]


def test_a_new_engine_keeps_what_the_performer_chose():
    stage = Stage()
    stage.tracker.half()
    last, before = stage.play(20)[-1], stage.pipeline.choices
    heir = Tracker(RATE)._pipeline
    heir.restore(before, last.at(last.timeline.time - 21))
    assert np.diff(times(heir.process(GROOVE[21 * RATE :]))) == pytest.approx(1, abs=0.005)


def test_a_new_engine_sends_its_first_beat_in_time_wherever_in_the_beat_it_resumes():
    stage = Stage()
    last = stage.before[-1]
    for start in np.arange(11, 11.5, 0.03):
        heir, audio = Tracker(RATE)._pipeline, GROOVE[round(start * RATE) :]
        heir.look_ahead(0.02)
        heir.process(audio[: RATE // 3])
        heir.restore(stage.pipeline.choices, last.at(last.timeline.time - start))
        first = start + times(heir.process(audio[RATE // 3 : RATE]))[:1]
        assert sounds.errors(first, TRUTH) == pytest.approx([0], abs=0.003), start


def test_a_count_that_ends_a_break_does_not_restart_the_song():
    audio = sounds.groove(TRUTH[:40], 40, RATE) + sounds.sticks(TRUTH[48:52], 40, RATE)
    events = Stage(audio + sounds.groove(TRUTH[52:], 40, RATE), until=19).play(34)
    assert min(event.song_beat for event in events) > 12
    assert next(event for event in events if event.timeline.time > TRUTH[52] - 0.1).position == 1


def test_the_responsiveness_can_be_changed_while_it_runs():
    loose = TRUTH + np.random.default_rng(0).normal(0, 0.008, len(TRUTH))
    roughness = {}
    for value in ("steady", "tight"):
        stage = Stage(sounds.groove(loose, 60, RATE))
        stage.tracker.set_responsiveness(value)
        roughness[value] = np.abs(np.diff(times(stage.play(60)), 2)).mean()
    assert roughness["steady"] < roughness["tight"] / 1.5


def test_tight_follows_a_wander_more_closely_and_steady_is_smoother():
    random = np.random.default_rng(0)
    truth = sounds.drifting(lambda time: 118 + 3 * np.sin(time / 2), 50)
    audio = sounds.groove(truth + random.normal(0, 0.006, len(truth)), 50, RATE)
    steady, tight = (
        times(Stage(audio, 49, responsiveness=name).before[10:]) for name in ("steady", "tight")
    )
    assert sounds.errors(tight, truth).std() < sounds.errors(steady, truth).std()
    assert np.diff(steady, 2).std() < np.diff(tight, 2).std()


@pytest.mark.parametrize(
    ("control", "value"),
    [
        ("tap", float("nan")),
        ("tap", 1e9),
        ("set_bpm", 0),
        ("set_range", (90, 80)),
        ("set_beats_per_bar", 2.5),
        ("nudge", "soon"),
        ("set_offset", 9999),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(control, value):
    stage = Stage(until=5)
    with pytest.raises(SettingError, match="Give"):
        getattr(stage.tracker, control)(value)
    assert stage.play(8) == Stage(until=5).play(8)


def silent_after(seconds, total=60):
    return sounds.groove(TRUTH[: 2 * seconds], total, RATE)


def counted_in(bpm, start, total=60):
    count = sounds.steady(bpm, total, start)
    return sounds.sticks(count[:4], total, RATE) + sounds.groove(count[4:], total, RATE), count[4]


def starts(events):
    return [event.timeline.time for event in events if event.song_beat == 0]


@pytest.mark.parametrize("gap", [1.6, 3, 4.1, 4.23, 4.36, 4.49, 5.2])
@pytest.mark.parametrize("bpm", [84, 97, 140])
def test_a_count_in_during_the_hold_starts_the_next_song(bpm, gap):
    song, first = counted_in(bpm, 16 + gap, 32)
    events = Stage(silent_after(16, 32) + song, until=15).play(32)
    assert starts(events) == pytest.approx([first], abs=0.01)


def test_choosing_a_song_during_the_hold_stops_and_its_count_in_starts():
    song, first = counted_in(104, 22, 32)
    stage = Stage(silent_after(16, 32) + song, until=21)
    stage.tracker.new_song()
    stage.tracker.set_bpm(104)
    events = stage.play(32)
    assert (events[0].sounding, events[0].song_beat) == (False, None)
    assert starts(events) == pytest.approx([first], abs=0.01)


def test_a_pickup_after_a_rest_is_no_count_in():
    truth = sounds.steady(95, 40)
    fill = np.interp(30 + np.arange(4) / 2, np.arange(len(truth)), truth)
    audio = sounds.groove(truth[:24], 40, RATE) + sounds.groove(truth[32:], 40, RATE)
    events = Stage(audio + sounds.sticks(fill, 40, RATE), until=14).play(40)
    assert starts(events) == []
    assert events[-1].timeline.bpm == pytest.approx(95, abs=0.2)


def test_a_counted_in_song_does_not_keep_the_last_meter():
    song, _ = counted_in(100, 19, 35)
    stage = Stage(silent_after(16, 35) + song, beats_per_bar=3, until=18)
    stage.tracker.set_beats_per_bar(None)
    assert stage.play(35)[-1].beats_per_bar == 4


def test_buzz_after_a_song_is_not_a_pulse():
    t = np.arange(60 * RATE) / RATE
    buzz = sum(0.01 / n * np.sin(2 * np.pi * 50 * n * t + n * n) for n in range(1, 80))
    stage = Stage(silent_after(16) + buzz + sounds.hiss_and_hum(60, RATE, 0) / 10, until=59)
    assert not stage.before[-1].sounding
    assert stage.before[-1].timeline.time < 16 + 16 + 5


@pytest.mark.parametrize("control", ["stop", "reset"])
def test_a_transport_that_was_left_running_can_be_stopped(control):
    stage = Stage(silent_after(10), until=25, hold_bars=1, stop_after_hold=False)
    stage.pipeline.apply(Command(control).action(0))
    assert [event.song_beat for event in stage.play(30)] == [None]


def test_without_autostart_each_song_needs_its_own_start():
    audio = silent_after(14) + sounds.groove(sounds.steady(100, 60, start=30), 60, RATE)
    stage = Stage(audio, until=6, autostart=False, hold_bars=1)
    stage.tracker.start()
    assert len(starts(stage.play(50))) == 1


def test_two_flips_leave_the_bar_where_it_was():
    stage = Stage(until=8.1)
    stage.tracker.one(8.1)
    for until in (12, 16):
        stage.play(until)
        stage.tracker.flip()
    ones = times([event for event in stage.play(30) if event.position == 1])
    assert np.abs(sounds.errors(ones, 8.1 + 2 * np.arange(20))).max() < 0.01


def test_tapping_through_silence_is_holding_and_two_stray_taps_are_ignored():
    stage = Stage(silent_after(20))
    stage.tap([10.3, 11.8])
    assert stage.play(19)[-1].timeline.bpm == pytest.approx(120, abs=0.1)
    stage.tap(TRUTH[39:60])
    assert (stage.tracker.state, stage.tracker.confidence) == (State.HOLDING, 0)


def test_an_expected_tempo_does_not_push_the_beats_out_of_range():
    stage = Stage(sounds.groove(sounds.steady(175, 15), 15, RATE), until=0, bpm_range=(110, 180))
    stage.tracker.set_bpm(120)
    assert all(108 < event.timeline.bpm < 184 for event in stage.play(15))
