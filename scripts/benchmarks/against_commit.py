"""The tracker's CPU time, and its first start's, beside an earlier commit's, in one run.

    python -m scripts.benchmarks.against_commit CORPUS [--commit COMMIT]

Each version runs in a process of its own. They take turns, a piece at a time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from scripts.benchmarks.corpus import RATE, at_common_rate, read_sets

RELEASE = "7a5898d"
_CHECKOUT = Path(__file__).parents[2]
_ROUNDS = 3
_EVERY = 16
_WORKER = f"""
import sys, time
sys.modules["scipy"] = None  # As in a run.
import numpy
from livebeat import Tracker
started = time.process_time()
Tracker({RATE})
print(time.process_time() - started, flush=True)
for line in sys.stdin:
    preset, path = line.strip().split(" ", 1)
    tracker, blocks = Tracker({RATE}, preset=preset), list(numpy.load(path))
    started = time.process_time()
    for block in blocks:
        tracker.process(block)
    print(time.process_time() - started, flush=True)
"""


def _worker(folder: Path, cache: Path) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-c", _WORKER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(cache)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _cpu_seconds(worker: "subprocess.Popen[str]", preset: str, blocks: Path) -> float:
    print(preset, blocks, file=worker.stdin, flush=True)
    return _answer(worker)


def _answer(worker: "subprocess.Popen[str]") -> float:
    assert worker.stdout
    return float(worker.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--commit", default=RELEASE)
    arguments = parser.parse_args()
    pieces = [piece for each in read_sets(arguments.corpus).values() for piece in each[::_EVERY]]
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", arguments.commit, "livebeat"]
        archive = subprocess.run(command, cwd=_CHECKOUT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        blocks, totals = Path(folder, "blocks.npy"), np.zeros(4)
        with (
            _worker(Path(folder), Path(folder, "earlier")) as earlier,
            _worker(_CHECKOUT, Path(folder, "present")) as present,
        ):
            before, now = _answer(earlier), _answer(present)
            print(f"First start: {now:.1f} s against {before:.1f}, or {now / before:.2f} times")
            trials = [
                (worker, preset) for worker in (earlier, present) for preset in ("full", "pi")
            ]
            for piece in pieces:
                audio = at_common_rate(piece).audio
                np.save(blocks, audio[: len(audio) // 512 * 512].reshape(-1, 512))
                rounds = [
                    [_cpu_seconds(*trial, blocks) for trial in trials] for _ in range(_ROUNDS)
                ]
                totals += np.median(rounds, axis=0)
    full, pi = totals[2:] / totals[:2]
    print(f"Times the CPU of {arguments.commit}: {full:.2f}, and {pi:.2f} with --preset pi")


if __name__ == "__main__":
    main()
