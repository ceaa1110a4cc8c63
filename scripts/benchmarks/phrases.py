"""Scores phrases, breakdowns and drops on generated dance music.

    python -m scripts.benchmarks.phrases [--set held-out|fitted] [--tracks N] [--preset NAME]

Only what is sent is scored. The held-out tracks were never used in setting a number.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from livebeat.options import PRESETS, Options
from livebeat.timeline import BeatEvent
from livebeat.tracking.pipeline import Pipeline
from scripts.rig import dance

FIRST_SEEDS = {"held-out": 7000, "fitted": 0}
FIRST_SCORED_BAR = 10
TOLERANCE_SECONDS = 0.07


class Score(NamedTuple):
    """Counts, which add up over tracks."""

    beats: int
    right_position: int
    """Beats that were sent in time, with the right place in the bar."""
    right_phrase_bar: int
    """Beats that were sent in time, with the right bar of the phrase."""
    breakdowns: int
    told_breakdowns: int
    told_drops: int
    """On the drop's first beat or its second."""
    stray_drops: int
    """Told too late, or where there was none."""


def score(track: dance.Track, events: Sequence[BeatEvent]) -> Score:
    sent = [event for event in events if event.sounding]
    times = np.array([event.timeline.time for event in sent])
    numbers = range(4 * (FIRST_SCORED_BAR - 1), len(track.beats))
    nearest = {n: sent[np.abs(times - track.beats[n]).argmin()] for n in numbers if sent}
    in_time = {
        n: event
        for n, event in nearest.items()
        if abs(event.timeline.time - track.beats[n]) <= TOLERANCE_SECONDS
    }
    drops = np.array([event.timeline.time for event in sent if event.place.drop])
    broken = np.array([event.timeline.time for event in sent if event.place.breakdown])
    half_beat = (track.beats[1] - track.beats[0]) / 2
    told_drops = sum(
        bool((np.abs(drops - drop - half_beat) <= half_beat + TOLERANCE_SECONDS).any())
        for _, drop in track.breakdowns
    )
    return Score(
        len(numbers),
        sum(event.position == n % 4 + 1 for n, event in in_time.items()),
        sum(event.place.phrase_bar == track.phrase_bars[n // 4] for n, event in in_time.items()),
        len(track.breakdowns),
        sum(bool(((broken > start) & (broken < drop)).any()) for start, drop in track.breakdowns),
        told_drops,
        len(drops) - told_drops,
    )


def _row(name: str, scores: Sequence[Score]) -> str:
    total = Score(*np.sum(scores, axis=0).tolist())
    shares = [total.right_phrase_bar / total.beats, total.right_position / total.beats]
    shares += [total.told_breakdowns / total.breakdowns, total.told_drops / total.breakdowns]
    cells = [name, len(scores), *(f"{100 * share:.1f}" for share in shares), total.stray_drops]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--set", choices=FIRST_SEEDS, default="held-out")
    parser.add_argument("--tracks", type=int, default=70)
    parser.add_argument("--preset", choices=PRESETS, default="full")
    arguments = parser.parse_args()
    groups: dict[str, list[Score]] = defaultdict(list)
    first = FIRST_SEEDS[arguments.set]
    for seed in range(first, first + arguments.tracks):
        track = dance.track(seed)
        events = Pipeline(dance.RATE, Options(preset=arguments.preset)).process(track.samples)
        for name in ("all", track.style, track.opening):
            groups[name].append(score(track, events))
    heads = "Tracks|N|Bar of the phrase, %|Beat of the bar, %|Breakdowns, %|Drops, %|Stray drops"
    print(f"| {heads.replace('|', ' | ')} |\n{'| --- ' * 7}|")
    for name in ("all", *dance.STYLES, *dance.OPENINGS):
        if groups[name]:
            print(_row(name, groups[name]))


if __name__ == "__main__":
    main()
