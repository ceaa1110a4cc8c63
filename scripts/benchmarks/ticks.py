"""Where the ticks of a live run land, through JACK and without it.

python -m scripts.benchmarks.ticks [--seconds N]
"""

import argparse
import json
import os
import threading
import time

import numpy as np

from scripts.rig import sounds
from scripts.rig.peers import TICK, Band, DrumMachine
from scripts.rig.run import Run
from scripts.rig.servers import SAMPLE_RATE, JackServer

BPM = 128
TICK_SECONDS = 60 / BPM / 24
_SETTLING_BEATS = 8


def _figures(seconds: sounds.Array) -> str:
    median, p99, worst = np.percentile(1000 * np.abs(seconds), [50, 99, 100])
    return f"median {median:.3f}, p99 {p99:.3f}, worst {worst:.3f} ms"


def through_jack(seconds: float, period_frames: int) -> None:
    """Both figures are in JACK's frames, as a program on the same server sees them."""
    beats = sounds.steady(BPM, seconds + 10)
    with (
        JackServer(period_frames) as jack,
        Band(jack, sounds.groove(beats, seconds + 10, SAMPLE_RATE)) as band,
        DrumMachine(jack) as drums,
        Run("--input", "band", "--midi", "drums", "--midi-api", "jack", env=jack.env) as run,
    ):
        run.wait_for_log("listening to")
        band.play()
        time.sleep(seconds)
    ticks = np.array([band.time_of(frame) for frame in drums.ticks_since_start()])
    ticks = ticks[24 * _SETTLING_BEATS :]
    print(f"Through JACK, periods of {period_frames} frames, {len(ticks)} ticks")
    print("  every 24th from the audio's beat:", _figures(sounds.errors(ticks[::24], beats)))
    print("  jitter of the intervals:", _figures(np.diff(ticks) - TICK_SECONDS))


def _bare_sleeps(seconds: float) -> sounds.Array:
    """The lateness of a loop that does nothing but sleep until each tick."""
    start, late = time.monotonic(), []
    for due in start + np.arange(0, seconds, TICK_SECONDS):
        time.sleep(max(due - time.monotonic(), 0))
        late.append(time.monotonic() - due)
    return np.array(late)


def without_jack(seconds: float) -> None:
    """MIDI goes to a serial port, the one kind that can be read back with no MIDI system."""
    ours, theirs = os.openpty()
    arrivals: list[float] = []

    def receive() -> None:
        while data := os.read(ours, 64):
            arrivals.extend([time.monotonic()] * data.count(TICK))

    threading.Thread(target=receive, daemon=True).start()
    flags = "--input", f"click:{BPM}", "--serial", os.ttyname(theirs), "--midi-api", "none"
    with Run(*flags) as run:
        run.wait_for_beats(_SETTLING_BEATS)
        first = len(arrivals)
        bare = _bare_sleeps(seconds)
        median, p99 = json.loads(run.ctl("status").stdout)["lateness_ms"]
        intervals = np.diff(arrivals[first : first + len(bare)])
    print(f"Without JACK, {len(bare)} ticks")
    print(f"  lateness at the sender, last 480: median {median:.3f}, p99 {p99:.3f} ms")
    print("  jitter of the intervals at the receiver:", _figures(intervals - TICK_SECONDS))
    print("  lateness of a bare sleep loop beside it:", _figures(bare))
    print(f"  ratio of the median latenesses: {median / 1000 / np.median(bare):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=40)
    seconds = parser.parse_args().seconds
    for period_frames in (256, 1024):
        through_jack(seconds, period_frames)
    without_jack(seconds)


if __name__ == "__main__":
    main()
