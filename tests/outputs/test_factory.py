"""From settings to outputs, and what is said about settings that cannot work."""

import pickle
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livebeat.config.loading import load_settings
from livebeat.config.osc_profiles import OCCASIONS, QUANTITIES, Message, Profile, built_in_profiles
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget, NetworkTarget
from livebeat.errors import SettingError
from livebeat.outputs.factory import build_outputs
from livebeat.outputs.osc.encoder import OscEncoder
from livebeat.timeline import State
from tests.outputs.beat_events import song, ticks_of

ROOT = Path(__file__).parents[2]


def outputs(text):
    return build_outputs(Settings.read({"midi_api": "none", **tomllib.loads(text)}))


def refusal(text):
    with pytest.raises(SettingError) as caught:
        outputs(text)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("osc = 9000", "OSC 127.0.0.1:9000"),
        ('osc = "[::1]:9000,rate=30"', "OSC [::1]:9000"),
        ('osc = "Resolume@vj.local"', "OSC resolume@vj.local:7000"),
        ('osc = "resolume@7001"', "OSC resolume@127.0.0.1:7001"),
        ('osc = { to = "qlcplus@localhost", offset = -20 }', "OSC qlcplus@localhost:7700"),
        ('os2l = "localhost"', "OS2L localhost:9996"),
        ("link = true", "Link"),
        ('midi_api = "jack"\nmidi = "LiveBeat,beat-note=36"', "MIDI livebeat"),
        (
            'osc = "eos@desk"\n[profiles.EOS]\nport = 8001\nsend = { address = "/go" }',
            "OSC eos@desk:8001",
        ),
    ],
)
def test_an_output_is_named_for_where_it_sends(text, name):
    assert [output.name for output in outputs(text)] == [name]


def test_each_output_has_its_own_offset():
    text = (
        'osc = ["9000,offset=5", "eos@9000"]\nos2l = "9996,offset=-7"\nlink = true\nlink_offset = 3'
    )
    assert [output.offset_ms for output in outputs(text)] == [5, 0, -7, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('osc = "resolum@vj"', "Did you mean 'resolume'?"),
        ('osc = "resolume"', "Give resolume@HOST"),
        ('osc = "resolume@"', "has no host"),
        ('osc = "vj"', "Give vj:PORT"),
        ('osc = "vj:70000"', "1 to 65535"),
        ('osc = "127.0.1:9000"', "Give HOST:PORT"),
        ('osc = "127.0.0.010:9000"', "Give HOST:PORT"),
        ('osc = "vj..local:9000"', "Give HOST:PORT"),
        ('osc = "udp://vj:9000"', "Give HOST:PORT"),
        ('osc = "9000,ofset=5"', "Did you mean 'offset'?"),
        ('osc = "9000,rate=1000"', "0 to 240"),
        ('osc = "eos@desk,rate=30"', "Drop `rate`"),
        ('osc = ["9000", "default@127.0.0.1:9000,offset=4"]', "named twice"),
        ('os2l = ["desk", "desk:9996"]', "named twice"),
        ('os2l = "qlcplus@desk"', "are for OSC"),
        ('midi_api = "jack"\nmidi = ["box", "box,divider=2"]', "named twice"),
        ('midi = ",beat_note=36"', "does not say where"),
        ('midi = "box,divider=0"', "1 to 24"),
        ("profiles = 3", "[profiles.NAME]"),
        ("profiles.a = 3", "table with `send`"),
        ("[profiles.a]", "sends nothing"),
        ('[profiles."a@b"]', "Use letters"),
        ('[profiles.a]\nsend = ["/beat"]', "message 1: cannot use '/beat'"),
        ("[profiles.a]\nsend = [{ value = 1 }]", "has no address"),
        ('[profiles.a]\nsend = [{ address = "beat" }]', "starts with /"),
    ],
)
def test_what_cannot_work_is_refused_with_a_remedy(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('value = "bmp"', "Did you mean 'bpm'?"),
        ('value = "Go Cue 1"', "under `text`"),
        ("value = nan", "Give a number"),
        ("value = true", "Give a number"),
        ("value = 3000000000", "Give a number"),
        ('every = "1/5"', '"1/4"'),
        ("every = 0", "from 1"),
        ('on = "bar", every = 0.5', "whole bars"),
        ('on = "frame", every = 2', "does not go with"),
        ('on = "state", release = 0', "does not go with"),
        ('value = "bpm", scale = [5, 5]', "[20, 500]"),
        ('value = "state", scale = [0, 1]', "need a number"),
        ('text = "{value}"', "nothing to show"),
        ('text = "Go", value = 1', "takes the place"),
        ('text = "{tempo}"', "unknown value 'tempo'"),
        *[
            (f'text = "{template}"', "cannot use the braces")
            for template in [
                "{bpm*2}",
                "{bpm.real}",
                "{bpm[0]}",
                "{bpm!r}",
                "{bpm:9999}",
                "{",
                "{}",
            ]
        ],
    ],
)
def test_a_bad_message_is_named_with_its_profile(keys, words):
    said = refusal(f'[profiles.mine]\nsend = [{{ address = "/a" }}, {{ address = "/b", {keys} }}]')
    assert said.startswith("profiles: 'mine': send: message 2: ")
    assert words in said


def test_link_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "link", None)
    assert "pip install LinkPython-extern" in refusal("link = true")


ANYTHING = st.one_of(
    st.sampled_from([*QUANTITIES, *OCCASIONS, "int", "1/3", "{value}", "{state:.1f}", 1, 2, 0.5]),
    st.floats(),
    st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=4),
    st.text(max_size=5),
)
KEYS = st.sampled_from(["on", "every", "value", "scale", "type", "text", "release"])


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(KEYS, ANYTHING, max_size=3))
def test_any_message_is_either_refused_or_playable(keys):
    try:
        message = Message.read({"address": "/a", **keys})
    except SettingError:
        return
    encoder = OscEncoder(Profile(send=(message,)), 10)
    packets = [packet for tick in ticks_of(song("12")) for _, packet in encoder.packets(tick)]
    packets += encoder.report(State.LOCKED, 1)
    assert {packet.address for packet in packets} == {"/a"}


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (MidiTarget, "Box, Inc. MIDI 1,divider=2,song_position=False,bar_note=0"),
        (NetworkTarget, "touchdesigner@[::1]:9000,offset=-3.5,rate=0.0"),
    ],
)
def test_a_target_reads_back_what_it_writes(kind, text):
    assert str(kind.parse(text)) == text


@pytest.mark.parametrize("name", ["daw", "visuals", "lights"])
def test_the_sample_configs_work_as_they_are_and_with_their_options_on(name, tmp_path):
    path, full = ROOT / "configs" / f"{name}.toml", tmp_path / "full.toml"
    full.write_text(re.sub(r"(?m)^( *)#(?=\S)", r"\1", path.read_text()))
    plain, every = load_settings(path, {}), load_settings(full, {})
    assert 0 < len(build_outputs(plain)) < len(build_outputs(every))
    assert pickle.loads(pickle.dumps(every)) == every


def test_the_docs_name_every_profile_key_and_value_and_their_examples_work():
    page = (ROOT / "docs" / "wire-formats.md").read_text()
    keys = [*Message.__dataclass_fields__, *MidiTarget.__dataclass_fields__]
    for word in [*built_in_profiles(), *QUANTITIES, *OCCASIONS, *keys]:
        assert f"`{word}`" in page
    for example in re.findall(r"```toml\n(.*?)```", page, re.DOTALL):
        assert outputs(example)


def test_building_outputs_loads_nothing_heavy():
    script = (
        "import sys; from livebeat.outputs.factory import *;"
        "build_outputs(Settings.read({'osc': 9000, 'os2l': 9996, 'link': True}));"
        "print(*{'numba', 'numpy', 'link', 'jack', 'rtmidi', 'serial'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b""
