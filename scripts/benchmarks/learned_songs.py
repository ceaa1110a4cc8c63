"""How well learned songs are recognised and followed, in the beats that are really sent.

    python -m scripts.benchmarks.learned_songs CORPUS [--only PART...] [--pairs FOLDER]

CORPUS has the folders `takes`, `covers`, `whole` and `genres`. A pair is NAME_rehearsal and
NAME_gig, and a gig's labels have the rehearsal's bar as a third column. `--pairs` measures a folder
from `scripts.benchmarks.render_takes` instead, by kind. docs/measurements.md defines the measures.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from livebeat.evaluation.metrics import accuracy
from livebeat.offline.learning import learn
from livebeat.options import Options
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.rehearsal_file import load_rehearsal, save_rehearsal
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.actions import ChooseSong
from livebeat.tracking.pipeline import Pipeline
from scripts.benchmarks import stage
from scripts.benchmarks.accuracy import BLOCK_FRAMES, NOTICE_SECONDS, heading, line
from scripts.benchmarks.corpus import RATE, Array, Piece, genre_of

SETTLED_SECONDS = 10.0
"""Bars are scored from so long after the first beat, and a song should be named by then."""
BAR_TOLERANCE_SECONDS = 0.15
LEARNED_SECONDS = 14.0
"""Of a clip of `genres`."""
SET_SONGS = 20
"""Rendered pairs are learned so many at a time."""
Songs = dict[str, Rehearsal]


@dataclass(frozen=True)
class Recording:
    path: Path
    """Of its labels."""

    @property
    def song(self) -> str:
        return self.path.stem.removesuffix("_gig").removesuffix("_rehearsal")

    @property
    def labels(self) -> Array:
        return np.loadtxt(self.path, ndmin=2)

    def piece(self) -> Piece:
        paths = (self.path.with_suffix(suffix) for suffix in (".flac", ".mp3", ".ogg", ".wav"))
        path, rows = next(filter(Path.exists, paths)), self.labels
        audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
        ones = rows[rows[:, 1] == 1, 0] if rows.shape[1] > 1 else rows[:0, 0]
        return Piece(audio.mean(axis=1), rate, rows[:, 0], ones, self.path.stem)


class Result(NamedTuple):
    clean: bool
    right_bar: float
    named_seconds: float
    moves: int
    """How often running receivers were moved."""
    ever_named: bool


class Benchmark:
    def __init__(self, preset: str, tracked: bool) -> None:
        """With `tracked`, rehearsals are learned without their labels."""
        self._options, self._tracked = Options.read({"preset": preset}), tracked
        self._songs: dict[Path, Songs] = {}

    def songs(self, folder: Path) -> Songs:
        if folder not in self._songs:
            self._songs[folder] = {
                each.song: learn(piece.audio, piece.rate, None if self._tracked else each.labels)
                for each in recordings(folder, "_rehearsal")
                for piece in [each.piece()]
            }
        return self._songs[folder]

    def pipeline(self, rate: int, songs: Songs) -> Pipeline:
        pipeline = Pipeline(rate, self._options)
        for name, rehearsal in songs.items():
            pipeline.learn(name, rehearsal)
        return pipeline

    def play(self, gig: Recording, songs: Songs) -> Result:
        piece, labels = gig.piece(), gig.labels
        events = sent(self.pipeline(piece.rate, songs), piece)
        if self._tracked and songs:
            rehearsed = np.loadtxt(str(gig.path).replace("_gig.", "_rehearsal."), ndmin=2)
            labels = _renumbered(labels, rehearsed, songs[gig.song])
        return Result(
            is_clean(piece, events, piece.beats[0]),
            right_bar(labels, events, gig.song),
            seconds_to_name(events, gig.song) - piece.beats[0],
            len(stage.relocations(events)),
            any(event.place.song for event in events),
        )

    def pairs(self, folder: Path) -> None:
        """By kind, which is the second word of a pair's name."""
        songs, kinds = self.songs(folder), defaultdict(list)
        names = list(songs)
        for n, gig in enumerate(recordings(folder, "_gig")):
            chosen = sorted((names[n:] + names[:n])[:SET_SONGS])
            result = self.play(gig, {name: songs[name] for name in chosen})
            own_kind = gig.song.split("_")[1:2]
            for kind in own_kind if own_kind == ["decoy"] else ["all", *own_kind]:
                kinds[kind].append(result)
        decoys = kinds.pop("decoy", [])
        measures = "Clean with the bar", "Right bar", "Named within 10 s", "Median, s", "Moves"
        heading(f"`{folder.name}`", "Pairs", *measures)
        for kind, results in kinds.items():
            clean, right, named, moves, _ = np.array(results).T
            shares = (
                f"{100 * each.mean():.1f}" for each in (clean, right, named <= SETTLED_SECONDS)
            )
            line(kind, len(results), *shares, f"{np.median(named):.1f}", f"{moves.mean():.1f}")
        if decoys:
            print(f"\nDecoys that were named: {sum(x.ever_named for x in decoys)} of {len(decoys)}")

    def takes(self, corpus: Path) -> None:
        self.pairs(corpus / "takes")

    def covers(self, corpus: Path) -> None:
        self.pairs(corpus / "covers")

    def unlearned(self, corpus: Path) -> None:
        """The songs of `whole`, with all the other sets' rehearsals learned."""
        songs, rows = self.songs(corpus / "takes") | self.songs(corpus / "covers"), []
        for piece in (each.piece() for each in recordings(corpus / "whole")):
            runs = [sent(self.pipeline(piece.rate, learned), piece) for learned in (songs, {})]
            scores = [accuracy(piece.beats, stage.times_of(run))["f_measure"] for run in runs]
            names = {event.place.song for event in runs[0]} - {None}
            if names:
                print(f"{piece.name} was taken for {names}.")
            rows.append([bool(names), *scores])
        named, with_songs, without = np.array(rows).T
        heading("`whole`", "Named", f"F with {len(songs)} others learned", "F with none")
        line(len(rows), int(named.sum()), *(f"{100 * x.mean():.1f}" for x in (with_songs, without)))

    def halves(self, corpus: Path) -> None:
        """Each clip of `genres` from 14 s on, with what came before learned and selected."""
        rows = []
        for clip in recordings(corpus / "genres"):
            piece, labels = clip.piece(), clip.labels
            cut, early = round(LEARNED_SECONDS * piece.rate), labels[labels[:, 0] < LEARNED_SECONDS]
            if genre_of(piece) == "classical" or not len(piece.downbeats):
                continue
            beats, ones = (each - LEARNED_SECONDS for each in (piece.beats, piece.downbeats))
            half = replace(piece, audio=piece.audio[cut:], beats=beats, downbeats=ones)
            songs = {"clip": learn(piece.audio[:cut], piece.rate, early)}
            pipelines = self.pipeline(piece.rate, songs), self.pipeline(piece.rate, {})
            pipelines[0].apply(ChooseSong("clip"))
            rows.append([is_clean(half, sent(pipeline, half), 0) for pipeline in pipelines])
        heading("`genres`, second halves", "Clean with the bar, learned", "Unlearned")
        line(len(rows), *(f"{100 * share:.1f}" for share in np.mean(rows, axis=0)))

    def cost(self, corpus: Path) -> None:
        """CPU time on a song that is learned, and on one that is not, at 44.1 kHz."""
        from scripts.benchmarks.corpus import at_common_rate

        real = self.songs(corpus / "covers")
        rehearsals = [*real.values(), *self.songs(corpus / "takes").values()]
        gigs = recordings(corpus / "covers", "_gig")[0], recordings(corpus / "whole")[0]
        pieces = [at_common_rate(each.piece()) for each in gigs]
        heading("Songs", "CPU, learned song", "CPU, another", "Longest block, ms", "Start, s")
        alone = [_cpu_seconds(self.pipeline(RATE, {}), piece) for piece in pieces]
        percent = (100 * x.sum() * RATE / len(p.audio) for x, p in zip(alone, pieces, strict=True))
        line(0, *(f"{each:.2f} % of a core" for each in percent), f"{1e3 * alone[1].max():.1f}", "")
        for count in (20, 200):
            # Past the corpus's own, the songs are those played backwards, so that none is a double.
            many = [rehearsals[n % len(rehearsals)] for n in range(count)]
            many[len(rehearsals) :] = map(_backwards, many[len(rehearsals) :])
            songs, start = self._from_files(many)
            runs = [_cpu_seconds(self.pipeline(RATE, songs), piece) for piece in pieces]
            ratios = (f"{x.sum() / y.sum():.2f} times" for x, y in zip(runs, alone, strict=True))
            line(count, *ratios, f"{1e3 * max(map(np.max, runs)):.1f}", f"{start:.2f}")

    def _from_files(self, rehearsals: Sequence[Rehearsal]) -> tuple[Songs, float]:
        """The songs as read from their files, and the CPU seconds until a pipeline is ready."""
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, str(n)) for n in range(len(rehearsals))]
            for path, rehearsal in zip(paths, rehearsals, strict=True):
                save_rehearsal(path, rehearsal)
            start = time.process_time()
            songs = {path.name: load_rehearsal(path) for path in paths}
            self.pipeline(RATE, songs)
            return songs, time.process_time() - start


def recordings(folder: Path, role: str = "") -> list[Recording]:
    if not (found := sorted(folder.glob(f"*{role}.beats"))):
        raise SystemExit(f"{folder} has no *{role}.beats files.")
    return list(map(Recording, found))


def _blocks(piece: Piece) -> Iterable[Array]:
    size = round(BLOCK_FRAMES * piece.rate / RATE)
    return (piece.audio[start : start + size] for start in range(0, len(piece.audio), size))


def sent(pipeline: Pipeline, piece: Piece) -> list[BeatEvent]:
    """Feed blocks of about 12 ms. A beat that comes too late to be sent does not count."""
    return [
        event
        for block in _blocks(piece)
        for event in pipeline.process(block)
        if event.sounding and event.timeline.time >= pipeline.time + NOTICE_SECONDS
    ]


def is_clean(piece: Piece, events: Sequence[BeatEvent], start: float) -> bool:
    """Clean with the bar, from 10 s after `start`."""
    later = replace(piece, beats=piece.beats - start, downbeats=piece.downbeats - start)
    return stage.is_clean_with_bar(
        later, stage.times_of(events) - start, stage.positions_of(events)
    )


def right_bar(labels: Array, events: Sequence[BeatEvent], song: str) -> float:
    """Of the numbered beats from 10 s on, the share sent in time with their song and bar."""
    scored = labels[(labels[:, 0] >= labels[0, 0] + SETTLED_SECONDS) & (labels[:, 2] > 0)]
    bars = np.array([event.place.bar * (event.place.song == song) for event in events])
    near = abs(scored[:, :1] - stage.times_of(events)) <= BAR_TOLERANCE_SECONDS
    return float((near & (bars == scored[:, 2:])).any(axis=1).sum() / max(len(scored), 1))


def seconds_to_name(events: Sequence[BeatEvent], song: str) -> float:
    """The time of the first beat from which the name is right for good."""
    named = events[0].timeline.time if events and events[0].place.song == song else np.inf
    for last, event in pairwise(events):
        if event.place.song != song:
            named = np.inf
        elif last.place.song != song:
            named = event.timeline.time
    return float(named)


def _renumbered(labels: Array, rehearsed: Array, tracked: Rehearsal) -> Array:
    """A gig's labels, with the bar numbers that the tracked rehearsal has at the same moments."""
    firsts = np.append(0, np.flatnonzero(rehearsed[:, 1] == 1))
    beats = firsts.take(labels[:, 2].astype(int), mode="clip") + labels[:, 1].astype(int) - 1
    moments = rehearsed[:, 0].take(beats, mode="clip") + BAR_TOLERANCE_SECONDS
    bars = tracked.bars[(np.searchsorted(tracked.times, moments) - 1).clip(0)]
    return np.column_stack([labels[:, :2], bars * (labels[:, 2] > 0)])


def _backwards(rehearsal: Rehearsal) -> Rehearsal:
    analysis = rehearsal.analysis
    return replace(rehearsal, analysis=replace(analysis, features=analysis.features[::-1]))


def _cpu_seconds(pipeline: Pipeline, piece: Piece) -> Array:
    """For each block."""
    clock = [time.thread_time()]
    for block in _blocks(piece):
        pipeline.process(block)
        clock.append(time.thread_time())
    return np.diff(clock)


PARTS = ("takes", "covers", "unlearned", "halves", "cost")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--pairs", type=Path)
    parser.add_argument("--preset", default="full")
    parser.add_argument("--tracked", action="store_true", help="learn without the labels")
    arguments = parser.parse_args()
    benchmark = Benchmark(arguments.preset, arguments.tracked)
    if arguments.pairs:
        benchmark.pairs(arguments.pairs)
    elif not arguments.corpus:
        parser.error("give a corpus, or --pairs.")
    for part in arguments.only if arguments.corpus else ():
        getattr(benchmark, part)(arguments.corpus)


if __name__ == "__main__":
    main()
