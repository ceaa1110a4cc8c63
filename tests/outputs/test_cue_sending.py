"""Cues from a set list's text to the wire, and the blackout."""

import tomllib
from collections import deque
from dataclasses import replace
from pathlib import Path

import pytest
from pythonosc.osc_message import OscMessage

from livebeat.config.loading import load_settings
from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.outputs.cue_routing import route_cues
from livebeat.outputs.factory import build_outputs
from livebeat.outputs.midi.cue_messages import cue_message
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.runtime.clock.cue_runner import CueRunner
from livebeat.runtime.clock.tick_dispatch import TickDispatcher
from scripts.rig.lighting import flashes, read_art_dmx
from tests.outputs.beat_events import song
from tests.outputs.fake_time import datagrams_of

EVENTS = [
    replace(event, place=replace(event.place, song="Opener", song_index=0))
    for event in song("1234 1234 --")
]


def outputs_of(**settings):
    return build_outputs(Settings.read({"midi_api": "none", **settings}))


def datagrams(monkeypatch, cues, blackouts=(), **settings):
    [output] = outputs_of(**settings)
    songs = route_cues([Song.read(tomllib.loads(f'name = "Opener"\ncue = [{cues}]'))], [output])
    dispatcher = TickDispatcher(output, deque(), CueRunner(output, songs))
    changes = [(time, lambda dark=dark: dispatcher.set_blackout(dark)) for time, dark in blackouts]
    return datagrams_of(output, monkeypatch, EVENTS, 5.9, changes=changes, dispatcher=dispatcher)


def osc(sent):
    return [(round(t, 3), OscMessage(data).address, *OscMessage(data).params) for t, data in sent]


@pytest.mark.parametrize(
    ("keys", "data"),
    [
        ("program = 5, channel = 16", "cf05"),
        ("controller = 7, value = 0", "b00700"),
        ("note = 60", "903c7f"),
        ('msc = "12.5"', "f07f7f02010131322e35f7"),
        ("msc = 3, msc_list = 2, msc_device = 0", "f07f00020101330032f7"),
    ],
)
def test_the_bytes_of_each_midi_cue(keys, data):
    cue = Cue.read(tomllib.loads(f'cue = {{ to = "a", bar = 1, {keys} }}')["cue"])
    assert cue_message(cue).hex() == data


def test_osc_cues_keep_their_text_and_types_and_have_the_output_s_offset(monkeypatch):
    cues = """
    { to = "Words", bar = 1, beat = 2, osc = "/line", value = ["{bar} $(é)", 1, 1.0] },
    { to = "words", bar = 2, osc = "/go", value = 1, release = 0 },
    { to = "words", at = "end", osc = "/clear" }"""
    target = "screen:9000,name=words,offset=-40,cues_only=true,only_playing=true"
    sent = osc(datagrams(monkeypatch, cues, osc=target))
    assert sent == [
        *[(1.46, "/line", "{bar} $(é)", 1, 1.0), (2.96, "/go", 1), (3.06, "/go", 0)],
        (4.96, "/clear"),
    ]
    assert list(map(type, sent[0][3:])) == [int, float]


def test_dmx_comes_in_its_beat_s_packet_and_returns_after_a_blackout(monkeypatch):
    cues = """{ to = "node", bar = 1, beat = 2, dmx = { 10 = 255 } },
    { to = "node", at = "end", dmx = { 10 = 0, 11 = 255 } }"""
    sent = datagrams(monkeypatch, cues, [(2.2, True), (3.7, False)], artnet="node,only_playing=1")
    frames = [read_art_dmx(*each) for each in sent]
    assert flashes(frames, 10) == pytest.approx([1.5, 3.7], abs=1e-3)
    assert flashes(frames, 1) == pytest.approx([1, 1.5, 2, 4, 4.5], abs=1e-3)
    assert flashes(frames, 11) == pytest.approx([5], abs=2e-3)
    assert next(e.time for e in frames if e.time > 2 and not any(e.values)) == pytest.approx(
        2.2, abs=1e-3
    )


def test_a_blackout_is_told_by_osc_and_rests_only_a_profile_for_lights(monkeypatch):
    def times(target, address):
        sent = osc(datagrams(monkeypatch, "", [(2.2, True), (3.7, False)], osc=target))
        return [round(time, 1) for time, each, value in sent if each == address and value]

    assert times("qlcplus@desk", "/livebeat/beat") == [1, 1.5, 2, 4, 4.5]
    assert times("qlcplus@desk", "/livebeat/blackout") == [2.2]
    assert len(times("vj:9000", "/livebeat/beat")) == 8


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("bar = 1, note = 1", "it names no output"),
        ('to = "nobody", bar = 1, note = 1', "no output is called 'nobody'"),
        ('to = "desk", bar = 1, note = 1', "cannot send `note`"),
        ('to = "desk", osc = "/a"', "does not say when"),
        ('to = "desk", bar = 1', "does not say what"),
        ('to = "desk", section = "Chorsu", osc = "/a"', "Did you mean 'Chorus'"),
        ('to = "desk", bar = -1, osc = "/a"', "bar: cannot use -1"),
        ('to = "desk", bar = 1, beat = 4, osc = "/a"', "no beat 4"),
        ('to = "desk", bar = 1, osc = "/a", note = 1', "both `osc` and `note`"),
        ('to = "desk", bar = 1, osc = "/a", channel = 1', "`channel` does not go"),
        ('to = "desk", bar = 1, osc = "/a", value = nan', "value: cannot use nan"),
        ('to = "desk", bar = 1, controller = 1', "one whole number"),
        ('to = "desk", bar = 1, dmx = { 513 = 1 }', "channel '513'"),
        ('to = "desk", bar = 1, run = "reboot"', "unknown setting 'run'"),
    ],
)
def test_a_cue_that_cannot_work_is_refused_with_its_song_and_the_cause(tmp_path, keys, cause):
    (path := tmp_path / "set.toml").write_text(
        '[[song]]\nname = "Waltz"\nbeats_per_bar = 3\nsection = [{ name = "Chorus", bar = 9 }]\n'
        f"cue = [{{ {keys} }}]"
    )
    with pytest.raises(SettingError, match=f"song 1 'Waltz': cue: number 1: .*{cause}"):
        route_cues(read_setlist(path), outputs_of(osc="host:9000,name=desk"))


def test_a_port_that_has_clock_and_timecode_is_one_output():
    din, desk = outputs_of(serial="/dev/a", mtc=["/dev/a,fps=30", "/dev/b"])
    assert [(each.name, each.fps) for each in (din, desk)] == [
        ("serial /dev/a", 30),
        ("MTC /dev/b", 25),
    ]
    with pytest.raises(SettingError, match="one output"):
        outputs_of(serial="/dev/a", mtc="/dev/a,offset=20")


def test_every_cue_of_the_example_show_has_its_output():
    path = Path(__file__).parents[2] / "configs" / "show.toml"
    settings = load_settings(path, {"midi_api": "jack"})
    outputs = build_outputs(settings)
    songs = route_cues(read_setlist(Path(settings.setlist)), outputs)
    assert {cue.to for each in songs for cue in each.cue} == {each.name for each in outputs}


def test_link_and_the_leds_can_be_only_playing():
    outputs = outputs_of(link=True, link_only_playing=True, beat_led=4, led_only_playing=True)
    assert [each.only_playing for each in outputs] == [True, True]
