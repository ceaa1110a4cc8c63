"""What profiles send and when, on fake time."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

from livebeat.config.osc_profiles import Profile, built_in_profiles
from livebeat.outputs.osc.encoder import OscEncoder, Packet
from livebeat.timeline import Place, State
from tests.outputs.beat_events import shifted, song, ticks_of


def encoder_for(keys):
    return OscEncoder(Profile.read(tomllib.loads(f'send = {{ address = "/a", {keys} }}')), 0)


def play(encoder, events):
    ticks = [tick for tick in ticks_of(events) if encoder.every_tick or not tick.index]
    return [(round(time, 4), each) for tick in ticks for time, each in encoder.packets(tick)]


def sent(keys, events):
    return [(time, packet.argument) for time, packet in play(encoder_for(keys), events)]


def times(keys, events):
    return [time for time, _ in sent(keys, events)]


@pytest.mark.parametrize(
    ("keys", "argument"),
    [
        ("value = 1", 1),
        ("value = 1.0", 1.0),
        ('on = "beat"', None),
        ('value = "bpm"', 127.6),
        ('value = "bpm", type = "int"', 128),
        ('value = "position", type = "float"', 1.0),
        ('value = "position", scale = [1, 5]', 0.0),
        ('value = "confidence", scale = [0, 1, 0, 100], type = "int"', 75),
        ('value = "confidence", scale = [1, 0]', 0.25),
        ('value = "bpm", scale = [20, 100]', 1.0),
        ('text = "Go {bar}.{position} at {bpm}"', "Go 1.1 at 127.60"),
        ('text = "{{é}} {bpm:.0f} %s $HOME"', "{é} 128 %s $HOME"),
        ('text = "{value:.1f}", value = "bpm", scale = [0, 300, 0, 600]', "255.2"),
        ('text = ""', ""),
    ],
)
def test_a_value_has_the_type_and_scale_that_was_asked_for(keys, argument):
    [(_, got)] = sent(keys, song("1", bpm=127.6))
    assert (got, type(got)) == (argument, type(argument))


def test_every_nth_beat_or_bar_counts_from_the_first_one():
    events = song("34" + "1234" * 3)
    assert times("every = 2", events) == [1, 2, 3, 4, 5, 6, 7]
    assert times("every = 8", events) == [2, 6]
    assert times('on = "bar"', events) == [2, 4, 6]
    assert times('on = "bar", every = 2', events) == [2, 6]


@pytest.mark.parametrize("parts", [2, 3, 4, 6, 8, 12])
def test_subdivisions_are_even_and_each_is_released_before_the_next(parts):
    got = sent(f'every = "1/{parts}", value = 1, release = 0', song("12--"))
    assert [value for _, value in got] == [1, 0] * 2 * parts
    presses = [time for time, value in got if value]
    assert presses == pytest.approx([1 + n / 2 / parts for n in range(2 * parts)], abs=1e-4)


def test_a_release_goes_to_the_address_that_was_pressed():
    profile = Profile.read({"send": {"address": "/pad/{position}", "value": 1.0, "release": 0.0}})
    encoder = OscEncoder(profile, 0)
    assert play(encoder, song("3")) == [(1, Packet("/pad/3", 1.0)), (1.125, Packet("/pad/3", 0.0))]
    list(encoder.packets(ticks_of(song("4"))[0]))
    assert encoder.close_messages() == [Packet("/pad/4", 0.0)]
    assert encoder.close_messages() == []


def test_resync_waits_for_a_one_after_a_lock_or_a_jump():
    assert times('on = "resync"', song("34 1234 1234 12 1234 1234")) == [2, 7]
    assert times('on = "resync"', shifted(song("1234" * 4), 0.2, 5)) == [1, 5.2]
    assert times('on = "resync", every = 2', song("1234" * 5)) == [1, 5, 9]


def test_a_change_is_sent_when_the_message_differs_and_again_if_asked():
    events = song("1234" * 3)
    events[5:] = [
        replace(event, timeline=replace(event.timeline, bpm=120.7)) for event in events[5:]
    ]
    events[2] = replace(events[2], timeline=replace(events[2].timeline, bpm=120.3))
    keys = 'on = "change", text = "{bpm:.0f}"'
    assert sent(keys, events) == [(1, "120"), (3.5, "121")]
    assert times(f"{keys}, every = 1", events) == [1, 3, 3.5, 5.5]


@pytest.mark.parametrize("on", ["resync", "change"])
def test_a_receiver_that_comes_back_is_told_again(on):
    encoder, events = encoder_for(f'on = "{on}", value = 1'), song("1234" * 3)
    assert len(play(encoder, events[:8])) == 1
    encoder.start_afresh()
    assert len(play(encoder, events[8:])) == 1


def test_state_is_reported_but_no_tempo_is_made_up_before_the_first_beat():
    encoder = encoder_for('on = "state", value = "bpm"')
    assert encoder.report(State.LISTENING, 0.1) == []
    play(encoder, song("1"))
    assert encoder.report(State.LOCKED, 0.9) == [Packet("/a", 120.0)]
    default = OscEncoder(built_in_profiles()["default"], 0)
    assert default.report(State.NO_SIGNAL, 0) == [Packet("/livebeat/state", "no signal")]


@pytest.mark.parametrize(("rate", "bpm"), [(60, 120), (25, 200), (240, 40)])
def test_frames_come_at_their_rate_with_the_phase_of_their_moment(rate, bpm):
    packets = play(OscEncoder(built_in_profiles()["default"], rate), song("123 12 --", bpm, 3))
    assert [time for time, _ in packets] == sorted(time for time, _ in packets)

    def series(name):
        return np.array([(t, p.argument) for t, p in packets if p.address == f"/livebeat/{name}"]).T

    when, beat_phase = series("beat_phase")
    beats = (when - 1) * bpm / 60
    assert np.diff(when) == pytest.approx(1 / rate, abs=2e-4)
    assert len(when) == pytest.approx(5 * 60 / bpm * rate, abs=1)
    assert 0 <= beat_phase.min() <= beat_phase.max() < 1
    assert (beat_phase - beats + 0.5) % 1 == pytest.approx(0.5, abs=1e-3)
    assert (series("bar_phase")[1] - beats / 3 + 0.5) % 1 == pytest.approx(0.5, abs=1e-3)
    assert series("next_beat")[1] == pytest.approx((1 - beat_phase) * 60 / bpm, abs=1e-3)


@pytest.mark.parametrize("seconds", [-0.1, 0.1])
def test_the_phase_never_runs_backwards_when_the_beat_moves(seconds):
    encoder = OscEncoder(built_in_profiles()["touchdesigner"], 60)
    packets = play(encoder, shifted(song("1234"), seconds, 2))
    phases = [each.argument for _, each in packets if each.address.endswith("bar_phase")]
    assert (np.diff(phases) > 0).all()


@pytest.mark.parametrize("name", built_in_profiles())
def test_nothing_is_played_once_the_beats_have_ceased(name):
    packets = play(OscEncoder(built_in_profiles()[name], 60), song("1234 ----"))
    assert packets
    assert packets[-1][0] <= 3


def in_song(events, bars, name="Opener", **fields):
    """The events in these bars of a song whose chorus is bars 3 and 4."""

    def place(bar):
        section = ("Verse", 1, 1) if bar < 3 else ("Chorus", 3, 2)
        named = dict(zip(("section", "section_bar", "section_number"), section, strict=True))
        return Place(bar, name, 6, **named, **fields)

    return [replace(event, place=place(bars[n // 4])) for n, event in enumerate(events)]


def test_the_default_profile_tells_of_the_song_each_section_start_and_stop():
    events = in_song(song("1234" * 6 + "--"), [1, 2, 3, 4, 3, 4, 4])
    packets = play(OscEncoder(built_in_profiles()["default"], 0), events)
    wanted = {f"/livebeat/{name}" for name in ("song", "section", "start", "stop")}
    told = [(t, each.address[10:], each.argument) for t, each in packets if each.address in wanted]
    assert told == [
        *[(1, "song", "Opener"), (1, "section", "Verse"), (1, "start", 1)],
        *[(5, "section", "Chorus"), (9, "section", "Chorus"), (13, "stop", 1)],
    ]


def test_stop_has_the_song_that_ended_and_goes_once_even_if_the_target_is_rested():
    events = in_song(song("1234"), [1]) + song("1234 --")[4:]
    assert sent('on = "stop", text = "{song_number} {song}"', events) == [(3, "7 Opener")]
    play(encoder := encoder_for('on = "stop", value = 1'), events[:4])
    assert [encoder.close_messages() for _ in range(2)] == [[Packet("/a", 1)], []]


def test_a_name_stays_text_and_makes_no_pattern_in_an_address():
    profile = Profile.read({"send": {"address": "/s/{song}", "value": "song", "on": "song"}})
    [(_, packet)] = play(OscEncoder(profile, 0), in_song(song("1"), [1], "AC/DC {bpm}*\0"))
    assert packet == Packet("/s/AC_DC__bpm___", "AC/DC {bpm}* ")


def test_phrases_are_counted_on_from_the_last_event_and_a_drop_is_told_once():
    [event] = in_song(song("1"), [1], phrase=3, phrase_bar=2, phrase_bars=2, drop=True)
    events = [event.after(beats) for beats in range(16)]
    assert sent('on = "phrase", value = "phrase"', events) == [(3, 4), (7, 5)]
    assert times('on = "drop"', events) == [1]


def test_a_drop_that_is_heard_after_its_downbeat_does_not_wait_for_the_next_beat():
    encoder, [event] = encoder_for('on = "drop"'), in_song(song("2"), [1], drop=True)
    assert [encoder.late_drop(event) for _ in range(2)] == [[Packet("/a", None)], []]
    assert play(encoder, [event]) == []
