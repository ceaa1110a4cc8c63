"""Reads a recording as far as it goes. It opens no file outside its folder, and writes none."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from livebeat.config.setlist import read_setlist
from livebeat.errors import LivebeatError, SettingError
from livebeat.inputs.base import Samples, check_audio
from livebeat.inputs.pcm import read_wav_header
from livebeat.journal.entries import Entry, read_entry
from livebeat.recording import folder as names
from livebeat.recording import steps
from livebeat.recording.step_reading import read_step
from livebeat.repertoire.songs import Song

_LONGEST_LINE_BYTES = 2**17


class Recording:
    def __init__(self, folder: Path) -> None:
        """Raise `SettingError` if nothing of it can be read."""
        self.folder = folder
        self.damage: dict[str, str] = {}
        """What has been found missing so far: a sentence for each kind of damage."""
        heading = self._heading()
        self.date, self.release = (str(heading.get(key, ""))[:40] for key in ("date", "livebeat"))

    def songs(self) -> list[Song]:
        """The set list. The files that it names are another machine's, and must not be opened."""
        if not os.path.lexists(self.folder / names.SETLIST):
            return []
        try:
            return read_setlist(names.own_file(self.folder, names.SETLIST))
        except (OSError, LivebeatError) as error:
            self.note_damage("set list", f"Its set list cannot be used: {_cause(error)}")
            return []

    def ended_at(self) -> float | None:
        """The run time at which the clock ended. None if the recording was cut short."""
        with (
            contextlib.suppress(OSError, ValueError, IndexError),
            names.own_file(self.folder, names.STEPS).open("rb") as file,
        ):
            file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_LINE_BYTES, 0))
            if isinstance(last := read_step(file.read().strip().splitlines()[-1])[0], steps.End):
                return last.time
        return None

    def learned_file(self, step: steps.Learn) -> Path:
        """Raise OSError if it is not there."""
        return names.own_file(self.folder, names.learned_name(step.file))

    def placed_steps(self) -> Iterator[tuple[steps.Step, int]]:
        """Each step with its place. Within a stretch, places rise by plausible amounts."""
        rate, before, ended = 0.0, 0, False
        for number, line in enumerate(self._lines(names.STEPS), 1):
            try:
                step, at = read_step(line) if number > 1 else (steps.Reached(), 0)
                if isinstance(step, steps.Begin):
                    rate, before = step.sample_rate, 0
                if not 0 <= at - before <= steps.LONGEST_SPAN_SECONDS * rate:
                    raise ValueError
            except ValueError:
                if line.endswith(b"\n"):
                    self._note_line(names.STEPS, number)
                continue
            before, ended = at, isinstance(step, steps.End)
            if rate:
                yield step, at
        if not ended:
            self.note_damage(
                "end",
                "It was cut short, as by a kill, a power cut or a full disk, so its end is lost.",
            )

    def entries(self) -> Iterator[Entry]:
        """The journal, as the run wrote it."""
        for number, line in enumerate(self._lines(names.ENTRIES), 1):
            try:
                if entry := read_entry(line):
                    yield entry
            except ValueError:
                if line.endswith(b"\n"):
                    self._note_line(names.ENTRIES, number)

    def audio(self, sound: steps.Sound, frames: int | None, block_frames: int) -> Iterator[Samples]:
        """So many frames from a place in an audio file, or with None all the rest.

        Fewer come if the file is damaged.
        """
        name, left = names.audio_name(sound.file), frames
        try:
            with names.own_file(self.folder, name).open("rb") as file:
                if not (pcm := read_wav_header(file)):
                    raise OSError(0, "it is not WAV audio")
                check_audio(pcm.sample_rate, pcm.channels, None)
                file.seek(sound.frame * pcm.frame_bytes, os.SEEK_CUR)
                while len(
                    samples := pcm.read(
                        file, block_frames if left is None else min(left, block_frames)
                    )
                ):
                    left = left and left - len(samples)
                    yield samples
        except (OSError, SettingError) as error:
            self.note_damage("audio", f"{name} cannot be read: {_cause(error)}")
        else:
            if left:
                self.note_damage("audio", f"{name} ends too soon.")

    def note_damage(self, kind: str, text: str) -> None:
        """Of each kind, the first is told."""
        self.damage.setdefault(kind, text)

    def _heading(self) -> dict[str, object]:
        try:
            heading = json.loads(next(self._lines(names.STEPS), b""))
        except (ValueError, RecursionError):
            heading = None
        if not isinstance(heading, dict) or heading.get("format") != steps.FORMAT:
            cause = self.damage.get(names.STEPS, f"The top of {names.STEPS} is damaged.")
            raise SettingError(
                f"{self.folder} cannot be replayed. {cause} Try `livebeat track --report` on its"
                " audio."
            )
        if heading.get("version") != steps.VERSION:
            raise SettingError(f"{self.folder} is in a newer format. Upgrade livebeat.")
        return heading

    def _lines(self, name: str) -> Iterator[bytes]:
        try:
            with names.own_file(self.folder, name).open("rb") as file:
                yield from filter(
                    bytes.strip, iter(lambda: file.readline(_LONGEST_LINE_BYTES), b"")
                )
        except OSError as error:
            self.note_damage(name, f"{name} cannot be read: {_cause(error)}")

    def _note_line(self, name: str, number: int) -> None:
        self.note_damage(name, f"{name} is damaged from line {number}. Bad lines are passed over.")


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".") + "."
