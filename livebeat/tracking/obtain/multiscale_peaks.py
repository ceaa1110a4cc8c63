"""Automatic multiscale peak detection (equation 7), after Scholkmann, Boss and Wolf (2012).

A peak is higher than the two points at every distance up to the dominant scale. Equation 7 marks
each failure with 1 plus a random number, only so that a column with any has some variance. Here
the failures are counted.
"""

from livebeat.jit.kernels import Floats, kernel


@kernel
def remove_trend(values: Floats) -> None:
    """Subtract the least-squares line."""
    count, mean, slope = len(values), 0.0, 0.0
    middle = (count - 1) / 2
    for n in range(count):
        mean += values[n] / count
        slope += values[n] * (n - middle) * 12 / (count**3 - count)
    for n in range(count):
        values[n] -= mean + slope * (n - middle)


@kernel
def dominant_scale(values: Floats) -> int:
    """The paper's lambda: the distance at which the most points are local maxima."""
    best, most = 1, 0
    for scale in range(1, len(values) // 2):
        middle, later, maxima = values[scale:], values[2 * scale :], 0
        for n in range(len(later)):
            maxima += (middle[n] > values[n]) & (middle[n] > later[n])
        if maxima > most:
            best, most = scale, maxima
    return best


@kernel
def is_peak(values: Floats, index: int, scale: int) -> bool:
    """Points that have yet to come cannot count against it."""
    for n in range(max(index - scale, 0), min(index + scale + 1, len(values))):
        if n != index and values[n] >= values[index]:
            return False
    return True
