"""CPU on 512-sample blocks, beside aubio's in the same run. It is the `cpu` part of `accuracy`."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from livebeat import Tracker
from scripts.benchmarks.corpus import RATE, Array, Piece, at_common_rate

BLOCK_FRAMES = 512
HOP_MICROSECONDS = 1e6 * BLOCK_FRAMES / RATE
_ROUNDS = 5


def _block_microseconds(process: Callable[[Array], object], blocks: Sequence[Array]) -> list[float]:
    stamps = [time.perf_counter()]
    for block in blocks:
        process(block)
        stamps.append(time.perf_counter())
    return list(1e6 * np.diff(stamps))


def report(pieces: Sequence[Piece]) -> None:
    import aubio

    makers: dict[str, Callable[[], Callable[[Array], object]]] = {
        "aubio": lambda: aubio.tempo("default", 1024, BLOCK_FRAMES, RATE),
        "livebeat": lambda: Tracker(RATE).process,
        "`--preset pi`": lambda: Tracker(RATE, preset="pi").process,
    }
    costs: dict[str, list[float]] = {name: [] for name in makers}
    for piece in pieces:
        audio = at_common_rate(piece).audio
        blocks = list(audio[: len(audio) // BLOCK_FRAMES * BLOCK_FRAMES].reshape(-1, BLOCK_FRAMES))
        rounds = [
            {name: _block_microseconds(make(), blocks) for name, make in makers.items()}
            for _ in range(_ROUNDS)
        ]
        # A block does the same work in each round, so its median leaves out the machine's stalls.
        for name in makers:
            costs[name] += np.median([each[name] for each in rounds], axis=0).tolist()
    print("\n| Tracker | µs a block | % of a core | Times aubio's | p99.9, % of a hop |")
    print("| --- | --- | --- | --- | --- |")
    for name, cost in costs.items():
        mean, slowest = np.mean(cost), np.percentile(cost, 99.9)
        print(
            f"| {name} | {mean:.1f} | {100 * mean / HOP_MICROSECONDS:.2f}"
            f" | {mean / np.mean(costs['aubio']):.2f} | {100 * slowest / HOP_MICROSECONDS:.1f} |"
        )
