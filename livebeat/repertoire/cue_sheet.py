"""A song's cues in the order in which they come."""

import math
from typing import NamedTuple

from livebeat.repertoire.songs import Song

Spot = tuple[float, int]
"""A bar's number, and a beat's position in it."""
START: Spot = (1, 0)
"""It sorts before the cues of the first downbeat, and goes out with them."""
END: Spot = (math.inf, 0)


class Entry(NamedTuple):
    spot: Spot
    cue_index: int
    """In `Song.cue`. A section's cue has an entry for each section of that name."""


def cue_sheet(song: Song) -> list[Entry]:
    entries = []
    for index, cue in enumerate(song.cue):
        if cue.at:
            entries.append(Entry(START if cue.at == "start" else END, index))
        else:
            bars = song.bars_of(cue.section) if cue.section else [cue.bar or 0]
            entries += [Entry((bar, cue.beat or 1), index) for bar in bars]
    return sorted(entries)
