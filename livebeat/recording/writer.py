"""Writes a recording. Every file is new, and is only added to, so a power cut spoils only ends."""

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO

from livebeat.journal.entries import Entry
from livebeat.recording import folder as names
from livebeat.recording import steps
from livebeat.recording.wav_file import SAMPLE_BYTES, WavFile

_LONGEST_PADDING_SECONDS = 600.0
"""A gap in the input is silence in the audio file, so that the file's time is the run's. After a
longer one, another file begins."""
_MOST_STEP_SECONDS = 2.0
"""A step is written at least this often, so that a reader knows how far the tracker got."""


class RecordingWriter:
    """For one thread. Any method but `close` may raise OSError, and may wait for the disk."""

    def __init__(self, folder: Path, about: Mapping[str, str], files: Mapping[str, bytes]) -> None:
        """`about` goes into the first line. `files` are kept as they are, by name."""
        self.folder = folder
        self._made: list[Path] = []
        self._open = contextlib.ExitStack()
        self._audio: WavFile | None = None
        self._audio_files, self._audio_time = 0, 0.0  # The run time of the file's first frame.
        self._stretch: steps.Begin | None = None
        self._at = self._step_at = 0  # How far the stretch has got, and had at its last step.
        self._sounding = False
        try:
            self._steps = self._open.enter_context(self._create(names.STEPS))
            self._entries = self._open.enter_context(self._create(names.ENTRIES))
            heading = {"format": steps.FORMAT, "version": steps.VERSION, **about}
            self._steps.write(json.dumps(heading).encode() + b"\n")
            for name, data in files.items():
                self._keep(name, data)
            self.sync()
        except OSError:
            self.close()
            raise

    def add_step(self, step: steps.Step, at: int) -> None:
        """Frames up to `at` that have not come as audio were silence."""
        if isinstance(step, steps.Begin):
            self._note_reached()
            self._stretch, self._at, self._sounding = step, 0, False
        elif isinstance(step, steps.Learn):
            step = self._with_own_copy(step)
        self._pass_silence(at)
        if not isinstance(step, steps.Reached):
            self._write(step)

    def add_audio(self, data: bytes | memoryview, channels: int, at: int) -> None:
        assert self._stretch
        self._pass_silence(at)
        frames, audio = len(data) // (SAMPLE_BYTES * channels), self._audio
        if not (audio and self._sounding and audio.channels == channels and audio.has_room(frames)):
            audio = self._place_audio(self._stretch, channels, frames)
            self._write(steps.Sound(self._audio_files, audio.frames))
            self._sounding = True
        audio.write(data)
        self._advance(at + frames)

    def add_entry(self, entry: Entry) -> None:
        self._entries.write(entry.as_json().encode() + b"\n")

    def end(self, time: float) -> None:
        self._write(steps.End(time))

    def flush(self) -> None:
        """Hand everything to the system, so that it outlasts a kill."""
        if self._audio:
            self._audio.update_header()
        self._steps.flush()
        self._entries.flush()

    def sync(self) -> None:
        """Wait until everything is on the disk, so that it outlasts a power cut."""
        self.flush()
        if self._audio:
            self._audio.sync()
        for file in (self._steps, self._entries):
            os.fsync(file.fileno())

    def close(self) -> None:
        """A recording that never had any audio is taken away, as after a start that failed."""
        with contextlib.suppress(OSError), self._open:
            if self._audio:
                self._audio.close()
        if not self._audio:
            for path in reversed(self._made):
                with contextlib.suppress(OSError):
                    path.rmdir() if path.is_dir() else path.unlink()

    def _write(self, step: steps.Step) -> None:
        self._steps.write(steps.line_of(step, self._at))
        self._step_at = self._at

    def _note_reached(self) -> None:
        if self._at > self._step_at:
            self._write(steps.Reached())

    def _advance(self, at: int) -> None:
        assert self._stretch
        self._at = at
        if at - self._step_at > _MOST_STEP_SECONDS * self._stretch.sample_rate:
            self._note_reached()

    def _pass_silence(self, until: int) -> None:
        if self._stretch and until > self._at:
            if self._sounding:
                self._write(steps.Silence())
                self._sounding = False
            most = round(_MOST_STEP_SECONDS * self._stretch.sample_rate)
            for at in [*range(self._at + most, until, most), until]:
                self._advance(at)

    def _place_audio(self, stretch: steps.Begin, channels: int, frames: int) -> WavFile:
        """The file for the next frames, padded up to their run time."""
        audio, rate = self._audio, round(stretch.sample_rate)
        time = stretch.time + self._at / stretch.sample_rate
        if audio and (audio.sample_rate, audio.channels) == (rate, channels):
            gap = max(round((time - self._audio_time) * rate) - audio.frames, 0)
            if gap <= _LONGEST_PADDING_SECONDS * rate and audio.has_room(gap + frames):
                audio.write_silence(gap)
                return audio
        if audio:
            audio.close()
        self._audio_files, self._audio_time = self._audio_files + 1, time
        self._audio = WavFile(self.folder / names.audio_name(self._audio_files), rate, channels)
        self._sync_folder()
        return self._audio

    def _with_own_copy(self, step: steps.Learn) -> steps.Learn:
        try:
            data = Path(step.file).read_bytes()
        except OSError:  # It has gone since the engine read it. A replay will say so.
            data = b""
        digest = hashlib.sha256(data).hexdigest()[:16]
        if not (self.folder / names.learned_name(digest)).exists():
            self._keep(names.learned_name(digest), data)
        return replace(step, file=digest)

    def _keep(self, name: str, data: bytes) -> None:
        with self._create(name) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def _create(self, name: str) -> IO[bytes]:
        path = self.folder / name
        if not path.parent.exists():
            path.parent.mkdir()
            self._made.append(path.parent)
        file = path.open("xb")
        self._made.append(path)
        return file

    def _sync_folder(self) -> None:
        """So that the files' names outlast a power cut. Not every system can."""
        with contextlib.suppress(OSError):
            descriptor = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
