"""Drummers' performances tracked as notes, against the same ones played on sampled kits.

    python -m scripts.benchmarks.drum_notes GROOVE_FOLDER

The folder holds the Groove MIDI Dataset, and only performances that training never hears are used.
It needs the `training` extra, and the soundfonts of docs/training.md.
"""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path

import mido
import numpy as np

from livebeat import Tracker
from livebeat.evaluation.metrics import accuracy
from livebeat.inputs.drums.midi_file import MidiFile
from livebeat.jit.kernels import Floats
from scripts.training import clips, soundfonts
from scripts.training.midi_scores import LENGTH, PITCH, START, VELOCITY, Score, drummer_scores

KITS = ("FluidR3_GM", "MuseScore_General_Full", soundfonts.HELD_OUT)
_LEAD_IN_SECONDS = 0.5
_SHORTEST_SECONDS = 10.0
"""The first 5 s are not scored, so a shorter performance says little."""
_MEASURES = ("f_measure", "cmlt", "amlt")
_TICKS_PER_SECOND = 2000


def performance(score: Score, seconds: float) -> tuple[Floats, Floats]:
    """Its first notes with their times in seconds, and the click that the drummer heard."""
    notes = score.notes[score.notes[:, START].argsort(kind="stable")]
    notes[:, [START, LENGTH]] *= 60 / score.bpm
    notes[:, START] += _LEAD_IN_SECONDS
    notes = notes[notes[:, START] < seconds]
    return notes, np.arange(_LEAD_IN_SECONDS, notes[-1, START] + 0.05, 60 / score.bpm)


def as_midi_file(notes: Floats, path: Path) -> MidiFile:
    """Written at 120 BPM whatever its tempo, and read as `livebeat track` reads it."""
    gaps = np.diff(np.round(notes[:, START] * _TICKS_PER_SECOND), prepend=0)
    rows = np.column_stack([gaps, notes[:, PITCH], notes[:, VELOCITY].clip(1, 127)]).astype(int)
    track = [
        mido.Message("note_on", channel=9, time=gap, note=note, velocity=velocity)
        for gap, note, velocity in rows.tolist()
    ]
    mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND // 2, tracks=[track]).save(path)
    return MidiFile(path, None, {})


def scored(blocks: Iterable[Floats], sample_rate: int, beats: Floats) -> list[float]:
    tracker = Tracker(sample_rate)
    found = np.array([beat.time for block in blocks for beat in tracker.process(block)])
    scores = accuracy(beats.astype(float), found[found < beats[-1] + 0.07])
    return [100 * scores[name] for name in _MEASURES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=120, help="Of each performance, at most.")
    arguments = parser.parse_args()
    held_out = [each for each in drummer_scores(arguments.folder) if clips.is_held_out(each.name)]
    takes = [performance(score, arguments.seconds) for score in held_out]
    takes = [(notes, beats) for notes, beats in takes if beats[-1] >= _SHORTEST_SECONDS]
    if not takes:
        raise SystemExit(f"{arguments.folder} has no held-out performances. See docs/training.md.")
    minutes = sum(beats[-1] for _, beats in takes) / 60
    print(f"{len(takes)} of {len(held_out)} performances, {minutes:.0f} minutes. F / CMLt / AMLt")
    with tempfile.TemporaryDirectory() as folder:
        files = [as_midi_file(notes, Path(folder, "take.mid")) for notes, _ in takes]
    as_notes = np.array(
        [
            scored(file.blocks(), file.sample_rate, beats)
            for file, (_, beats) in zip(files, takes, strict=True)
        ]
    )
    print("As notes: {:.1f} / {:.1f} / {:.1f}".format(*as_notes.mean(axis=0)), flush=True)
    for name in KITS:
        font, rows = soundfonts.Soundfont(name), []
        for notes, beats in takes:
            audio = font.play(notes, {}, round((notes[-1, START] + 0.25) * clips.RATE))
            rows.append(scored([audio], clips.RATE, beats))
        gains = (as_notes - rows)[:, 0]
        print(
            f"Rendered with {name}:",
            "{:.1f} / {:.1f} / {:.1f}.".format(*np.mean(rows, axis=0)),
            f"Notes gain {gains.mean():+.1f} F,",
            f"with a standard error of {gains.std(ddof=1) / np.sqrt(len(gains)):.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
