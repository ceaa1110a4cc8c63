import errno
import os
import stat
import tomllib
from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livebeat.config.loading import load_settings
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget
from livebeat.config.toml_edit import as_lines
from livebeat.config.write_back import ONE_OFF, ConfigFile
from livebeat.errors import SettingError
from livebeat.options import PRESETS

WRITTEN = """\
# Café Oto, Fridays
input = "X32 #2"  # the desk
channel = 7  # kick
responsiveness = "band"
bpm_range = "60-100"
midi = [
    "TR-8, offset=-5",  # drums
    "Volca",  # on loan
]

# Pedals
[midi_map]
"CC 64" = "tap"  # left foot
"note 36" = "half"  # pad
"""
EVERYTHING = {
    "web": "[::1]:8080",
    "web_keys": "/etc/livebeat/web-keys.toml",
    "log_level": "debug",
    "preset": "pi",
    "bpm_range": "60.5-100",
    "features": "sfx,csd",
    "agreement": "regularity",
    "responsiveness": "tight",
    "beats_per_bar": 7,
    "offset": -12.5,
    "phrase_bars": 16,
    "hold_bars": 3,
    "stop_after_hold": False,
    "autostart": False,
    "count_in": False,
    "count_in_bars": 2,
    "input": 'The "Desk" \\ #1',
    "channel": 3,
    "rate": 44100,
    "pcm_format": "f32le",
    "pcm_channels": 2,
    "midi": ["A,divider=2,song_position=false,beat_note=36", {"to": "B,offset=3"}],
    "midi_api": "jack",
    "serial": "/dev/ttyAMA0",
    "tick_when_stopped": False,
    "osc": ["[::1]:9000,offset=-20"],
    "os2l": ["localhost", ",offset=5"],
    "link": True,
    "link_offset": 4,
    "link_mute": True,
    "link_only_playing": True,
    "led_only_playing": True,
    "mtc": "Desk,fps=30,name=desk",
    "auto_next": True,
    "wait_for_count": True,
    "start_wait": 9,
    "end_on_applause": False,
    "artnet": "node,universe=3,one=off,low=2,mute=on",
    "led_offset": -3,
    "led_mute": True,
    "beat_led": 0,
    "lock_led": 5,
    "tap_switch": 6,
    "control": "[::1]:9001",
    "control_allow": ["127.0.0.0/8", "::1"],
    "midi_in": "FCB",
    "midi_map": {"cc 64 channel 2": "hold", "note 1": "set_bpm 90"},
    "socket": "/run/stage.sock",
}


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "config.toml"
    path.write_text(WRITTEN, "utf-8")
    return path


def save(path, **changes):
    """Save changed settings, and check that they load again."""
    wanted = replace(load_settings(path, {}), **Settings.check(changes))
    ConfigFile(path).save(wanted)
    assert load_settings(path, {}) == wanted
    return path.read_bytes()


def test_every_setting_loads_again_and_can_be_put_back(tmp_path):
    path = tmp_path / "new" / "config.toml"
    ConfigFile(path).save(Settings.read(EVERYTHING))
    assert load_settings(path, {}) == Settings.read(EVERYTHING)
    assert path.read_text().startswith("version = 1\n")
    ConfigFile(path).save(Settings())
    assert load_settings(path, {}) == Settings()
    untried = {each.name for each in fields(Settings)} - {*EVERYTHING, *ONE_OFF}
    assert untried == {"drum_map", "profiles", "setlist"}


def test_only_what_changed_is_touched(path):
    midi_map = {"cc 64": "one", "cc 65": "tap"}
    text = save(path, channel=None, offset=5, midi=["TR-8,offset=-5", "MPC"], midi_map=midi_map)
    assert text.decode() == (
        WRITTEN.replace("= 7", '= ""')
        .replace(
            '    "Volca",  # on loan\n]\n', '# on loan\n    "MPC",\n]\nversion = 1\noffset = 5\n'
        )
        .replace('"tap"', '"one"')
        .replace('"note 36" = "half"  # pad', '# pad\n"cc 65" = "tap"')
    )


@pytest.mark.parametrize(
    "text",
    [
        '# a\n[[midi]]  # b\nto = "A"  # c\n\n# d\n[[midi]]\nto = "B"\n# e\n[midi_map]\n',
        '# a\nmidi = "A"  # b\nmidi_map = {"cc 1" = "tap"}  # c\n# d\n# e',
        '# a\nmidi_map."cc 1" = "tap"  # b\n# c\nmidi = [{to = "A"}, # d\n"B"] # e\n',
        '# a\n[midi] # b\nto = "A" # c\n# d\n[midi_map] # e\n',
        'input = """\n[x] # no comment""" # a\n# b\n# c\n# d\n# e\n',
    ],
)
@pytest.mark.parametrize("midi", [[], ["B", "C,offset=2"], ["C"]])
def test_every_way_of_writing_ports_and_pedals_keeps_its_comments(path, text, midi):
    path.write_text(text)
    saved = save(path, midi=midi, midi_map={"cc 2": "one"}, offset=1).decode()
    assert [saved.count(f"# {each}\n") for each in "abcde"] == [1] * 5


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_the_encoding_and_the_newlines_stay(path, encoding, mark, newline):
    def encoded(text):
        return (mark + "version = 1\n" + text).replace("\n", newline).encode(encoding)

    path.write_bytes(encoded(WRITTEN))
    assert save(path, channel=8) == encoded(WRITTEN.replace("= 7", "= 8"))


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.text("a \"'\\#[]=,\n\r\t\0\x1b\x7f\u2028\u591c", min_size=1).filter(str.strip))
def test_any_name_loads_again(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("names") / "config.toml"
    path.write_text(WRITTEN, "utf-8")
    save(path, midi=[MidiTarget(name)], midi_in=[name])


def test_one_off_flags_are_never_saved_and_the_files_own_stay(path):
    path.write_text("headless = true\n")
    ConfigFile(path).save(Settings(headless=False, json=True, duration=5.0, offset=2.0))
    assert tomllib.loads(path.read_text()) == {"headless": True, "version": 1, "offset": 2}


@pytest.mark.parametrize(
    ("text", "flags", "saved"),
    [
        ("", {"preset": "pi"}, {"preset": "pi"}),
        ('preset = "pi"', {"preset": "full"}, {"preset": "full"}),
        ('features = "sfx"', {"preset": "pi"}, {"preset": "pi"}),
        ('features = "sfx"', {"preset": "full"}, {}),
        ('features = "fused,net,sflf"', {"preset": "pi"}, {"preset": "pi"}),
        ("", {"features": "sfx"}, {"features": ["sfx"]}),
        (
            "",
            {"preset": "pi", "features": PRESETS["full"]},
            {"preset": "pi", "features": [*PRESETS["full"]]},
        ),
        ('features = "fused,net,sflf,sfx,csd"', {}, {"features": "fused,net,sflf,sfx,csd"}),
    ],
)
def test_features_are_in_the_file_only_if_they_are_the_users_own(path, text, flags, saved):
    path.write_text(f"{text}  # mine\n")
    config, running = ConfigFile(path), load_settings(path, Settings.check(flags))
    assert "features = []" not in as_lines(config.changes(running))
    config.save(running)
    assert tomllib.loads(path.read_text()) == {"version": 1, **saved}
    assert "# mine" in path.read_text()
    assert load_settings(path, {}) == running
    assert config.changes(running) == {}


def test_paths_still_lead_to_their_files_from_another_folder(path, tmp_path, monkeypatch):
    (folder := tmp_path / "tour").mkdir()
    (folder / "take.wav").touch()
    monkeypatch.chdir(folder)
    ConfigFile(path).save(Settings(input="take.wav", setlist="set.toml"))
    monkeypatch.chdir("/")
    loaded = load_settings(path, {})
    assert (loaded.input, loaded.setlist) == (str(folder / "take.wav"), str(folder / "set.toml"))
    path.write_text('setlist = "tour/set.toml"\n')
    assert b'setlist = "tour/set.toml"' in save(path, offset=1)


def test_an_edit_made_during_the_run_is_kept_and_a_deleted_file_comes_back(path):
    config, running = ConfigFile(path), load_settings(path, {})
    path.write_text(WRITTEN.replace("= 7", "= 9"), "utf-8")
    for offset in (1.0, 2.0):
        config.save(replace(running, offset=offset))
        assert load_settings(path, {}) == replace(running, offset=offset, channel=9)
    path.unlink()
    config.save(replace(running, offset=3.0))
    assert load_settings(path, {}) == replace(running, offset=3.0, channel=9)


def test_links_and_permissions_stay(path, tmp_path):
    (link := tmp_path / "link.toml").symlink_to(path.name)
    path.chmod(0o640)
    save(link, offset=9)
    assert link.is_symlink()
    assert load_settings(path, {}).offset == 9
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert sorted(os.listdir(tmp_path)) == ["config.toml", "link.toml"]


@pytest.mark.parametrize("fault", ["No space left", "read-only", "not valid TOML", "by hand"])
def test_a_save_that_fails_says_why_and_leaves_the_file(path, monkeypatch, fault):
    def fill_the_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left")

    config, name = ConfigFile(path), "A"
    if fault == "No space left":
        monkeypatch.setattr(os, "fsync", fill_the_disk)
    elif fault == "read-only":
        path.chmod(0o444)
    elif fault == "not valid TOML":
        path.write_text("input = ")
    else:
        name = os.fsdecode(b"caf\xe9")
    before = path.read_bytes()
    with pytest.raises(SettingError, match=fault):
        config.save(Settings(input=name))
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]


def test_what_is_not_a_plain_file_is_never_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(SettingError, match="not a plain file"):
        ConfigFile(pipe).save(Settings(offset=1.0))
    assert pipe.is_fifo()


@pytest.mark.parametrize("name", ["demo", "click", "click:120"])
def test_a_made_up_input_is_never_saved_over_the_real_one(path, name):
    path.write_text('input = "Scarlett"\nchannel = 2\n')
    ConfigFile(path).save(Settings(input=name, offset=-5))
    saved = load_settings(path, {})
    assert (saved.input, saved.channel, saved.offset) == ("Scarlett", 2, -5)


def test_a_socket_is_saved_as_a_full_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ConfigFile(config := tmp_path / "show.toml").save(Settings(socket="stage.sock"))
    assert tomllib.loads(config.read_text())["socket"] == str(tmp_path / "stage.sock")
