"""Pieces as notes on a grid of beats, and reading them from MIDI files."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import symusic

from livebeat.jit.kernels import Floats

START, LENGTH, CHANNEL, PITCH, VELOCITY = range(5)
DRUMS, LEAD = 9, 15
"""Channels. The lead may be sung."""
SNARES = (37, 38, 39, 40)
_VOLUME, _EXPRESSION, _SUSTAIN = 7, 11, 64
_SIGNATURES = {
    (2, 4): (1, 2),
    (3, 4): (1, 3),
    (4, 4): (1, 4),
    (2, 2): (1, 4),
    (6, 4): (1, 3),
    (3, 8): (0.5, 3),
    (6, 8): (1.5, 2),
    (9, 8): (1.5, 3),
    (12, 8): (1.5, 4),
}
"""Quarter notes in a beat, and beats in a bar."""


@dataclass
class Score:
    name: str
    notes: Floats
    """One row a note, with times in beats. Beat 0 is a downbeat."""
    programs: dict[int, int]
    meter: int
    """Beats in a bar, or 0 if the bar lines cannot be trusted."""
    bpm: float

    @property
    def beats(self) -> int:
        return int(self.notes[:, START].max()) + 1

    def counted_in(self, beats: float, meter: int) -> "Score":
        """The same music with a beat of so many of the present beats."""
        notes = self.notes / np.array([beats, beats, 1, 1, 1])
        return replace(self, notes=notes, bpm=self.bpm / beats, meter=meter)


def read_midi(name: str, data: bytes, signature: tuple[int, int] | None = None) -> Score | None:
    """The longest stretch in one time signature, at the tempo that most of its notes have.

    None if the file is damaged, or its signature is one that the network is not taught.
    """
    try:
        midi = symusic.Score.from_midi(data, ttype="quarter")
    except (RuntimeError, ValueError):
        return None
    notes, programs = _notes_of(midi.tracks)
    changes = [(0.0, (4, 4))]
    for each in midi.time_signatures:
        changes.append((each.time, (each.numerator, each.denominator)))
    ends = [*(start for start, _ in changes[1:]), float(midi.end())]
    (start, written), end = max(zip(changes, ends, strict=True), key=lambda x: x[1] - x[0][0])
    notes = notes[(notes[:, START] > start - 0.1) & (notes[:, START] < end - 0.1)]
    counting = _SIGNATURES.get(signature or written)
    if len(notes) < 32 or not counting:
        return None
    tempos = midi.tempos.numpy()
    bpm = np.median(_value_at(tempos["time"], 6e7 / tempos["mspq"], notes[:, START], 120))
    notes[:, START] -= start
    return Score(name, notes, programs, 0, float(bpm)).counted_in(*counting)


def _value_at(times: Floats, values: Floats, moments: Floats, default: float) -> Floats:
    return np.append(default, values)[np.searchsorted(times, moments + 0.02)]


def _notes_of(tracks: list[Any]) -> tuple[Floats, dict[int, int]]:
    """The drums and the 15 busiest other tracks, with the likeliest melody on `LEAD`."""
    pitched = sorted((each for each in tracks if not each.is_drum), key=lambda x: -len(x.notes))
    pitched = [track for track in pitched[:15] if len(track.notes)]
    lead = max(pitched, key=_melody_score, default=None)
    free = [channel for channel in range(15) if channel != DRUMS]
    rows, programs = [_played(track, DRUMS) for track in tracks if track.is_drum], {}
    for track in pitched:
        if track is lead and _melody_score(track):
            channel = LEAD
        elif free:
            channel = free.pop(0)
        else:
            continue
        rows.append(_played(track, channel))
        programs[channel] = track.program
    return np.vstack([np.zeros((0, 5)), *rows]), programs


def _played(track: Any, channel: int) -> Floats:
    """A track's notes, with its volume in their velocities and its pedal in their lengths."""
    notes, controls = track.notes.numpy(), track.controls.numpy()
    starts, ends = notes["time"], notes["time"] + notes["duration"]

    def control(number: int, moments: Floats, default: float) -> Floats:
        chosen = controls["number"] == number
        return _value_at(controls["time"][chosen], controls["value"][chosen], moments, default)

    gains = control(_VOLUME, starts, 100) / 100 * control(_EXPRESSION, starts + 0.2, 127) / 127
    lifts = controls["time"][(controls["number"] == _SUSTAIN) & (controls["value"] < 64)]
    lifted = np.minimum(np.append(lifts, np.inf)[np.searchsorted(lifts, ends)], ends + 4)
    ends = np.where(control(_SUSTAIN, ends, 0) >= 64, lifted, ends)
    velocities = notes["velocity"] * gains.clip(0.4) ** 0.8
    channels = np.full(len(starts), channel)
    return np.column_stack([starts, ends - starts, channels, notes["pitch"], velocities])


def _melody_score(track: Any) -> float:
    """Above 0 for one line in a singer's range, and higher the less even and the louder it is."""
    notes = track.notes.numpy()
    gaps = np.diff(notes["time"])
    if len(gaps) < 60 or np.mean(gaps < 0.08) > 0.25 or not 53 < np.median(notes["pitch"]) < 86:
        return 0.0
    named = re.search("melod|voc|voice|voix|sing|canto|gesang", track.name, re.IGNORECASE)
    uneven = np.mean(abs(np.diff(gaps)) > 0.15)
    return float((3 if named else 1) * uneven * min(len(gaps), 300) * notes["velocity"].mean())


def weight_at(notes: Floats, period: float, phase: float) -> float:
    """The share of the notes' velocity that falls on one place in a cycle of beats."""
    near = abs((notes[:, START] - phase + period / 2) % period - period / 2) < 0.08
    return float(notes[near, VELOCITY].sum() / (notes[:, VELOCITY].sum() + 1))


def snares(score: Score) -> Floats:
    notes = score.notes
    return np.asarray(notes[(notes[:, CHANNEL] == DRUMS) & np.isin(notes[:, PITCH], SNARES)])


def midi_files(paths: list[Path]) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of each MIDI file, and of each one inside a Doom archive."""
    for path in paths:
        data = path.read_bytes()
        yield from _lumps(data) if path.suffix == ".wad" else [(path.stem, data)]


def _lumps(wad: bytes) -> Iterator[tuple[str, bytes]]:
    count, start = struct.unpack_from("<ii", wad, 4)
    for offset, size, name in struct.iter_unpack("<ii8s", wad[start : start + 16 * count]):
        if size and wad.startswith(b"MThd", offset):
            yield name.rstrip(b"\0").decode(), wad[offset : offset + size]


def drummer_scores(folder: Path) -> Iterator[Score]:
    """The Groove MIDI Dataset, whose beats are the click that the drummers heard."""
    hats = {22: 42, 26: 46, 58: 43}  # Where the recording kit differs from General MIDI.
    for path in sorted(folder.rglob("*_beat_[34]-4.mid")):
        # Several drummers play each of the numbered grooves, and all go to one side of the split.
        groove = re.search(r"groove\d+", path.stem)
        score = read_midi(groove[0] if groove else path.stem, path.read_bytes())
        if score and score.beats >= 16 and 55 <= score.bpm <= 220:
            score.notes[:, PITCH] = [hats.get(int(each), each) for each in score.notes[:, PITCH]]
            score.notes[:, CHANNEL] = DRUMS
            yield score
