"""`livebeat doctor`"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext

from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.time_limit import time_limit
from livebeat.config.settings import Settings
from livebeat.doctor.finding import Finding, Verdict
from livebeat.errors import LivebeatError
from livebeat.startup.libraries import compile_progress, keep_scipy_out, libraries_silenced
from livebeat.terminal.console import printable

Check = Callable[[Settings], Iterator[Finding]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give the flags or the config of the run that you mean to start."
    add_settings(parser)


def main(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    keep_scipy_out()
    from livebeat.doctor import audio, ports, songs, timing

    checks: dict[str, Check] = {
        "priority": timing.check_priority,
        "ticks": timing.check_ticks,
        "CPU": timing.check_cpu,
        "songs": songs.check_songs,
        "MIDI": ports.check_midi,
        "targets": ports.check_targets,
        "devices": audio.check_devices,
        "input": audio.check_input,  # Last, since its stream stays open.
    }
    failed = False
    with compile_progress(lambda text: print(text, flush=True)):
        for topic, check in checks.items():
            # These wait for no device, and may have to compile or read for minutes.
            with (
                nullcontext() if topic in ("CPU", "songs") else time_limit(f"checking the {topic}")
            ):
                findings = _findings(check, settings)
            for finding in findings:
                print(f"{finding.verdict:6}{topic:10}{printable(finding.text)}", flush=True)
                failed |= finding.verdict is Verdict.FAILURE
    if failed:
        print("livebeat: a run would not work as set. Mend what is marked FAIL.", file=sys.stderr)
    return int(failed)


def _findings(check: Check, settings: Settings) -> list[Finding]:
    findings = []
    try:
        with libraries_silenced():
            for finding in check(settings):
                findings.append(finding)
    except LivebeatError as error:
        findings.append(Finding(str(error), Verdict.FAILURE))
    return findings
