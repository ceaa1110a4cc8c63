"""Tempo estimation (section II-B), which builds on Percival and Tzanetakis (2014).

Peaks of the autocorrelation are the candidates, pulse trains choose among them, and the choices
are accumulated. They choose the octave with a classifier. OBTAIN has none, so a prior may be set.
"""

import math

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.obtain.autocorrelation import PERIODS, STEPS
from livebeat.tracking.odf_buffer import value_at, vertex

EVERY_FRAMES = 32
CANDIDATES = 10
PULSE_BEATS = 4
VOTE_WIDTH = 0.03  # The standard deviation of one vote, as a share of its period.
HISTORY_ESTIMATES = round(7 * FRAME_RATE / EVERY_FRAMES)
CHANGE_ESTIMATES = round(1 * FRAME_RATE / EVERY_FRAMES)
MEMORY_ESTIMATES = 2 * HISTORY_ESTIMATES
SAME_TEMPO_BPM = 5
HARMONIC_TOLERANCE = 0.045

TEMPO = fields(
    shortest="f8",
    longest="f8",
    prior_period="f8",
    prior_octaves="f8",
    period="f8",  # The result, or 0 while there is none.
    estimates="i8",
    doubts="i8",  # How many estimates in a row have been of another tempo.
    history=("f8", HISTORY_ESTIMATES),  # The latest results, in a ring buffer.
    candidates=("f8", CANDIDATES),
    heights=("f8", CANDIDATES),
    peaks=("f8", CANDIDATES),
    variances=("f8", CANDIDATES),
    votes=("f4", PERIODS),
)


@kernel
def estimate_tempo(tempo: Record, saliences: Floats, curve: Record, first: int, now: int) -> None:
    """Update `tempo.period` from a stretch of the onset strength, and its autocorrelation."""
    count = find_candidates(tempo, saliences)
    if count:
        vote(tempo, best_candidate(tempo, count, curve, first, now))
        settle(tempo, most_voted(tempo))


@kernel
def top_of(values: Floats) -> int:
    top = 0
    for n in range(len(values)):
        if values[n] > values[top]:
            top = n
    return top


@kernel
def find_candidates(tempo: Record, saliences: Floats) -> int:
    """List the periods of the highest peaks within the range, and return how many there are."""
    count = 0
    for lag in range(int(STEPS * tempo.shortest), int(STEPS * tempo.longest) + 2):
        before, height, after = saliences[lag - 1], saliences[lag], saliences[lag + 1]
        if height > 0 and before < height >= after:
            place = count if count < CANDIDATES else tempo.heights.argmin()
            if place == count or height > tempo.heights[place]:
                tempo.candidates[place] = (lag + vertex(before, height, after)) / STEPS
                tempo.heights[place], count = height, min(count + 1, CANDIDATES)
    return count


@kernel
def pulse_fit(curve: Record, period: float, first: int, now: int) -> tuple[float, float]:
    """The peak and the variance, over all phases, of the correlation with an ideal rhythm.

    The rhythm has pulses on the beat, and weaker ones every one and a half and every two beats.
    """
    phases = math.ceil(period)
    peak = total = squares = 0.0
    for phase in range(phases):
        fit = 0.0
        for spacing, weight in ((1.0, 1.0), (1.5, 0.5), (2.0, 0.5)):
            for beat in range(PULSE_BEATS):
                frame = now - phase - int(beat * spacing * period + 0.5)
                fit += weight * value_at(curve, frame) if frame >= first else 0.0
        peak, total, squares = max(peak, fit), total + fit, squares + fit * fit
    return peak, squares / phases - (total / phases) ** 2


@kernel
def best_candidate(tempo: Record, count: int, curve: Record, first: int, now: int) -> float:
    peaks = variances = 1e-9
    for n in range(count):
        tempo.peaks[n], tempo.variances[n] = pulse_fit(curve, tempo.candidates[n], first, now)
        peaks, variances = peaks + tempo.peaks[n], variances + tempo.variances[n]
    best, best_score = 0, 0.0
    for n in range(count):
        octaves = math.log2(tempo.candidates[n] / tempo.prior_period)
        score = tempo.peaks[n] / peaks + tempo.variances[n] / variances
        score *= math.exp(-0.5 * (octaves / tempo.prior_octaves) ** 2)
        if score > best_score:
            best, best_score = n, score
    return float(tempo.candidates[best])


@kernel
def vote(tempo: Record, period: float) -> None:
    """Add a Gaussian around one estimate to the accumulator, in which old estimates decay."""
    tempo.estimates += 1
    for lag in range(PERIODS):
        distance = (lag - period) / (VOTE_WIDTH * period)
        faded = tempo.votes[lag] * (1 - 1 / MEMORY_ESTIMATES) if tempo.votes[lag] > 1e-9 else 0.0
        tempo.votes[lag] = faded + (math.exp(-0.5 * distance**2) if abs(distance) < 4 else 0.0)


@kernel
def most_voted(tempo: Record) -> float:
    votes = tempo.votes
    lag = top_of(votes)
    period = lag + vertex(votes[lag - 1], votes[lag], votes[lag + 1])
    return float(min(max(period, tempo.shortest), tempo.longest))


@kernel
def settle(tempo: Record, period: float) -> None:
    """Keep to the mean of the last 7 s, unless a tempo that is no harmonic of it lasts for 1 s."""
    usual, settled = max(tempo.history.mean(), 1.0), tempo.estimates > HISTORY_ESTIMATES
    differs = 60 * FRAME_RATE * abs(1 / period - 1 / usual) > SAME_TEMPO_BPM
    ratio = max(period / usual, usual / period)
    harmonic = ratio > 1.5 and abs(ratio / round(ratio) - 1) < HARMONIC_TOLERANCE
    tempo.doubts = tempo.doubts + 1 if differs and not harmonic else 0
    if differs and settled and tempo.doubts < CHANGE_ESTIMATES:
        period = usual
    elif differs:
        tempo.history.fill(period)
        tempo.doubts = 0
    tempo.period = tempo.history[tempo.estimates % HISTORY_ESTIMATES] = period
