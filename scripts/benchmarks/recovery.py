"""How soon livebeat recovers from the loss of a process, and how soon it stops.

python -m scripts.benchmarks.recovery
"""

import os
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from scripts.benchmarks.footprint import show
from scripts.rig import processes
from scripts.rig.peers import STOP, TICK, DinSocket
from scripts.rig.run import Run, wait_until

_TRIES = 3
_FAULTS = {"killed": signal.SIGKILL, "hung": signal.SIGSTOP}


@contextmanager
def playing() -> Iterator[tuple[Run, DinSocket]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        DinSocket(Path(folder, "din")) as din,
        Run("--headless", "--input", "demo", "--serial", din.path) as run,
    ):
        run.wait_for_beats(2)
        yield run, din


def clock_back(run: Run, din: DinSocket, fault: int) -> float:
    began = time.monotonic()
    os.kill(run.children()["clock"], fault)
    run.wait_for(lambda: din.messages[-1][0] > began + 0.1, "ticks")
    return min(at for at, each in din.messages if at > began + 0.1 and each == TICK) - began


def engine_back(run: Run, din: DinSocket, fault: int) -> float:
    began, count = time.monotonic(), run.log.count("listening to")
    os.kill(run.children()["engine"], fault)
    run.wait_for(lambda: run.log.count("listening to") > count, "a new engine")
    return time.monotonic() - began


def all_ended(run: Run, din: DinSocket, how: int) -> float:
    began, pids = time.monotonic(), processes.family(run.process.pid)
    run.process.send_signal(how)
    wait_until(lambda: not any(map(processes.is_running, pids)), "the end")
    wait_until(lambda: din.kinds()[-1] == STOP, "Stop")
    return time.monotonic() - began


def worst(measure: Callable[[Run, DinSocket, int], float], how: int) -> str:
    times = []
    for _ in range(_TRIES):
        with playing() as (run, din):
            times.append(measure(run, din, how))
    return f"{max(times):.2f} s"


def main() -> None:
    print(f"The worst of {_TRIES} tries")
    for name, fault in _FAULTS.items():
        target = "under 2 s" if fault == signal.SIGKILL else ""
        show(f"A {name} clock, to its next tick", worst(clock_back, fault), target)
        show(f"A {name} engine, to listening", worst(engine_back, fault))
    for how in (signal.SIGTERM, signal.SIGINT, signal.SIGKILL):
        show(f"{how.name}, to Stop and no process left", worst(all_ended, how), "under 2 s")


if __name__ == "__main__":
    main()
