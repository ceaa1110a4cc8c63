"""Checks an arranged song's written beat and bar lines against what its notes do.

A transcriber may write a song at half or double its felt tempo, write a slow 12/8 as a quick
waltz, or start it off the bar line.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats
from scripts.training.midi_scores import (
    CHANNEL,
    DRUMS,
    LEAD,
    LENGTH,
    PITCH,
    START,
    Score,
    midi_files,
    read_midi,
    snares,
    weight_at,
)

BPM_RANGE = (48, 220)
CHORD_MARGIN = 1.05
"""A bar line is doubted if chords change this much more on another beat."""


def checked_scores(paths: list[Path]) -> Iterator[Score]:
    """The usable pieces among the files. Prints how many were recounted, doubted or dropped."""
    verdicts = Counter[str]()
    for name, data in midi_files(paths):
        written = read_midi(name, data)
        if not (written and (score := felt(written))):
            verdicts["dropped"] += 1
            continue
        verdicts["kept"] += 1
        verdicts["recounted"] += score.bpm != written.bpm
        if score.meter and not bar_lines_hold(score):
            score = replace(score, meter=0)
        verdicts["without bar lines"] += not score.meter
        yield score
    print(dict(verdicts), flush=True)


def felt(score: Score) -> Score | None:
    """Count a piece as a listener would, or give None if its grid says little about that."""
    on = weight_at(score.notes, 1, 0)
    others = max(weight_at(score.notes, 1, phase / 12) for phase in range(2, 11))
    if len(score.notes) < 200 or score.beats < 40 or on < 0.2 or on < others:
        return None
    snare, bpm = snares(score), score.bpm
    triplets = weight_at(score.notes, 1, 1 / 3) + weight_at(score.notes, 1, 2 / 3) > 0.3
    if score.meter == 3:
        if bpm > 145 and weight_at(snare, 6, 3) > 0.55:
            score = score.counted_in(3, 2)
        elif bpm > 215 or (bpm > 145 and weight_at(snare, 6, 0) > 0.55):
            score = score.counted_in(3, 0)
    elif bpm > 220 or (bpm > 115 and weight_at(snare, 4, 2) > 0.55):
        score = score.counted_in(2, 2 if weight_at(snare, 4, 2) > 0.55 else 0)
    elif bpm < BPM_RANGE[0] and triplets:
        score = score.counted_in(1 / 3, 3)
    elif bpm < BPM_RANGE[0] or (bpm < 98 and weight_at(snare, 1, 0.5) > 0.6):
        score = score.counted_in(0.5, 4)
    return score if BPM_RANGE[0] <= score.bpm <= BPM_RANGE[1] else None


def bar_lines_hold(score: Score) -> bool:
    """Whether chords change most on the written one, and any backbeat is on two and four."""
    snare = snares(score)
    if score.meter != 3 and weight_at(snare, 2, 0) > weight_at(snare, 2, 1) + 0.3:
        return False
    changes = _chord_changes(score)
    by_position = [changes[position :: score.meter].mean() for position in range(score.meter)]
    return bool(max(by_position[1:]) <= CHORD_MARGIN * by_position[0])


def _chord_changes(score: Score) -> Floats:
    """For each beat, how unlike the accompaniment's pitch classes are before it and after it."""
    notes = score.notes[~np.isin(score.notes[:, CHANNEL], (DRUMS, LEAD))]
    starts, ends = notes[:, START], notes[:, START] + notes[:, LENGTH].clip(0.25, 4)
    chroma = np.zeros((score.beats + 8, 12))
    for later in range(5):
        beats = np.floor(starts.clip(0)).astype(int) + later
        overlaps = (np.minimum(ends, beats + 1) - np.maximum(starts, beats)).clip(0)
        np.add.at(chroma, (beats + 2, notes[:, PITCH].astype(int) % 12), overlaps)
    before, after = chroma[1:-2] + chroma[:-3] / 2, chroma[2:-1] + chroma[3:] / 2
    norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    return np.asarray((norms - (before * after).sum(axis=1)) / (norms + 1e-9))
