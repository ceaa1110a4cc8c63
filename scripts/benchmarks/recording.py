"""What recording costs a run, and whether it replays.

python -m scripts.benchmarks.recording jitter [--seconds 20] [--rounds 3]
python -m scripts.benchmarks.recording replay
python -m scripts.benchmarks.recording memory [--hours 3] [--rate 8000]
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import soundfile

from livebeat import __version__
from livebeat.config.settings import Settings
from livebeat.journal.beats import BeatJournal
from livebeat.recording import steps
from livebeat.recording.reader import Recording
from livebeat.replay.rerun import Changes, Rerun
from livebeat.report.performances import Performances
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.engine.stretch_capture import StretchCapture
from livebeat.runtime.supervisor.recorder import Recorder
from scripts.rig import processes, sounds
from scripts.rig.peers import TICK, Band
from scripts.rig.run import LIVEBEAT, Run
from scripts.rig.servers import SAMPLE_RATE, JackServer

BPM = 128
_LOOP_SECONDS = 60
_BLOCK_FRAMES = 2048


def _tick_jitter_ms(audio: Path, seconds: float, *flags: object) -> sounds.Array:
    """How far each interval between ticks is from the tempo's, as a serial port receives them."""
    ours, theirs = os.openpty()
    arrivals: list[float] = []

    def receive() -> None:
        while data := os.read(ours, 64):
            arrivals.extend([time.monotonic()] * data.count(TICK))

    threading.Thread(target=receive, daemon=True).start()
    with Run("--input", audio, "--serial", os.ttyname(theirs), "--midi-api", "none", *flags) as run:
        run.wait_for_beats(8)
        first = len(arrivals)
        time.sleep(seconds)
        return 1000 * np.abs(np.diff(arrivals[first:]) - 60 / BPM / 24)


def jitter(folder: Path, seconds: float, rounds: int) -> bool:
    """Runs with and without recording take turns, so that both meet the same load."""
    groove = sounds.groove(sounds.steady(BPM, seconds + 30), seconds + 30, SAMPLE_RATE)
    soundfile.write(audio := folder / "band.wav", np.c_[groove, groove], SAMPLE_RATE)
    found: dict[str, list[float]] = {"without": [], "with": []}
    for _ in range(rounds):
        found["without"] += _tick_jitter_ms(audio, seconds).tolist()
        found["with"] += _tick_jitter_ms(audio, seconds, "--record", folder / "gig").tolist()
    for name, each in found.items():
        median, p99 = np.percentile(each, [50, 99])
        print(f"{name} recording: {len(each)} ticks, median {median:.3f} ms, p99 {p99:.3f} ms")
    ratio = float(np.median(found["with"]) / np.median(found["without"]))
    print(f"ratio of the medians: {ratio:.2f}")
    return ratio <= 1.5


def replay(folder: Path) -> bool:
    """A run on JACK has commands, a frozen engine that loses input, and a killed one."""
    beats = sounds.drifting(lambda time: BPM + 3 * np.sin(time / 7), 120)
    with (
        JackServer() as jack,
        Band(jack, sounds.groove(beats, 120, SAMPLE_RATE)) as band,
        Run("--input", "band", "--midi-api", "none", "--record", folder, env=jack.env) as run,
    ):
        run.wait_for_log("listening to")
        band.play()
        for command in ("nudge 15", "one", "locate 17"):
            run.wait_for_beats(6)
            run.ctl(*command.split())
        os.kill(engine := run.children()["engine"], signal.SIGSTOP)
        time.sleep(0.7)
        os.kill(engine, signal.SIGCONT)
        run.wait_for_beats(8)
        os.kill(engine, signal.SIGKILL)
        run.wait_for_log("listening to", 2)
        for command in ("stop", "half", "start"):
            run.wait_for_beats(6)
            run.ctl(command)
        run.wait_for_beats(6)
    words = [*LIVEBEAT, "replay", str(folder), "--json"]
    output = subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout
    kinds = "beat", "start", "stop", "move"
    was = [each for each in run.events if each["event"] in kinds]
    now = [each for each in map(json.loads, output.splitlines()) if each["event"] in kinds]
    keys = "event", "position", "song_beat", "bar"
    same = [[each.get(key) for key in keys] for each in was] == [
        [each.get(key) for key in keys] for each in now
    ]
    worst = max(abs(old["time"] - new["time"]) for old, new in zip(was, now, strict=False))
    dropouts = sum(each["event"] == "dropout" for each in run.events)
    print(f"{len(run.beats)} beats, {len(was) - len(run.beats)} Starts, Stops and moves")
    print(f"dropouts: {dropouts}. The same transport: {same}. Worst beat: {1000 * worst:.2f} ms")
    return same and worst <= 0.002 and dropouts > 0


def memory(folder: Path, hours: float, rate: int) -> bool:
    """The engine's side and the supervisor's run in this process, at full speed."""
    loop = sounds.groove(sounds.steady(BPM, _LOOP_SECONDS), _LOOP_SECONDS, rate)[:, None]
    recorder = Recorder(Settings(record=str(folder)), None, __version__, sys.exit)
    runner, journal = PipelineRunner(rate), BeatJournal()
    runner.capture = capture = StretchCapture(recorder.sender)
    runner.begin(0.0)
    runner.restore(None, None)
    sizes = []
    for _ in range(round(3600 * hours / _LOOP_SECONDS)):
        for start in range(0, len(loop), _BLOCK_FRAMES):
            for event in runner.process(loop[start : start + _BLOCK_FRAMES].astype(np.float32)):
                runner.note(steps.Decided(event, runner.pipeline.time))
                for entry in journal.take(event):
                    recorder.note(entry)
            while not capture.flush():
                time.sleep(0.002)
        sizes.append(processes.resident_mb(os.getpid()))
    recorder.close(runner.pipeline.time)
    quarter = sizes[len(sizes) // 4]
    print(f"recording: {quarter:.1f} MB a quarter of the way in, {sizes[-1]:.1f} MB at the end")
    rerun, performances, began = (
        Rerun(Recording(folder), Changes()),
        Performances(),
        time.process_time(),
    )
    for entry in rerun.play():
        performances.take(entry)
    speed = 3600 * hours / (time.process_time() - began)
    print(
        f"replay: {processes.resident_mb(os.getpid()):.1f} MB at the end, {speed:.0f} x real time"
    )
    print(rerun.comparison.describe()[0])
    return sizes[-1] - quarter < 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["jitter", "replay", "memory"])
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--hours", type=float, default=3)
    parser.add_argument("--rate", type=int, default=8000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.what == "jitter":
            return int(not jitter(Path(name), arguments.seconds, arguments.rounds))
        if arguments.what == "replay":
            return int(not replay(Path(name)))
        return int(not memory(Path(name), arguments.hours, arguments.rate))


if __name__ == "__main__":
    sys.exit(main())
