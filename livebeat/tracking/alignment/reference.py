"""A rehearsal, laid out for the aligner's kernels.

Its cells are the rehearsal's frames, and after them one more bar, the groove. That is the mean of
all the bars' onsets, with no harmony. It stands for whatever was never rehearsed, such as a solo.
"""

import numpy as np

from livebeat.jit.kernels import Floats, Records, fields, plain, records
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Rehearsal
from livebeat.tracking.alignment.features import BAND_ONSETS, PITCHED_COUNT

BLOCK_CELLS = 64
UNIT = 4096
"""A feature of 1 is stored as this whole number."""
JUMP_CELLS = 8
"""The form may change within so many cells after a bar line."""
LONGEST_STEP = 2
"""The most cells that the place moves on in a frame."""
COARSE_FRAMES = 6
_SHORTEST_GROOVE, _LONGEST_GROOVE = JUMP_CELLS, 512

FINE_BLOCK = fields(features=("i2", (FEATURE_COUNT, BLOCK_CELLS)))
COARSE_BLOCK = fields(features=("i2", (PITCHED_COUNT, BLOCK_CELLS)))


class Reference:
    """It never changes, so several trackers may share it."""

    def __init__(self, rehearsal: Rehearsal) -> None:
        self.rehearsal = rehearsal
        self.frame_rate = rate = rehearsal.analysis.frame_rate
        self.meter = rehearsal.beats_per_bar
        self.period_frames = 60 / rehearsal.bpm * rate
        features = rehearsal.analysis.features.astype(np.float32)
        # Frame n ends at n + 1 frames. One more beat marks the end of the last.
        beats = rehearsal.times * rate - 1
        beats = np.append(beats, beats[-1] + self.period_frames)
        last_bar_is_whole = rehearsal.positions[-1] == rehearsal.meters[-1]
        lines = beats[np.append(rehearsal.positions == 1, last_bar_is_whole)]
        song_cells = max(len(features), round(beats[-1]), 0) + JUMP_CELLS
        features = np.pad(features, ((0, song_cells - len(features)), (0, 0)))
        groove = _groove(features, lines, round(self.meter * self.period_frames))

        self.first_beat_cell = max(round(beats[0]), 0)
        self.line_cells = lines.round().clip(0).astype(np.int64)
        """Where each bar begins, from bar 1, and where the last whole one ends."""
        self.groove_start = song_cells + LONGEST_STEP
        """The cells just before it are empty, so that the song's end does not run into it."""
        self.cells = self.groove_start + len(groove)
        self.blocks = _in_blocks(
            np.vstack([features, np.zeros((LONGEST_STEP, FEATURE_COUNT), "f4"), groove]), FINE_BLOCK
        )
        self.coarse_blocks = _in_blocks(coarse_frames(features), COARSE_BLOCK)
        self.beat_of_cell = np.concatenate(
            [
                np.interp(np.arange(self.groove_start), beats, np.arange(len(beats)), -1, -1),
                len(beats) + 1 + np.arange(len(groove)) * self.meter / len(groove),
            ]
        ).astype(np.float32)
        """Counted from the rehearsal's first beat, or -1 outside its beats. See `positions`."""
        looped = np.arange(-1, self.meter + 1) % self.meter + 1
        self.positions = np.concatenate([rehearsal.positions, [0], looped])
        """Of the rehearsal's beats, 0 for its end, and the groove's with one more on each side."""

    def cell_of(self, bar: int) -> int:
        """Where a bar begins. One that the rehearsal lacks is taken to its nearest bar line."""
        return int(self.line_cells[min(max(bar - 1, 0), len(self.line_cells) - 1)])


def coarse_frames(frames: Floats) -> Floats:
    """The mean harmony of every `COARSE_FRAMES` frames, with a length of up to 1."""
    whole = frames[: len(frames) // COARSE_FRAMES * COARSE_FRAMES, :PITCHED_COUNT]
    means = whole.reshape(-1, COARSE_FRAMES, PITCHED_COUNT).sum(axis=1) / np.float32(COARSE_FRAMES)
    return np.asarray(means / np.sqrt((means * means).sum(axis=1, keepdims=True) + np.float32(0.1)))


def _groove(features: Floats, lines: Floats, cells: int) -> Floats:
    cells = min(max(cells, _SHORTEST_GROOVE), _LONGEST_GROOVE)
    groove = np.zeros((cells, FEATURE_COUNT), np.float32)
    if len(lines) > 1:
        frames = lines[:-1, None] + np.diff(lines)[:, None] * np.arange(cells) / cells
        onsets = features[:, BAND_ONSETS].take(frames.round().astype(int), axis=0, mode="clip")
        groove[:, BAND_ONSETS] = onsets.mean(axis=0)
    return groove


def _in_blocks(frames: Floats, layout: np.dtype[np.void]) -> Records:
    count = -(-len(frames) // BLOCK_CELLS)
    whole = np.zeros((count * BLOCK_CELLS, frames.shape[1]), np.int16)
    whole[: len(frames)] = frames.clip(-4, 4) * UNIT
    blocks = plain(records(layout, count))
    blocks["features"] = whole.reshape(count, BLOCK_CELLS, -1).transpose(0, 2, 1)
    return blocks
