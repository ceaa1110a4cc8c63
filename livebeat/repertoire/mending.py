"""What a song's keys ask of its rehearsal: the tempo and meter to count it in, and the one."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from livebeat.repertoire.rehearsal import FEWEST_BEATS, Rehearsal
from livebeat.repertoire.songs import DAW_QUARTERS, Song
from livebeat.values.time_signature import TimeSignature
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM, short_repr

_SAME_LEVEL = math.sqrt(2)
"""Tempos within this factor are one count played faster or slower. At 3:2 it is another count."""
_SEARCHED = 1.3
"""The tempos that are considered lie within this factor of the song's."""
_RANGE_MARGIN = 1.1
_METER_SHARE = 0.25
"""A song that changes meter is in each meter that this share of its bars have."""


def tracking_options(song: Song) -> dict[str, Any]:
    """The tracker's options that make it count as the song's keys say."""
    options: dict[str, Any] = {}
    if song.bpm:
        low, high = round(song.bpm / _SEARCHED), round(song.bpm * _SEARCHED)
        options["bpm_range"] = max(low, SLOWEST_BPM), min(high, FASTEST_BPM)
    elif song.bpm_range:
        options["bpm_range"] = song.bpm_range
    if song.beats_per_bar:
        options["beats_per_bar"] = int(song.beats_per_bar)
    return options


def has_tempo_of(song: Song, rehearsal: Rehearsal) -> bool:
    """Whether the rehearsal is counted at the metrical level that the song gives, if any."""
    if song.bpm:
        return 1 / _SAME_LEVEL < rehearsal.bpm / song.bpm < _SAME_LEVEL
    low, high = song.bpm_range or (0, math.inf)
    return low / _RANGE_MARGIN <= rehearsal.bpm <= high * _RANGE_MARGIN


def has_meter_of(song: Song, rehearsal: Rehearsal) -> bool:
    meter = song.beats_per_bar
    return not meter or float(np.mean(rehearsal.meters[1:] == meter)) >= _METER_SHARE


def with_one_moved(song: Song, rehearsal: Rehearsal) -> Rehearsal:
    """The rehearsal with its bar lines moved by the song's `move_one`. Odd bars move with them."""
    if not song.move_one or song.beats:
        return rehearsal
    whole_beats, half = divmod(song.move_one, 1)
    times, meters = rehearsal.times, rehearsal.meters
    if half and len(times) > FEWEST_BEATS:
        times = (times[:-1] + times[1:]) / 2
    ones = np.flatnonzero(rehearsal.positions == 1) + int(whole_beats)
    before = np.arange(ones[0], -1, -meters[1])
    after = np.arange(ones[-1], len(times), meters[-1])
    positions = np.where(np.isin(np.arange(len(times)), [*before, *ones, *after]), 1, meters[1])
    beats = np.column_stack([times, positions])
    return Rehearsal.from_beats(rehearsal.analysis, beats, rehearsal.beats_fingerprint)


def misfits(song: Song, rehearsal: Rehearsal) -> Iterator[str]:
    """Where the song's keys and its rehearsal do not go together, each with the remedy."""
    if late := [section for section in song.section if section.bar > rehearsal.last_bar]:
        yield (
            f"section {short_repr(late[0].name)} begins at bar {late[0].bar}, but the recording"
            f" has {rehearsal.last_bar} bars. Correct its bar."
        )
    if not has_tempo_of(song, rehearsal):
        yield f"its beats go at {rehearsal.bpm:.0f} BPM, unlike its own tempo. Correct one of them."
    quarters = len(rehearsal.times) * TimeSignature.of(song.beats_per_bar).quarters_per_beat
    if song.daw_offset and song.daw_offset + quarters > DAW_QUARTERS:
        yield (
            f"it runs past bar {DAW_QUARTERS // 4} of the DAW's timeline, where MIDI song position"
            " ends. Put it earlier."
        )
