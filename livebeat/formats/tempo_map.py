"""A MIDI file whose beats and bar lines fall on those of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path

import mido

from livebeat.files.result_files import replacing
from livebeat.timeline import Beat
from livebeat.values.time_signature import TimeSignature

TICKS_PER_QUARTER = 480
_CLOCKS_PER_QUARTER = 24
_SHORTEST_SECONDS = 0.1
"""DAWs refuse far faster tempos, so a first beat earlier than this is put at 0."""
_LONGEST_BAR = 16
_DRUM_CHANNEL = 9
_ONE_NOTE, _BEAT_NOTE = 76, 77  # General MIDI's wood blocks.


@dataclass(frozen=True)
class _MapBeat:
    microseconds: int
    position: int = 0
    """The place in the bar, from 1. It is 0 for a beat that fills a lead-in or a gap."""


def save_tempo_map(path: Path, beats: Sequence[Beat], beats_per_bar: int | None = None) -> None:
    """Time 0 is the start of the audio. Every beat has a note too, for the DAW to play.

    A beat is a quarter note, unless `beats_per_bar` was given as a signature such as 6/8.
    """
    grid, signature = _filled(beats), TimeSignature.of(beats_per_bar)
    meters = _meters(grid, usual=int(signature))
    ticks = round(TICKS_PER_QUARTER * signature.quarters_per_beat)
    tempos, notes = mido.MidiTrack(), mido.MidiTrack()
    rest = 0
    for n, (beat, following) in enumerate(pairwise(grid)):
        tempo = round((following.microseconds - beat.microseconds) / signature.quarters_per_beat)
        tempos.append(mido.MetaMessage("set_tempo", tempo=tempo, time=ticks if n else 0))
        if n in meters:
            tempos.append(_signature_event(meters[n], signature))
        if beat.position:
            note = _ONE_NOTE if beat.position == 1 else _BEAT_NOTE
            on = mido.Message("note_on", channel=_DRUM_CHANNEL, note=note, velocity=100, time=rest)
            notes += [on, on.copy(velocity=0, time=ticks // 4)]
            rest = -(ticks // 4)
        rest += ticks
    with replacing(path) as scratch:
        mido.MidiFile(ticks_per_beat=TICKS_PER_QUARTER, tracks=[tempos, notes]).save(scratch)


def _signature_event(beats: int, signature: TimeSignature) -> mido.MetaMessage:
    return mido.MetaMessage(
        "time_signature",
        numerator=beats * signature.notes_per_beat,
        denominator=signature.note_value,
        clocks_per_click=round(_CLOCKS_PER_QUARTER * signature.quarters_per_beat),
    )


def _filled(beats: Sequence[Beat]) -> list[_MapBeat]:
    """The beats, with gaps filled at about their tempo, and one more to end the last."""
    grid, last = [_MapBeat(0)], 0.0
    for beat in beats:
        gap = beat.time - last
        if gap < _SHORTEST_SECONDS:
            grid[-1] = _MapBeat(grid[-1].microseconds, beat.position)
            continue
        count = max(round(gap * beat.bpm / 60), 1)
        grid += [_MapBeat(round(1e6 * (last + gap * n / count))) for n in range(1, count)]
        grid.append(_MapBeat(round(1e6 * beat.time), beat.position))
        last = beat.time
    return [*grid, _MapBeat(round(1e6 * (last + 60 / (beats[-1].bpm if beats else 120))))]


def _meters(grid: list[_MapBeat], usual: int) -> dict[int, int]:
    """The beats per bar, from each beat at which that changes."""
    ones = sorted({0, *(n for n, beat in enumerate(grid) if beat.position == 1)})
    lengths = {}
    for start, end in pairwise(ones):
        lengths[start] = end - start
        if end - start > _LONGEST_BAR:  # A gap: one odd bar, then usual bars.
            played = sum(1 for _ in takewhile(lambda each: each.position, grid[start:end]))
            lengths[start] = max(played, usual) + (end - start - max(played, usual)) % usual
            lengths[start + lengths[start]] = usual
    changes = pairwise([(0, 0), *(lengths or {0: usual}).items()])
    return {start: length for (_, before), (start, length) in changes if length != before}
