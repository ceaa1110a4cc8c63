"""How well the beats that are really sent match a corpus, beside aubio's.

    python -m scripts.benchmarks.accuracy CORPUS [--only PART...]

Cells are F / CMLt / AMLt in percent: mir_eval, the first 5 s left out, the mean over files.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from livebeat import Beat
from livebeat.evaluation import coverage
from livebeat.evaluation.metrics import accuracy, f_measure
from livebeat.offline.tracker import track_offline
from livebeat.options import FEATURE_NAMES, PRESETS, RESPONSIVENESS, Options
from livebeat.timeline import BeatEvent
from livebeat.tracking.judges.parameters import Parameters
from livebeat.tracking.pipeline import Pipeline
from scripts.benchmarks import stage
from scripts.benchmarks.corpus import (
    DEGRADATIONS,
    RATE,
    Array,
    Piece,
    at_common_rate,
    genre_of,
    in_fitted_half,
    join,
    read_sets,
)
from scripts.rig import sounds

Sets = dict[str, list[Piece]]
Method = Callable[[Piece], Array]
BLOCK_FRAMES = 512
NOTICE_SECONDS = 0.01
ORDERS = 3
TEMPO_EDGES = (0, 70, 90, 120, 150, 180, 300)
_OTHER_SETS = ("whole", "takes", "covers")
"""These have tables of their own. The last two are in the benchmark of learned songs."""
_DEFAULT_RUNS: dict[str, list[BeatEvent]] = {}


def events(
    audio: Array, rate: int, parameters: Parameters | None = None, **options: Any
) -> list[BeatEvent]:
    """Feed blocks of about 12 ms. A beat that comes too late to be sent does not count."""
    pipeline = Pipeline(rate, Options.read(options), parameters=parameters)
    size = round(BLOCK_FRAMES * rate / RATE)
    return [
        event
        for start in range(0, len(audio), size)
        for event in pipeline.process(audio[start : start + size])
        if event.timeline.time >= pipeline.time + NOTICE_SECONDS
    ]


def sent(audio: Array, rate: int, **options: Any) -> list[Beat]:
    return [event.beat() for event in events(audio, rate, **options) if event.sounding]


def default_run(piece: Piece) -> list[BeatEvent]:
    """With the default settings. Several tables need it, so it is tracked once."""
    if piece.name not in _DEFAULT_RUNS:
        _DEFAULT_RUNS[piece.name] = events(piece.audio, piece.rate)
    return _DEFAULT_RUNS[piece.name]


def by_default(piece: Piece) -> Array:
    return stage.times_of(default_run(piece))


def songs_of(sets: Sets) -> tuple[str, list[Piece]]:
    """The set named `songs`, or else the largest."""
    name = "songs" if "songs" in sets else next(iter(sets))
    return name, sets[name]


def times(beats: Iterable[Beat]) -> Array:
    return np.array([beat.time for beat in beats])


def live(**options: Any) -> Method:
    return lambda piece: times(sent(piece.audio, piece.rate, **options))


def by_aubio(piece: Piece) -> Array:
    import aubio

    audio, tempo = at_common_rate(piece).audio, aubio.tempo("default", 1024, BLOCK_FRAMES, RATE)
    blocks = audio[: len(audio) // BLOCK_FRAMES * BLOCK_FRAMES].reshape(-1, BLOCK_FRAMES)
    return np.array([tempo.get_last_s() for block in blocks if tempo(block)[0]])


def scores(pieces: Sequence[Piece], estimates: Iterable[Array]) -> Array:
    """F, CMLt and AMLt for each piece."""
    found = [accuracy(piece.beats, each) for piece, each in zip(pieces, estimates, strict=True)]
    return np.array([[100 * each[key] for key in ("f_measure", "cmlt", "amlt")] for each in found])


def cell(table: Array) -> str:
    return " / ".join(f"{value:.1f}" for value in table.mean(axis=0))


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    line(*cells)
    line(*["---"] * len(cells))


def compare(sets: Sets, methods: dict[str, Method]) -> None:
    heading("Tracker", *sets, "Mean F")
    for name, method in methods.items():
        tables = [scores(pieces, map(method, pieces)) for pieces in sets.values()]
        line(name, *map(cell, tables), f"{np.mean([table[:, 0].mean() for table in tables]):.1f}")


def headline(sets: Sets) -> None:
    compare(
        sets,
        {
            "livebeat": by_default,
            "`--preset pi`": live(preset="pi"),
            "`--preset classic`": live(preset="classic"),
            "`--agreement regularity`": live(agreement="regularity"),
            "aubio": by_aubio,
        },
    )


def _downbeat_f(pieces: Sequence[Piece], estimates: Iterable[Sequence[Beat]]) -> str:
    found = [
        f_measure(piece.downbeats, times(beat for beat in beats if beat.position == 1))
        for piece, beats in zip(pieces, estimates, strict=True)
        if len(piece.downbeats)
    ]
    return f"{100 * np.mean(found):.1f}" if found else "no labels"


def offline(sets: Sets) -> None:
    heading("Set", "`--offline`", "Downbeat F")
    for name, pieces in sets.items():
        beats = [track_offline([piece.audio], piece.rate).beats for piece in pieces]
        line(name, cell(scores(pieces, map(times, beats))), _downbeat_f(pieces, beats))


def features(sets: Sets) -> None:
    five = ["sflf", "sfx", "csd", "bas", "maf"]
    alone = {f"`{name}` alone": live(features=[name]) for name in FEATURE_NAMES}
    compare(
        dict([songs_of(sets)]),
        {**alone, f"`{','.join(five)}`": live(features=five), "livebeat": by_default},
    )


def classic(sets: Sets) -> None:
    """The classic preset on the largest set, against each of its members alone."""
    name, pieces = next(iter(sets.items()))
    noises = [sounds.hiss_and_hum(60, hum=hum) for hum in (0, 0.005, 0.05)]
    heading("Committee", name, "Downbeat F", "Jumps", "Beats in 3 minutes of hiss and hum")
    committees = {f"`{member}` alone": (member,) for member in PRESETS["classic"]}
    for label, members in {"The vote": PRESETS["classic"], **committees}.items():
        options: dict[str, Any] = {"preset": "classic", "features": members}
        runs = [events(piece.audio, piece.rate, **options) for piece in pieces]
        figures = stage.figures(pieces, runs)
        line(
            label,
            cell(scores(pieces, map(stage.times_of, runs))),
            *(f"{figures.get(each, np.nan):.1f}" for each in ("downbeat F", "jumps")),
            sum(len(sent(noise, RATE, **options)) for noise in noises),
        )


def _interval_change_ms(estimates: Iterable[Array]) -> float:
    changes = [np.abs(np.diff(each[each > 5], 2)) for each in estimates]
    return 1000 * float(np.median(np.concatenate(changes)))


def _first_correct(piece: Piece, estimate: Array) -> float:
    """Seconds from the first annotated beat to the first sent within 70 ms of one."""
    correct = (time for time in estimate if np.abs(piece.beats - time).min() <= 0.07)
    return float(next(correct, np.inf) - piece.beats[0])


def behaviour(sets: Sets) -> None:
    heading(
        "Set",
        "Confidence against AMLt, r",
        "Downbeat F",
        "First correct beat, s",
        "Interval change, ms",
        "Switching ratio, %",
    )
    for name, pieces in sets.items():
        beats = [[x.beat() for x in default_run(piece) if x.sounding] for piece in pieces]
        pairs = list(zip(pieces, map(times, beats), strict=True))
        confidences = [np.mean([beat.confidence for beat in each] or 0) for each in beats]
        amlt = scores(pieces, map(times, beats))[:, 2]
        switching = [coverage.switching_ratio(coverage.cover(p.beats, each)) for p, each in pairs]
        line(
            name,
            f"{np.corrcoef(confidences, amlt)[0, 1]:.2f}",
            _downbeat_f(pieces, beats),
            f"{np.median([_first_correct(*pair) for pair in pairs]):.1f}",
            f"{_interval_change_ms(each for _, each in pairs):.2f}",
            f"{100 * np.mean(switching):.1f}",
        )


def on_stage(sets: Sets) -> None:
    """The largest set is also split into the half that was fitted on, and the other."""
    largest, whole = next(iter(sets.items()))
    halves = {
        f"{largest}, {label} half": [piece for piece in whole if in_fitted_half(piece) == fitted]
        for label, fitted in (("fitted", True), ("other", False))
    }
    names = ("F", "downbeat F", "clean", "clean with the bar", "moves", "jumps")
    heading("Set", *(name[0].upper() + name[1:] for name in names), "Relocations", "Odd bars")
    for name, pieces in {largest: whole, **halves, **sets}.items():
        runs = list(map(default_run, pieces))
        figures, moved = stage.figures(pieces, runs), sum(map(len, map(stage.relocations, runs)))
        cells = (f"{figures.get(each, np.nan):.1f}" for each in names)
        line(name, *cells, moved, sum(map(stage.odd_bars, pieces)))


def whole(sets: Sets) -> None:
    """Whole songs, and whether a receiver could play through each."""
    pieces = sets["whole"]
    runs = list(map(default_run, pieces))
    undisturbed = sum(map(stage.is_undisturbed, pieces, runs))
    heading("Songs", "Undisturbed", "F / CMLt / AMLt")
    line(len(pieces), undisturbed, cell(scores(pieces, map(stage.times_of, runs))))


def vote(sets: Sets) -> None:
    """The default, with the pools' agreement in its scores and without."""
    pieces = [piece for each in sets.values() for piece in each]
    heading("All sets together", "F / CMLt / AMLt", "Moves", "Jumps")
    without = [events(piece.audio, piece.rate, Parameters(vote_weight=0)) for piece in pieces]
    for label, runs in ("With the vote", list(map(default_run, pieces))), ("Without", without):
        figures = stage.figures(pieces, runs)
        counts = (f"{figures[name]:.1f}" for name in ("moves", "jumps"))
        line(label, cell(scores(pieces, map(stage.times_of, runs))), *counts)


def kinds(sets: Sets) -> None:
    """The largest set, by genre and by tempo."""
    name, pieces = next(iter(sets.items()))
    groups = {
        genre: [piece for piece in pieces if genre_of(piece) == genre]
        for genre in sorted(set(map(genre_of, pieces)) - {""})
    }
    for low, high in pairwise(TEMPO_EDGES):
        chosen = [piece for piece in pieces if low <= 60 / np.median(np.diff(piece.beats)) < high]
        groups[f"{low} to {high} BPM"] = chosen
    heading("Kind", "Clips", name, "Downbeat F")
    for label, group in groups.items():
        if group:
            bars = stage.figures(group, list(map(default_run, group))).get("downbeat F", np.nan)
            line(label, len(group), cell(scores(group, map(by_default, group))), f"{bars:.1f}")


def responsiveness(sets: Sets) -> None:
    name, pieces = songs_of(sets)
    heading("Responsiveness", name, "Interval change, ms")
    for preset in RESPONSIVENESS:
        estimates = list(map(live(responsiveness=preset), pieces))
        line(preset, cell(scores(pieces, estimates)), f"{_interval_change_ms(estimates):.2f}")


def _joined(pieces: Sequence[Piece], gap_seconds: float, seed: int) -> Array:
    pieces = [pieces[n] for n in np.random.default_rng(seed).permutation(len(pieces))]
    audio, spans = join(pieces, gap_seconds)
    found = times(sent(audio, RATE))
    return scores(pieces, (found[(found >= start) & (found < end)] - start for start, end in spans))


def conditions(sets: Sets) -> None:
    """The songs: joined into one recording in a few shuffled orders, and degraded."""
    name, pieces = songs_of(sets)
    heading("Condition", name)
    line("each alone", cell(scores(pieces, map(by_default, pieces))))
    for label, gap_seconds in [("joined, with gaps of 3 s", 3), ("joined, with hard cuts", 0)]:
        line(label, cell(np.concatenate([_joined(pieces, gap_seconds, n) for n in range(ORDERS)])))
    for label, degrade in DEGRADATIONS.items():
        harmed = (replace(piece, audio=degrade(piece).astype(np.float32)) for piece in pieces)
        line(label, cell(scores(pieces, map(live(), harmed))))


def cpu(sets: Sets) -> None:
    from scripts.benchmarks import speed

    speed.report([piece for pieces in sets.values() for piece in pieces[::8]])


_QUICK_PARTS = (headline, on_stage, whole, kinds, behaviour, cpu)
PARTS = {
    part.__name__: part
    for part in (*_QUICK_PARTS, vote, offline, conditions, responsiveness, features, classic)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    sets = read_sets(arguments.corpus)
    clips = {name: pieces for name, pieces in sets.items() if name not in _OTHER_SETS}
    for part in arguments.only:
        if part != "whole":
            PARTS[part](clips)
        elif "whole" in sets:
            whole(sets)


if __name__ == "__main__":
    main()
