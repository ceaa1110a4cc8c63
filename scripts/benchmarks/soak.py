"""Runs for a long time, and fails if memory grows or a tick is lost.

    python -m scripts.benchmarks.soak fast [--hours 8]      The core and scheduler, at full speed.
    python -m scripts.benchmarks.soak live [--minutes 20]   A whole run, on a private JACK server.

Both play a set over and over: songs at several tempos, with gaps, applause and hard cuts.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterable

import numpy as np

from livebeat.config.targets import MidiTarget
from livebeat.inputs.base import BLOCK_SECONDS, Block
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.midi.encoder import CLOCK, CONTINUE, SONG_POSITION, START, STOP, MidiEncoder
from livebeat.outputs.tick_scheduler import TICKS_PER_BEAT, Scheduler
from livebeat.runtime.engine.block_feeder import BlockFeeder
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from scripts.rig import processes, sounds
from scripts.rig.peers import Band, DrumMachine, OscReceiver
from scripts.rig.run import Run
from scripts.rig.servers import SAMPLE_RATE, JackServer

GROWTH_MB = 2.0
"""The memory growth allowed from a quarter of the way in to the end."""
_CLOCK_DRIFT = 1 + 200e-6
_NOTE = 60


def one_set() -> sounds.Array:
    def song(bpm: float, drift: float, kit: int) -> sounds.Array:
        beats = sounds.drifting(lambda time: bpm + drift * np.sin(time / 9), 45)
        return sounds.groove(beats, 45, SAMPLE_RATE, kit)

    parts = [song(120, 0, 0), sounds.applause(6, SAMPLE_RATE), song(96, 3, 1), song(143, 2, 2)]
    return np.concatenate([*parts, sounds.silence(24, SAMPLE_RATE), song(128, 4, 0)])


class Receiver:
    """Counts as a drum machine would. A note on every beat says where its count should be."""

    def __init__(self) -> None:
        self.ticks = self.beats = self.slips = 0
        self._count: int | None = None

    def take(self, messages: Iterable[bytes]) -> None:
        for message in messages:
            if message == CLOCK:
                self.ticks += 1
                self._count = None if self._count is None else self._count + 1
            elif message in (START, CONTINUE):
                self._count = 0
            elif message == STOP or message[0] == SONG_POSITION:
                self._count = None
            elif message[0] >> 4 == 9 and self._count is not None:
                self.beats += 1
                self.slips += self._count not in (1, TICKS_PER_BEAT + 1)
                self._count = 1  # The note follows its beat's own tick.


def fast(hours: float) -> tuple[Receiver, list[float]]:
    """Simulate a run, with a sound card 200 ppm fast and a host that has been up for a month."""
    audio, frames = one_set()[:, None], round(BLOCK_SECONDS * SAMPLE_RATE)
    scheduler, receiver, sizes = Scheduler(), Receiver(), []
    encoder = MidiEncoder(MidiTarget(beat_note=_NOTE), tick_when_stopped=True)
    now = 30 * 86400.0

    def schedule(timed: TimedEvent) -> None:
        scheduler.add(timed.event, now)

    tracker = PipelineRunner(SAMPLE_RATE)
    tracker.look_ahead(2 * BLOCK_SECONDS)
    feeder = BlockFeeder(tracker, EngineCheckpoint(), schedule)
    blocks = round(3600 * hours / BLOCK_SECONDS)
    for number in range(blocks):
        start = number % (len(audio) // frames) * frames
        now += BLOCK_SECONDS / _CLOCK_DRIFT
        while (tick := scheduler.peek(now)) and tick.time <= now:
            receiver.take(message for _, message in encoder.messages(tick))
            scheduler.advance(tick)
        feeder.feed(Block(audio[start : start + frames], now))
        if number % (blocks // 40) == 0:
            sizes.append(processes.resident_mb(os.getpid()))
    return receiver, sizes


def live(minutes: float) -> tuple[Receiver, list[float]]:
    audio, receiver, sizes = one_set(), Receiver(), []
    flags = ["--headless", "--input", "band", "--midi-api", "jack"]
    flags += ["--midi", f"drums,beat_note={_NOTE}"]
    with (
        JackServer() as jack,
        Band(jack, np.resize(audio, round(60 * (minutes + 1) * SAMPLE_RATE))) as band,
        DrumMachine(jack) as drums,
        OscReceiver() as osc,
        Run(*flags, "--osc", osc.target, env=jack.env) as run,
    ):
        run.wait_for_log("listening to band")
        band.play()
        pids = processes.family(run.process.pid)
        for _ in range(40):
            time.sleep(60 * minutes / 40)
            sizes.append(sum(map(processes.resident_mb, pids)))
        if processes.family(run.process.pid) != pids or "is down" in run.log:
            raise SystemExit(f"the run did not go undisturbed:\n{run.log}")
    receiver.take(message for _, message in drums.messages)
    dropouts = sum(event["event"] == "dropout" for event in run.events)
    beats = len(osc.values("/livebeat/beat"))
    print(f"{len(run.beats)} beats as JSON and {beats} by OSC; {dropouts} dropouts")
    print(f"The server had {jack.log.count('XRun')} xruns, which can cause dropouts")
    return receiver, sizes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["fast", "live"])
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--minutes", type=float, default=20)
    arguments = parser.parse_args()
    receiver, sizes = fast(arguments.hours) if arguments.kind == "fast" else live(arguments.minutes)
    early, late = sizes[len(sizes) // 4], sizes[-1]
    print(f"{receiver.ticks} ticks; {receiver.slips} of {receiver.beats} beats were miscounted")
    print(f"{early:.1f} MB a quarter of the way in, and {late:.1f} MB at the end")
    return int(not receiver.beats or receiver.slips > 0 or late - early > GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
