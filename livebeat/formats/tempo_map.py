"""A MIDI file whose quarter notes and bar lines fall on the beats of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path

import mido

from livebeat.files.result_files import replacing
from livebeat.timeline import Beat

TICKS = 480
_SHORTEST_SECONDS = 0.1
"""DAWs refuse far faster tempos, so a first beat earlier than this is put at 0."""
_LONGEST_BAR = 16
_DRUM_CHANNEL = 9
_ONE_NOTE, _BEAT_NOTE = 76, 77  # General MIDI's wood blocks.


@dataclass(frozen=True)
class _Quarter:
    microseconds: int
    position: int = 0
    """The place in the bar, from 1. It is 0 for a quarter that fills a lead-in or a gap."""


def save_tempo_map(path: Path, beats: Sequence[Beat]) -> None:
    """Time 0 is the start of the audio. Every beat has a note too, for the DAW to play."""
    quarters = _quarters(beats)
    meters = _meters(quarters)
    tempos, notes = mido.MidiTrack(), mido.MidiTrack()
    rest = 0
    for n, (quarter, following) in enumerate(pairwise(quarters)):
        tempo = following.microseconds - quarter.microseconds
        tempos.append(mido.MetaMessage("set_tempo", tempo=tempo, time=TICKS if n else 0))
        if n in meters:
            tempos.append(mido.MetaMessage("time_signature", numerator=meters[n], denominator=4))
        if quarter.position:
            note = _ONE_NOTE if quarter.position == 1 else _BEAT_NOTE
            on = mido.Message("note_on", channel=_DRUM_CHANNEL, note=note, velocity=100, time=rest)
            notes += [on, on.copy(velocity=0, time=TICKS // 4)]
            rest = -(TICKS // 4)
        rest += TICKS
    with replacing(path) as scratch:
        mido.MidiFile(ticks_per_beat=TICKS, tracks=[tempos, notes]).save(scratch)


def _quarters(beats: Sequence[Beat]) -> list[_Quarter]:
    """The beats, with gaps filled at about their tempo, and one more to end the last."""
    quarters, last = [_Quarter(0)], 0.0
    for beat in beats:
        gap = beat.time - last
        if gap < _SHORTEST_SECONDS:
            quarters[-1] = _Quarter(quarters[-1].microseconds, beat.position)
            continue
        count = max(round(gap * beat.bpm / 60), 1)
        quarters += [_Quarter(round(1e6 * (last + gap * n / count))) for n in range(1, count)]
        quarters.append(_Quarter(round(1e6 * beat.time), beat.position))
        last = beat.time
    return [*quarters, _Quarter(round(1e6 * (last + 60 / (beats[-1].bpm if beats else 120))))]


def _meters(quarters: list[_Quarter]) -> dict[int, int]:
    """The beats per bar, from each quarter at which that changes."""
    ones = sorted({0, *(n for n, quarter in enumerate(quarters) if quarter.position == 1)})
    lengths = {}
    for start, end in pairwise(ones):
        lengths[start] = end - start
        if end - start > _LONGEST_BAR:  # A gap: one odd bar, then bars of four.
            played = sum(1 for _ in takewhile(lambda each: each.position, quarters[start:end]))
            lengths[start] = max(played, 4) + (end - start - max(played, 4)) % 4
            lengths[start + lengths[start]] = 4
    changes = pairwise([(0, 0), *(lengths or {0: 4}).items()])
    return {start: length for (_, before), (start, length) in changes if length != before}
