"""Runs the dashboard on a terminal, so that a terminal fault cannot stop the clock."""

import asyncio
import codecs
import contextlib
import io
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

from livebeat.config.write_back import ConfigFile
from livebeat.dashboard.app import Dashboard
from livebeat.dashboard.connection import Connection, OwnRun
from livebeat.dashboard.setup import Setup
from livebeat.errors import LivebeatError
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.startup.libraries import libraries_silenced

_CLOSING_SECONDS = 2.0
_SETTLED_SECONDS = 10.0
"""A dashboard that fails twice within this time is given up."""
_IN_ASCII = dict(zip("█▀▄▁▂▃▅▆▇■·─│┌┐└┘►…←→↑↓", '#",__.+##=.-|++++>~<>^v', strict=True))


class _OnTerminal(Dashboard):
    def on_mount(self) -> None:
        """Handle SIGCONT here. Textual's handler starts a second key reader, and cannot exit."""
        if sys.platform != "win32":
            import termios

            def resume() -> None:
                if self.is_running:  # The shell may have changed the terminal's mode.
                    with contextlib.suppress(termios.error):
                        termios.tcsetattr(0, termios.TCSANOW, raw_mode)
                    self.call_later(self.screen.refresh)

            raw_mode = termios.tcgetattr(0)
            signal.signal(signal.SIGTSTP, signal.SIG_IGN)
            asyncio.get_running_loop().add_signal_handler(signal.SIGCONT, resume)


def show_run(router: CommandRouter, config: ConfigFile) -> None:
    """Return when the user quits or the run ends. Raise `LivebeatError` if the screen fails."""
    show(OwnRun(router), Setup(router, config), router.close)


def show(run: Connection, setup: Setup | None, clean_up: Callable[[], None]) -> None:
    """Show the dashboard, and reopen it if it fails.

    If the terminal is gone or frozen when the run ends, call `clean_up` and exit the process.
    """
    closed = threading.Event()
    threading.Thread(target=_watch, args=[run, closed, clean_up], daemon=True).start()
    failed_at = -math.inf
    try:
        while not run.ended:
            with _drawing_on_stdout():
                if (app := _OnTerminal(run, setup)).run():
                    return
            if time.monotonic() - failed_at < _SETTLED_SECONDS:
                if app.failure and os.environ.get("LIVEBEAT_DEBUG"):
                    sys.excepthook(type(app.failure), app.failure, app.failure.__traceback__)
                raise LivebeatError(
                    f"the dashboard failed ({app.failure!r}). Set LIVEBEAT_DEBUG=1 to see where."
                    if app.failure
                    else "the dashboard cannot read the keys. Set the terminal to UTF-8."
                )
            failed_at = time.monotonic()
    finally:
        closed.set()


def _watch(run: Connection, closed: threading.Event, clean_up: Callable[[], None]) -> None:
    """Force an exit after the run ends, since Textual blocks on a frozen terminal."""
    while not run.ended:
        if closed.wait(0.5):
            return
    if not closed.wait(_CLOSING_SECONDS):
        clean_up()
        os._exit(0)


@contextlib.contextmanager
def _drawing_on_stdout() -> Iterator[None]:
    """Make Textual draw on stdout. Its usual stderr may be a log, or get ALSA's messages."""
    codecs.register_error("dashboard", _in_ascii)
    if isinstance(sys.__stdout__, io.TextIOWrapper):
        sys.__stdout__.reconfigure(errors="dashboard")
    stderr, sys.__stderr__ = sys.__stderr__, sys.__stdout__  # type: ignore[misc]
    try:
        with libraries_silenced() if os.isatty(2) else contextlib.nullcontext():
            yield
    finally:
        sys.__stderr__ = stderr  # type: ignore[misc]


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """An encoding error handler: ASCII stand-ins for block and line characters."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(each, "?") for each in missing), error.end
