"""Locates the start of a sound more finely than a spectrum can.

A spectrum places an onset to within about 10 ms, depending on the sound. A clock needs better, so
this keeps the signal's energy envelope in slices of about 1.5 ms.
"""

import math

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.stft import KEPT_HOPS

SLICES_PER_HOP = 8
_SLICES = KEPT_HOPS * SLICES_PER_HOP
_REACH = 14  # Slices searched on each side of a frame: 20 ms.
_BEFORE = 8  # A rise compares the mean energy of this many slices before a point...
_AFTER = 3  # ...with that of this many from the point on.

ENVELOPE = fields(count="i8", energy=("f4", _SLICES), by_hop=("f4", KEPT_HOPS))


@kernel
def extend_envelope(envelope: Record, samples: Floats, hop_samples: int) -> None:
    """Add the last hop of `samples`. The first difference is used, to emphasise transients."""
    start = len(samples) - hop_samples
    hop = envelope.count // SLICES_PER_HOP % KEPT_HOPS
    envelope.by_hop[hop] = 0
    for part in range(SLICES_PER_HOP):
        first = start + part * hop_samples // SLICES_PER_HOP
        last = start + (part + 1) * hop_samples // SLICES_PER_HOP
        now, before = samples[first:last], samples[first - 1 : last - 1]
        total = samples.dtype.type(0)
        for n in range(len(now)):
            total += (now[n] - before[n]) ** 2
        envelope.energy[envelope.count % _SLICES] = total / len(now)
        envelope.by_hop[hop] += total / len(now)
        envelope.count += 1


@kernel
def mean_energy(envelope: Record, first: int, count: int) -> float:
    total = 0.0
    for n in range(first, first + count):
        total += envelope.energy[n % _SLICES]
    return total / count


@kernel
def find_attack(envelope: Record, frame: float) -> tuple[float, float]:
    """Return the frame of the sharpest rise in energy near a frame, and that rise in dB."""
    middle = round(frame * SLICES_PER_HOP)
    if not envelope.count - _SLICES + 2 * _REACH < middle <= envelope.count - _REACH - _AFTER:
        return frame, 0.0
    floor = 0.05 * mean_energy(envelope, middle - _REACH, 2 * _REACH) + 1e-20
    best, best_rise = middle, 1.0
    for n in range(middle - _REACH, middle + _REACH + 1):
        after = mean_energy(envelope, n, _AFTER) + floor
        rise = after / (mean_energy(envelope, n - _BEFORE, _BEFORE) + floor)
        if rise > best_rise:
            best, best_rise = n, rise
    # Interpolate: a slice with half the energy of the following ones was reached halfway through.
    full = mean_energy(envelope, best + 1, _AFTER) + floor
    missing = max(1 - envelope.energy[best % _SLICES] / full, 0.0)
    return (best + missing) / SLICES_PER_HOP, 10 * math.log10(best_rise)
