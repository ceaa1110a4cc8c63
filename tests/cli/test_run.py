import json
import re
import subprocess

import pytest
import soundfile

from scripts.rig import sounds
from scripts.rig.peers import OscReceiver
from scripts.rig.run import Run

NO_LIBRARIES = """
import ctypes.util, sys
ctypes.util.find_library = lambda name: None
sys.modules["rtmidi"] = sys.modules["gpiozero"] = None
"""


@pytest.fixture
def bare(compiled, tmp_path):
    """The environment of a machine with no PortAudio, JACK or ALSA library."""
    (tmp_path / "sitecustomize.py").write_text(NO_LIBRARIES)
    return {"PYTHONPATH": str(tmp_path)}


def test_the_demo_needs_no_system_library_and_says_that_there_is_no_midi(bare):
    with OscReceiver() as osc, Run("--input", "demo", "--osc", osc.target, env=bare) as run:
        run.wait_for(lambda: len(osc.values("/livebeat/beat")) > 1, "beats")
        assert run.stop() == 0
    assert run.log.count("going on without MIDI clock") == 1


def test_a_run_plays_on_without_gpiozero_and_says_how_to_install_it(bare):
    pins = "--beat-led", 17, "--tap-switch", 22
    with Run("--input", "click:180", *pins, env=bare) as run:
        for name in ("LEDs", "tap switch"):
            run.wait_for_log(f"{name} is down: gpiozero is missing")
        run.wait_for_beats(2)
        assert run.stop() == 0
    assert run.log.count("-m pip install gpiozero") == 2


def test_a_silent_input_is_named_and_a_file_ends_the_run(compiled, livebeat, tmp_path):
    soundfile.write(path := tmp_path / "quiet.wav", sounds.silence(2.5), 44100)
    result = livebeat("run", "--input", path, "--json")
    assert result.returncode == 0
    assert f"no signal on {path}" in result.stderr
    assert "going on without MIDI clock" in result.stderr
    assert all(json.loads(line)["event"] != "beat" for line in result.stdout.splitlines())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--input", "gone.wav"], "gone.wav: cannot read it"),
        (["--input", "gone.MOV", "--headless"], "gone.MOV: cannot read it"),
        (["--input", "Scarlett"], "Install libportaudio2"),
        (["--input", "Scarlett", "--headless"], "Install libportaudio2"),
        (["--input", "click:900"], "from 30 to 300"),
        (["--input", "-"], "stdin is empty"),
        (["--input", "demo", "--midi", "Box", "--midi-api", "jack"], "Install jackd2"),
        (["--input", "demo", "--midi-api", "native", "--headless"], "Install libasound2"),
        (["--input", "demo", "--serial", "gone"], "Check the device's path"),
        (["--input", "demo", "--setlist", "gone.toml"], "gone.toml: cannot read it"),
        (["--input", "demo", "--config", "gone.toml"], "gone.toml: cannot read it"),
        (["--input", "demo", "--serial", "gone"], "With --headless, it is waited for"),
        (["--input", "demo", "--web", "stagebox"], "has no port. Give [HOST:]PORT"),
        (["song.wav"], "Put --input before a name. See `livebeat run --help`"),
        (["show.toml"], "Put --config before a name"),
        (["--bpm", 120], "--bpm 120. See `livebeat run --help`"),
        (["--input", "demo", "--bpm-range", "100-60"], "such as 60-100"),
    ],
)
def test_what_cannot_work_is_one_line_with_the_remedy(bare, livebeat, flags, words):
    result = livebeat("run", "--duration", 30, *flags, env=bare)
    assert result.returncode != 0
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1
    assert words in result.stderr


def test_packed_audio_on_stdin_is_refused(livebeat, tmp_path):
    soundfile.write(path := tmp_path / "song.flac", sounds.silence(1), 44100)
    with path.open("rb") as file:
        result = livebeat("run", "--input", "-", stdin=file)
    assert result.returncode != 0
    assert "Decode it" in result.stderr


@pytest.mark.parametrize(
    "flags",
    [
        ["--input", "Scarlett"],
        ["--input", "demo", "--serial", "Scarlett"],
        ["--input", "demo", "--midi-in", "Scarlett"],
    ],
)
def test_headless_waits_and_fails_only_if_the_duration_ends_first(compiled, livebeat, flags):
    result = livebeat("run", "--headless", "--duration", 0.5, *flags)
    assert result.returncode != 0
    assert result.stderr.count("Scarlett") >= 2
    assert "Scarlett" in result.stderr.splitlines()[-1]


def test_an_engine_that_cannot_even_start_is_an_error_and_not_a_loop(livebeat, tmp_path):
    (tmp_path / "numpy.py").write_text("import os; os.kill(os.getpid(), 9)")
    result = livebeat("run", "--input", "demo", env={"PYTHONPATH": str(tmp_path)})
    assert result.returncode != 0
    assert result.stderr.splitlines() == [
        "livebeat: the engine was killed by signal 9 at each start. Run `livebeat doctor`."
    ]


def test_it_runs_with_all_its_streams_closed(compiled):
    closing = ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]
    with (
        OscReceiver() as osc,
        Run(
            "--input", "demo", "--osc", osc.target, wrapper=closing, stdout=subprocess.DEVNULL
        ) as run,
    ):
        run.wait_for(lambda: "listening" in osc.values("/livebeat/state"), "the state")
        assert run.stop() == 0


def test_a_flag_with_no_command_is_pointed_to_run(livebeat):
    assert "as in `livebeat run`" in livebeat("--input", "demo").stderr


def test_a_port_that_a_saved_config_names_leads_to_that_config(compiled, livebeat, tmp_path):
    (config := tmp_path / "livebeat/config.toml").parent.mkdir()
    config.write_text('serial = "gone"')
    assert f"settings in {config}" in livebeat("run", "--input", "demo").stderr


def test_commands_are_logged_and_status_shows_what_they_did(compiled):
    def status():
        return json.loads(run.ctl("status").stdout)

    with Run("--input", "demo", "--midi-api", "none") as run:
        run.wait_for_log("listening to")
        run.wait_for(lambda: status()["playing"], "Start")
        for words in (["stop"], ["hold", "on"], ["set_offset", "20ms"]):
            assert run.ctl(*words).returncode == 0
        run.wait_for(lambda: not status()["playing"] and status()["settings"]["offset"], "Stop")
        assert (status()["held"], status()["settings"]["offset"]) == (True, 20)
    assert re.findall("command: (.*)", run.log) == ["stop", "hold on", "set_offset 20"]


def test_no_process_of_a_run_without_web_loads_the_server(compiled, tmp_path):
    for name in ("websockets", "segno"):
        (tmp_path / f"{name}.py").write_text("open(__file__ + '.loaded', 'w')")
    with Run("--input", "click:180", env={"PYTHONPATH": str(tmp_path)}) as run:
        run.wait_for_beats(1)
        assert not list(tmp_path.glob("*.loaded"))
        assert "web" not in run.children()
        assert "Start it with --web" in run.ctl("web").stderr
