"""Streams audio files: through libsndfile, or through ffmpeg for what that cannot read."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from livebeat.errors import LivebeatError, SettingError
from livebeat.inputs import mp3
from livebeat.inputs.base import Samples, check_audio, pick_channel
from livebeat.inputs.pcm import PcmFormat, read_wav_header
from livebeat.startup.libraries import libraries_silenced
from livebeat.values import validation

_READ_FRAMES = 16384


class AudioFile:
    """An open audio file. The errors that it raises begin with its path."""

    def __init__(self, path: Path, channel: int | None = None) -> None:
        self.path = path
        self.frames: int | None = None
        """Its length in frames, if the file states it."""
        self.damage = ""
        """Why reading ended early, if it did."""
        self._channel = channel
        self._sound: Any = None
        self._pcm: PcmFormat | None = None
        self._decoder: subprocess.Popen[bytes] | None = None
        try:
            self._file: Any = path.open("rb")
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SettingError(f"{path}: cannot read it ({cause}). Check the path.") from None
        try:
            with validation.error_context(str(path)), libraries_silenced():
                self.sample_rate, channels = self._open()
                check_audio(self.sample_rate, channels, channel)
        except BaseException:
            self.close()
            raise

    def _open(self) -> tuple[int, int]:
        soundfile = _soundfile()
        try:
            name = str(self.path) if sys.platform == "win32" else os.fsencode(self.path)
            self._sound = soundfile.SoundFile(name)
            if self._sound.format == "MP3" and self._file.seekable() and sys.platform != "win32":
                self._reopen_mp3()
            # Or soundfile seeks after every read, which makes the MP3 decoder drop frames.
            self._sound.seekable = lambda: False
            if self._sound.frames:
                self.frames = self._sound.frames if self._sound.frames < 2**60 else None
                return self._sound.samplerate, self._sound.channels
            self._sound.close()
        except (soundfile.SoundFileError, TypeError):  # TypeError is for a name in .raw.
            pass
        self._sound = None
        # A recorder that lost power leaves a WAV file whose header says that it is empty.
        self._pcm = read_wav_header(self._file) or self._open_with_ffmpeg()
        return self._pcm.sample_rate, self._pcm.channels

    def _reopen_mp3(self) -> None:
        self._file.close()
        self._file = mp3.piped(self.path)
        with suppress(_soundfile().SoundFileError):  # The guessed length is better than nothing.
            guessing = self._sound
            self._sound = _soundfile().SoundFile(os.dup(self._file.fileno()))
            guessing.close()

    def _open_with_ffmpeg(self) -> PcmFormat:
        if not shutil.which("ffmpeg"):
            raise SettingError(
                "not WAV, FLAC, AIFF, Ogg or MP3 audio. For M4A or video, install ffmpeg."
            )
        # Only the file itself may be opened: a playlist could otherwise name a URL.
        command = ["ffmpeg", "-nostdin", "-v", "quiet", "-protocol_whitelist", "file"]
        command += ["-i", f"file:{self.path}", "-vn", "-c:a", "pcm_f32le", "-f", "wav", "-"]
        self._decoder = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self._file.close()
        self._file = self._decoder.stdout
        if pcm := read_wav_header(self._file):
            return pcm
        raise SettingError("it holds no audio that can be decoded. Check that it plays.")

    def blocks(self, frames: int = _READ_FRAMES) -> Iterator[Samples]:
        """Blocks of shape (frames, channels), up to the end or to any damage."""
        while not self.damage and len(samples := self._read(frames * -(-_READ_FRAMES // frames))):
            samples = pick_channel(samples, self._channel)
            yield from (samples[n : n + frames] for n in range(0, len(samples), frames))

    def _read(self, frames: int) -> Samples:
        try:
            if self._pcm:
                data = self._file.read(frames * self._pcm.frame_bytes)
                if not data and self._decoder and self._decoder.wait():
                    self.damage = "ffmpeg could decode no more"
                return self._pcm.decode(data)
            with libraries_silenced() if self._sound.format == "MP3" else nullcontext():
                return np.asarray(self._sound.read(frames, "float32", always_2d=True))
        except (OSError, _soundfile().SoundFileError) as error:
            self.damage = str(error)
            return np.zeros((0, 1), np.float32)

    def close(self) -> None:
        if self._sound is not None:
            self._sound.close()
        self._file.close()
        if self._decoder:
            self._decoder.kill()
            self._decoder.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        at: TracebackType | None,
    ) -> None:
        self.close()


def _soundfile() -> Any:
    try:
        import soundfile
    except OSError:
        raise LivebeatError(
            "libsndfile is missing, so files cannot be read. Install libsndfile1."
        ) from None
    return soundfile
