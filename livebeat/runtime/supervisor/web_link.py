"""The supervisor's side of the phone page: it keeps the web process running, and answers it.

The server has a process of its own, so nothing that comes from the network can take time or
memory from the three that play.
"""

import select
import signal
import socket
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from livebeat.commands import Command, parse_command
from livebeat.config.targets import Address
from livebeat.config.web_keys import WebKeys, default_keys_path, lasting_keys
from livebeat.errors import LivebeatError
from livebeat.remote import web_listener
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.status import PHONE_PAGE, Snapshot, WebAddresses
from livebeat.runtime.supervisor.pending_commands import Outcome
from livebeat.runtime.supervisor.supervisor import Supervisor
from livebeat.runtime.supervisor.watchdog import Watchdog

_POLL_SECONDS = 0.25
_RETRY_SECONDS = 1.0
_HELD_UP_SECONDS = 1.5
_ADDRESS_SECONDS = 3.0
"""How often to look for new addresses, since Wi-Fi may come up long after the run began."""


class WebLink:
    def __init__(
        self,
        address: Address,
        supervisor: Supervisor,
        songs: Sequence[str],
        obey: Callable[[Command, float, float], Outcome],
        snapshot: Callable[[], Snapshot],
    ) -> None:
        """Raise `LivebeatError` if it cannot listen, but in a headless run keep trying."""
        self.addresses = WebAddresses()
        self._address, self._supervisor, self._songs = address, supervisor, list(songs)
        self._obey, self._snapshot = obey, snapshot
        self._log = supervisor.event_log
        self._listener: socket.socket | None = None
        self._keys: WebKeys | None = None
        self._web = Watchdog("web", signal.SIGTERM)
        self._serving = False
        self._closing = threading.Event()
        if not supervisor.settings.headless:
            self._open()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_RETRY_SECONDS)

    def _open(self) -> None:
        listener = web_listener.listen(self._address)
        named = self._supervisor.settings.web_keys
        try:
            if named or not web_listener.is_loopback(listener):
                self._keys = self._read_keys(Path(named) if named else default_keys_path())
        except LivebeatError:
            listener.close()
            raise
        self._listener = listener

    def _read_keys(self, path: Path) -> WebKeys:
        try:
            return lasting_keys(path)
        except OSError as error:
            self._log.log(
                f"cannot write {path} ({error.strerror}), so the phone page's keys last for this"
                " run only. Name another file with --web-keys."
            )
            return WebKeys.new()

    def _run(self) -> None:
        while not self._listener:
            try:
                self._open()
            except LivebeatError as error:
                self._supervisor.note_port(PHONE_PAGE, str(error))
                if self._closing.wait(_RETRY_SECONDS):
                    return
        with self._listener:
            try:
                self._serve(self._listener)
            finally:
                self._web.end()

    def _serve(self, listener: socket.socket) -> None:
        web, addresses_due = self._web, 0.0
        while not self._closing.is_set():
            if (before := time.monotonic()) > addresses_due:
                addresses_due = before + _ADDRESS_SECONDS
                self._find_addresses(listener)
            if web.may_start() and not self._supervisor.stopping:
                try:
                    web.start(listener, self._address.host, self._keys, self._songs)
                except LivebeatError as error:
                    self._note_down(str(error))
            select.select(web.descriptors(), [], [], _POLL_SECONDS)
            if time.monotonic() - before > _HELD_UP_SECONDS:
                web.reset_timeout()
            failure = web.failure()
            self._take(list(web.messages()))
            if failure and web.failure():
                web.end()
                if not web.exit_explained and not self._supervisor.stopping:
                    self._note_down(f"its server {failure}, and is starting again.")

    def _find_addresses(self, listener: socket.socket) -> None:
        keys = self._keys
        control = web_listener.page_addresses(listener, keys.control if keys else "")
        for address in control:
            if address not in self.addresses.control:
                self._log.log(f"{PHONE_PAGE}: {address}")
        watch = web_listener.page_addresses(listener, keys.watch) if keys else []
        self.addresses = WebAddresses(control, watch, web_listener.is_loopback(listener))

    def _note_down(self, why: str) -> None:
        self._serving = False
        self._supervisor.note_port(PHONE_PAGE, why)

    def _take(self, received: list[messages.Message]) -> None:
        for message in received:
            match message:
                case messages.PageCommand():
                    self._apply(message)
                case messages.LogLine(text):
                    self._log.log(text)
                case messages.Refused(text) | messages.Crashed(text):
                    self._note_down(text)
                case messages.Report(cpu_seconds):
                    self._supervisor.web_cpu_seconds = cpu_seconds
                    if not self._serving:
                        self._serving = True
                        self._supervisor.note_port(PHONE_PAGE, "")
        if messages.RequestStatus() in received:
            self._web.channel.send(messages.Status(_for_pages(self._snapshot()), time.monotonic()))

    def _apply(self, given: messages.PageCommand) -> None:
        def answer(error: BaseException | None) -> None:
            self._web.channel.send(messages.PageAnswer(given.id, str(error or "")))

        try:
            if time.monotonic() > given.expires:
                raise LivebeatError(messages.TOO_LATE)
            outcome = self._obey(parse_command(given.text), given.host_time, given.expires)
        except LivebeatError as error:
            answer(error)
        else:
            outcome.add_done_callback(lambda done: answer(done.exception()))


def _for_pages(snapshot: Snapshot) -> Snapshot:
    """Leave out what is large, and what has the keys in it: the log and the addresses."""
    tracking = replace(snapshot.tracking, members=[])
    return replace(snapshot, tracking=tracking, songs=[], log=[], web=WebAddresses())
