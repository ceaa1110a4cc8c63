"""Tells a performance's moments in a musician's words."""

import bisect
import itertools
from collections.abc import Iterator, Sequence

from livebeat.journal.entries import Entry
from livebeat.outputs.cue_player import Timing
from livebeat.report.model import Line, Performance
from livebeat.values.clock_time import clock_time

_SERIES_SECONDS = 2.5
"""Entries of one kind that follow each other this closely, such as taps, are told once."""
_TEMPO_JUMP = 1.2
_SETTLING_BEATS = 2
"""The tempo of so many first beats may be a guess, as in a count-in."""
_ENDING_SECONDS = 4.0


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def quoted(name: object) -> str:
    return f'"{name}"'


def summary(performance: Performance) -> str:
    bpms = sorted(performance.bpms)
    low, high = (round(bpms[int(share * len(bpms))]) for share in (0.05, 0.95))
    spread = f" (from {low} to {high})" if high - low > 2 else ""
    span = f"{clock_time(performance.start)} to {clock_time(performance.end)}"
    return f"{span}, at {performance.bpm:.0f} BPM{spread}"


def lines_of(performance: Performance) -> list[Line]:
    entries = [each for each in performance.entries if not _is_last_stop(each, performance)]
    if performance.of("section"):  # They say more than a guess at its form does.
        entries = [each for each in entries if each.event not in ("breakdown", "drop")]
    lines = [
        Line(performance.start, "beat", "The first beat."),
        *entry_lines(entries, performance),
        *_hold_lines(performance),
        *(
            Line(time, "move", f"The tempo jumped from {old:.0f} to {new:.0f} BPM.")
            for time, old, new in tempo_jumps(performance)
        ),
    ]
    stopped = any(_is_last_stop(each, performance) for each in performance.entries)
    ending = Line(performance.end, "stop" if stopped else "end", _ending(performance))
    return [*sorted(lines, key=lambda line: line.time), ending]


def entry_lines(entries: Sequence[Entry], performance: Performance | None) -> Iterator[Line]:
    for series in _in_series(entries):
        if text := _sentence(entry := series[0], performance):
            times = f" ({len(series)} times)" if len(series) > 1 else ""
            yield Line(entry.time, entry.event, f"{text.rstrip('.')}{times}.")


def tempo_jumps(performance: Performance) -> Iterator[tuple[float, float, float]]:
    """Each one's time, and the BPM before and after."""
    pairs = itertools.pairwise(performance.bpms[_SETTLING_BEATS:])
    for time, (old, new) in zip(performance.times[_SETTLING_BEATS + 1 :], pairs, strict=True):
        if not 1 / _TEMPO_JUMP < new / old < _TEMPO_JUMP:
            yield time, old, new


def _in_series(entries: Sequence[Entry]) -> list[list[Entry]]:
    found: list[list[Entry]] = []
    for entry in entries:
        last = found[-1][-1] if found else None
        repeats = last and entry.event in ("command", "dropout") and entry.event == last.event
        alike = last and (entry["text"], entry["error"]) == (last["text"], last["error"])
        if last and repeats and alike and entry.time - last.time < _SERIES_SECONDS:
            found[-1].append(entry)
        else:
            found.append([entry])
    return found


def _sentence(entry: Entry, performance: Performance | None) -> str:
    """No sentence begins with a user's text, so none can be taken for a spreadsheet's formula."""
    waited = entry.time - performance.start if performance else 0.0
    when = f"{waited:.0f} s after the first beat" if waited >= 1 else "on the first beat"
    match entry.event:
        case "recognised":
            return f"Recognised {quoted(entry['name'])}, {when}"
        case "start" if performance and entry is performance.of("start")[0]:
            return f"{'Start at' if entry['bar'] == 1 else 'Joined at'} bar {entry['bar']}, {when}"
        case "start":
            return f"Start again, at bar {entry['bar']}"
        case "stop":
            return f"Stop, after bar {entry['bar']}"
        case "move":
            return _move(entry, performance)
        case "section":
            return f"Section {quoted(entry['name'])}, from bar {entry['bar']}"
        case "cue":
            timing = "" if entry["timing"] == Timing.ON_BEAT else f", {entry['timing']}"
            return f"Cue {quoted(entry['name'])}{timing}"
        case "breakdown":
            return f"A breakdown, in bar {entry['bar']}"
        case "drop":
            return f"The drop, in bar {entry['bar']}"
        case "command":
            refusal = f", which did not run: {entry['error']}" if entry["error"] else ""
            return f"You gave {quoted(entry['text'])}{refusal}"
        case "mark":
            return f"Your mark {entry['number']}{_bar_at(entry.time, performance)}"
        case "dropout":
            return "Some input was lost"
        case "clipping":
            return "The input began to clip"
        case "warning" if not entry["text"].startswith("input was lost"):
            return f"Fault: {entry['text']}"
    return ""


def _move(entry: Entry, performance: Performance | None) -> str:
    cause = "to follow the music"
    if entry["asked"]:
        commands = performance.of("command") if performance else []
        given = any(each.time < entry.time and not each["error"] for each in commands)
        cause = "as asked" if given else "for a new song or a count-in"
    if entry["bar"] - entry["from_bar"] in (0, 1) and abs(entry["beats"]) < 4:
        way = "earlier" if entry["beats"] > 0 else "later"
        beats = count(abs(entry["beats"]), "beat")
        return f"The one moved {beats} {way} at bar {entry['bar']}, {cause}"
    return f"Moved from bar {entry['from_bar']} to bar {entry['bar']}, {cause}"


def _bar_at(time: float, performance: Performance | None) -> str:
    if not performance or time < performance.start:
        return ""
    bar = performance.bars[bisect.bisect(performance.times, time) - 1]
    return f", in bar {bar}" if bar else ""


def _hold_lines(performance: Performance) -> Iterator[Line]:
    for hold in performance.holds:
        if hold != performance.last_hold:
            text = f"Held the tempo for {hold.seconds:.1f} s{_bar_at(hold.start, performance)}."
            yield Line(hold.start, "hold", text)


def _is_last_stop(entry: Entry, performance: Performance) -> bool:
    return entry.event == "stop" and entry.time >= performance.end


def _ending(performance: Performance) -> str:
    stopped = any(_is_last_stop(each, performance) for each in performance.entries)
    what, hold = "Stop" if stopped else "The beats ended", performance.last_hold
    asked = performance.commands("end", "reset", "next", "previous", "song", "program")
    if performance.ending == "cut":
        bar = performance.bars[-1]
        return (
            f"The run ended in bar {bar}, with Stop."
            if stopped
            else f"The audio ends in bar {bar}."
        )
    if asked and performance.end - asked[-1].time < _ENDING_SECONDS:
        what = what if performance.ending == "ceased" or stopped else "The next song began"
        return f"{what}, on your {quoted(asked[-1]['text'])}."
    if performance.ending == "next":
        return f"{'Stop, as t' if stopped else 'T'}he next song began."
    if hold:
        where = _bar_at(hold.start, performance).removeprefix(",")
        return f"{what}, {hold.seconds:.0f} s after the beat was last heard{where}."
    return f"{what}, after bar {performance.bars[-1]}."
