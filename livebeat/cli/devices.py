"""`livebeat devices`"""

import argparse
from collections.abc import Callable

from livebeat.backends.midi_ports import list_ports
from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.time_limit import time_limit
from livebeat.errors import LivebeatError
from livebeat.inputs.device_list import list_inputs
from livebeat.inputs.playback import list_playback
from livebeat.startup.libraries import libraries_silenced
from livebeat.terminal.console import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, ["midi_api"])


def main(arguments: argparse.Namespace) -> None:
    api = settings_from(arguments).midi_api
    _section("Audio inputs (--input)", lambda: [str(each) for each in list_inputs()])
    _section(
        "Playback of this computer (--input)",
        lambda: [f"{name} ({about})" for name, about in list_playback().items()],
    )
    _section("MIDI outputs (--midi)", lambda: list_ports(api)[0])
    _section("MIDI inputs (--midi-in, or --input midi:PORT for drums)", lambda: list_ports(api)[1])


def _section(title: str, find: Callable[[], list[str]]) -> None:
    try:
        with time_limit(f"listing the {title}"), libraries_silenced():
            lines = find() or ["none"]
    except LivebeatError as error:
        lines = [f"none: {error}"]
    print(title, *(f"  {printable(line)}" for line in lines), sep="\n", flush=True)
