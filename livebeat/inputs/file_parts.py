"""Chooses how each part of an audio file is decoded. Most files have one part."""

import mmap
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from livebeat.inputs.base import Samples
from livebeat.inputs.containers import chunks, mp3, ogg
from livebeat.inputs.decoders import (
    Decoder,
    DecodingError,
    ffmpeg_decoder,
    pcm_decoder,
    sndfile_decoder,
    span_decoder,
)
from livebeat.inputs.pcm import PcmFormat, read_wav_header

_PLAIN_ENCODINGS = {
    "PCM_S8": "s8",
    "PCM_U8": "u8",
    "PCM_16": "s16",
    "PCM_24": "s24",
    "PCM_32": "s32",
    "FLOAT": "f32",
    "DOUBLE": "f64",
}
"""By libsndfile's names."""
_MUCH_SHARE = 0.05
_MUCH_BYTES = 2**14
"""What is left of a file is more than a tag if it is above both of these."""


@dataclass(frozen=True)
class Part:
    """One recording in a file, or a stretch between two places of damage."""

    open: Callable[[], AbstractContextManager[Decoder]]
    frames: int | None = None
    """The least that it should give, if that is known before it is opened."""
    after_damage: bool = False
    """Whether audio of an unknown length is missing before it."""


def parts_of(path: Path) -> list[Part]:
    with path.open("rb") as file:
        try:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError):  # It is empty, or on a file system that cannot do this.
            return [Part(partial(_whole, path))]
    with data:
        if samples := chunks.find_samples(data):
            return _chunked_parts(path, data, samples)
        if data[:4] == b"OggS" and len(links := ogg.links_in(data)) > 1:
            return [Part(partial(span_decoder, path, link)) for link in links]
        if _is_mp3(path, data) and (runs := mp3.runs_in(data)):
            return _mp3_parts(path, data, runs)
    return [Part(partial(_whole, path))]


def _described(path: Path) -> Decoder | None:
    """What libsndfile makes of the file's header. The decoder is closed."""
    with suppress(DecodingError), path.open("rb") as file, sndfile_decoder(file) as decoder:
        return decoder
    return None


def _is_mp3(path: Path, data: mmap.mmap) -> bool:
    described = _described(path)
    return described.format == "MP3" if described else mp3.begins_with_frames(data)


def _mp3_parts(path: Path, data: mmap.mmap, runs: list[mp3.Run]) -> list[Part]:
    parts = [
        Part(partial(span_decoder, path, run.span, piped=True), run.samples, run.after_damage)
        for run in runs
    ]
    if left_over := _left_over(mp3.unknown_bytes_after(data, runs[-1]), len(data)):
        parts.append(Part(partial(_unreadable, left_over)))
    return parts


def _left_over(left_bytes: int, size_bytes: int) -> str:
    """A description of what was not read, if that is much."""
    is_much = left_bytes > max(_MUCH_BYTES, _MUCH_SHARE * size_bytes)
    return f"{left_bytes / size_bytes:.0%} of the file is left over" if is_much else ""


def _unreadable(cause: str) -> NoReturn:
    raise DecodingError(cause)


def _chunked_parts(path: Path, data: mmap.mmap, samples: chunks.SampleChunk) -> list[Part]:
    if samples.runs_on and (pcm := _plain_format(path, samples)):
        return [Part(partial(pcm_decoder, path, samples.start, pcm))]
    starts = [0]
    found: chunks.SampleChunk | None = samples
    while found and found.next_file:
        starts.append(found.next_file)
        found = chunks.find_samples(data, found.next_file)
    if len(starts) == 1:
        return [Part(partial(_whole, path, may_end_in_tags=not samples.runs_on))]
    return [
        Part(partial(span_decoder, path, range(*ends))) for ends in pairwise([*starts, len(data)])
    ]


def _plain_format(path: Path, samples: chunks.SampleChunk) -> PcmFormat | None:
    """The format of the samples, or None if they are compressed."""
    if not (described := _described(path)):
        with path.open("rb") as file:
            return read_wav_header(file)
    if not (encoding := _PLAIN_ENCODINGS.get(described.subtype)):
        return None
    order = samples.byte_order if described.endian == "FILE" else described.endian.lower()
    return PcmFormat(f"{encoding}{order[0]}e", described.sample_rate, described.channels)


@contextmanager
def stream_decoder(path: Path) -> Iterator[Decoder]:
    """For a pipe, which can be opened and read only once."""
    with path.open("rb") as file, sndfile_decoder(file) as decoder:
        yield replace(decoder, frames=None)


@contextmanager
def _whole(path: Path, may_end_in_tags: bool = False) -> Iterator[Decoder]:
    """libsndfile if it finds audio, and otherwise ffmpeg."""
    if not (described := _described(path)) or described.frames == 0:
        with ffmpeg_decoder(path) as decoder:
            yield decoder
        return
    with path.open("rb") as file, sndfile_decoder(file) as decoder:
        size = os.fstat(file.fileno()).st_size

        def read(frames: int) -> Samples:
            if not len(samples := decoder.read(frames)):
                # libsndfile's descriptor is a duplicate, so it shares this one's position.
                if left_over := _left_over(size - os.lseek(file.fileno(), 0, os.SEEK_CUR), size):
                    raise DecodingError(left_over)
            return samples

        yield decoder if may_end_in_tags or sys.platform == "win32" else replace(decoder, read=read)
