"""Streams an audio file, whole and on its own timeline, or says where that could not be done."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from livebeat.errors import SettingError
from livebeat.inputs.base import Samples, check_audio, pick_channel
from livebeat.inputs.decoders import Decoder, DecodingError
from livebeat.inputs.file_parts import Part, parts_of, stream_decoder
from livebeat.terminal.console import complain
from livebeat.values import validation

_READ_FRAMES = 16384
_MISSING_SECONDS = 0.1
"""A part may fall this far short of its stated length."""


class AudioFile:
    """An open audio file. The errors that it raises begin with its path.

    If some of it cannot be read, `report` gets one line about that when the blocks end.
    """

    def __init__(
        self, path: Path, channel: int | None = None, report: Callable[[str], None] = complain
    ) -> None:
        self.path = path
        self.damage = ""
        """What has been missed so far, and where. Empty if nothing has."""
        self._channel, self._report = channel, report
        self._open_part = ExitStack()
        self._frames_read = 0
        try:
            with validation.error_context(str(path)):
                self._parts, self._decoder = self._open()
                self.sample_rate, self._channels = self._decoder.sample_rate, self._decoder.channels
                check_audio(self.sample_rate, self._channels, channel)
        except BaseException:
            self.close()
            raise
        stated = [self._decoder.frames or self._parts[0].frames]
        stated += [part.frames for part in self._parts[1:]]
        self.frames = sum(filter(None, stated)) if all(stated) else None
        """About how long it is, if that is known."""

    def _open(self) -> tuple[list[Part], Decoder]:
        try:
            is_plain = os.path.isfile(self.path)
            parts = parts_of(self.path) if is_plain else [Part(partial(stream_decoder, self.path))]
            return parts, self._open_part.enter_context(parts[0].open())
        except SettingError:
            raise
        except DecodingError as error:
            raise SettingError(
                f"it cannot be decoded ({_cause(error)}). Check that it plays."
            ) from None
        except (OSError, ValueError) as error:
            raise SettingError(f"cannot read it ({_cause(error)}). Check the path.") from None

    def blocks(self, frames: int = _READ_FRAMES) -> Iterator[Samples]:
        """Blocks of shape (frames, channels). The last of a part may be shorter."""
        try:
            for samples in self._samples(frames * -(-_READ_FRAMES // frames)):
                self._frames_read += len(samples)
                samples = pick_channel(samples, self._channel)
                yield from (samples[n : n + frames] for n in range(0, len(samples), frames))
        except (OSError, DecodingError) as error:
            self._note(f"nothing after {self._place()} can be read ({_cause(error)})")
        if self.damage:
            self._report(f"{self.path}: {self.damage}. Export it again for the whole of it.")

    def _samples(self, frames: int) -> Iterator[Samples]:
        for number, part in enumerate(self._parts):
            if number:
                self._open_part.close()
                self._decoder = self._open_part.enter_context(part.open())
            if self._decoder.sample_rate != self.sample_rate:
                raise DecodingError(f"the sample rate changes to {self._decoder.sample_rate} Hz")
            if part.after_damage and not self.damage:
                self._note(f"it is damaged at {self._place()}, so later times may be early")
            first = self._frames_read
            try:
                while len(samples := self._decoder.read(frames)):
                    yield _with_channels(samples, self._channels)
            except DecodingError:
                if part is self._parts[-1]:
                    raise
            stated = (self._decoder.frames if part.frames is None else part.frames) or 0
            missing = (first + stated - self._frames_read) / self.sample_rate
            if missing > _MISSING_SECONDS and not self.damage:
                self._note(f"{missing:.1f} s before {self._place()} is missing or damaged")

    def _place(self) -> str:
        return f"{self._frames_read / self.sample_rate:.1f} s"

    def _note(self, damage: str) -> None:
        self.damage = f"{self.damage}, and {damage}" if self.damage else damage

    def close(self) -> None:
        self._open_part.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _with_channels(samples: Samples, channels: int) -> Samples:
    """A part with another number of channels than the first is mixed down, and given to each."""
    if samples.shape[1] == channels:
        return samples
    return np.repeat(samples.mean(axis=1, keepdims=True), channels, axis=1)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(". ")
