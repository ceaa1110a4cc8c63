"""Whole runs in a real terminal."""

import json
import os
import signal
import tempfile
import tomllib
from pathlib import Path

import pytest

from scripts.rig import sounds
from scripts.rig.peers import CONTINUE, START, STOP, TICK, Band, DrumMachine, OscReceiver, Pedal
from scripts.rig.run import Run, private_environment, wait_until
from scripts.rig.servers import SAMPLE_RATE
from scripts.rig.terminal import Terminal

CLICK = ("--input", "click:150", "--midi-api", "none")
BEAT = "/livebeat/beat"
UP, DOWN, END = b"\x1b[A", b"\x1b[B", b"\x1b[F"


@pytest.fixture
def env(compiled):
    with tempfile.TemporaryDirectory(prefix="lb") as folder:
        yield private_environment(Path(folder))


def engine_of(process):
    for task in Path(f"/proc/{process.pid}/task").glob("*/children"):
        for pid in task.read_text().split():
            if Path(f"/proc/{pid}/comm").read_text().strip() == "livebeat-engine":
                return int(pid)
    return None


def more_beats(osc, count):
    wanted = len(osc.values(BEAT)) + count
    wait_until(lambda: len(osc.values(BEAT)) >= wanted, "more beats")


def test_the_clock_outlives_the_engine_the_screen_and_a_frozen_terminal(env):
    with (
        OscReceiver() as osc,
        Terminal("run", *CLICK, "--osc", osc.target, env=env) as terminal,
    ):
        terminal.wait_for("LOCKED")
        terminal.forget()
        os.kill(first := engine_of(terminal.process), signal.SIGKILL)
        terminal.wait_for("restarting")
        terminal.forget()
        terminal.wait_for("►")
        wait_until(lambda: engine_of(terminal.process) not in (None, first), "a new engine")
        terminal.forget()
        terminal.type(b"\xe9x")  # Not UTF-8, on which Textual gives up.
        terminal.wait_for("quit")
        terminal.freeze()
        more_beats(osc, 3)
        terminal.process.terminate()
        assert terminal.process.wait(20) == 0
    assert not list(Path(env["XDG_RUNTIME_DIR"]).rglob("*.sock"))


def test_a_screen_that_keeps_failing_leaves_the_clock_running(env):
    with OscReceiver() as osc, Terminal("run", *CLICK, "--osc", osc.target, env=env) as terminal:
        terminal.wait_for("quit")
        wait_until(
            lambda: terminal.type(b"\xe9x") or "runs on until Ctrl-C" in terminal.text, "a failure"
        )
        more_beats(osc, 2)
        assert "Traceback" not in terminal.text
        terminal.type(b"\x03")
        assert terminal.process.wait(20) == 0


@pytest.fixture
def under_nohup():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.mark.usefixtures("under_nohup")
def test_a_log_file_gets_the_log_and_a_plain_terminal_gets_plain_text(env, tmp_path):
    env |= {"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"}
    with (
        (tmp_path / "log").open("w") as log,
        Terminal("run", *CLICK, env=env, stderr=log) as terminal,
    ):
        terminal.wait_for("confidence")
        terminal.type(b"e-123\r")  # In one burst, as over a slow network.
        terminal.wait_for("-123 ms")
        assert terminal.text.isascii()
        assert "\\u" not in terminal.text
        assert "38;5;" not in terminal.text
        terminal.hang_up()
        assert terminal.process.wait(20) == 0
    assert "listening to click" in (tmp_path / "log").read_text()
    assert "\x1b" not in (tmp_path / "log").read_text()


def test_ports_and_input_are_picked_a_pedal_is_learned_and_all_is_saved(env, jack):
    groove = sounds.groove(sounds.steady(128, 60), 60, SAMPLE_RATE)
    config = Path(env["XDG_CONFIG_HOME"], "livebeat", "config.toml")
    with (
        Band(jack, groove) as band,
        DrumMachine(jack) as drums,
        Pedal(jack) as pedal,
        Terminal("run", "--input", "demo", "--midi-api", "jack", env=env | jack.env) as terminal,
    ):

        def step(keys, then):
            terminal.forget()
            terminal.type(keys)
            terminal.wait_for(then)

        band.play()
        terminal.wait_for("confidence")
        step(b"u", "pedal:out")
        step(b" " + DOWN + b" " + DOWN + b" \r", "MIDI drums:in")
        step(b"i", "band  (JACK")
        step(END + 2 * UP + b"\r", "listening to band")  # Past the demo and the pedal's notes.
        wait_until(lambda: drums.count(START) or drums.count(CONTINUE), "the transport")
        if not drums.count(START):  # The demo had started before the port was picked.
            terminal.type(b"s")
        wait_until(lambda: drums.count(START) and drums.count(TICK), "the clock")
        step(b"k", "MIDI learn")
        step(b"\r", "for tap now")
        pedal.waiting.append(b"\xb1\x40\x7f")
        terminal.wait_for("cc 64 channel 2 now gives tap")
        step(b"\x1b", "w saves")
        step(b"w", "Save?")
        step(b"y", "Saved to")
        step(b"q", "Quit?")
        terminal.type(b"y")
        assert terminal.process.wait(20) == 0
        assert terminal.is_restored
    assert drums.messages[-1][1] == STOP
    assert tomllib.loads(config.read_text()) == {
        "version": 1,
        "input": "band",
        "midi": ["drums:in"],
        "midi_api": "jack",
        "midi_in": ["pedal:out"],
        "midi_map": {"cc 64 channel 2": "tap"},
    }


def test_a_monitor_commands_a_run_never_holds_it_up_and_outlives_it(env, livebeat):
    assert "no livebeat is running" in livebeat("monitor", "--socket", "none").stderr
    with Run(*CLICK, env=env) as run:
        run.wait_for_log("listening to")
        assert "needs a terminal" in livebeat("monitor", env=env).stderr
        with Terminal("monitor", env=env) as monitor:
            monitor.wait_for("LOCKED")
            monitor.type(b"o")
            wait_until(lambda: json.loads(run.ctl("status").stdout)["state"] == "holding", "hold")
            monitor.process.send_signal(signal.SIGSTOP)
            run.wait_for_beats(3)
            monitor.process.send_signal(signal.SIGCONT)
            monitor.forget()
            assert run.stop() == 0
            monitor.wait_for("no livebeat is running")
            with Run("--input", "demo", "--midi-api", "none", env=env) as second:
                monitor.wait_for("demo")
                monitor.type(b"q")
                assert monitor.process.wait(20) == 0
                assert monitor.is_restored
                assert second.process.poll() is None
