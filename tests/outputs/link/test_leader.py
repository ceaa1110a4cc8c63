"""Steering a model of a Link session, on fake time."""

import random
from dataclasses import replace

import numpy as np
import pytest

from livebeat.outputs.link.leader import LARGEST_BEND, LinkLeader
from livebeat.timeline import Timeline
from tests.outputs.beat_events import further_on, shifted, song, ticks_of

LINK_AHEAD = 1234.5


class Session:
    def __init__(self):
        self.bpm, self.beat, self.micros = 97.0, 0.37, 0
        self.forced, self.tempos, self.transport = [], [], []

    def tempo(self):
        return self.bpm

    def beat_at(self, micros):
        return self.beat + (micros - self.micros) * self.bpm / 60e6

    def phaseAtTime(self, micros, quantum):
        return self.beat_at(micros) % quantum

    def setTempo(self, bpm, micros):
        self.bpm, self.beat, self.micros = bpm, self.beat_at(micros), micros
        self.tempos.append(bpm)

    def forceBeatAtTime(self, beat, micros, quantum):
        self.beat, self.micros = beat, micros
        self.forced.append(round(micros / 1e6 - LINK_AHEAD, 3))

    def setIsPlaying(self, playing, micros):
        self.transport.append((round(micros / 1e6 - LINK_AHEAD, 3), playing))


def lead(events, meddle=lambda session, tick, micros: None, leader=None):
    """The session, and the milliseconds by which it missed each beat."""
    session, leader, errors = Session(), leader or LinkLeader(), []
    for tick in ticks_of(events):
        micros, event = round(1e6 * (tick.time + LINK_AHEAD)), tick.event
        meddle(session, tick, micros)
        leader.lead(session, tick, LINK_AHEAD)
        if tick.index == 0 and event.sounding:
            bar = event.beats_per_bar
            off = (session.beat_at(micros) - event.position + 1 + bar / 2) % bar - bar / 2
            errors.append(abs(1000 * off * event.timeline.period))
    return session, np.array(errors)


@pytest.mark.parametrize(
    ("positions", "meter"), [("34" + "1234" * 9, 4), ("123" * 9, 3), ("111", 1)]
)
def test_a_steady_pulse_is_forced_once_and_then_left_alone(positions, meter):
    session, errors = lead(song(positions, 128.0, meter))
    assert (session.forced, session.tempos) == ([1.0], [128.0])
    assert errors.max() < 0.01


@pytest.mark.parametrize("seed", range(5))
def test_a_band_is_followed_within_3_ms_by_tempo_alone(seed):
    dice, events = random.Random(seed), song("1234" * 30)
    for n in range(1, len(events)):
        time = events[n - 1].after(1).timeline.time + dice.uniform(-0.005, 0.005)
        events[n] = replace(events[n], timeline=Timeline(120 + 5 * np.sin(n / 15), n, time))
    session, errors = lead(events)
    assert session.forced == [1.0]
    assert errors.max() < 3


def test_a_larger_correction_is_spread_over_two_beats():
    session, errors = lead(shifted(song("1234" * 2), 0.025, 3))
    assert session.forced == [1.0]
    assert np.delete(errors, 3).max() < 1
    assert min(session.tempos) == pytest.approx(120 * (1 - LARGEST_BEND))


@pytest.mark.parametrize(
    ("events", "when"),
    [(song("1234 12 1234"), 4.0), (shifted(song("1234" * 2), 0.25, 3), 2.75)],
    ids=["the one moves", "the beat jumps"],
)
def test_a_resync_is_forced_with_no_lurch_of_tempo(events, when):
    session, errors = lead(events)
    assert session.forced == [1.0, when]
    assert set(session.tempos) == {120.0}
    assert errors.max() < 0.01


def test_a_new_tempo_in_phase_needs_no_force():
    events = song("1234" * 2)
    events[4:] = [
        replace(event, timeline=Timeline(60, n, n - 1)) for n, event in enumerate(events[4:], 4)
    ]
    session, errors = lead(events)
    assert (session.forced, session.bpm) == ([1.0], 60)
    assert errors.max() < 1


def test_a_peer_that_changes_the_tempo_is_overruled():
    def meddle(session, tick, micros):
        if (tick.event.timeline.beat, tick.index) == (2, 5):
            session.setTempo(150, micros - 15_000)

    session, errors = lead(song("1234" * 2), meddle)
    assert (session.forced, session.bpm) == ([1.0], pytest.approx(120, abs=0.1))
    assert errors.max() < 1.5


def test_with_no_beats_the_session_belongs_to_its_peers():
    def meddle(session, tick, micros):
        if (tick.event.timeline.beat, tick.index) == (7, 0):
            session.setTempo(150, micros)

    session, _ = lead(song("34 1234 ----"), meddle)
    assert (session.forced, session.bpm) == ([1.0], 150)
    assert session.transport == [(1.99, True), (3.99, False)]


def test_each_start_is_told_in_case_a_peer_has_stopped_the_session():
    events = song("1234 1234 1234")
    session, _ = lead(events[:8] + further_on(events[8:], -8))
    assert session.transport == [(0.99, True), (4.99, True)]


@pytest.mark.parametrize(("left_playing", "sent"), [(True, [(0.99, False)]), (False, [])])
def test_a_playing_session_is_stopped_only_if_an_earlier_clock_may_have_led_it(left_playing, sent):
    (leader := LinkLeader()).join(left_playing)
    assert lead(song("234"), leader=leader)[0].transport == sent
