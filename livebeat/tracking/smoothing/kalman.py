"""Kalman filters of a beat's time, its period and the period's slope, and the blend of several.

Times are in seconds, a step is one beat, and variances are relative to an onset's.
"""

import math

import numpy as np

from livebeat.jit.kernels import Record, Records, fields, kernel

LOSS_FLOOR = 0.001**2
SHARPNESS = 3.0
_SLOPE_KEPT = 0.97
_DOUBT = (3.0, 1.0, 0.0)
_REVIVE_AT_LOSS_RATIO = 6.0
TIME, PERIOD, SLOPE = range(3)

MODEL = fields(
    state=("f8", 3),
    covariance=("f8", (3, 3)),
    process_noise=("f8", 3),  # The variance that a beat adds to each part of the state.
    nimbleness="f8",
    loss="f8",  # The running mean of its squared errors.
    error="f8",  # Of its last prediction.
    spread=("f8", 3),
)


@kernel
def begin(models: Records, time: float, period: float) -> None:
    for model in models:
        _restart(model, time, period)


@kernel
def _restart(model: Record, time: float, period: float) -> None:
    model.state[TIME], model.state[PERIOD] = time, period
    for row in range(3):
        for column in range(3):
            model.covariance[row, column] = _DOUBT[row] if row == column else 0.0


@kernel
def _one_beat_on(time: float, period: float, slope: float) -> tuple[float, float, float]:
    return time + period + slope / 2, period + slope, _SLOPE_KEPT * slope


@kernel
def predict(models: Records) -> None:
    """Move every model on to the next beat."""
    for model in models:
        x, p = model.state, model.covariance
        x[0], x[1], x[2] = _one_beat_on(x[0], x[1], x[2])
        for n in range(3):
            p[0, n], p[1, n], p[2, n] = _one_beat_on(p[0, n], p[1, n], p[2, n])
        for n in range(3):
            p[n, 0], p[n, 1], p[n, 2] = _one_beat_on(p[n, 0], p[n, 1], p[n, 2])
            p[n, n] += model.process_noise[n]


@kernel
def correct(
    models: Records, beats: float, onset: float, weight: float, limit: float, loss_rate: float
) -> None:
    """Take in an onset that belongs `beats` on. No error counts for more than `limit`."""
    basis = (1.0, beats, beats * beats / 2)
    for model in models:
        model.error, variance = onset, 1 / weight
        for row in range(3):
            model.error -= model.state[row] * basis[row]
            model.spread[row] = 0
            for column in range(3):
                model.spread[row] += model.covariance[row, column] * basis[column]
            variance += model.spread[row] * basis[row]
        model.loss += (min(model.error**2, 9 * limit**2) - model.loss) * loss_rate
        for row in range(3):
            gain = model.spread[row] / variance
            model.state[row] += gain * min(max(model.error, -limit), limit)
            for column in range(3):
                model.covariance[row, column] -= gain * model.spread[column]


@kernel
def blend(models: Records, leaning: float) -> tuple[float, float, float]:
    """The time and the period, mostly of the models that have predicted best, and the least loss.

    A positive `leaning` favours the nimble.
    """
    time = period = total = 0.0
    least_loss = np.inf
    for model in models:
        weight = (model.loss + LOSS_FLOOR) ** -SHARPNESS * math.exp(leaning * model.nimbleness)
        time += weight * model.state[TIME]
        period += weight * model.state[PERIOD]
        total += weight
        least_loss = min(least_loss, model.loss)
    return time / total, period / total, least_loss


@kernel
def revive(models: Records, time: float, period: float, least_loss: float, limit: float) -> None:
    """Restart any model that has fallen far behind. By itself it would take minutes."""
    for model in models:
        behind = model.loss > _REVIVE_AT_LOSS_RATIO * (least_loss + LOSS_FLOOR)
        if behind and abs(model.error) > limit:
            _restart(model, time, period)
