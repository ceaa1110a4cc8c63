"""A whole gig with no hands: are the receivers started for each song, and stopped after it?

    python -m scripts.benchmarks.gig CORPUS [--applause FILE...] [--talk FILE...]

The gig is the first 70 s of each song in CORPUS/whole, with 6 to 20 s of applause, talk or both
after it. These are generated, unless recordings are given. Times are in seconds.
"""

import argparse
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from livebeat.timeline import BeatEvent
from scripts.benchmarks.accuracy import events, heading, line
from scripts.benchmarks.corpus import RATE, Array, Piece, at_common_rate, read_sets
from scripts.rig import audience
from scripts.rig.sounds import lay

SONG_SECONDS = 70
START_SECONDS = 20.0
STOP_SECONDS = 5.5
GAP_SECONDS = (6, 20)
GAP_LEVELS_DB = (-26, -4)
"""Against the song before."""
_FADE_SECONDS = 0.2

Maker = Callable[[float, Generator], Array]
"""Makes so many seconds of sound, with an RMS of 1."""


class Slot(NamedTuple):
    name: str
    start: float
    end: float
    next_start: float


class Outcome(NamedTuple):
    started: bool
    """Once, within 20 s, and not running already."""
    stopped: bool
    """From 5.5 s after its end until the next song."""
    interrupted: bool
    """Whether the receivers were stopped while it played."""
    start_delay: float
    stop_delay: float


def generated_applause(seconds: float, rng: Generator) -> Array:
    return audience.applause(seconds, RATE, int(rng.choice([5, 20, 80])), int(rng.integers(1000)))


def generated_talk(seconds: float, rng: Generator) -> Array:
    return audience.talk(seconds, RATE, int(rng.integers(1000)))


def from_files(paths: Sequence[Path]) -> Maker:
    """A stretch of one of the recordings, which is repeated if it is too short."""
    read = (soundfile.read(path, dtype="float32", always_2d=True) for path in paths)
    sounds = [signal.resample_poly(audio.mean(axis=1), RATE, rate) for audio, rate in read]

    def make(seconds: float, rng: Generator) -> Array:
        sound, frames = sounds[rng.integers(len(sounds))], round(seconds * RATE)
        start = rng.integers(max(len(sound) - frames, 0) + 1)
        return audience.levelled(np.resize(sound[start:], frames))

    return make


def _gap(kind: int, applause: Maker, talk: Maker, rng: Generator) -> Array:
    """Applause, talk, or talk that begins under applause. Half are in a hall."""
    seconds = rng.uniform(*GAP_SECONDS)
    parts = [
        [(0.0, applause, seconds)],
        [(0.0, talk, seconds)],
        [(0.0, applause, 0.6 * seconds), (0.3 * seconds, talk, 0.7 * seconds)],
    ][kind]
    sound = lay([(start, make(length, rng)) for start, make, length in parts], seconds, RATE)
    return audience.levelled(audience.in_hall(sound, RATE) if rng.random() < 0.5 else sound)


def build(
    songs: Sequence[Piece], applause: Maker, talk: Maker, seed: int
) -> tuple[Array, list[Slot]]:
    rng, parts, slots, now = np.random.default_rng(seed), [], [], 0.0
    for n, index in enumerate(rng.permutation(len(songs))):
        piece = songs[index]
        song = piece.audio[: SONG_SECONDS * RATE]
        song = song * np.minimum(np.arange(len(song))[::-1] / (_FADE_SECONDS * RATE), 1)
        gap = _gap(n % 3, applause, talk, rng)
        parts += [song, gap * song.std() * 10 ** (rng.uniform(*GAP_LEVELS_DB) / 20)]
        end = now + len(song) / RATE
        slots.append(Slot(piece.name, now, end, now := end + len(gap) / RATE))
    return np.concatenate(parts, dtype=np.float32), slots


def transport(sent: Sequence[BeatEvent]) -> tuple[Array, Array]:
    """The times of each Start from the top, and of each Stop."""
    starts = [event.timeline.time for event in sent if event.song_beat == 0]
    stops = [
        event.timeline.time
        for last, event in pairwise(sent)
        if last.song_beat is not None and event.song_beat is None
    ]
    return np.array(starts), np.array(stops)


def outcome(slot: Slot, starts: Array, stops: Array) -> Outcome:
    def running_at(time: float) -> bool:
        return bool(starts[starts < time].max(initial=-1) > stops[stops < time].max(initial=-1))

    def within(times: Array, first: float, last: float) -> Array:
        return np.asarray(times[(first <= times) & (times < last)] - first)

    own, due = within(starts, slot.start, slot.end), slot.end + STOP_SECONDS
    return Outcome(
        started=len(own) == 1 and own[0] <= START_SECONDS and not running_at(slot.start),
        stopped=not running_at(due) and not len(within(starts, due, slot.next_start)),
        interrupted=len(own) > 0 and len(within(stops, slot.start + own[0], slot.end)) > 0,
        start_delay=own.min(initial=np.inf),
        stop_delay=within(stops, slot.end, slot.next_start).min(initial=np.inf),
    )


def starts_alone(song: Piece, preset: str) -> bool:
    """Whether it is started in time with no gig around it. An intro with no beat rules that out."""
    opening = song.audio[: round(START_SECONDS * RATE)]
    return len(transport(events(opening, RATE, preset=preset))[0]) > 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--applause", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--talk", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--gigs", type=int, default=3, help="how many, each in another order")
    parser.add_argument("--preset", default="full")
    arguments = parser.parse_args()
    songs = [at_common_rate(piece) for piece in read_sets(arguments.corpus / "whole")["whole"]]
    applause = from_files(arguments.applause) if arguments.applause else generated_applause
    talk = from_files(arguments.talk) if arguments.talk else generated_talk
    prompt = {song.name for song in songs if starts_alone(song, arguments.preset)}
    outcomes, prompt_starts = [], []
    for seed in range(arguments.gigs):
        audio, slots = build(songs, applause, talk, seed)
        starts, stops = transport(events(audio, RATE, preset=arguments.preset))
        for slot in slots:
            outcomes.append(found := outcome(slot, starts, stops))
            prompt_starts += [found.started] * (slot.name in prompt)
            if not (found.started and found.stopped):
                print(
                    f"Gig {seed + 1}, {slot.name}:",
                    *(f"{k} {v:.3g}" for k, v in found._asdict().items()),
                )
    table = np.array(outcomes)
    heading("Songs", "Started, %", "Stopped, %", "Stopped in mid-song, %", "Start, s", "Stop, s")
    shares, delays = 100 * table[:, :3].mean(axis=0), np.median(table[:, 3:], axis=0)
    line(len(table), *(f"{each:.0f}" for each in shares), *(f"{each:.1f}" for each in delays))
    share = 100 * np.mean(prompt_starts)
    print(f"\nOf the {len(prompt)} songs that start in time alone, {share:.0f} % were started.")


if __name__ == "__main__":
    main()
