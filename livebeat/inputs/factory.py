"""Opens whichever input the settings name."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from livebeat.backends.midi_listener import find_listener
from livebeat.config.input_names import DEMO_GIG, PLAYBACK, input_kind, split_prefix
from livebeat.config.settings import Settings
from livebeat.errors import LivebeatError
from livebeat.inputs import demo, demo_gig
from livebeat.inputs.base import BLOCK_SECONDS, PacedSource, Samples, Source
from livebeat.inputs.device import Device
from livebeat.inputs.device_list import (
    find_again,
    find_input,
    fits_a_device,
    identity_of,
    list_inputs,
)
from livebeat.inputs.drums.midi_file import MidiFile, is_midi_file
from livebeat.inputs.drums.midi_port import DrumPort
from livebeat.inputs.files import AudioFile
from livebeat.inputs.pcm import PcmFormat
from livebeat.inputs.pipe import Pipe
from livebeat.inputs.playback import Playback
from livebeat.inputs.stdin import Stdin
from livebeat.terminal.console import complain
from livebeat.values import validation


def click_bpm(name: str | None) -> float | None:
    """The tempo that `click:BPM` names."""
    if not name or input_kind(name) != "click":
        return None
    with validation.error_context("click"):
        return validation.bpm(name.partition(":")[2] or 120)


def open_file(
    path: Path, settings: Settings, report: Callable[[str], None] = complain
) -> AudioFile | MidiFile:
    """`report` gets a line if some of the audio turns out to be unreadable."""
    if is_midi_file(path):
        return MidiFile(path, settings.channel, settings.drum_map)
    return AudioFile(path, settings.channel, report)


def open_input(
    settings: Settings,
    stdin: Stdin | None,
    pinned: str | None,
    rescan: bool,
    block_seconds: float = BLOCK_SECONDS,
) -> Source:
    """`pinned` is the identity of the input that was open before. No other may take its place."""
    name = settings.input
    if name == "demo":
        return PacedSource("demo", demo.SAMPLE_RATE, demo.band(demo.demo_beats()))
    if name == DEMO_GIG:
        return PacedSource(name, demo_gig.SAMPLE_RATE, demo_gig.gig())
    if bpm := click_bpm(name):
        return PacedSource(f"click at {bpm:g} BPM", demo.SAMPLE_RATE, demo.click(bpm))
    if name == "-" and stdin:
        pcm = PcmFormat(settings.pcm_format, settings.rate or 48000, settings.pcm_channels)
        if pinned:  # An earlier engine has read the header.
            encoding, rate, channels = pinned.split()
            pcm = PcmFormat(encoding, int(rate), int(channels))
        return Pipe(open(0, "rb", closefd=False), stdin, pcm, settings.channel, block_seconds)
    if name and not pinned and input_kind(name) == "file":
        file = open_file(Path(name), settings, report=lambda text: None)
        return PacedSource(name, file.sample_rate, _played(file))
    prefix, wanted = split_prefix(name)
    if name and prefix and (pinned == prefix if pinned else not _is_a_device(name, rescan)):
        if prefix == PLAYBACK:
            return Playback(wanted, settings.channel, settings.rate, block_seconds)
        port = find_listener(wanted, settings.midi_api)
        return DrumPort(port, settings.channel, settings.drum_map, block_seconds)
    devices = list_inputs(rescan)
    device = find_again(pinned, devices) if pinned else find_input(name, devices)
    identity = identity_of(device, devices)
    return Device(device, identity, settings.channel, settings.rate, block_seconds)


def _is_a_device(name: str, rescan: bool) -> bool:
    with suppress(LivebeatError):  # Playback and drum notes do not need PortAudio.
        return fits_a_device(name, list_inputs(rescan))
    return False


def _played(file: AudioFile | MidiFile) -> Iterator[Samples]:
    yield from file.blocks(round(BLOCK_SECONDS * file.sample_rate))
    if file.damage:
        raise EOFError(f"{file.path}: {file.damage}")
