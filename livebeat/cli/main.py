"""Reads the command line, and turns errors into one line and an exit code."""

import argparse
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from livebeat import __version__
from livebeat.errors import LivebeatError, SettingError
from livebeat.terminal.console import complain
from livebeat.values.validation import short_repr

SUBCOMMANDS = {
    "run": "listen, and send MIDI clock and OSC",
    "learn": "learn your songs from rehearsal recordings",
    "track": "find the beats in audio files, or try a set list on them",
    "replay": "run a recorded show again, and report on it",
    "eval": "score beat files against a reference",
    "tune": "choose the features that suit your recordings",
    "monitor": "show the dashboard of a running livebeat",
    "ctl": "send a command to a running livebeat",
    "devices": "list the audio inputs and MIDI ports",
    "doctor": "check this machine and the settings",
    "examples": "copy the example configs and set list to a folder",
}
"""Each is a module of this package, with `add_arguments(parser)` and `main(arguments)`."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, argparse takes a value such as -20ms for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message}. See `{self.prog} --help`.")


def _unknown(words: Sequence[str], command: str) -> str:
    text = f"unrecognized arguments: {' '.join(words)}"
    if command not in ("run", "doctor") or words[0].startswith("-"):
        return text
    return f"{text}. Put {'--config' if words[0].endswith('.toml') else '--input'} before a name"


def _explained(error: OSError) -> str:
    from livebeat.files.result_files import NO_ROOM

    cause = error.strerror or error
    if error.errno in NO_ROOM:
        return f"cannot write {error.filename or 'the output'} ({cause}). Free some space."
    if error.filename:
        return f"cannot use {error.filename} ({cause}). Check the path and its permissions."
    return f"the system reports: {cause}. Check where the output goes, and try again."


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name may have letters that it cannot encode.
            stream.reconfigure(errors="replace")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = Parser(
        prog="livebeat",
        description="A live beat tracker for the stage. Try: livebeat run --input demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"livebeat {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND")
    for name, text in SUBCOMMANDS.items():
        subparser = subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        if words[:1] == [name]:
            module = importlib.import_module(f"livebeat.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(main=module.main)
    try:
        if words and words[0].startswith("--") and words[0] not in ("--help", "--version"):
            parser.error(f"a command comes before {short_repr(words[0])}, as in `livebeat run`")
        try:
            arguments, extra = parser.parse_known_args(words or ["--help"])
            if extra:
                subparsers.choices.get(words[0], parser).error(_unknown(extra, words[0]))
            code = int(arguments.main(arguments) or 0)
        finally:  # Also after `--help`, which ends by SystemExit.
            if sys.stdout:
                sys.stdout.flush()
    except LivebeatError as error:
        complain(error)
        return 2 if isinstance(error, SettingError) else 1
    except MemoryError:
        complain("there is not enough memory. Close other programs, or use a shorter recording.")
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # Being piped to `head` needs no message.
            complain(_explained(error))
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or the flush at exit fails too.
        return 1
    return code
