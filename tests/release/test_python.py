"""A program written for 0.1.0 or 0.2.0 keeps working. Additions are allowed."""

import inspect

import numpy as np
import pytest

import livebeat
from livebeat import Beat, LivebeatError, SettingError, State, Tracker
from scripts.rig import sounds

RATE = 22050
GROOVE = sounds.groove(sounds.steady(120, 20), 20, RATE)
HALFWAY = len(GROOVE) // 2
REQUIRED = inspect.Parameter.empty
METHODS = {
    "__init__": {"sample_rate": REQUIRED},
    "process": {"block": REQUIRED},
    "tap": {"time": None},
    "one": {"time": None},
    "nudge": {"ms": REQUIRED},
    "hold": {"on": True},
    "set_bpm": {"bpm": REQUIRED},
    "set_range": {"bpm_range": REQUIRED},
    "set_beats_per_bar": {"beats_per_bar": REQUIRED},
    "set_offset": {"ms": REQUIRED},
    "set_responsiveness": {"responsiveness": REQUIRED},
    **{name: {} for name in "reset half double flip earlier later start stop new_song".split()},
    # Since 0.2.0.
    "third": {},
    "triple": {},
    "set_count_in_bars": {"bars": REQUIRED},
}
"""Each method's parameters in order, with their defaults."""
FEATURES = "csd sfx sflf ef hf maf bef psf bas ber mfcc hfc pd net fused obtain".split()
KEYWORDS = {
    "bpm_range": [(70, 140), [30.0, 300.0], "70-140"],
    "preset": ["full", "pi"],
    "features": [FEATURES, "net,sflf"],
    "agreement": ["infogain", "regularity"],
    "responsiveness": [0, 0.5, 1, "steady", "dj", "band", "drums", "tight"],
    "beats_per_bar": [None, "auto", 1, 3, 16],
    "offset": [-500, 12.5, 500],
    "hold_bars": [1, 9999],
    "stop_after_hold": [True, False],
    "autostart": [True, False],
    "count_in": [True, False],
    "count_in_bars": [1, 4],  # Since 0.2.0.
}


def second_half(control=lambda tracker: None, **keywords):
    """The last 8 s of beats of a 120 BPM groove, with a control given 2 s before them."""
    tracker = Tracker(sample_rate=RATE, **keywords)
    tracker.process(GROOVE[:HALFWAY])
    control(tracker)
    beats = [beat for beat in tracker.process(GROOVE[HALFWAY:]) if beat.time > 12]
    assert len(beats) > 6
    return beats


def lateness(beats):
    """The median seconds by which beats follow the groove's, from -0.1 up to 0.4."""
    return np.median([beat.time % 0.5 for beat in beats]) - 0.1


def test_the_public_names_are_there():
    assert {"Beat", "LivebeatError", "SettingError", "State", "Tracker"} <= set(livebeat.__all__)
    assert all(hasattr(livebeat, name) for name in [*livebeat.__all__, "__version__"])
    assert issubclass(SettingError, LivebeatError)
    assert issubclass(SettingError, ValueError)


def test_the_states_keep_their_names_and_their_text():
    states = State.NO_SIGNAL, State.LISTENING, State.LOCKED, State.HOLDING
    assert states == ("no signal", "listening", "locked", "holding")


def test_a_beat_keeps_its_fields_in_order():
    beat = Beat(1.5, 120.0, 0.9, 3)
    assert (beat.time, beat.bpm, beat.confidence, beat.position) == (1.5, 120.0, 0.9, 3)
    assert {beat} == {Beat(time=1.5, bpm=120.0, confidence=0.9, position=3)}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_takes_the_arguments_that_it_took(name):
    signature, then = inspect.signature(getattr(Tracker, name)), METHODS[name]
    kept = list(signature.parameters.values())[1 : 1 + len(then)]
    assert [(each.name, each.default) for each in kept] == list(then.items())
    signature.bind("self", *then.values())  # So no new parameter is required.
    signature.bind("self", **then)


@pytest.mark.parametrize("keyword", KEYWORDS)
def test_a_keyword_takes_the_values_that_it_took(keyword):
    for value in KEYWORDS[keyword]:
        assert Tracker(RATE, **{keyword: value}).process(np.zeros(512, np.float32)) == []


@pytest.mark.parametrize("keywords", [{"sample_rate": 0}, {"bpm_range": "fast"}, {"tempi": 1}])
def test_a_bad_value_is_a_setting_error(keywords):
    with pytest.raises(SettingError):
        Tracker(**{"sample_rate": RATE, **keywords})


def test_the_documented_loop_gets_each_beat_before_it_sounds():
    tracker, beats = Tracker(sample_rate=RATE, bpm_range=(70, 140)), []
    assert (tracker.time, tracker.state, tracker.bpm) == (0, State.NO_SIGNAL, None)
    for block in np.array_split(np.c_[GROOVE, GROOVE], len(GROOVE) // 256):
        for beat in tracker.process(block):
            assert beat.time > tracker.time
            beats.append(beat)
    assert len(beats) > 25
    assert all(isinstance(beat, Beat) and 0 <= beat.confidence <= 1 for beat in beats)
    assert (tracker.time, tracker.state, tracker.sample_rate) == (20, State.LOCKED, RATE)
    assert tracker.bpm == pytest.approx(120, rel=0.02)
    assert 0 < tracker.confidence <= 1
    assert tracker.doubt is None or callable(getattr(tracker, tracker.doubt))
    tracker.reset()
    assert (tracker.time, tracker.bpm) == (0, None)
    assert tracker.process(np.c_[GROOVE, GROOVE]) == beats


@pytest.mark.parametrize(
    ("control", "keywords", "bpm"),
    [
        (Tracker.half, {}, 60),
        (Tracker.double, {"bpm_range": (100, 280)}, 240),
        (lambda tracker: tracker.set_bpm(60), {}, 60),
        (lambda tracker: tracker.set_range((45, 80)), {}, 60),
        (lambda tracker: None, {"bpm_range": (45, 80)}, 60),
    ],
    ids=["half", "double", "set_bpm", "set_range", "bpm_range"],
)
def test_what_chose_the_tempo_still_does(control, keywords, bpm):
    assert second_half(control, **keywords)[-1].bpm == pytest.approx(bpm, rel=0.02)


@pytest.mark.parametrize(
    ("control", "keywords", "seconds"),
    [
        (Tracker.flip, {}, 0.25),
        (Tracker.earlier, {}, -0.01),
        (Tracker.later, {}, 0.01),
        (lambda tracker: tracker.nudge(60), {}, 0.06),
        (lambda tracker: tracker.set_offset(-50), {}, -0.05),
        (lambda tracker: None, {"offset": 80}, 0.08),
    ],
    ids=["flip", "earlier", "later", "nudge", "set_offset", "offset"],
)
def test_what_moved_the_beat_still_moves_it_as_far(control, keywords, seconds):
    moved = lateness(second_half(control, **keywords)) - lateness(second_half())
    assert moved == pytest.approx(seconds, rel=0.2)


def test_the_meter_numbers_the_beats_from_1():
    by_keyword = second_half(beats_per_bar=3)
    by_method = second_half(lambda tracker: tracker.set_beats_per_bar(5))
    assert {beat.position for beat in by_keyword} == {1, 2, 3}
    assert {beat.position for beat in by_method} == {1, 2, 3, 4, 5}


def test_taps_give_the_tempo_and_one_gives_the_bar():
    tracker = Tracker(RATE, beats_per_bar=4)
    for _ in range(4):
        tracker.process(sounds.silence(0.6, RATE))
        tracker.tap()
    tracker.one(time=2.4)
    beats = tracker.process(sounds.silence(3, RATE))
    assert beats[-1].bpm == pytest.approx(100, rel=0.02)
    assert [beat.time for beat in beats if beat.position == 1] == pytest.approx([4.8], abs=0.07)


@pytest.mark.parametrize(("name", "tapped", "bpm"), [("triple", 60, 180), ("third", 150, 50)])
def test_triple_and_third_still_scale_the_tempo(name, tapped, bpm):
    tracker = Tracker(RATE)
    for _ in range(4):
        tracker.process(sounds.silence(60 / tapped, RATE))
        tracker.tap()
    getattr(tracker, name)()
    assert tracker.process(sounds.silence(3, RATE))[-1].bpm == pytest.approx(bpm, rel=0.02)


@pytest.mark.parametrize("by_method", [False, True])
def test_a_count_in_of_two_bars_gives_the_one_after_the_last_click(by_method):
    tracker = Tracker(RATE, beats_per_bar=3, count_in_bars=1 if by_method else 2)
    if by_method:
        tracker.set_count_in_bars(2)
    events = tracker._pipeline.process(sounds.sticks(1 + np.arange(6) / 2, 5, RATE))
    first = next(event for event in events if event.song_beat is not None).beat()
    assert (first.time, first.position) == (pytest.approx(4, abs=0.03), 1)


def test_beats_go_on_through_silence_for_hold_bars_or_for_as_long_as_hold_is_on():
    def beats_in_silence(hold_bars, hold):
        tracker = Tracker(RATE, beats_per_bar=4, hold_bars=hold_bars)
        tracker.process(GROOVE)
        tracker.hold(hold)
        return len(tracker.process(sounds.silence(20, RATE)))

    assert beats_in_silence(5, False) - beats_in_silence(2, False) == pytest.approx(12, abs=1)
    assert beats_in_silence(2, True) == pytest.approx(40, abs=1)
