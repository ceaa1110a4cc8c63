"""Finds the samples in WAV, RF64, Wave64, AIFF and CAF files, whose headers may be out of date.

A recorder updates the sizes in its header now and then, or only at the end. If it loses power, the
samples run on past the size that is stated. A WAV file of over 4 GiB cannot state its size at all.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from mmap import mmap
from typing import Literal

_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_TAG = re.compile(rb"LIST|id3 |ID3|TAG|APETAGEX")
"""What may follow the samples even with no size, or with one that does not fit."""
_SHORTEST_REST_BYTES = 256
"""Less than this after the samples is padding."""
_SIZE_IN_DS64 = slice(28, 36)

Bytes = bytes | mmap


@dataclass(frozen=True)
class _Layout:
    first_chunk: int
    """Its place, in bytes."""
    byte_order: Literal["little", "big"]
    samples_name: bytes = b"data"
    samples_offset: int = 0
    """The bytes in that chunk before the first sample."""
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    size_has_header: bool = False


_LAYOUTS = {
    b"RIFF": _Layout(12, "little"),
    b"RF64": _Layout(12, "little"),
    b"RIFX": _Layout(12, "big"),
    b"FORM": _Layout(12, "big", b"SSND", samples_offset=8),
    b"caff": _Layout(8, "big", samples_offset=4, size_bytes=8, alignment=1),
    b"riff": _Layout(40, "little", name_bytes=16, size_bytes=8, alignment=8, size_has_header=True),
}


@dataclass(frozen=True)
class SampleChunk:
    start: int
    """The place of the first sample, in bytes."""
    byte_order: Literal["little", "big"]
    """The container's."""
    runs_on: bool
    """Whether samples go on past the stated size, to the end of the file."""
    next_file: int | None
    """Where another file begins, if two were joined end to end."""


def find_samples(data: Bytes, origin: int = 0) -> SampleChunk | None:
    """The samples of the file that begins at `origin`, or None if it is of another kind."""
    mark = data[origin : origin + 4]
    if not (layout := _LAYOUTS.get(mark)):
        return None
    chunks = _chunks(data, origin + layout.first_chunk, layout)
    if (body := next((body for name, body in chunks if name == layout.samples_name), None)) is None:
        return None
    start, end = body.start + layout.samples_offset, body.stop
    if mark == b"FORM":  # SSND begins with an offset of its own.
        start += int.from_bytes(data[body.start : body.start + 4])
    if mark == b"RF64":
        end = start + int.from_bytes(data[origin : origin + 36][_SIZE_IN_DS64], "little")
    end = min(max(end, start), len(data))
    # Some writers leave out the padding after an odd size.
    afters = [end + -(end - origin) % layout.alignment, end]
    if (after := next((each for each in afters if _is_chunk(data, each, layout)), None)) is None:
        runs_on = len(data) - end >= _SHORTEST_REST_BYTES
        return SampleChunk(start, layout.byte_order, runs_on, None)
    joined = re.compile(re.escape(mark) + b".{4}" + re.escape(data[origin + 8 : origin + 12]), re.S)
    found = joined.search(data, after)
    return SampleChunk(start, layout.byte_order, False, found.start() if found else None)


def _chunks(data: Bytes, place: int, layout: _Layout) -> Iterator[tuple[bytes, range]]:
    """Each chunk's name and the bytes of its body, as stated."""
    header_bytes = layout.name_bytes + layout.size_bytes
    while (start := place + header_bytes) <= len(data) and any(name := data[place : place + 4]):
        size = int.from_bytes(data[start - layout.size_bytes : start], layout.byte_order)
        size = max(size - header_bytes * layout.size_has_header, 0)
        yield name, range(start, start + size)
        place = start + size + -size % layout.alignment


def _is_chunk(data: Bytes, place: int, layout: _Layout) -> bool:
    """Whether a chunk, a tag or another file begins here, and not more samples."""
    if _TAG.match(data, place) or data[place : place + 4] in _LAYOUTS:
        return True
    name, body = next(_chunks(data, place, layout), (b"", range(0)))
    return bool(_CHUNK_NAME.fullmatch(name)) and body.stop <= len(data)
