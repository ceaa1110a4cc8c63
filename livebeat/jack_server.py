"""Opens JACK clients, quietly, and never starts a server."""

import contextlib
from typing import Any

from livebeat.errors import LivebeatError, Unavailable

FRAME_WRAP = 2**32


def open_client(name: str) -> Any:
    try:
        import jack
    except OSError:
        raise LivebeatError("the JACK library is missing. Install jackd2.") from None
    jack.set_error_function(lambda message: None)
    jack.set_info_function(lambda message: None)
    try:
        return jack.Client(name, no_start_server=True)
    except jack.JackError:
        raise Unavailable("no JACK server is running. Start jackd.") from None


class Patch:
    """Watches the connections that another library makes, since it will not say if they go.

    Make it before that library connects, and call `note` after.
    """

    def __init__(self, name: str) -> None:
        self.client = open_client(name)
        self._dead = False
        self._before = self._connections()
        self._ours: set[str] = set()
        self.client.set_shutdown_callback(lambda status, reason: setattr(self, "_dead", True))

    def _connections(self) -> set[tuple[str, str]]:
        import jack

        found = set()
        for port in self.client.get_ports(is_input=True):
            with contextlib.suppress(jack.JackError):  # A port may go at any moment.
                found |= {(each.name, port.name) for each in self.client.get_all_connections(port)}
        return found

    def note(self, source: str) -> None:
        """Watch the ports that have newly been connected to those whose names begin so."""
        made = self._connections() - self._before
        self._ours = {ours for theirs, ours in made if theirs.startswith(source)}

    def is_intact(self) -> bool:
        """Whether anything feeds them. What does is the user's to change, in a patchbay."""
        return not self._dead and any(ours in self._ours for _, ours in self._connections())


def frames_between(earlier: int, later: int) -> int:
    """JACK's frame count has 32 bits, and wraps after about a day."""
    return (later - earlier + FRAME_WRAP // 2) % FRAME_WRAP - FRAME_WRAP // 2
