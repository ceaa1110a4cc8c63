"""The ways to turn a file's bytes into samples: as plain PCM, by libsndfile, or by ffmpeg."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from livebeat.errors import LivebeatError, SettingError
from livebeat.inputs.base import Samples
from livebeat.inputs.pcm import PcmFormat, read_wav_header
from livebeat.startup.libraries import libraries_silenced

_COPY_BYTES = 2**16
_UNKNOWN_FRAMES = 2**60
"""libsndfile states at least this length for a stream whose length it does not know."""
_ON_THE_TIMELINE = "aresample=async=1:min_hard_comp=0.03:first_pts=0"
"""ffmpeg's filter that fills a late start, and any gap of over 30 ms, with silence."""
_MPEG_STREAM = re.compile(rb"\0\0\x01\xba|G.{187}G.{187}G|.{4}G.{191}G.{191}G", re.DOTALL)
"""How an MPEG program stream, a transport stream and a camcorder's M2TS begin."""


class DecodingError(Exception):
    """A decoder can go no further. The message is its own account of why."""


@dataclass(frozen=True)
class Decoder:
    sample_rate: int
    channels: int
    frames: int | None
    """Its length, if that is stated."""
    read: Callable[[int], Samples]
    """Returns up to that many frames, and none at the end. It may raise `DecodingError`."""
    format: str = ""
    """libsndfile's names for the container, the encoding and the byte order."""
    subtype: str = ""
    endian: str = ""


@contextmanager
def pcm_decoder(path: Path, start_byte: int, pcm: PcmFormat) -> Iterator[Decoder]:
    """Plain samples, from a place in a file to its end."""
    with path.open("rb") as file:
        frames = (file.seek(0, os.SEEK_END) - start_byte) // pcm.frame_bytes
        file.seek(start_byte)
        yield Decoder(pcm.sample_rate, pcm.channels, frames, lambda count: pcm.read(file, count))


@contextmanager
def sndfile_decoder(file: IO[bytes]) -> Iterator[Decoder]:
    """Raise `DecodingError` if libsndfile does not know the format."""
    soundfile = _soundfile()
    # On Windows, the library cannot use Python's descriptors.
    source = file.name if sys.platform == "win32" else os.dup(file.fileno())
    try:
        with libraries_silenced():
            sound = soundfile.SoundFile(source)
    except (soundfile.SoundFileError, TypeError) as error:  # TypeError is for a name in .raw.
        raise DecodingError(getattr(error, "error_string", error)) from None
    # Or soundfile seeks after every read, which makes the MP3 decoder drop frames.
    sound.seekable = lambda: False

    frames_left = sound.frames

    def read(frames: int) -> Samples:
        nonlocal frames_left
        try:
            with libraries_silenced() if sound.format == "MP3" else nullcontext():
                # A read that runs into other data after the end would lose its samples.
                samples = sound.read(min(frames, frames_left), "float32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise DecodingError(getattr(error, "error_string", error)) from None
        frames_left -= len(samples)
        return np.asarray(samples)

    with sound:
        frames = sound.frames if sound.frames < _UNKNOWN_FRAMES else None
        names = sound.format, sound.subtype, sound.endian
        yield Decoder(sound.samplerate, sound.channels, frames, read, *names)


@contextmanager
def span_decoder(path: Path, span: range, piped: bool = False) -> Iterator[Decoder]:
    """libsndfile on some of a file's bytes. On a pipe, it makes no guess at an MP3's length."""
    source = _pipe_of if piped and sys.platform != "win32" else _copy_of
    with source(path, span) as file, sndfile_decoder(file) as decoder:
        yield decoder


@contextmanager
def ffmpeg_decoder(path: Path) -> Iterator[Decoder]:
    """The file's main audio stream, with time 0 where a player would put it."""
    if not shutil.which("ffmpeg"):
        raise SettingError(
            "not WAV, FLAC, AIFF, Ogg or MP3 audio. For M4A or video, install ffmpeg."
        )
    # Only the file itself may be opened: a playlist could otherwise name a URL.
    command = ["ffmpeg", "-nostdin", "-v", "quiet", "-protocol_whitelist", "file"]
    command += ["-i", f"file:{path}", "-vn", "-af", _ON_THE_TIMELINE]
    command += ["-c:a", "pcm_f32le", "-f", "wav", "-"]
    with path.open("rb") as file:
        if _MPEG_STREAM.match(file.read(512)):
            # In these, time 0 is the start of the streams that are used, so the picture must be.
            command += ["-map", "0:V:0?", "-map", "0:a:0", "-c", "copy", "-f", "null", os.devnull]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as ffmpeg:
        try:
            if not (output := ffmpeg.stdout) or not (pcm := read_wav_header(output)):
                raise SettingError("it holds no audio that can be decoded. Check that it plays.")

            def read(frames: int) -> Samples:
                if not len(samples := pcm.read(output, frames)) and ffmpeg.wait():
                    raise DecodingError("ffmpeg could decode no more")
                return samples

            yield Decoder(pcm.sample_rate, pcm.channels, None, read)
        finally:
            ffmpeg.kill()


@contextmanager
def _pipe_of(path: Path, span: range) -> Iterator[IO[bytes]]:
    reading, writing = os.pipe()

    def feed() -> None:
        with suppress(OSError), open(writing, "wb") as pipe:
            _copy(path, span, pipe)

    threading.Thread(target=feed, daemon=True).start()
    with open(reading, "rb") as file:
        yield file


@contextmanager
def _copy_of(path: Path, span: range) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryDirectory(prefix="livebeat-") as folder:
        with (copy := Path(folder, "part")).open("wb") as file:
            _copy(path, span, file)
        with copy.open("rb") as file:
            yield file


def _copy(path: Path, span: range, target: IO[bytes]) -> None:
    with path.open("rb") as file:
        file.seek(span.start)
        for place in span[::_COPY_BYTES]:
            target.write(file.read(min(_COPY_BYTES, span.stop - place)))


def _soundfile() -> Any:
    try:
        import soundfile
    except OSError:
        raise LivebeatError(
            "libsndfile is missing, so files cannot be read. Install libsndfile1."
        ) from None
    return soundfile
