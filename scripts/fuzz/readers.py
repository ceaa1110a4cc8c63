"""The readers that are fuzzed. To add one, add an entry to `READERS`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from unittest import mock

from livebeat.config.loading import load_settings
from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.errors import LivebeatError
from livebeat.formats.annotations import read_beats
from livebeat.formats.markers import read_markers
from livebeat.inputs.base import check_audio
from livebeat.inputs.drums.midi_file import MidiFile
from livebeat.inputs.files import AudioFile
from livebeat.inputs.pcm import PcmFormat
from livebeat.inputs.pipe import read_format
from livebeat.remote.osc_server import commands_in
from scripts.fuzz import recordings, seeds

_MOST_BLOCKS = 50
"""A damaged length may make a small file last for hours."""


@dataclass(frozen=True)
class Reader:
    read: Callable[[Path], object]
    """Reads the input in a file. It may assert what must be true of any result."""
    seeds: Callable[[], list[bytes]]
    is_text: bool = False
    refusals: tuple[type[Exception], ...] = (LivebeatError,)
    """The errors that its callers turn into a line for the user."""


def _audio_file(path: Path) -> None:
    # ffmpeg is hidden: it is not under test, and starting it would take nearly all the time.
    with (
        mock.patch("shutil.which", lambda name: None),
        AudioFile(path, report=lambda text: None) as file,
    ):
        shapes = {block.shape[1:] for block in islice(file.blocks(), _MOST_BLOCKS)}
    assert len(shapes) <= 1 and "\n" not in file.damage


def _pipe(path: Path) -> None:
    with path.open("rb") as stream:
        pcm = read_format(stream, PcmFormat("s16le", 48000, 1))
        check_audio(pcm.sample_rate, pcm.channels, None)
        assert pcm.decode(stream.read()).shape[1] == pcm.channels


def _midi_file(path: Path) -> None:
    assert len(next(MidiFile(path, None, Settings().drum_map).blocks()))


def _beat_file(path: Path) -> None:
    beats = read_beats(path)
    assert all(map(math.isfinite, beats)) and all(one < other for one, other in pairwise(beats))


def _marker_file(path: Path) -> None:
    places = [
        each.bar if each.seconds is None else each.seconds for each in read_markers(path, 48000)
    ]
    assert all(place is not None and math.isfinite(place) for place in places)


def _osc_packet(path: Path) -> None:
    list(commands_in(path.read_bytes()))


READERS = {
    "audio": Reader(_audio_file, seeds.audio),
    "pipe": Reader(_pipe, seeds.audio),
    "midi": Reader(_midi_file, seeds.midi_files),
    "beats": Reader(_beat_file, seeds.beat_files, is_text=True),
    "markers": Reader(_marker_file, seeds.marker_files, is_text=True),
    "config": Reader(lambda path: load_settings(path, {}), seeds.configs, is_text=True),
    "setlist": Reader(read_setlist, seeds.set_lists, is_text=True),
    "recording": Reader(partial(recordings.read, track=False), recordings.seeds, is_text=True),
    "replay": Reader(recordings.read, recordings.seeds, is_text=True),
    "osc": Reader(_osc_packet, seeds.osc_packets, refusals=(LivebeatError, ValueError)),
}
