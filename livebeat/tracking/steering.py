"""Turns noisy onset times into a smooth tempo and phase.

A DJ's record wants a long memory and a band that speeds up wants a short one. So several
Kalman filters run side by side, from steady to nimble, and those that have predicted best
lately count the most. Times are in seconds, and variances are relative to an onset's.
"""

import numpy as np

from livebeat.timeline import Timeline

# How much each model expects the phase, the period and the period's slope to wander per beat.
_WANDER = np.array(
    [
        [1e-3, 1e-6, 0.0],
        [2e-2, 1e-3, 0.0],
        [1e-1, 2e-2, 0.0],
        [3e-1, 2e-1, 0.0],
        [5e-2, 2e-2, 3e-3],
    ]
)
_NOISE = np.array([np.diag(model) for model in _WANDER])
_NIMBLENESS = np.array([0.0, 1.0, 2.0, 3.0, 2.5])
_ONE_BEAT = np.array([[1.0, 1.0, 0.5], [0.0, 1.0, 1.0], [0.0, 0.0, 0.97]])
_DOUBT = np.diag([2.0, 0.5, 0.0])
_HEARD_WEIGHT = 0.3
_SMALLEST_STEP = 0.012
_STEP_GROWTH = 1.3
LOSS_RATE = 0.15
LOSS_FLOOR = 0.001**2
SHARPNESS = 3.0
OUTLIER = 3.0
_REVIVE_AT_LOSS_RATIO = 6.0


class Steering:
    def __init__(self, time: float, period: float, responsiveness: float) -> None:
        """Start from a beat's time and the period."""
        self.responsiveness = responsiveness
        self.step: Timeline | None = None
        """The new pulse, once the tempo has changed by more than can be bent out."""
        self._states = np.tile([time, period, 0.0], (len(_WANDER), 1))
        self._covariances = np.tile(_DOUBT, (len(_WANDER), 1, 1))
        self._losses = np.full(len(_WANDER), 0.01**2)
        self._observations = 0
        self._outlier: tuple[float, float] | None = None
        self._blend()

    @property
    def scatter(self) -> float:
        """How far onsets have lately been from the best model's predictions."""
        return float(self._losses.min() ** 0.5)

    def advance(self) -> None:
        """Move on to the next beat."""
        self._states = self._states @ _ONE_BEAT.T
        self._covariances = _ONE_BEAT @ self._covariances @ _ONE_BEAT.T + _NOISE
        self._blend()

    def observe(self, beats: float, time: float, weight: float) -> None:
        """Take in an onset that belongs `beats` after the current beat. Weights are 0 to 1."""
        basis = np.array([1.0, beats, beats * beats / 2])
        errors = time - self._states @ basis
        limit = OUTLIER * (self.scatter + 0.002)
        if weight > _HEARD_WEIGHT:
            self._watch_for_step(beats, time, max(limit, _SMALLEST_STEP))
        self._observations += 1
        rate = max(LOSS_RATE, 1 / (self._observations + 1)) * weight
        self._losses += (np.minimum(errors**2, 9 * limit**2) - self._losses) * rate
        spread = self._covariances @ basis
        gains = spread / (spread @ basis + 1 / weight)[:, None]
        self._states += gains * errors.clip(-limit, limit)[:, None]
        self._covariances -= gains[:, :, None] * spread[:, None, :]
        self._blend()
        # A model that has fallen far behind would take minutes to come back by itself.
        behind = self._losses > _REVIVE_AT_LOSS_RATIO * (self._losses.min() + LOSS_FLOOR)
        behind &= np.abs(errors) > limit
        if behind.any():
            self._states[behind, :2] = self.time, self.period
            self._covariances[behind] = _DOUBT

    def _watch_for_step(self, beats: float, time: float, limit: float) -> None:
        """One outlier is a slip. Two in a row that grow the same way are a new tempo."""
        error, before = time - self.time - beats * self.period, self._outlier
        self._outlier = (time, error) if abs(error) > limit else None
        if self._outlier and before and error / before[1] > _STEP_GROWTH:
            apart = round(2 * (time - before[0]) / self.period) / 2
            if 1 <= apart <= 2:
                period = (time - before[0]) / apart
                self.step = Timeline(60 / period, 0, time - beats * period)

    def coast(self) -> None:
        """Keep the present tempo: with nothing to hear, a ramp must not run on."""
        self._states[:] = self.time, self.period, 0.0

    def _blend(self) -> None:
        leaning = 2 * self.responsiveness - 1.2
        weights = (self._losses + LOSS_FLOOR) ** -SHARPNESS * np.exp(leaning * _NIMBLENESS)
        time, period, _ = (weights @ self._states / weights.sum()).tolist()
        self.time: float = time
        self.period: float = period
