"""Fuzzes a recording. One input holds both its steps and its journal, line by line."""

import json
import tempfile
from pathlib import Path

import numpy as np

from livebeat.commands import parse_command
from livebeat.journal.beats import BeatJournal
from livebeat.journal.entries import Entry, command_entry
from livebeat.options import Options
from livebeat.recording import folder as names
from livebeat.recording import steps
from livebeat.recording.reader import Recording
from livebeat.recording.wav_file import WavFile
from livebeat.replay.rerun import Changes, Rerun
from livebeat.report.building import build_report
from livebeat.report.model import Subject
from livebeat.report.page import as_html
from livebeat.report.performances import Performances
from livebeat.report.text import as_text
from livebeat.timeline import BeatEvent, Place, Timeline
from livebeat.tracking.performer.choices import Choices
from livebeat.tracking.pipeline import Pipeline

_RATE = 8000
_SETLIST = (
    b'[[song]]\nname = "One"\n[[song.section]]\nname = "A"\nbar = 1\n[[song]]\nname = "Two"\n'
)
_COMMANDS = ("tap", "tap", "set_range 60-140", "locate 3", "set_bpm 90", "next", "hold on", "end")


def seeds() -> list[bytes]:
    Pipeline(_RATE, Options())  # Compile now, or the first inputs would count as too slow.
    event = BeatEvent(Timeline(120.0, 8, 0.25), place=Place(2, "One", 0, "A", 1, "B", 1))
    options = steps.plain_options(Options())
    choices = Choices({"beats_per_bar": 3}, song_index=0, expected_bpm=120.0, next_bar=4)
    placed: list[tuple[steps.Step, int]] = [
        (steps.Begin(0.0, _RATE, options, False), 0),
        (steps.LookAhead(0.05), 0),
        (steps.Learn(1, "0123456789abcdef"), 0),
        (steps.Sound(1, 0), 0),
        (steps.Restore(choices, event), 500),
        (steps.Decided(event.after(1), 0.5), 4000),
        (steps.Silence(), 5000),
        (steps.Lost(), 6000),
        (steps.Begin(3.0, _RATE, options, True), 0),
        (steps.Restore(None, None), 0),
        *((steps.Apply(parse_command(c), n / 2), n * 4000) for n, c in enumerate(_COMMANDS)),
        (steps.End(7.0), 32000),
    ]
    journal, moved = BeatJournal(), BeatEvent(Timeline(60.0, 12, 2.25), song_beat=40)
    entries = [entry for each in (event, event.after(1), moved) for entry in journal.take(each)]
    entries += [command_entry(parse_command("half"), 3, None), Entry("mark", 3.5, {"number": 1})]
    entries += [Entry("state", 4, {"state": "holding"}), *journal.finish(7)]
    heading = json.dumps({"format": steps.FORMAT, "version": steps.VERSION}).encode() + b"\n"
    told = b"".join(entry.as_json().encode() + b"\n" for entry in entries)
    return [heading + b"".join(steps.line_of(*each) for each in placed) + told, heading + told]


def read(path: Path, track: bool = True) -> None:
    """Report on it as it was recorded and, with `track`, as it is replayed, which is far slower."""
    lines = path.read_bytes().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, is_entry in ((names.STEPS, False), (names.ENTRIES, True)):
            own = [line for line in lines if line.startswith(b'{"event') == is_entry]
            (folder / file).write_bytes(b"".join(own))
        (folder / names.SETLIST).write_bytes(_SETLIST)
        audio = WavFile(folder / names.audio_name(1), _RATE, 1)
        audio.write(np.random.default_rng(0).uniform(-1, 1, _RATE).astype("<f4").tobytes())
        audio.close()
        recording = Recording(folder)
        rerun = Rerun(recording, Changes())
        list(recording.placed_steps())
        for entries in (recording.entries(), rerun.play() if track else ()):
            performances = Performances()
            for entry in entries:
                performances.take(entry)
            report = build_report(performances, Subject("Fuzz", rerun.show.songs), 0)
            assert "<script" not in as_html(report) and "\x1b" not in as_text(report)
        rerun.comparison.describe()
