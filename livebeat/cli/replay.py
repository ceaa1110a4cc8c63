"""`livebeat replay`"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from livebeat.cli.flags import add_settings, flag_of, flags_from, settings_from
from livebeat.cli.progress import progress_bar
from livebeat.cli.reporting import add_report_flags, check_page, gather, tell
from livebeat.config.loading import read_config
from livebeat.config.settings import OUTPUT_SETTINGS, TARGET_LISTS, Settings
from livebeat.errors import SettingError
from livebeat.journal.entries import Entry
from livebeat.options import Options
from livebeat.recording.folder import find_recording, recordings_within
from livebeat.recording.reader import Recording
from livebeat.report.model import Subject
from livebeat.startup.libraries import compile_progress, keep_scipy_out
from livebeat.terminal.console import complain
from livebeat.values.validation import short_repr

if TYPE_CHECKING:
    from livebeat.replay.rerun import Changes
    from livebeat.replay.sender import Sender

_OPTIONS = [each.name for each in fields(Options)]
_OUTPUT_FLAGS = (*TARGET_LISTS, "link", "midi_api")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Settings are the recording's, but for those that a flag or --config gives."
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="A folder that `run --record` made.")
    add_report_flags(parser)
    add("--as-recorded", action="store_true", help="Track nothing: tell what the run itself did.")
    add("--send", action="store_true", help="Then play it, to your own config's outputs.")
    add_settings(parser, [*_OPTIONS, "channel", "setlist", *_OUTPUT_FLAGS])


def main(arguments: argparse.Namespace) -> int:
    recording = _open(arguments.folder)
    check_page(arguments.html)
    flags, title = flags_from(arguments), _title(recording)
    sender = None
    if arguments.as_recorded:
        if flags or arguments.config or arguments.send:
            raise SettingError(
                "--as-recorded takes no settings or outputs. Leave one or the other out."
            )
        songs, seconds, verdict, differences = recording.songs(), 0.0, "", list[str]()
        performances = gather(recording.entries(), arguments.as_json)
        for _ in recording.placed_steps():  # To find any damage.
            pass
    else:
        keep_scipy_out()
        from livebeat.replay.rerun import Rerun

        with compile_progress(complain), ExitStack() as stack:
            changes, given = _changes(arguments, flags)
            rerun, title = Rerun(recording, changes), f"{title}, with {given}" if given else title
            if sender := _sender(arguments, flags, changes):
                rerun.player.listeners.append(sender.add)
            advance = stack.enter_context(progress_bar(recording.folder.name, recording.ended_at()))
            performances = gather(_with_progress(rerun.play(), advance), arguments.as_json)
        songs, seconds = rerun.show.songs, rerun.player.now
        verdict, differences = rerun.comparison.describe()
        if differences and not given and not recording.damage:
            verdict += f" It was recorded by livebeat {recording.release}: see --as-recorded."
    remarks = [f"The recording is damaged. {' '.join(recording.damage.values())}"]
    remarks *= bool(recording.damage)
    subject = Subject(title, songs, remarks, verdict, differences)
    tell(performances, subject, seconds, not arguments.as_json, arguments.html)
    for line in (*remarks, *filter(None, [verdict] * arguments.as_json)):
        complain(f"{recording.folder}: {line}")
    if sender:
        sender.play(seconds, complain)
    return 0


def _sender(
    arguments: argparse.Namespace, flags: dict[str, Any], changes: "Changes"
) -> "Sender | None":
    """Outputs come only from the user's flags, and with `--send` from the user's own config."""
    if not (arguments.send or flags.keys() & set(OUTPUT_SETTINGS)):
        return None
    from livebeat.replay.sender import Sender

    settings = settings_from(arguments)
    if not arguments.send:
        midi_api = settings.midi_api if flags.keys() & {"midi", "midi_api", "mtc"} else "none"
        settings = replace(Settings(**flags), profiles=settings.profiles, midi_api=midi_api)
    return Sender(settings, changes.show.songs if changes.show else [])


def _open(given: Path) -> Recording:
    folder = find_recording(given)
    if later := recordings_within(folder):
        complain(f"this is the first run in {folder}. For the newest, replay {later[-1]}")
    return Recording(folder)


def _title(recording: Recording) -> str:
    date = f", recorded {recording.date}" if recording.date else ""
    return f"Replay of {recording.folder.resolve().name}{date}"


def _changes(arguments: argparse.Namespace, flags: dict[str, Any]) -> "tuple[Changes, str]":
    """What is to be done otherwise, and a few words for it.

    The default config is left out: it may be another band's, or have changed since.
    """
    from livebeat.replay.rerun import Changes
    from livebeat.replay.show import Show

    given = read_config(arguments.config) if arguments.config else {}
    if "preset" in flags:
        given.pop("features", None)
    given |= flags
    options = {name: given[name] for name in _OPTIONS if name in given}
    show = Show.read(Path(given["setlist"]), complain) if given.get("setlist") else None
    words = [
        _as_typed(name, getattr(arguments, name))
        for name in flags
        if name in (*_OPTIONS, "channel", "setlist")
    ]
    if arguments.config:
        words.insert(0, f"the settings of {short_repr(arguments.config.name)}")
    # A config's channel is the device's, and the recording has only what was picked from it.
    return Changes(options, flags.get("channel"), show), " ".join(words)


def _as_typed(name: str, value: object) -> str:
    if isinstance(value, bool):
        return flag_of(name if value else f"no_{name}")
    return f"{flag_of(name)} {value}"


def _with_progress(entries: Iterable[Entry], advance: Callable[[float], None]) -> Iterator[Entry]:
    reached = 0.0
    for entry in entries:
        if entry.time > reached + 1:
            advance(entry.time - reached)
            reached = entry.time
        yield entry
