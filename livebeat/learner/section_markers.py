"""Turns an editor's markers into a song's sections, and keeps sections in place on new bars."""

from collections.abc import Callable, Sequence

import numpy as np

from livebeat.formats.markers import Marker
from livebeat.offline.sections import bar_edges
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Section, Song
from livebeat.values.validation import short_repr


def sections_from(
    markers: Sequence[Marker], song: Song, rehearsal: Rehearsal, report: Callable[[str], None]
) -> tuple[Section, ...]:
    """Each marker within the song goes to the nearest bar line."""
    if sum(each.name.isdecimal() for each in markers) > 2 * rehearsal.last_bar:
        markers = [each for each in markers if not each.name.isdecimal()]  # Those are beats.
    names: dict[int, str] = {}
    for marker in markers:
        if (bar := _bar_of(marker, song, rehearsal)) is None:
            continue
        name = marker.name.strip() or f"Part {len(names) + 1}"
        if bar in names and name != names[bar]:
            report(f"{short_repr(names[bar])} is left out, as {short_repr(name)} is in its bar.")
        names[bar] = name
    return tuple(Section(names[bar], bar) for bar in sorted(names))


def moved_sections(
    sections: Sequence[Section], old_ones: Sequence[float], new_ones: Sequence[float]
) -> tuple[Section, ...]:
    """The same sections at the same times, given when the old and the new bars begin."""
    moved: list[Section] = []
    for section in sections:
        bar = section.bar
        if 1 < bar <= len(old_ones):
            bar = int(np.abs(np.array(new_ones) - old_ones[bar - 1]).argmin()) + 1
        moved.append(Section(section.name, max(bar, moved[-1].bar + 1 if moved else 0)))
    return tuple(moved)


def _bar_of(marker: Marker, song: Song, rehearsal: Rehearsal) -> int | None:
    if marker.bar is not None:
        late = (marker.beat or 1) - 1 > rehearsal.beats_per_bar / 2
        bar = marker.bar + late - ((song.daw_bar or 1) - 1)
        return bar if 1 <= bar <= rehearsal.last_bar else None
    seconds, edges = (marker.seconds or 0) - (song.start or 0), bar_edges(rehearsal)
    earliest = min(edges[0] - (edges[1] - edges[0]), 0)
    bar = int(np.abs(edges - seconds).argmin()) + 1
    return bar if seconds >= earliest and bar <= rehearsal.last_bar else None
