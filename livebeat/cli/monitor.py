"""`livebeat monitor`"""

import argparse

from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.signals import stop_on_signals
from livebeat.dashboard import has_terminal
from livebeat.errors import LivebeatError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "From another machine: ssh -t HOST livebeat monitor"
    add_settings(parser, ["socket"])


def main(arguments: argparse.Namespace) -> None:
    from livebeat.dashboard.connection import RemoteRun

    run = RemoteRun(settings_from(arguments).socket)
    if not has_terminal():
        raise LivebeatError(
            "the monitor needs a terminal. Use `ssh -t`, or in a script `livebeat ctl status`."
        )
    from livebeat.dashboard.terminal import show

    stop_on_signals(run.close)
    show(run, None, run.close)
