"""Tracking with hindsight: every pool's family history, then one choice for the whole file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from livebeat.compiled import Floats, records
from livebeat.evaluation.families import WholeCurve, family_history
from livebeat.onsets.listener import Listener
from livebeat.options import Options
from livebeat.timeline import Beat
from livebeat.tracking.agreement import information_gain_bits
from livebeat.tracking.committee import Committee
from livebeat.tracking.curve import HISTORY_FRAMES
from livebeat.tracking.members import features_for
from livebeat.tracking.pool import STEP

ERROR_BINS = 40


@dataclass(frozen=True)
class OfflineResult:
    beats: list[Beat]
    agreement_bits: float
    """Mean mutual agreement. Zapata trusts a result from 1.5 bits."""
    bpm: float


def track_offline(
    blocks: Iterable[NDArray[np.float32]], sample_rate: float, **given: Any
) -> OfflineResult:
    options = Options.read(given)
    listener = Listener(sample_rate, features_for(options.features))
    committee = Committee(options.features, listener.frame_rate, False, 4096)
    committee.set_range(*options.bpm_range)
    stretches = []
    for block in blocks:
        block = np.ascontiguousarray(block if block.ndim == 1 else block.mean(axis=1), np.float32)
        for _ in listener.hops(block):
            committee.step(listener.values)
            if committee.now % HISTORY_FRAMES == HISTORY_FRAMES - 1 and committee.now > 0:
                stretches.append(committee.curves["values"].copy())
            if (
                committee.now % 16 == 0
                and committee.pools["steps"].max() > committee.trees.shape[1] - 1024
            ):
                committee.trees = np.concatenate([committee.trees, committee.trees], axis=1)
    stretches.append(committee.curves["values"][:, : (committee.now + 1) % HISTORY_FRAMES])
    curves = np.concatenate(stretches, axis=1)
    histories = []
    for pool, agents, tree, curve in zip(
        committee.pools, committee.agents, committee.trees, curves
    ):
        step = int(agents[pool.best].step) if pool.best >= 0 else -1
        histories.append(family_history(tree, step, WholeCurve(curve)))
    counts = np.zeros(ERROR_BINS)
    bits = np.array(
        [[information_gain_bits(a, b, counts) * (a is not b) for a in histories] for b in histories]
    )
    mutual = bits.sum(axis=1) / max(len(histories) - 1, 1)
    times = histories[int(np.argmax(mutual))] / listener.frame_rate
    if len(times) < 2:
        return OfflineResult([], 0.0, 0.0)
    bpm = 60 / float(np.median(np.diff(times)))
    beats = [Beat(t, bpm, 1.0, n % 4 + 1) for n, t in enumerate(times.tolist())]
    return OfflineResult(beats, float(mutual.mean()), bpm)
