"""Compares the beats of a replay with those that were decided in the run."""

import bisect
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from livebeat.timeline import BeatEvent
from livebeat.values.clock_time import clock_time

SAME_SECONDS = 0.002
_SAME_TEMPO = 1.06
_NEAR_SECONDS = 2.0
"""Where one side has no beat this near to one of the other's, it has no beats."""
_JOINED_SECONDS = 4.0
"""Differences of one kind that are this close are told as one."""
_MOST_LINES = 30


class _Beat(NamedTuple):
    time: float
    bpm: float
    position: int
    song_beat: int | None
    bar: int
    song: str | None


@dataclass
class _Span:
    kind: str
    pairs: list[tuple[_Beat, _Beat]] = field(default_factory=list)
    """The run's beat and the replay's. Where only one has beats, both are its."""


class Comparison:
    """Times are run times."""

    def __init__(self) -> None:
        self._recorded: list[_Beat] = []
        self._replayed: list[_Beat] = []
        self._closed = False

    def add_recorded(self, event: BeatEvent) -> None:
        self._recorded += _beats_of(event)

    def add_replayed(self, event: BeatEvent) -> None:
        if not self._closed:
            self._replayed += _beats_of(event)

    def close(self) -> None:
        """The run's own beats are not known beyond this."""
        self._closed = True

    def describe(self) -> tuple[str, list[str]]:
        """The verdict, and a line for each span of time in which the two differ."""
        spans = self._spans()
        total = len(self._recorded)
        if not spans:
            return f"All {total} beats are as in the run, with the same transport.", []
        differing = sum(len(span.pairs) for span in spans if span.kind != "extra")
        longest = sorted(spans, key=lambda span: -len(span.pairs))[:_MOST_LINES]
        lines = [_line(span) for span in sorted(longest, key=lambda span: span.pairs[0][0].time)]
        if more := len(spans) - len(longest):
            lines.append(f"And {more} shorter differences.")
        extra = sum(len(span.pairs) for span in spans if span.kind == "extra")
        also = f", and it has {extra} more" if extra else ""
        return f"The replay differs on {differing} of the run's {total} beats{also}.", lines

    def _spans(self) -> list[_Span]:
        spans, newest = [], dict[str, _Span]()
        for kind, run, replay in sorted(self._differences(), key=lambda each: each[1].time):
            span = newest.get(kind)
            if not span or run.time - span.pairs[-1][0].time > _JOINED_SECONDS:
                spans.append(span := _Span(kind))
                newest[kind] = span
            span.pairs.append((run, replay))
        return spans

    def _differences(self) -> Iterator[tuple[str, _Beat, _Beat]]:
        recorded, replayed = (sorted(each, key=_time) for each in (self._recorded, self._replayed))
        for run in recorded:
            replay = _nearest(replayed, run.time)
            if not replay or _is_outside(run, replay):
                yield "missing", run, run
            elif kind := _kind_of_difference(run, replay):
                yield kind, run, replay
        for replay in replayed:
            partner = _nearest(recorded, replay.time)
            if not partner or _is_outside(replay, partner):
                yield "extra", replay, replay


def _beats_of(event: BeatEvent) -> list[_Beat]:
    timeline, place = event.timeline, event.place
    beat = _Beat(
        timeline.time, timeline.bpm, event.position, event.song_beat, place.bar, place.song
    )
    return [beat] if event.sounding else []


def _time(beat: _Beat) -> float:
    return beat.time


def _nearest(beats: list[_Beat], time: float) -> _Beat | None:
    index = bisect.bisect(beats, time, key=_time)
    near = beats[max(index - 1, 0) : index + 1]
    return min(near, key=lambda beat: abs(beat.time - time), default=None)


def _is_outside(beat: _Beat, nearest: _Beat) -> bool:
    """Whether the other side had no beats going at this one's time."""
    return abs(beat.time - nearest.time) > min(0.6 * 60 / nearest.bpm, _NEAR_SECONDS)


def _kind_of_difference(run: _Beat, replay: _Beat) -> str:
    """The one that matters most, or an empty string."""
    on_time = abs(run.time - replay.time) <= SAME_SECONDS
    kinds = {
        "tempo": abs(math.log(run.bpm / replay.bpm)) > math.log(_SAME_TEMPO),
        "song": run.song != replay.song,
        "stopped": run.song_beat is not None and replay.song_beat is None,
        "playing": run.song_beat is None and replay.song_beat is not None,
        "one": run.position != replay.position,
        "bar": (run.bar, run.song_beat) != (replay.bar, replay.song_beat),
        "timing": not on_time,
    }
    return next((kind for kind, differs in kinds.items() if differs), "")


def _line(span: _Span) -> str:
    pairs = span.pairs
    (run, replay), last = pairs[0], pairs[-1][0]
    shifts_ms = [1000 * (new.time - old.time) for old, new in pairs]
    usual_ms, most_ms = median(shifts_ms), max(shifts_ms, key=abs)
    old_bpm, new_bpm = (median(pair[side].bpm for pair in pairs) for side in (0, 1))
    name = Counter(new.song for _, new in pairs).most_common(1)[0][0]
    text = {
        "missing": "no beats, where the run had them",
        "extra": "beats, where the run had none",
        "tempo": f"{new_bpm:.0f} BPM, where the run had {old_bpm:.0f}",
        "song": f"the song is {name or 'not named'}, where the run had {run.song or 'no name'}",
        "stopped": "the receivers are stopped, where they played in the run",
        "playing": "the receivers play, where they were stopped in the run",
        "one": f"the one is elsewhere: the run's beat {run.position} is beat {replay.position}",
        "bar": f"the count differs: the run's bar {run.bar} is bar {replay.bar}",
        "timing": f"beats move by {usual_ms:+.0f} ms, and at most by {most_ms:+.0f} ms",
    }[span.kind]
    times = dict.fromkeys((clock_time(run.time), clock_time(last.time)))
    return f"{' to '.join(times)}: {text}."
