"""The flags and config keys of 0.1.0 and 0.2.0 give the same settings. Nothing is run."""

import argparse
import importlib
import json
from pathlib import Path

import pytest

from livebeat.cli.flags import settings_from
from livebeat.config.settings import Settings
from scripts.rig.peers import OscReceiver
from tests.release.recorded import AS_READ, plain, without_additions

MIDI_KEYS = "offset=-3,divider=2,song_position=false,beat_note=36,bar_note=37,channel=1"
MIDI_TARGET = {
    "to": "TR-8",
    "offset": -3,
    "divider": 2,
    "song_position": False,
    "beat_note": 36,
    "bar_note": 37,
    "channel": 1,
}
LATER_MIDI_KEYS = {"mute": True, "locate_time": 250, "auto_move": False}
ARTNET_KEYS = {"offset": -9, "mute": True, "universe": 258, "flash": 50, "beat": 10, "one": "off"}
ARTNET_KEYS |= {"ramp": 3, "confidence": 4, "level": 5, "low": 6, "mid": 7, "high": 8}


def target(place, keys):
    """A target as a user gives it, and the setting that results."""
    text = ",".join([place, *(f"{key}={value}".lower() for key, value in keys.items())])
    return {text: [{"to": place, **keys}]}


VALUES = {
    "bpm_range": {"70-140": [70, 140]},
    "preset": {"full": "full", "pi": "pi"},
    "features": {"net,sflf": ["net", "sflf"]},
    "agreement": {"infogain": "infogain", "regularity": "regularity"},
    "responsiveness": {"0.3": 0.3, "steady": 0, "dj": 0.2, "band": 0.5, "drums": 0.7, "tight": 1},
    "beats_per_bar": {"3": 3, "7/4": 7, "auto": None},
    "offset": {"-20": -20, "15ms": 15},
    "hold_bars": {"2": 2},
    "input": {name: name for name in ("Scarlett", "2", "demo", "click:100", "-")},
    "channel": {"2": 2},
    "rate": {"44100": 44100},
    "pcm_format": {name: name for name in ("s16le", "s24le", "s32le", "f32le")},
    "pcm_channels": {"2": 2},
    "midi": {f"TR-8,{MIDI_KEYS}": [MIDI_TARGET]},
    "midi_api": {name: name for name in ("auto", "native", "jack", "none")},
    "serial": {f"TR-8,{MIDI_KEYS}": [MIDI_TARGET]},
    "osc": {"eos@PLACE,offset=-40,rate=30": [{"to": "eos@PLACE", "offset": -40, "rate": 30}]},
    "os2l": {"PLACE,offset=-25": [{"to": "PLACE", "offset": -25}]},
    "link_offset": {"-5": -5},
    "beat_led": {"17": 17},
    "lock_led": {"27": 27},
    "tap_switch": {"22": 22},
    "control": {"PLACE": "PLACE"},
    "control_allow": {"127.0.0.0/8": ["127.0.0.0/8"]},
    "midi_in": {"FCB1010": ["FCB1010"]},
    "setlist": {"FOLDER/songs.toml": "FOLDER/songs.toml"},
    "socket": {"FOLDER/socket": "FOLDER/socket"},
    "duration": {"1.5": 1.5},
}
SINCE_0_2_0 = {
    "count_in_bars": {"2": 2},
    "input": {name: name for name in ("playback", "playback:Speakers", "midi:TD-17")},
    "midi": target("TR-8", LATER_MIDI_KEYS),
    "serial": target("TR-8", LATER_MIDI_KEYS),
    "osc": target("reactive@PLACE", {"mute": True}),
    "os2l": target("*", {"mute": True}),
    "artnet": target("PLACE", ARTNET_KEYS),
    "led_offset": {"-5": -5},
    "web": {"PLACE": "PLACE"},
    "web_keys": {"FOLDER/keys.toml": "FOLDER/keys.toml"},
}
VALUES |= {key: VALUES.get(key, {}) | later for key, later in SINCE_0_2_0.items()}
"""For each key: text that a user gives, and the setting that results."""
SWITCHES = "stop_after_hold autostart count_in tick_when_stopped link headless json".split()
SWITCHES += ["link_mute", "led_mute"]  # Since 0.2.0.
TRACKER_KEYS = """
    bpm_range preset features agreement responsiveness beats_per_bar offset hold_bars
    stop_after_hold autostart count_in count_in_bars
""".split()
KEYS_BY_COMMAND = {
    "run": [*VALUES, *SWITCHES],
    "doctor": [*VALUES, *SWITCHES],
    "track take.wav": [*TRACKER_KEYS, "channel"],
    "tune takes": ["features", "bpm_range", "agreement", "responsiveness", "channel"],
    "monitor": ["socket"],
    "ctl tap": ["socket"],
    "devices": ["midi_api"],
}


@pytest.fixture(autouse=True)
def no_default_config(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


@pytest.fixture
def values(tmp_path):
    """`VALUES`, with a port and a folder of this test's own."""
    with OscReceiver() as receiver:
        text = json.dumps(VALUES).replace("PLACE", receiver.target)
        yield json.loads(text.replace("FOLDER", str(tmp_path)))


def parse(command, *flags):
    name, *words = command.split()
    parser = argparse.ArgumentParser(allow_abbrev=False)
    importlib.import_module(f"livebeat.cli.{name}").add_arguments(parser)
    return parser.parse_args([*words, *map(str, flags)])


def read(command, *flags):
    return plain(settings_from(parse(command, *flags)))


@pytest.mark.parametrize("release", AS_READ)
def test_the_defaults_are_the_same(release):
    then = AS_READ[release]["defaults"]
    assert without_additions(plain(Settings()), then) == then


def test_os2l_needs_no_host():
    assert [each["to"] for each in read("run", "--os2l")["os2l"]] == ["*"]


@pytest.mark.parametrize("command", KEYS_BY_COMMAND)
def test_each_flag_gives_its_setting(command, values):
    for key in KEYS_BY_COMMAND[command]:
        flag = key.replace("_", "-")
        if key in SWITCHES:
            assert read(command, f"--{flag}")[key] is True, key
            assert read(command, f"--no-{flag}")[key] is False, key
        else:
            for text, then in values[key].items():
                assert without_additions(read(command, f"--{flag}", text)[key], then) == then, key


@pytest.mark.parametrize("key", [*VALUES, *SWITCHES])
def test_each_config_key_gives_its_setting(key, values, tmp_path):
    for given, then in values.get(key, {True: True, False: False}).items():
        (config := tmp_path / "show.toml").write_text(f"{key} = {json.dumps(given)}")
        assert without_additions(read("run", "--config", config)[key], then) == then


@pytest.mark.parametrize("command", KEYS_BY_COMMAND)
def test_a_named_config_replaces_the_default_one(command, tmp_path):
    (tmp_path / "livebeat").mkdir()
    (tmp_path / "livebeat" / "config.toml").write_text("hold_bars = 3")
    (config := tmp_path / "show.toml").write_text("hold_bars = 5")
    assert read(command)["hold_bars"] == 3
    assert read(command, "--config", config)["hold_bars"] == 5


def test_a_flag_wins_over_the_config(tmp_path):
    (config := tmp_path / "show.toml").write_text("hold_bars = 5\noffset = 7")
    settings = read("run", "--hold-bars", 2, "--config", config)
    assert (settings["hold_bars"], settings["offset"]) == (2, 7)


@pytest.mark.parametrize("key", "midi serial osc os2l artnet midi_in control_allow".split())
def test_a_flag_that_could_be_repeated_still_can(key, values):
    flag = ["--" + key.replace("_", "-"), next(iter(values[key]))]
    assert len(read("run", *flag, *flag)[key]) == 2


@pytest.mark.parametrize(
    ("command", "then"),
    [
        ("track a.wav b.wav --out d", {"files": [Path("a.wav"), Path("b.wav")], "out": Path("d")}),
        ("track a.wav --offline --clicks", {"offline": True, "clicks": True}),
        ("track a.wav --labels --tempo-map", {"labels": True, "tempo_map": True}),
        ("eval a b --json", {"reference": Path("a"), "estimate": Path("b"), "json": True}),
        ("eval a b --plot c.png", {"plot": Path("c.png")}),
        ("eval a b --skip 0 --context 3", {"skip": "0", "context": "3"}),
        ("eval a b", {"skip": 5, "context": 2}),
        ("tune d --out t.toml --force", {"out": Path("t.toml"), "force": True}),
        ("tune d", {"folder": Path("d"), "out": Path("tuned.toml")}),
        ("ctl nudge -20", {"command": "nudge", "words": ["-20"]}),
        # Since 0.2.0.
        *[(f"track a.wav --method {m}", {"method": m}) for m in ("network", "ibt", "zapata")],
        ("track takes --setlist-out s.toml", {"setlist_out": Path("s.toml")}),
        ("tune d --survey --plot s.png", {"survey": True, "plot": Path("s.png")}),
        ("ctl web watch", {"command": "web", "words": ["watch"]}),
    ],
)
def test_a_command_s_own_arguments_are_taken(command, then):
    assert without_additions(vars(parse(command)), then) == then


def test_ctl_takes_an_osc_address(values):
    (place,) = values["control"]
    assert read("ctl tap", "--control", place)["control"] == place
