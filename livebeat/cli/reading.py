"""Reads a recording for a command that shows its progress."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from livebeat.inputs.base import Samples
    from livebeat.inputs.drums.midi_file import MidiFile
    from livebeat.inputs.files import AudioFile


class Reading:
    """Iterates over a file's blocks, counting the frames and reporting progress."""

    def __init__(self, file: "AudioFile | MidiFile", advance: Callable[[float], None]) -> None:
        self.frames = 0
        self._file, self._advance = file, advance

    def __iter__(self) -> Iterator["Samples"]:
        for block in self._file.blocks():
            yield block
            self.frames += len(block)
            self._advance(len(block))
