"""`livebeat ctl`"""

import argparse
import contextlib
import json
import os
import socket
import sys
from dataclasses import asdict

from livebeat.backends.network import look_up
from livebeat.cli.flags import add_settings, settings_from
from livebeat.commands import ALL_COMMANDS, Command, parse_command
from livebeat.config.targets import Address
from livebeat.errors import LivebeatError, SettingError, Unavailable
from livebeat.remote.local_socket import LocalClient, Message

_REFUSAL_SECONDS = 0.1
_WHITE_ON_BLACK = "\x1b[97;40m{}\x1b[0m"
_LOCAL_COMMANDS = {
    "status": "Print how the run stands, as JSON.",
    "web": "Print the phone page's address, and its QR code.",
    "web watch": "The same, with the key that only watches.",
    "quit": "Stop the receivers, and end the run.",
}
"""Only the local socket takes these. No stray OSC packet or pedal can end a show."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    lines = [f"  {f'{name} {each.form}':30}{each.help}" for name, each in ALL_COMMANDS.items()]
    lines += [f"  {name:30}{text}" for name, text in _LOCAL_COMMANDS.items()]
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n".join(["commands:", *lines])
    parser.add_argument("command", metavar="COMMAND")
    parser.add_argument("words", nargs="*", metavar="VALUE")
    parser.add_argument(
        "--control", metavar="ADDRESS", help="Send by OSC to [HOST:]PORT, not by the local socket."
    )
    add_settings(parser, ["socket"])


def main(arguments: argparse.Namespace) -> None:
    settings = settings_from(arguments)
    text = " ".join([arguments.command, *arguments.words])
    if arguments.command.lower() == "web" and text.lower() not in _LOCAL_COMMANDS:
        raise SettingError("web takes only the word `watch`. Give that, or nothing.")
    command = None if text.lower() in _LOCAL_COMMANDS else parse_command(text)
    if arguments.control and settings.control:
        if not command:
            raise SettingError(f"{text} needs the local socket. Leave out --control.")
        _send_osc(command, settings.control)
        return
    with contextlib.closing(LocalClient(settings.socket)) as client:
        if command:
            if note := client.command(text):
                print(note, file=sys.stderr)
        elif text.lower() == "quit":
            client.command("quit")
            client.wait_for_end()
        elif text.lower() != "status":
            _print_page_address(client.ask()["snapshot"], watch=text.lower() != "web")
        else:
            reply = client.ask()
            print(json.dumps(_summary(reply["snapshot"]) | _show_summary(reply)))


def _print_page_address(given: Message, watch: bool) -> None:
    """A terminal gets the code too. A pipe gets only the addresses, one to a line."""
    from livebeat.runtime.ipc.status import Snapshot

    try:
        snapshot = Snapshot.from_json(given)
    except (KeyError, TypeError, ValueError):
        raise LivebeatError("the run is another version of livebeat. Use its ctl.") from None
    if not snapshot.web.control:
        raise LivebeatError(snapshot.why_no_page)
    if not (addresses := snapshot.web.watch if watch else snapshot.web.control):
        raise LivebeatError("on loopback this run has no keys. Start it with --web-keys FILE.")
    if not sys.stdout.isatty():
        print(*addresses, sep="\n")
        return
    from livebeat.terminal.qr_code import qr_rows

    colours = "{}" if os.environ.get("NO_COLOR") else _WHITE_ON_BLACK
    for address in reversed(addresses):  # The likeliest comes last, and so stays on the screen.
        print("", *map(colours.format, qr_rows(address)), address, sep="\n")
    print(snapshot.web.advice)


def _summary(snapshot: Message) -> Message:
    """The part of a status snapshot that `ctl status` prints. Its keys are a released format."""
    counts = ("dropouts", "dropped_packets", "lateness_ms", "cpu_percent")
    songs = snapshot["songs"]
    return {
        "state": snapshot["state"],
        "input": snapshot["input"],
        **{name: snapshot["tracking"][name] for name in ("bpm", "confidence", "peak_db")},
        "playing": bool(snapshot["event"]) and snapshot["event"]["song_beat"] is not None,
        **{name: snapshot["tracking"][name] for name in ("held", "nudge_ms", "settings", "doubt")},
        "song": songs[snapshot["song_index"]] if songs else None,
        "outputs": [
            {
                name: output[name]
                for name in ("name", "healthy", "detail", "muted", "offset_ms")
                if name in output
            }
            for output in snapshot["outputs"]
        ],
        **{name: snapshot[name] for name in counts},
    }


def _show_summary(reply: Message) -> Message:
    """The place in the song, the cues and the recording. A run of a later version may give none."""
    from livebeat.runtime.ipc.shown_place import latest_beat, shown_place
    from livebeat.runtime.ipc.status import Snapshot

    try:
        snapshot = Snapshot.from_json(reply["snapshot"])
    except (KeyError, TypeError, ValueError):
        return {}
    shown, show = shown_place(snapshot, latest_beat(snapshot.event, reply["now"])), snapshot.show
    names = (
        "bar",
        "section",
        "next_section",
        "bars_to_go",
        "phrase_bar",
        "phrase_bars",
        "breakdown",
    )
    return {
        "song_expected": shown.expected,
        **{name: getattr(shown, name) for name in names},
        "place_confidence": shown.confidence,
        "count": shown.count,
        "next_cue": show.next_cue and asdict(show.next_cue) | {"beats_to_go": show.beats_to_cue},
        "cues_armed": show.cues_armed,
        "blackout": show.blackout,
        "recording": snapshot.recording or None,
        "marks": snapshot.marks,
    }


def _send_osc(command: Command, address: Address) -> None:
    from pythonosc.osc_message_builder import OscMessageBuilder

    builder = OscMessageBuilder(f"/livebeat/{command.name}")
    if ALL_COMMANDS[command.name].reader:
        value = "auto" if command.value is None else command.value
        for part in value if isinstance(value, tuple) else [value]:
            builder.add_arg(part)
    try:
        family, place = look_up(address, socket.SOCK_DGRAM)[0]
        with socket.socket(family, socket.SOCK_DGRAM) as out, contextlib.suppress(TimeoutError):
            out.settimeout(_REFUSAL_SECONDS)
            out.connect(place)
            out.send(builder.build().dgram)
            out.recv(1)  # No reply comes, but a closed UDP port makes this raise an error.
    except OSError as error:
        raise Unavailable(
            f"cannot send to {address} ({error.strerror})."
            " Check that livebeat runs there with --control."
        ) from None
