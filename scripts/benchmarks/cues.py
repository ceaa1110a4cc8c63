"""Whether section cues go out on their beat, and leave the right state when the form changes.

    python -m scripts.benchmarks.cues FOLDER [--section-bars N]

FOLDER has pairs as `scripts.benchmarks.learned_songs` reads them, such as a corpus's `takes`.
Each song is given a section every N bars, and each section a cue that sets a state.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livebeat.outputs.cue_player import CueMemory, CuePlayer
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Section, Song
from livebeat.timeline import BeatEvent
from scripts.benchmarks.accuracy import heading, line
from scripts.benchmarks.corpus import Array
from scripts.benchmarks.learned_songs import SET_SONGS, Benchmark, recordings, sent

ON_BEAT_SECONDS = 0.07
RECOVERY_BARS = 4
_LAST_BAR = 400


class Fired(NamedTuple):
    time: float
    bar: int | None
    """The first of its section. None for a cue of another song."""


def fired_in(events: Sequence[BeatEvent], names: list[str], song: str, every: int) -> list[Fired]:
    bars = range(1, _LAST_BAR, every)
    sections = tuple(Section(str(bar), bar) for bar in bars)
    cues = tuple(Cue(to="desk", section=each.name, msc=each.name) for each in sections)
    songs = [Song(name, section=sections, cue=cues) for name in names]
    player = CuePlayer(songs, "desk", CueMemory())
    return [
        Fired(event.timeline.time, bars[each.cue_index] if names[each.song_index] == song else None)
        for event in events
        for each in player.advance(event, event.timeline.time)
    ]


def score(labels: Array, fired: list[Fired], every: int) -> Counter[str]:
    """The section on the gig's first beat is counted apart, as nothing foretells that beat."""
    ones = labels[(labels[:, 1] == 1) & (labels[:, 2] > 0)]
    times, bars = ones[:, 0], ones[:, 2].astype(int)
    sections = (bars - 1) // every * every + 1
    counts: Counter[str] = Counter()

    def state_at(time: float) -> int | None:
        return next((each.bar for each in reversed(fired) if each.time <= time), None)

    for time, bar in zip(times[1:], bars[1:], strict=True):
        if (bar - 1) % every == 0:
            near = [each for each in fired if abs(each.time - time) <= ON_BEAT_SECONDS]
            counts.update(sections=1, on_beat=any(each.bar == bar for each in near))
    passes = Counter(sections[np.append(True, (bars[1:] == sections[1:]) | (np.diff(bars) != 1))])
    counts["twice"] = sum(
        max(count - max(passes[bar], 1), 0) for bar, count in Counter(f.bar for f in fired).items()
    )
    for each in fired:
        present = max(np.searchsorted(times, each.time + ON_BEAT_SECONDS) - 1, 0)
        counts["wrong"] += each.bar != sections[present] and each.time < labels[-1, 0]
    for change in np.flatnonzero(np.diff(bars) != 1) + 1:
        if (later := change + RECOVERY_BARS) < len(bars):
            right = state_at(times[later] + ON_BEAT_SECONDS) == sections[later]
            counts.update(changes=1, recovered=int(right))
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--section-bars", type=int, nargs="+", default=[8, 4])
    arguments = parser.parse_args()
    benchmark = Benchmark("full", tracked=False)
    songs, totals = benchmark.songs(arguments.folder), dict[tuple[str, int], Counter[str]]()
    for n, gig in enumerate(recordings(arguments.folder, "_gig")):
        names, piece = sorted((2 * list(songs))[n : n + min(SET_SONGS, len(songs))]), gig.piece()
        events = sent(benchmark.pipeline(piece.rate, {name: songs[name] for name in names}), piece)
        for every in arguments.section_bars:
            counts = score(gig.labels, fired_in(events, names, gig.song, every), every)
            totals.setdefault((gig.song.split("_")[1], every), Counter()).update(counts)
    measures = "On their beat", "Twice", "In the wrong section", "Right within four bars"
    heading("Form", "Bars to a section", *measures)
    for (kind, every), counts in sorted(totals.items()):
        on_beat = f"{counts['on_beat']} of {counts['sections']}"
        recovered = f"{counts['recovered']} of {counts['changes']}" if counts["changes"] else ""
        line(kind, every, on_beat, counts["twice"], counts["wrong"], recovered)


if __name__ == "__main__":
    main()
