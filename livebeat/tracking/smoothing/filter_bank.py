"""Turns noisy onset times into a smooth tempo and phase.

A DJ's record wants a long memory and a band that speeds up wants a short one. So several
Kalman filters run side by side, from steady to nimble, and those that have predicted best
lately count the most. Times are in seconds.
"""

import math

from livebeat.jit.kernels import records
from livebeat.timeline import Timeline
from livebeat.tracking.smoothing import kalman

# How much each model expects the phase, the period and the period's slope to wander per beat.
_PROCESS_NOISE = [
    [1e-3, 1e-6, 0.0],
    [2e-2, 1e-3, 0.0],
    [1e-1, 2e-2, 0.0],
    [3e-1, 6e-1, 0.0],
    [5e-2, 2e-2, 1.5e-3],
]
_NIMBLENESS = [0.0, 1.0, 2.0, 3.0, 2.5]
_FIRST_LOSS = 0.01**2
_UNKNOWN_PHASE = 100.0
_UNKNOWN_LOSS = 0.02**2
_HEARD_WEIGHT = 0.3
_SMALLEST_STEP = 0.012
_STEP_GROWTH = 1.3
LOSS_RATE = 0.06
OUTLIER = 5.0
STEP_OUTLIER = 3.0
"""Times the scatter: the most that one error may count for, and the least that may be a step."""
_LEAST_OUTLIER = 0.005
_STRAY = 5.0
"""A lone error of this many times the limit is no beat at all. A second in a row is believed."""


class KalmanBank:
    def __init__(
        self, time: float, period: float, responsiveness: float, slope: float = 0.0
    ) -> None:
        """Start from a beat's time and the period, which grows by `slope` on each beat."""
        self.responsiveness = responsiveness
        self.step: Timeline | None = None
        """The new pulse, once the tempo has changed by more than can be bent out."""
        self.step_slope = 0.0
        """By how much the new pulse's period is still growing on each beat."""
        self._models = models = records(kalman.MODEL, len(_PROCESS_NOISE))
        models["process_noise"], models["nimbleness"], models["loss"] = (
            _PROCESS_NOISE,
            _NIMBLENESS,
            _FIRST_LOSS,
        )
        kalman.begin(models, float(time), float(period))
        models["state"][:, kalman.SLOPE] = slope * (models["nimbleness"] > 1)
        self.observations = 0
        self._outlier: tuple[float, float] | None = None
        self.time, self.period = time, period
        self._blend()
        self._clear_pulse = time, period
        """The current beat and the period, by the onsets up to the last clear one."""

    @property
    def scatter(self) -> float:
        """How far onsets have lately been from the best model's predictions."""
        return math.sqrt(self._least_loss)

    def advance(self) -> None:
        """Move on to the next beat."""
        kalman.predict(self._models)
        self._clear_pulse = sum(self._clear_pulse), self._clear_pulse[1]
        self._blend()

    def observe(self, beats: float, time: float, weight: float, clear: bool = True) -> None:
        """Take in an onset that belongs `beats` after the current beat. Weights are 0 to 1."""
        beats, time, weight = float(beats), float(time), float(weight)  # Or numba compiles anew.
        limit = OUTLIER * self.scatter + _LEAST_OUTLIER
        if weight > _HEARD_WEIGHT:
            error, lone = time - self.time - beats * self.period, not self._outlier
            step_limit = STEP_OUTLIER * self.scatter + _LEAST_OUTLIER
            self._watch_for_step(beats, time, max(step_limit, _SMALLEST_STEP))
            if lone and abs(error) > _STRAY * limit:
                return
        self.observations += 1
        loss_rate = max(LOSS_RATE, 1 / (self.observations + 1)) * weight
        kalman.correct(self._models, beats, time, weight, limit, loss_rate)
        self._blend()
        kalman.revive(self._models, self.time, self.period, self._least_loss, limit)
        if clear:
            self._clear_pulse = self.time, self.period

    def _watch_for_step(self, beats: float, time: float, limit: float) -> None:
        """One outlier is a slip. Two in a row that grow the same way are a new tempo."""
        error, before = time - self.time - beats * self.period, self._outlier
        self._outlier = (time, error) if abs(error) > limit else None
        if self._outlier and before and error / before[1] > _STEP_GROWTH:
            apart = round(2 * (time - before[0]) / self.period) / 2
            if 1 <= apart <= 2:
                period = (time - before[0]) / apart
                self.step = Timeline(60 / period, 0, time - beats * period)

    def forget_outlier(self) -> None:
        """A beat has gone by with no onset, so the next outlier is not the second in a row."""
        self._outlier = None

    def coast(self) -> None:
        """Keep the last clear pulse. Neither a ramp nor the error of a fading beat may run on."""
        self.time, self.period = self._clear_pulse
        self._models["state"] = self.time, self.period, 0.0

    def doubt_phase(self) -> None:
        """Take the next error for one of phase. As one of tempo, it would be overshot."""
        self._models["covariance"][:, kalman.TIME, kalman.TIME] = _UNKNOWN_PHASE
        self._models["loss"] = self._models["loss"].clip(_UNKNOWN_LOSS)

    def _blend(self) -> None:
        leaning = 2 * self.responsiveness - 1.2
        self.time, self.period, self._least_loss = kalman.blend(self._models, leaning)
