"""Seats OBTAIN on the committee, as a pool with one agent."""

from livebeat.jit.kernels import Floats, Record
from livebeat.onsets.registry import OBTAIN
from livebeat.tracking.ibt.agents import NO_STEP
from livebeat.tracking.obtain.tracker import Obtain


class ObtainAdapter:
    def __init__(self, frame_rate: float, pool: Record, agent: Record) -> None:
        self.obtain = Obtain(frame_rate)
        self._pool, self._agent = pool, agent
        pool["external"], agent["step"] = True, NO_STEP

    def step(self, values: Floats, now: int) -> None:
        self.obtain.follow(values[OBTAIN])
        period, beat = self.obtain.hypothesis() or (0.0, 0.0)
        pool, agent = self._pool, self._agent
        if agent["period"] and now - 1 < agent["beat"] < beat - period / 2:
            return  # It was detected a little early, and the pool has yet to record it.
        if (period, beat) != (agent["period"], agent["beat"]):
            agent["period"], agent["beat"], agent["onset"] = period, beat, beat - period
            agent["score"], pool["best"] = 1.0, 0 if period else -1
