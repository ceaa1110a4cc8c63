"""What the last few seconds say about a pulse: is it there, and is there a better one?

Agreement cannot tell, since similar features agree on noise too. The network's beat probability
can. Periodic flux is the second witness, for sounds that the network has never met.
"""

import math

import numpy as np

from livebeat.compiled import Record, kernel, records
from livebeat.onsets.listener import Listener
from livebeat.tracking.ballot import expected_beats
from livebeat.tracking.committee import Committee, Guess
from livebeat.tracking.curve import autocorrelate, highest, peak
from livebeat.tracking.induction import (
    LAGS,
    WINDOW_FRAMES,
    best_phase,
    take_period,
    weigh_periods,
)
from livebeat.tracking.pool import POOL

RECENT_SECONDS = 3.0
FOUND = 0.6
CLARITY_SHARE = 0.2
FAINT = 0.1
RETURNED = 0.25
PLAIN_CLARITY = 2.0
"""Flux this periodic is a pulse whatever the network says, unless it is as flat as mains hum."""
PLAIN_ACTIVITY = 1.0
RIVAL_SECONDS = 3.0
RIVAL_FIT = 0.45
RIVAL_LEAD = 0.25
SURE_BEAT = 0.5
TIMING = 0.7
BR = 0.1
SHARP_ATTACK_DB = 12
SOFT_WEIGHT = 0.6
_HIT_FRAMES = 4.0


class Pulse:
    """Times are in seconds."""

    def __init__(self, committee: Committee, listener: Listener) -> None:
        self._committee, self._listener = committee, listener
        self._bias = 0.0
        self._rate = committee.frame_rate
        self._work = np.zeros(WINDOW_FRAMES, np.float32)
        self._correlation = np.zeros(LAGS, np.float32)
        self._scratch = records(POOL)

    def found(self, leader: Guess) -> bool:
        """Whether there is enough of a pulse to start on."""
        strength = self._strength(leader)
        if strength > FAINT and strength + CLARITY_SHARE * self._clarity(leader, 6) > FOUND:
            return True
        return self._plain(leader)

    def lost(self, leader: Guess, holding: bool) -> bool:
        """Whether there is too little of a pulse to follow."""
        return self._strength(leader) < (RETURNED if holding else FAINT) and not self._plain(leader)

    def rival(self, own: Guess) -> Guess | None:
        """A pulse that fits the last few seconds well, and far better than this one."""
        committee = self._committee
        first = max(committee.now - round(RIVAL_SECONDS * self._rate), 0)
        own_fit = self._fit(own, first)
        if own_fit > 1 - RIVAL_LEAD - 0.1:
            return None
        scratch = self._scratch
        for name in ("shortest", "longest"):
            scratch[name] = committee.pools[name][0]
        scratch["prior_period"], scratch["prior_octaves"], scratch["salience"] = 36, 1.1, 0
        period, beat = _induce_once(scratch[0], committee.beat, first, committee.now)
        if not period:
            return None
        rival = Guess(period / self._rate, (beat + period) / self._rate, beat / self._rate)
        return rival if self._fit(rival, first) > max(RIVAL_FIT, own_fit + RIVAL_LEAD) else None

    def onset_near(self, time: float) -> tuple[float, float]:
        """When exactly a beat sounded, and from 0 to 1 how far that can be trusted."""
        heard, beat = self._peak(self._committee.beat, time, _HIT_FRAMES)
        onset, height = self._peak(self._committee.flux, time, 3.0)
        attack, rise_db = self._listener.attack_near(onset)
        weight = min(beat / SURE_BEAT + 0.02 * height, 1.0)
        if rise_db >= SHARP_ATTACK_DB:
            self._bias += BR * (min(max(attack - heard, -0.02), 0.02) - self._bias)
            return attack, weight
        self._bias += BR * (min(max(onset - heard, -0.02), 0.02) - self._bias)
        share = TIMING * min(beat / 0.2, 1)
        return onset + share * (heard + self._bias - onset), weight * SOFT_WEIGHT

    def rehearse(self) -> None:
        """Call every kernel once."""
        pulse = Guess(0.5, 0.5, 0.0)
        self.rival(pulse)
        self.onset_near(0.0)
        self._clarity(pulse, 1.0)

    def downbeat_at(self, time: float) -> float:
        """How likely it is that a beat is the one. With nothing heard, one in four."""
        downbeat = self._peak(self._committee.downbeat, time, _HIT_FRAMES)[1]
        return (downbeat + 0.025) / (self._peak(self._committee.beat, time, _HIT_FRAMES)[1] + 0.1)

    def _peak(self, curve: Record, time: float, reach: float) -> tuple[float, float]:
        frame, height = peak(curve, time * self._rate - reach, time * self._rate + reach, 0.0)
        return frame / self._rate, height

    def _hits(self, pulse: Guess, first: int) -> tuple[float, int]:
        period, beat = pulse.period * self._rate, pulse.onset * self._rate
        return _hits(self._committee.beat, period, beat, first, self._committee.now)

    def _strength(self, pulse: Guess) -> float:
        """The mean probability of its latest beats."""
        total, count = self._hits(pulse, self._committee.now - round(RECENT_SECONDS * self._rate))
        return total / max(count, 1)

    def _fit(self, pulse: Guess, first: int) -> float:
        """The F-measure to expect of it."""
        total, count = self._hits(pulse, first)
        expected = expected_beats(
            self._committee.beat, first, self._committee.now - round(_HIT_FRAMES)
        )
        return 2 * total / (count + expected + 0.1)

    def _clarity(self, pulse: Guess, seconds: float) -> float:
        """How periodic the flux is. Noise stays under about 1.2, whatever the window."""
        now, period, lags = self._committee.now, pulse.period * self._rate, self._correlation
        frames = min(round(seconds * self._rate), WINDOW_FRAMES, max(now, 1))
        autocorrelate(self._committee.flux, now + 1 - frames, now, self._work, lags)
        total = sum(highest(lags, period * multiple, 1) for multiple in (1, 2, 4))
        return (total + max(highest(lags, period / 2, 0), 0)) * math.sqrt(frames / self._rate)

    def _plain(self, pulse: Guess) -> bool:
        lively = self._committee.activity() > PLAIN_ACTIVITY
        return lively and self._clarity(pulse, RECENT_SECONDS) > PLAIN_CLARITY


@kernel
def _hits(heard: Record, period: float, beat: float, first: int, now: int) -> tuple[float, int]:
    """The sum of a curve's heights on a pulse's beats since a frame, and their number."""
    beat += period * math.floor((now - _HIT_FRAMES - beat) / period)
    total, count = 0.0, 0
    while beat > first:
        total += peak(heard, beat - _HIT_FRAMES, beat + _HIT_FRAMES, 0.0)[1] if beat > 0 else 0.0
        count += 1
        beat -= period
    return total, count


@kernel
def _induce_once(scratch: Record, curve: Record, first: int, now: int) -> tuple[float, float]:
    autocorrelate(curve, first, now, scratch.work, scratch.correlation)
    weigh_periods(scratch)
    period = take_period(scratch)
    return period, best_phase(curve, period, first, now) if period else 0.0
