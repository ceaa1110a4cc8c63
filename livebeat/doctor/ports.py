"""Checks that the ports, pins and targets that the settings name can be used."""

import functools
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from livebeat.backends.gpio import open_pin
from livebeat.backends.midi_ports import choose_api, find_port, is_virtual, list_ports
from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.doctor.finding import Finding, Verdict, root_caveat
from livebeat.errors import LivebeatError, Unavailable
from livebeat.outputs.artnet.output import ArtNetOutput
from livebeat.outputs.base import Output
from livebeat.outputs.cue_routing import route_cues
from livebeat.outputs.factory import build_outputs
from livebeat.outputs.os2l import Os2lOutput
from livebeat.outputs.osc.output import OscOutput
from livebeat.remote.osc_server import OscServer
from livebeat.values.validation import short_repr

_UDP_TEXT = "can be sent to. UDP gives no sign that anything listens"
_OPENED_TEXTS: dict[type[Output], str] = {
    OscOutput: _UDP_TEXT,
    ArtNetOutput: _UDP_TEXT,
    Os2lOutput: "answers",
}
"""What to report when a network output opens."""


def _attempt(name: str, attempt: Callable[[], str], required: bool = True) -> Finding:
    """Run one check. An absent target is only a warning unless a run requires it."""
    absent = Verdict.FAILURE if required else Verdict.WARNING
    try:
        return Finding(f"{name}: {attempt()}")
    except Unavailable as error:
        return Finding(f"{name}: {error}", absent)
    except LivebeatError as error:
        return Finding(f"{name}: {error}", Verdict.FAILURE)
    except OSError as error:
        return Finding(f"{name}: {error.strerror}. Check the target.", absent)


def check_midi(settings: Settings) -> Iterator[Finding]:
    """Ports are looked up and not opened, since closing one sends Stop."""
    try:
        outputs, inputs = list_ports(settings.midi_api)
    except LivebeatError as error:
        asked = settings.midi or settings.midi_in or settings.midi_api != "auto"
        yield Finding(f"no MIDI system: {error}", Verdict.FAILURE if asked else Verdict.WARNING)
        return
    listed = ", ".join(map(short_repr, outputs)) or "none"
    yield Finding(f"{choose_api(settings.midi_api)}, with outputs: {listed}")
    named = [target.to for target in settings.midi if not is_virtual(target.to)]
    for kind, wanted, names in (("output", named, outputs), ("input", settings.midi_in, inputs)):
        for name in wanted:
            yield _attempt(name, functools.partial(_find_port, name, names, f"MIDI {kind}"))


def _find_port(wanted: str, names: list[str], kind: str) -> str:
    return f"the {kind} {short_repr(names[find_port(wanted, names, kind)])}"


def check_targets(settings: Settings) -> Iterator[Finding]:
    for target in settings.serial:
        yield _attempt(f"serial {target.to}", functools.partial(_try_serial, target.to))
    for output in build_outputs(settings):
        if type(output) in _OPENED_TEXTS:
            yield _attempt(output.name, functools.partial(_try_network, output), output.required)
    if settings.link:
        yield Finding("Link: installed. No session was joined")
    for name in ("beat_led", "lock_led", "tap_switch"):
        if (pin := getattr(settings, name)) is not None:
            yield _attempt(name, functools.partial(_try_pin, pin))
    if settings.control:
        yield _attempt("OSC commands", functools.partial(_try_control, settings))
    if path := settings.setlist:
        yield _attempt("set list", functools.partial(_try_setlist, Path(path), settings))


def _try_setlist(path: Path, settings: Settings) -> str:
    songs = route_cues(read_setlist(path), build_outputs(settings))
    cues = sum(len(song.cue) for song in songs)
    return f"{len(songs)} songs" + (f", {cues} cues" if cues else "")


def _try_serial(path: str) -> str:
    if os.name == "posix" and not os.access(path, os.W_OK):
        raise Unavailable(
            "this user may not write to it. Join the dialout group."
            if os.path.exists(path)
            else "there is no such device. Check the path; on a Pi, enable the UART."
        )
    return f"can be written to{root_caveat()}"


def _try_network(output: Output) -> str:
    try:
        output.open()
    finally:
        output.close()
    return _OPENED_TEXTS[type(output)]


def _try_pin(pin: int) -> str:
    open_pin("InputDevice", pin, pull_up=True).close()
    return f"GPIO {pin} is free"


def _try_control(settings: Settings) -> str:
    assert settings.control
    OscServer(settings.control, settings.control_allow, lambda command: None).close()
    return f"{settings.control} is free"
