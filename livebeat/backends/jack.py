"""Opens JACK clients, quietly, and never starts a server."""

import contextlib
import functools
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

from livebeat.errors import LivebeatError, Unavailable

FRAME_WRAP = 2**32
COUNT_SLACK_SECONDS = 0.25
"""How far JACK's frame count may differ from the time that has passed, as when a callback is late.
A larger difference is a jump in the count, which PipeWire makes when another device takes over as
the graph's clock."""
STALLED = (
    "JACK is held up, as when one of its programs hangs or is killed. If that lasts, restart it."
)
_LEAVING_SECONDS = 0.2
_SHUTDOWN_SECONDS = 0.03
"""For the shutdown callback to return. Closing kills its thread, which could then keep the GIL."""
_CONNECTING_SECONDS = 0.4
"""A new connection shows only after JACK's next cycle, which a slow client holds up."""
_ABSENT = "no JACK server is running. Start jackd."

_clients: weakref.WeakSet[Any] = weakref.WeakSet()
_opening = threading.Lock()


@functools.cache
def _client_class() -> Any:
    import jack

    jack.set_error_function(lambda message: None)
    jack.set_info_function(lambda message: None)

    class Client(jack.Client):  # type: ignore[misc]
        orphaned = False
        """Its server has gone, and it has not been closed yet."""

        def set_shutdown_callback(self, callback: Callable[[Any, str], None]) -> None:
            def note(status: Any, reason: str) -> None:
                self.orphaned = True
                callback(status, reason)

            super().set_shutdown_callback(note)

        def close(self, ignore_errors: bool = True) -> None:
            if self.orphaned:
                time.sleep(_SHUTDOWN_SECONDS)
            super().close(ignore_errors)
            self.orphaned = False

    return Client


def open_client(name: str) -> Any:
    try:
        import jack
    except OSError:
        raise LivebeatError("the JACK library is missing. Install jackd2.") from None
    with _opening:
        # Opening a client frees those of a dead server, and their owners would then crash.
        if any(each.orphaned for each in _clients):
            raise Unavailable(_ABSENT)
        try:
            _clients.add(client := _client_class()(name, no_start_server=True))
        except jack.JackOpenError as error:
            raise Unavailable(_ABSENT if error.status.server_failed else STALLED) from None
        client.set_shutdown_callback(lambda status, reason: None)
        return client


def _open_active(name: str) -> Any:
    """PipeWire tells only active clients of a new period or rate, and of its own end."""
    client = open_client(name)
    import jack

    with contextlib.suppress(jack.JackError):  # A dead server shows as `orphaned`.
        client.activate()
    return client


def leave_jack() -> None:
    """Close every client just before exit. JACK stalls the others if one exits without closing."""

    def close_all() -> None:
        for client in list(_clients):
            client.close()

    if _clients:  # In a thread with a time limit, as a server that hangs would hold it up.
        leaving = threading.Thread(target=close_all, daemon=True)
        leaving.start()
        leaving.join(_LEAVING_SECONDS)


class PortLister:
    """Lists ports through a client that stays open, for one thread that waits for a port to come.

    A client for each look would be unsafe. A program that joins JACK 2 while a client is leaving
    misses that news, and can then never wake the next client that joins. The one that is leaving
    can hang, too. So keep a lister open until its server dies, or its owner ends.
    """

    def __init__(self) -> None:
        self._client: Any = None

    def client(self) -> Any:
        self.close_if_orphaned()
        if not self._client:
            self._client = _open_active("livebeat-list")
        return self._client

    def names(self, **kind: bool) -> list[str]:
        """The keywords are those of JACK's `get_ports`."""
        return [port.name for port in self.client().get_ports(**kind)]

    def close_if_orphaned(self) -> bool:
        """Return whether it is still open."""
        if self._client and self._client.orphaned:
            self.close()
        return self._client is not None

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()


input_lister = PortLister()
"""For the engine, while it waits for its input."""


class ConnectionWatcher:
    """Watches the JACK connections of PortAudio or RtMidi, which do not report losing them.

    Make it before that library connects, call `note` after, and close its client last.
    """

    def __init__(self, name: str) -> None:
        self.client = _open_active(name)
        self._before = self._connections()
        self._ours: set[str] = set()
        self._period_and_rate = self.client.blocksize, self.client.samplerate

    def _connections(self) -> set[tuple[str, str]]:
        import jack

        found = set()
        for port in self.client.get_ports(is_input=True):
            with contextlib.suppress(jack.JackError):  # A port may go at any moment.
                found |= {(each.name, port.name) for each in self.client.get_all_connections(port)}
        return found

    def note(self, source: str) -> None:
        """Watch the input ports that have just been connected to ports named `source`-something."""
        deadline = time.monotonic() + _CONNECTING_SECONDS
        while True:
            made = self._connections() - self._before
            self._ours = {ours for theirs, ours in made if theirs.startswith(source)}
            if self._ours or time.monotonic() > deadline:
                return
            time.sleep(0.02)

    def is_intact(self) -> bool:
        """Whether the period and the sample rate are unchanged, and a watched port is connected.

        Any source will do, since the user may rewire the ports in a patchbay.
        """
        if (
            self.client.orphaned
            or (self.client.blocksize, self.client.samplerate) != self._period_and_rate
        ):
            return False
        return any(map(self._is_fed, self._ours))

    def _is_fed(self, name: str) -> bool:
        import jack

        try:
            return bool(self.client.get_all_connections(self.client.get_port_by_name(name)))
        except jack.JackError:
            return False


def frames_between(earlier: int, later: int) -> int:
    """JACK's frame count has 32 bits, and wraps after about a day."""
    return (later - earlier + FRAME_WRAP // 2) % FRAME_WRAP - FRAME_WRAP // 2
