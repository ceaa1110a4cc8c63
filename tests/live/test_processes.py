"""Faults of the run's own processes and streams. A serial port counts the ticks throughout."""

import contextlib
import itertools
import json
import os
import signal
import socket
import time

import numpy as np
import pytest
import soundfile

from scripts.rig import processes, sounds
from scripts.rig.peers import CONTINUE, START, STOP, TICK, DinSocket
from scripts.rig.run import Run, wait_until

pytestmark = pytest.mark.live

BEATS = sounds.steady(150, 120)
NO_PRIORITY = ["prlimit", "--rtprio=0"]
if os.getuid() == 0:
    NO_PRIORITY += ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"]
STEPPED_WALL_CLOCK = """
import pathlib, time
true_time, true_format = time.time, time.strftime
time.time = lambda: true_time() + int(pathlib.Path(__file__).with_name("wall").read_text())
time.time_ns = lambda: int(1e9 * time.time())
time.strftime = lambda form, when=None: true_format(form, when or time.gmtime(time.time()))
"""


@pytest.fixture
def din(compiled, tmp_path):
    with DinSocket(tmp_path / "din") as port:
        yield port


def began_at(din, index):
    """When the Start or Continue at this index was due. A stall delays a few ticks, never all."""
    playing = itertools.takewhile(lambda each: each[1] != STOP, din.messages[index:])
    ticks = [time for time, message in playing if message == TICK][:48]
    return min(time - n * 0.4 / 24 for n, time in enumerate(ticks))


def song_positions(din):
    """Each song position that was sent, in beats, with the index of the Continue after it."""
    return [
        ((message[1] + 128 * message[2]) / 4, n)
        for n, (message, after) in enumerate(itertools.pairwise(din.kinds()), 1)
        if message[0] == 0xF2 and after == CONTINUE
    ]


def test_the_clock_runs_on_in_phase_whichever_process_dies_or_hangs(din, tmp_path):
    soundfile.write(song := tmp_path / "song.wav", sounds.groove(BEATS, 120), 44100)
    flags = ["--input", song, "--serial", f"{din.path},beat_note=60", "--beats-per-bar", 2]
    with Run(*flags, "--bpm-range", "100-180") as run:
        run.wait_for(lambda: START in din.kinds(), "Start")
        run.wait_for_beats(2)
        steady_from = len(run.beats)
        for fault, cause in ((signal.SIGKILL, "was killed"), (signal.SIGSTOP, "hung")):
            os.kill(engine := run.children()["engine"], fault)
            run.wait_for_log(f"the engine {cause}")
            run.wait_for_state("holding")
            if fault == signal.SIGSTOP:  # It has been silent for seconds, and no event has come.
                assert run.beats[-1]["confidence"] == 0
            run.wait_for_state("locked")
            assert not processes.is_running(engine)
            assert run.log.count(f"the engine {cause}") == 1
        run.wait_for_beats(2)
        assert set(din.ticks_per_note()) == {24}
        assert din.transport() == [STOP, START]
        beats = run.beats[steady_from:]
        assert np.allclose(np.diff([beat["time"] for beat in beats]), 0.4, atol=0.02)
        assert 0 not in np.diff([beat["position"] for beat in beats])

        for count, fault in enumerate((signal.SIGKILL, signal.SIGSTOP), 1):
            os.kill(run.children()["clock"], fault)
            run.wait_for(lambda count=count: len(song_positions(din)) == count, "Continue")
            run.wait_for_beats(3)
        assert run.stop() == 0
        wait_until(lambda: din.kinds()[-1] == STOP, "Stop", 5)

    assert run.log.count("the clock was killed") == run.log.count("the clock hung") == 1
    started = began_at(din, din.kinds().index(START))
    for beat, index in song_positions(din):
        assert beat == round((began_at(din, index) - started) / 0.4)
    errors = np.abs(sounds.errors([beat["time"] for beat in run.beats[steady_from:]], BEATS))
    assert errors.max() < 0.035  # With no engine, the clock has only a young guess at the tempo.
    assert errors[-3:].max() < 0.008


def test_with_no_input_taps_start_the_receivers_and_stop_stops_them(din):
    with Run("--headless", "--input", "Scarlett", "--serial", din.path) as run:
        run.wait_for_log("waiting: no input matches")
        while not run.beats:
            assert run.ctl("tap").returncode == 0
            time.sleep(0.3)
        run.wait_for(lambda: START in din.kinds(), "Start")
        assert run.ctl("stop").returncode == 0
        run.wait_for(lambda: din.transport() == [STOP, START, STOP], "Stop")
        assert run.states[-1] == "holding"
        assert run.ctl("reset").returncode == 0
        run.wait_for_state("no signal")
    assert "listening to" not in run.log
    assert run.log.count("waiting: ") == 1


def test_a_frozen_clock_loses_no_stop_whether_it_is_commanded_or_the_run_quits(din):
    with Run("--input", "click:200", "--beats-per-bar", 2, "--serial", din.path) as run:
        for command in ("stop", "quit"):
            if command == "quit":
                assert run.ctl("start").returncode == 0
            run.wait_for(lambda: din.transport()[-1:] == [START], "Start")
            os.kill(run.children()["clock"], signal.SIGSTOP)
            assert run.ctl(command).returncode == 0
            wait_until(lambda: din.transport()[-1] == STOP, "Stop", 20)
        assert run.finish(10) == 0


def test_ctl_is_told_why_a_command_did_not_run_and_a_frozen_engine_does_not_run_it_later(compiled):
    with Run("--input", "click:200", "--midi-api", "none") as run:
        run.wait_for_beats(1)
        refused = run.ctl("triple")
        assert refused.returncode != 0
        assert "triple: " in refused.stderr
        os.kill(engine := run.children()["engine"], signal.SIGSTOP)
        refused = run.ctl("hold", "on")
        with contextlib.suppress(ProcessLookupError):
            os.kill(engine, signal.SIGCONT)
        assert refused.returncode != 0
        assert "did not run" in refused.stderr
        run.wait_for(lambda: run.ctl("set_offset", 5).returncode == 0, "a command to run")
        status = json.loads(run.ctl("status").stdout)
        assert (status["held"], status["settings"]["offset"]) == (False, 5)


def test_a_killed_supervisor_leaves_no_process_and_stop_is_sent(din):
    with Run("--input", "demo", "--serial", din.path) as run:
        run.wait_for(lambda: "listening to" in run.log and din.transport(), "the run to begin")
        others = processes.family(run.process.pid)[1:]
        os.kill(run.children()["engine"], signal.SIGSTOP)
        run.process.kill()
        wait_until(lambda: not any(map(processes.is_running, others)), "the others to end", 10)
        wait_until(lambda: din.transport().count(STOP) == 2, "Stop", 5)


@pytest.mark.parametrize(
    ("number", "moment"),
    [(signal.SIGINT, "starting"), (signal.SIGINT, "listening"), (signal.SIGTERM, "listening")],
)
def test_ctrl_c_or_systemds_signal_to_every_process_is_quiet(din, number, moment):
    with Run("--input", "demo", "--serial", din.path, start_new_session=True) as run:
        if moment == "starting":
            run.wait_for(lambda: len(processes.family(run.process.pid)) > 2, "a child")
        else:
            run.wait_for_log("listening to")
        os.killpg(run.process.pid, number)
        assert run.finish(10) == 0
        if moment == "listening":
            wait_until(lambda: din.transport().count(STOP) == 2, "Stop", 5)
    assert not any(word in run.log for word in ("Traceback", "Interrupt", "starting it again"))


def test_a_blocked_or_closed_stdout_a_clock_step_and_no_priority_stop_nothing(din, tmp_path):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with contextlib.suppress(BlockingIOError):
        while os.write(writing, bytes(4096)):
            pass
    os.set_blocking(writing, True)
    (tmp_path / "sitecustomize.py").write_text(STEPPED_WALL_CLOCK)
    (wall := tmp_path / "wall").write_text("0")
    env = {"PYTHONPATH": str(tmp_path)}
    flags = ["--input", "click:180", "--serial", f"{din.path},beat_note=60"]
    with Run(*flags, env=env, wrapper=NO_PRIORITY, stdout=writing) as run:
        os.close(writing)
        for step in (0, 400 * 86400, -7 * 3600):
            (tmp_path / "next").write_text(str(step))
            (tmp_path / "next").replace(wall)
            count = len(din.ticks_per_note()) + 3
            run.wait_for(lambda count=count: len(din.ticks_per_note()) >= count, "more beats")
        os.close(reading)
        run.wait_for_log("stdout is closed or blocked")
        run.wait_for(lambda: len(din.ticks_per_note()) >= count + 3, "more beats")
        assert run.stop() == 0
    assert set(din.ticks_per_note()) == {24}
    assert din.kinds().count(TICK) > 12 * 24
    assert run.log.count("stdout is closed") == run.log.count("no real-time priority") == 1
    assert "starting it again" not in run.log
    hours = [int(line[:2]) for line in run.log.splitlines()]
    assert (hours[0] - hours[-1]) % 24 in (6, 7)


def test_systemd_hears_ready_then_the_watchdog_then_stopping(compiled, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path := str(tmp_path / "notify"))
        systemd.settimeout(60)
        with Run("--headless", "--input", "Scarlett", env={"NOTIFY_SOCKET": path}) as run:
            while b"READY=1" not in (news := systemd.recv(4096)):
                assert b"EXTEND_TIMEOUT_USEC=" in news
            assert b"STATUS=no input matches 'Scarlett'" in news
            assert b"WATCHDOG=1" in systemd.recv(4096)
            assert run.stop() == 0
        while b"STOPPING=1" not in (news := systemd.recv(4096)):
            assert b"WATCHDOG=1" in news


def test_a_run_outlasts_absent_pins_obeys_no_failed_command_and_quits(din, tmp_path):
    (setlist := tmp_path / "set.toml").write_text('song = [{name = "A"}, {name = "B"}]')
    flags = ["--input", "click:180", "--serial", din.path, "--setlist", setlist]
    flags += ["--beat-led", 17, "--tap-switch", 22]
    with Run(*flags, env={"GPIOZERO_PIN_FACTORY": "absent"}) as run:
        run.wait_for(lambda: TICK in din.kinds(), "ticks")
        assert "LEDs is down: cannot use GPIO 17" in run.log
        assert "tap switch is down: cannot use GPIO 22" in run.log
        run.process.send_signal(signal.SIGSTOP)
        try:
            assert "does not answer" in run.ctl("next").stderr
        finally:
            run.process.send_signal(signal.SIGCONT)
        assert json.loads(run.ctl("status").stdout)["song"] == "A"
        others = list(run.children().items())
        assert run.ctl("quit").returncode == 0
        assert not any(processes.is_running(pid) for name, pid in others if name == "clock")
        assert run.finish(10) == 0
        wait_until(lambda: din.kinds()[-1] == STOP, "Stop", 5)
