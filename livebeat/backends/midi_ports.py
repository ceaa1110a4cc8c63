"""Chooses the MIDI system, and lists and finds its ports."""

import functools
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext, suppress
from typing import Any

from livebeat.backends.alsa_sequencer import Subscriptions
from livebeat.backends.jack import PortLister
from livebeat.errors import LivebeatError, Unavailable
from livebeat.values.name_matching import find_by_name, folded, stable_name

VIRTUAL_NAME = "livebeat"
_SEQUENCER = "/dev/snd/seq"
_ANSWER_SECONDS = 5.0
_core_midi_thread = ThreadPoolExecutor(1, "CoreMIDI")


def _rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        raise LivebeatError(f"RtMidi cannot load ({error}). Install libasound2.") from None
    return rtmidi


def _where_ports_are_known(call: Callable[[], Any]) -> Any:
    """Make a client, or list its ports.

    CoreMIDI tells of new and lost ports only on the run loop of the thread that made the process's
    first client. RtMidi runs the loop of whichever thread lists ports. So one thread does both.
    """
    if sys.platform != "darwin":
        return call()
    try:
        return _core_midi_thread.submit(call).result(_ANSWER_SECONDS)
    except TimeoutError:
        raise Unavailable("CoreMIDI does not answer. Rescan in Audio MIDI Setup.") from None


def is_virtual(name: str) -> bool:
    """Whether a target is livebeat's own port. On Windows, only a driver can make such a port."""
    return not name or (name.casefold() == VIRTUAL_NAME and sys.platform != "win32")


def has_virtual_port() -> bool:
    return is_virtual(VIRTUAL_NAME)


def _without_index(name: str) -> str:
    """On Windows a name ends in its place in the list, which shifts as other devices go."""
    return re.sub(r" \d+$", "", name) if sys.platform == "win32" else name


def lasting_name(name: str) -> str:
    """A listed port's name without the number that the system has given it for now."""
    return stable_name(_without_index(name))


def is_listed(name: str, names: Sequence[str]) -> bool:
    """Whether a port that was opened under this name is still there."""
    return _without_index(name) in map(_without_index, names)


def find_port(wanted: str, names: Sequence[str], kind: str) -> int:
    """Like `find_by_name`, but a name without the system's number also counts as exact."""
    if all(folded(wanted) not in folded(name) for name in names):
        wanted = _decoded_again(wanted)
    whole = [n for n, name in enumerate(names) if folded(lasting_name(name)) == folded(wanted)]
    if len(whole) == 1 and wanted not in names:
        return whole[0]
    return find_by_name(wanted, names, kind)


def _decoded_again(name: str) -> str:
    """A stored name may be UTF-8 that was read in python-rtmidi's default code page."""
    if code_page := {"darwin": "macroman", "win32": "latin1"}.get(sys.platform):
        with suppress(UnicodeError):
            return name.encode(code_page).decode()
    return name


def choose_api(setting: str) -> str:
    """Resolve `auto`. RtMidi does not fall back by itself where there is no ALSA sequencer."""
    if setting != "auto":
        return setting
    return "native" if sys.platform != "linux" or os.path.exists(_SEQUENCER) else "jack"


@contextmanager
def native_errors() -> Iterator[None]:
    try:
        yield
    except _rtmidi().RtMidiError as error:
        raise Unavailable(f"{str(error).rstrip('.')}. Check the MIDI device.") from None


def open_native(kind: str, jack: bool = False) -> Any:
    """An RtMidi `MidiIn` or `MidiOut`, with no port open yet.

    Call its `delete` when done. Dropping it does not free its client, and ALSA has few to give.
    """
    rtmidi = _rtmidi()
    api = rtmidi.API_LINUX_ALSA if sys.platform == "linux" else rtmidi.API_UNSPECIFIED
    name = VIRTUAL_NAME if kind == "MidiOut" else f"{VIRTUAL_NAME}-in"
    try:
        make = functools.partial(getattr(rtmidi, kind), rtmidi.API_UNIX_JACK if jack else api, name)
        return _where_ports_are_known(make)
    except rtmidi.RtMidiError as error:
        if jack or sys.platform != "linux":
            raise Unavailable(f"{str(error).rstrip('.')}. Check the MIDI system.") from None
        raise Unavailable(_why_no_sequencer()) from None


def _why_no_sequencer() -> str:
    if not os.path.exists(_SEQUENCER):
        return "there is no ALSA sequencer. Run `modprobe snd-seq`, or use --midi-api jack."
    if not os.access(_SEQUENCER, os.R_OK | os.W_OK):
        return "ALSA's sequencer is closed to this user. Join the audio group, and log in again."
    return "ALSA's sequencer does not open. Run `modprobe snd-seq`, or close other MIDI programs."


def port_names(client: Any) -> list[str]:
    """RtMidi's names are UTF-8 on every system. A port that goes while it is listed has none."""
    with native_errors():
        return [name or "" for name in _where_ports_are_known(lambda: client.get_ports("utf-8"))]


def open_watched(client: Any, open_port: Callable[[], object]) -> Subscriptions | None:
    """Call `open_port`. On ALSA, return the new port's subscriptions, for the caller to close."""
    with native_errors():
        if client.get_current_api() == _rtmidi().API_LINUX_ALSA:
            return Subscriptions(open_port)
        open_port()
    return None


def check_connected(client: Any, subscriptions: Subscriptions | None, name: str) -> None:
    """Raise if a port has been unplugged. Neither sending nor listening would give an error."""
    if subscriptions and subscriptions.reaches(name):
        return
    if not is_listed(name, port_names(client)):
        raise Unavailable("the port has gone. Plug it in again.")
    if subscriptions:
        raise Unavailable("the connection was broken, and is being made again. Check the cable.")


def _native_names(kind: str) -> list[str]:
    client = open_native(kind)
    try:
        return [name for name in port_names(client) if name]
    finally:
        client.delete()


def list_ports(setting: str, lister: PortLister | None = None) -> tuple[list[str], list[str]]:
    """The names of the ports that can be sent to, and of those that can be listened to.

    A caller that may ask again gives its own `lister`, for JACK.
    """
    api = choose_api(setting)
    if api == "none":
        return [], []
    if api == "native":
        return _native_names("MidiOut"), _native_names("MidiIn")
    with nullcontext(lister) if lister else closing(PortLister()) as jack:
        return jack.names(is_midi=True, is_input=True), jack.names(is_midi=True, is_output=True)
