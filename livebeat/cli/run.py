"""`livebeat run`"""

import argparse
import contextlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from livebeat import __version__
from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.signals import stop_on_signals
from livebeat.config.input_names import DEMO_GIG
from livebeat.config.loading import default_config_path
from livebeat.dashboard import has_terminal
from livebeat.errors import LivebeatError
from livebeat.outputs.factory import build_outputs
from livebeat.runtime.ipc.child_process import ask_for_fine_timer
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor
from livebeat.terminal.console import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)


def main(arguments: argparse.Namespace) -> None:
    _fill_closed_streams()
    ask_for_fine_timer()  # Pedals are polled in this process, and their taps are timed.
    settings = settings_from(arguments)
    build_outputs(settings)
    on_screen = has_terminal() and not (settings.headless or settings.json or settings.input == "-")
    event_log = EventLog(not (on_screen and os.isatty(2)), settings.json, settings.log_level)
    supervisor = Supervisor(settings, event_log)
    router = CommandRouter(supervisor)
    stop_on_signals(supervisor.stop)
    files = contextlib.ExitStack()
    try:
        if settings.input == DEMO_GIG and not arguments.setlist:
            from livebeat.cli.demo_setlist import demo_setlist

            setlist = files.enter_context(demo_setlist())
            event_log.log(f"the demo's set list is {setlist}")
            supervisor.record(setlist, __version__)
            router.open(setlist)
        else:
            supervisor.record(Path(settings.setlist) if settings.setlist else None, __version__)
            router.open()
        if on_screen:
            _run_on_screen(router, arguments.config or default_config_path())
        else:
            supervisor.run()
    except LivebeatError as error:
        if arguments.config or not os.path.isfile(path := default_config_path()):
            raise
        raise type(error)(f"{error} This run also takes the settings in {path}.") from None
    finally:
        router.close()
        supervisor.close()
        files.close()
        event_log.close()


def _fill_closed_streams() -> None:
    """Open the null device on closed standard streams.

    A socket could otherwise take such a stream's descriptor, and be sent the log.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _run_on_screen(router: CommandRouter, config: Path) -> None:
    from livebeat.config.write_back import ConfigFile

    config_file = ConfigFile(config)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(router.supervisor.run)
        try:
            from livebeat.dashboard.terminal import show_run

            _wait_until_begun(router.supervisor)
            if not router.supervisor.ended:
                show_run(router, config_file)
        except Exception as error:  # A failed dashboard must not stop the clock.
            cause = str(error) if isinstance(error, LivebeatError) else f"no dashboard: {error!r}."
            with contextlib.suppress(OSError):
                print(f"{printable(cause)} The clock runs on until Ctrl-C.", file=sys.stderr)
            wait([running])
        finally:
            router.supervisor.stop()
        running.result()


def _wait_until_begun(supervisor: Supervisor) -> None:
    """Wait for the run to start, so that a start-up error is printed before the dashboard opens."""
    printed = "starting"
    while not supervisor.begun.wait(0.1):
        if (trouble := supervisor.snapshot.input_trouble) not in (printed, "starting", ""):
            print(printable(printed := trouble), file=sys.stderr)
