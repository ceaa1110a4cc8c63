"""Walks the frames of MPEG audio, to find each recording in a file and any damage between them.

libsndfile stops with no error at the length that the first header states, or at one that it guesses
from the first frame. So it is given one run of whole frames at a time.
"""

import functools
import re
from dataclasses import dataclass
from mmap import mmap
from typing import NamedTuple

_KILOBITS = {
    (1, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (1, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (1, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (2, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (2, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (2, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
"""Bit rates by MPEG version and layer, for the indexes 1 to 14."""
_SAMPLE_RATES = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}
"""By the version's two bits: MPEG 1, 2 and 2.5."""
_SYNC_OR_TAG = re.compile(rb"\xff[\xe2-\xff]|ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", re.DOTALL)
_END_TAG = re.compile(rb"TAG|ID3|APETAGEX|LYRICSBEGIN")
_LENGTH_HEADER = re.compile(rb"(?:Xing|Info)\0\0\0(.)(.{4})|VBRI.{10}(.{4})", re.DOTALL)
_LENGTH_HEADER_BYTES = 56
"""It ends within this much of its frame's start."""
_FRAMES_IN_A_ROW = 4
"""This many headers, each where the one before says, are no accident."""
_LONGEST_FRAME_BYTES = 2881
_PADDING_FRAMES = 5
"""The most that a decoder drops: the length header, and the encoder's delay and padding."""

Bytes = bytes | mmap


class _Frame(NamedTuple):
    size_bytes: int
    samples: int
    layout: tuple[int, int, bool]
    """The layer, the sample rate, and whether it is mono."""


@dataclass(frozen=True)
class Run:
    """Frames with nothing between them, which one encoder wrote."""

    span: range
    """In bytes."""
    samples: int
    """The least that it decodes to."""
    after_damage: bool
    """Whether bytes that are neither audio nor a tag lie between it and the run before."""


def begins_with_frames(data: Bytes) -> bool:
    """Whether frames begin at once, or after a tag or the end of a frame that was cut in two."""
    start = 0
    while data[start : start + 3] == b"ID3":
        start = _after_id3(data, start)
    places = range(start, start + _LONGEST_FRAME_BYTES)
    return data[4:8] != b"ftyp" and any(starts_run(data, place) for place in places)


def runs_in(data: Bytes) -> list[Run]:
    runs: list[Run] = []
    end = 0
    while found := _next_run(data, end):
        start, tagged = found
        damaged = bool(runs) and start > end and not tagged and not _END_TAG.match(data, end)
        end, samples = _end_of_run(data, start)
        runs.append(Run(range(start, end), samples, damaged))
    return runs


def unknown_bytes_after(data: Bytes, run: Run) -> int:
    """How much follows a file's last run, unless that is a tag."""
    return 0 if _END_TAG.match(data, run.span.stop) else len(data) - run.span.stop


def _next_run(data: Bytes, place: int) -> tuple[int, bool] | None:
    """Where it starts, and whether an ID3 tag comes before it, as at the start of a joined file."""
    tagged = False
    while match := _SYNC_OR_TAG.search(data, place):
        if match[0].startswith(b"ID3"):
            place, tagged = _after_id3(data, match.start()), True
        elif starts_run(data, match.start()):
            return match.start(), tagged
        else:
            place = match.start() + 1
    return None


def _end_of_run(data: Bytes, start: int) -> tuple[int, int]:
    """The byte after a run's last frame, and the run's samples."""
    first = _frame(data[start : start + 4])
    assert first
    stated = _stated_frames(data, start)
    end, count = start + first.size_bytes, 1
    while (frame := _frame(data[end : end + 4])) and frame.layout == first.layout:
        is_another_file = (stated and count > stated) or _stated_frames(data, end) is not None
        if is_another_file or end + frame.size_bytes > len(data):
            break
        end, count = end + frame.size_bytes, count + 1
    return end, max(count - _PADDING_FRAMES, 0) * first.samples


def _stated_frames(data: Bytes, start: int) -> int | None:
    """The count of later frames in a Xing, Info or VBRI header, or 0, or None with no header."""
    if not (match := _LENGTH_HEADER.search(data, start, start + _LENGTH_HEADER_BYTES)):
        return None
    return int.from_bytes(match[3] or (match[2] if match[1][0] & 1 else b""))


def starts_run(data: Bytes, place: int) -> bool:
    layouts = set()
    for _ in range(_FRAMES_IN_A_ROW):
        if not (frame := _frame(data[place : place + 4])):
            return False
        layouts.add(frame.layout)
        place += frame.size_bytes
    return len(layouts) == 1


def _after_id3(data: Bytes, start: int) -> int:
    size = data[start + 6 : start + 10]
    return start + 10 + sum(byte << 7 * n for n, byte in enumerate(reversed(size)))


@functools.lru_cache(maxsize=1024)
def _frame(header: bytes) -> _Frame | None:
    """What a frame's first four bytes say, as ISO 11172-3 lays them out."""
    if len(header) < 4 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    version_bits, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    bit_rate_index, rate_index, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version_bits == 1 or layer == 4 or bit_rate_index in (0, 15) or rate_index == 3:
        return None
    version, rate = 1 if version_bits == 3 else 2, _SAMPLE_RATES[version_bits][rate_index]
    samples = 384 if layer == 1 else 576 if (version, layer) == (2, 3) else 1152
    slot_bytes = 4 if layer == 1 else 1
    slots = samples * _KILOBITS[version, layer][bit_rate_index - 1] * 125 // rate // slot_bytes
    return _Frame((slots + padding) * slot_bytes, samples, (layer, rate, header[3] >> 6 == 3))
