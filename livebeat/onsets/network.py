"""The learned onset feature: a small causal network that hears beats, bars and the tempo.

It takes one step for every two hops. Residual dilated convolutions see the last few seconds.
Between them, lag attention layers find the lags at which the music has been repeating, and recall
what happened at and just after the matching moments. docs/training.md tells how it was trained.
"""

import math
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets import chroma
from livebeat.onsets.dense import add_response, dense, quantised, set_response
from livebeat.onsets.pitch import PITCH_HOPS

WEIGHTS_PATH = Path(__file__).with_suffix(".npz")
DELAY_HOPS = 5
"""The outputs describe the moment this many hops before the newest sample."""

BANDS = 73
LEVEL_FLOOR = np.float32(0.05)
USUAL_RATE = np.float32(1 / 48)
STEP_HOPS = 2
INPUTS = 4 * BANDS
WIDTH = 64
TAPS = 3
DILATIONS = (1, 2, 4, 8, 3, 16, 32, 6, 1)
STAGE_BLOCKS = 3
"""A lag attention layer stands between each run of this many blocks and the next."""
BLOCKS = len(DILATIONS)
STAGES = BLOCKS // STAGE_BLOCKS
ATTENTIONS = STAGES - 1
BLOCK_MEMORY = 128
_RING_MASKS = tuple(2 ** ((TAPS - 1) * each).bit_length() - 1 for each in DILATIONS)
"""Each block uses only as much of its ring as its taps span, which spares the CPU's cache."""

# A lag attention layer cuts its channels into a key, a value to recall, and a later value.
KEY = 16
LATER = 40
LATER_STEPS = 6
SHORTEST_LAG = 8
LAGS = 192
LAG_MEMORY = 256
MATCH_STEPS = 8
"""The attention is shared out anew after so many steps."""
MATCH_RATE = np.float32(1 / 12)

BAR_STATES = ((4, 1), (4, 2), (4, 3), (4, 4), (3, 1), (3, 2), (3, 3))
"""The meters and the positions in the bar that it tells apart."""
TEMPO_CLASSES = 28
SLOWEST_CLASS_BPM = 48.0
CLASSES_PER_OCTAVE = 12
# The outputs are a beat and a downbeat for each hop of a step, then the bar states, the tempo
# classes, and whether the sound is music.
FIRST_BAR_OUTPUT = 2 * STEP_HOPS
FIRST_TEMPO_OUTPUT = FIRST_BAR_OUTPUT + len(BAR_STATES)
MUSIC_OUTPUT = FIRST_TEMPO_OUTPUT + TEMPO_CLASSES
OUTPUTS = MUSIC_OUTPUT + 1

ZERO = np.float32(0)
NO_FLOOR = np.float32(-np.inf)

INPUT_STAGE = fields(level=("f4", BANDS), usual=("f4", BANDS), inputs=("f4", INPUTS))
BLOCK = fields(
    gather=dense(TAPS * WIDTH, WIDTH), mix=dense(WIDTH, WIDTH), past=("f4", (BLOCK_MEMORY, WIDTH))
)
LAG_ATTENTION = fields(
    split=dense(WIDTH, WIDTH),
    mix=dense(WIDTH, WIDTH),
    lag_bias=("f4", LAGS),
    lag_code=("f4", (KEY - 1, LAGS)),
    # Rows that are a power of two apart would all compete for the same places in the CPU's cache.
    past=("f4", (WIDTH, 2 * LAG_MEMORY + 16)),
    recent=("f4", LAGS),  # How well the keys match at each lag, added up over a few steps.
    match=("f4", LAGS),  # The running mean of that.
    weights=("f4", LAGS),
    summary=("f4", KEY),  # How sure the weights are, and which lags they point to.
)
SUMMED_LEVELS = BANDS + len(chroma.FLOORS) * chroma.CLASSES
CONTEXT = fields(
    bar=("f4", len(BAR_STATES)),  # The probability of each, for the latest beat.
    tempo=("f4", TEMPO_CLASSES),
    music="f4",  # The probability that this is music, with a beat or not, and not speech or noise.
    level_sums=("f8", SUMMED_LEVELS),  # Of the log bands, then bass and treble pitch classes.
)
KEPT_CONTEXTS = 512
NETWORK = fields(
    entry=dense(INPUTS, WIDTH),
    chords=dense(chroma.PROFILES * chroma.CLASSES, chroma.FILTERS),
    harmony=dense(chroma.FILTERS, WIDTH),
    blocks=(BLOCK, BLOCKS),
    attentions=(LAG_ATTENTION, ATTENTIONS),
    head=dense(WIDTH, WIDTH),
    exit=dense(WIDTH, OUTPUTS),
    logits=("f4", OUTPUTS),
    stream=("f4", WIDTH),
    hidden=("f4", WIDTH),
    taps=("f4", TAPS * WIDTH),
    stage=INPUT_STAGE,
    chroma=chroma.CHROMA,
    hop="i8",
    level_sums=("f8", SUMMED_LEVELS),
    beat="f8",
    downbeat="f8",
    context=(CONTEXT, KEPT_CONTEXTS),  # A ring, with one for every `PITCH_HOPS` hops.
)


def load(state: Record, path: Path = WEIGHTS_PATH) -> None:
    """Fill in the weights. Each array is named by its place, such as `blocks.0.mix.bias`."""
    with np.load(path, allow_pickle=False) as arrays:
        for name in arrays.files:
            layer, (*path_parts, field) = state, name.split(".")
            for part in path_parts:
                layer = layer[int(part) if part.isdigit() else part]
            if field == "weight":
                layer["weight"], layer["scale"] = quantised(arrays[name])
            else:
                layer[field] = arrays[name]


@kernel
def update_inputs(stage: Record, bands: Floats, hop: int) -> None:
    """Set the inputs: each hop's rises, the log levels, and how far those are above the usual."""
    rises = stage.inputs[hop % STEP_HOPS * BANDS :]
    for band in range(BANDS):
        level = math.log(np.float32(1) + bands[band] / LEVEL_FLOOR)
        rises[band] = np.float32(2) * max(level - stage.level[band], ZERO)
        stage.inputs[2 * BANDS + band] = np.float32(0.5) * level
        stage.inputs[3 * BANDS + band] = max(level - stage.usual[band], ZERO)
        stage.level[band] = level
        stage.usual[band] = _settled(stage.usual[band] + USUAL_RATE * (level - stage.usual[band]))


@kernel
def _settled(value: np.float32) -> np.float32:
    """Stop a decay before it reaches the denormal numbers, which are slow."""
    return value if abs(value) > np.float32(1e-12) else ZERO


@kernel
def _convolve(state: Record, block: Record, dilation: int, mask: int, step: int) -> None:
    for n in range(WIDTH):
        block.past[step & mask, n] = state.stream[n]
    for tap in range(TAPS):
        then = (step - (TAPS - 1 - tap) * dilation) & mask
        for n in range(WIDTH):
            state.taps[tap * WIDTH + n] = block.past[then, n]
    set_response(block.gather, state.taps, state.hidden, ZERO)
    add_response(block.mix, state.hidden, state.stream)


@kernel
def _attend(layer: Record) -> None:
    """Share the attention among the lags, by how well the keys have matched at each of late."""
    match, weights, total = layer.match, layer.weights, ZERO
    for lag in range(LAGS):
        change = layer.recent[lag] / np.float32(MATCH_STEPS) - match[lag]
        match[lag], layer.recent[lag] = _settled(match[lag] + MATCH_RATE * change), ZERO
    for lag in range(LAGS):
        weights[lag] = math.exp(match[lag] + layer.lag_bias[lag])  # A match is at most KEY.
        total += weights[lag]
    for lag in range(LAGS):
        weights[lag] /= total
    layer.summary[0] = math.sqrt(_attended(layer, weights))
    for n in range(1, KEY):
        layer.summary[n] = _attended(layer, layer.lag_code[n - 1])


@kernel
def _attended(layer: Record, values: Floats) -> np.float32:
    total = ZERO
    for lag in range(LAGS):
        total += layer.weights[lag] * values[lag]
    return total


@kernel
def _recall(state: Record, layer: Record, step: int) -> None:
    hidden, newest = state.hidden, -step % LAG_MEMORY
    set_response(layer.split, state.stream, hidden, NO_FLOOR)
    for n in range(WIDTH):
        value = math.tanh(hidden[n]) if n < KEY else hidden[n]
        # The ring is written twice, so that the lags are one straight run.
        layer.past[n, newest] = layer.past[n, newest + LAG_MEMORY] = value
    if step % MATCH_STEPS == 0:
        _attend(layer)
    for n in range(KEY):
        key, past = layer.past[n, newest], layer.past[n, newest + SHORTEST_LAG :]
        for lag in range(LAGS):
            layer.recent[lag] += key * past[lag]
        hidden[n] = layer.summary[n]
    for n in range(KEY, WIDTH):
        first = newest + SHORTEST_LAG - (LATER_STEPS if n >= LATER else 0)
        hidden[n] = _attended(layer, layer.past[n, first:])
    add_response(layer.mix, hidden, state.stream)


@kernel
def set_logits(state: Record) -> None:
    set_response(state.head, state.stream, state.hidden, ZERO)
    for n in range(WIDTH):
        state.hidden[n] += state.stream[n]
    set_response(state.exit, state.hidden, state.logits, NO_FLOOR)


@kernel
def softmax(logits: Floats, first: int, out: Floats) -> None:
    top, total = logits[first], ZERO
    for n in range(len(out)):
        top = max(top, logits[first + n])
    for n in range(len(out)):
        out[n] = math.exp(max(logits[first + n] - top, np.float32(-30)))
        total += out[n]
    for n in range(len(out)):
        out[n] /= total


@kernel
def _sigmoid(logit: float) -> float:
    return 0.5 + 0.5 * math.tanh(0.5 * logit)


@kernel
def take_hop(state: Record, bands: Floats, notes: Floats) -> None:
    """Take in one hop. If it completes a step, set `stream` to the first stage's input."""
    update_inputs(state.stage, bands, state.hop)
    state.hop += 1
    if state.hop % PITCH_HOPS == 0:
        chroma.update_profiles(state.chroma, notes)
        chroma.apply_filters(state.chords, state.chroma)
    if state.hop % STEP_HOPS == 0:
        set_response(state.entry, state.stage.inputs, state.stream, ZERO)
        add_response(state.harmony, state.chroma.responses, state.stream)


@kernel
def run_stage(state: Record, stage: int, step: int) -> None:
    """Pass `stream` through a lag attention layer, unless this is stage 0, and through blocks."""
    if stage:
        _recall(state, state.attentions[stage - 1], step)
    for n in range(stage * STAGE_BLOCKS, (stage + 1) * STAGE_BLOCKS):
        _convolve(state, state.blocks[n], DILATIONS[n], _RING_MASKS[n], step)


@kernel
def run_network(state: Record, bands: Floats, notes: Floats) -> None:
    """Take in one hop's band magnitudes and the newest semitones, and set the outputs.

    `beat` and `downbeat` are new at every hop, and there is a new `context` at every fourth.
    """
    take_hop(state, bands, notes)
    step, part = state.hop // STEP_HOPS - 1, state.hop % STEP_HOPS
    if part == 0:
        for stage in range(STAGES):
            run_stage(state, stage, step)
        set_logits(state)
        for band in range(BANDS):
            state.level_sums[band] += state.stage.level[band]
    if state.hop % PITCH_HOPS == 0:
        context = state.context[state.hop // PITCH_HOPS % KEPT_CONTEXTS]
        softmax(state.logits, FIRST_BAR_OUTPUT, context.bar)
        softmax(state.logits, FIRST_TEMPO_OUTPUT, context.tempo)
        context.music = _sigmoid(state.logits[MUSIC_OUTPUT])
        for n in range(chroma.CLASSES):
            state.level_sums[BANDS + n] += state.chroma.newest[0, n]
            state.level_sums[BANDS + chroma.CLASSES + n] += state.chroma.newest[1, n]
        for n in range(SUMMED_LEVELS):
            context.level_sums[n] = state.level_sums[n]
    if step >= 0:
        state.beat = _sigmoid(state.logits[2 * part])
        state.downbeat = state.beat * _sigmoid(state.logits[2 * part + 1])
