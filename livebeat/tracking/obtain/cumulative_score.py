"""The cumulative beat strength signal (section II-C), which keeps pulsing through rests."""

import math

import numpy as np

from livebeat.jit.kernels import Record, fields, kernel
from livebeat.tracking.obtain.autocorrelation import PERIODS
from livebeat.tracking.odf_buffer import HISTORY_FRAMES

ALPHA = 0.9
"""The weight of the previous beat's score, against the present onset strength."""
ETA = 5.0
"""The tightness of the window around one period ago, in which the previous beat is sought."""

CUMULATIVE = fields(
    nearest="i8",
    furthest="i8",
    window=("f4", 2 * PERIODS),  # Indexed by lag in frames.
    # A ring buffer like `CURVE`'s, so that `value_at` and `peak` can read it.
    values=("f4", HISTORY_FRAMES),
)


@kernel
def shape_window(cumulative: Record, period: float) -> None:
    """Equation 4: a log-Gaussian from half a period back to two."""
    cumulative.nearest, cumulative.furthest = int(period / 2), int(2 * period)
    for back in range(cumulative.nearest, cumulative.furthest):
        cumulative.window[back] = math.exp(-0.5 * (ETA * math.log(back / period)) ** 2)


@kernel
def accumulate(cumulative: Record, frame: int, strength: float) -> None:
    """Equations 5 and 6."""
    before = np.float32(0)
    for back in range(cumulative.nearest, cumulative.furthest):
        value = cumulative.values[(frame - back) & (HISTORY_FRAMES - 1)]
        before = max(before, cumulative.window[back] * value)
    value = (1 - ALPHA) * strength + ALPHA * before
    # Long silence would otherwise fade it into denormals, which are slow.
    cumulative.values[frame & (HISTORY_FRAMES - 1)] = value if value > 1e-9 else 0.0
