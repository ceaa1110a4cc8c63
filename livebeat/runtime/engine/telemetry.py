"""Describes the committee's members for the dashboard. It changes nothing in the tracker."""

import numpy as np

from livebeat.runtime.ipc.status import TRACE_POINTS, TRACE_SECONDS, Member
from livebeat.tracking.committee.committee import Committee


def describe_members(committee: Committee, backers: list[bool], detailed: bool) -> list[Member]:
    living = np.count_nonzero(committee.agents["period"], axis=1).tolist()
    return [
        Member(
            name,
            60 / hypothesis.period if (hypothesis := committee.hypothesis(n)) else None,
            living[n],
            float(committee.agreement[n]),
            n == committee.leader,
            _trace(committee, n) if detailed else [],
            _guesses(committee, n) if detailed else [],
            backers[n],
        )
        for n, name in enumerate(committee.names)
    ]


def _trace(committee: Committee, index: int) -> list[float]:
    frames = TRACE_POINTS * round(TRACE_SECONDS * committee.frame_rate / TRACE_POINTS)
    recent = np.arange(committee.now + 1 - frames, committee.now + 1)
    curve = committee.curves["values"][index].take(recent, mode="wrap").astype(float)
    return list(curve.reshape(TRACE_POINTS, -1).max(axis=1).round(1).tolist())


def _guesses(committee: Committee, index: int) -> list[list[float]]:
    agents = committee.agents[index]
    alive = agents["period"] > 0
    periods = agents["period"][alive]
    weights = committee.pools["weights"][index][periods.round().astype(int)]
    scores = agents["score"][alive].clip(0) * weights  # As the referee weighs them.
    bpms = 60 * committee.frame_rate / periods
    return list(np.c_[bpms, scores / scores.max(initial=1e-9)].round(2).tolist())
