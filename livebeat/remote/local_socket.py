"""The local socket that `livebeat ctl` and `livebeat monitor` talk to.

A client sends one JSON object on a line and gets one back. Each client has a thread of its own,
so one that freezes holds up nothing else.
"""

import contextlib
import json
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from livebeat.errors import LivebeatError, Unavailable
from livebeat.remote.loopback_endpoint import LoopbackEndpoint
from livebeat.remote.unix_endpoint import UnixEndpoint

Message = dict[str, Any]
_LONGEST_REQUEST = 1024
_MOST_CLIENTS = 16
_ANSWER_SECONDS = 2.0
_COMMAND_SECONDS = 6.0
"""The answer to a command waits for the tracker's."""
_FRESH_SECONDS = 1.0
"""A command that the run reads later than this is dropped, well before its sender gives up."""
_IDLE_SECONDS = 30.0
"""A client that is silent for this long gives up its place. A monitor asks ten times a second."""
_ENDING_SECONDS = 10.0


def _endpoint(path: str | None) -> UnixEndpoint | LoopbackEndpoint:
    return UnixEndpoint(path) if hasattr(socket, "AF_UNIX") else LoopbackEndpoint(path)


class LocalServer:
    def __init__(self, path: str | None, answer: Callable[[Message], Message]) -> None:
        self._endpoint = _endpoint(path)
        self._answer = answer
        self._free_slots = threading.Semaphore(_MOST_CLIENTS)
        try:
            self._socket = self._endpoint.listen()
        except OSError as error:
            raise Unavailable(
                f"cannot open the socket {self._endpoint.name} ({error.strerror or error})."
                " Name another with --socket."
            ) from None
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._endpoint.remove()
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._socket.accept()
                if self._free_slots.acquire(blocking=False):
                    threading.Thread(target=self._serve, args=[client], daemon=True).start()
                else:
                    client.close()

    def _serve(self, client: socket.socket) -> None:
        with contextlib.suppress(OSError), client, client.makefile("rb") as lines:
            self._endpoint.admit(client)
            client.settimeout(_IDLE_SECONDS)
            while (line := lines.readline(_LONGEST_REQUEST)).endswith(b"\n"):
                client.sendall(json.dumps(self._reply(line)).encode() + b"\n")
        self._free_slots.release()

    def _reply(self, line: bytes) -> Message:
        try:
            request = json.loads(line)
            request = request if isinstance(request, dict) else {}
            if request.get("time"):
                return {"now": time.monotonic()}
            expires = request.pop("expires", None)
            if isinstance(expires, float) and time.monotonic() > expires:
                raise LivebeatError("livebeat was held up, so that did not run. Give it again.")
            return self._answer(request)
        except LivebeatError as error:
            return {"error": str(error)}
        except (ValueError, RecursionError):
            return {"error": "that is not JSON. Send one object on a line."}


class LocalClient:
    def __init__(self, path: str | None) -> None:
        self._socket = _endpoint(path).connect(_ANSWER_SECONDS)
        self._lines = self._socket.makefile("rb")

    def ask(self, **request: Any) -> Message:
        if len(line := json.dumps(request).encode() + b"\n") > _LONGEST_REQUEST:
            raise LivebeatError("that command is too long. Give part of the name, or a number.")
        try:
            self._socket.sendall(line)
            reply: Message = json.loads(self._lines.readline())
        except (OSError, ValueError):
            raise Unavailable("livebeat does not answer. Check that it is running.") from None
        if "error" in reply:
            raise LivebeatError(reply["error"])
        return reply

    def command(self, text: str) -> str:
        """Give a command that runs now or never, even if the run is frozen and later thaws.

        But a run that is still starting keeps it. The result is then a note that says so.
        """
        now = self.ask(time=True)["now"]  # Through a forwarded socket, that is another machine's.
        self._socket.settimeout(_COMMAND_SECONDS)
        try:
            return str(self.ask(command=text, expires=now + _FRESH_SECONDS).get("note", ""))
        except Unavailable:
            raise Unavailable(
                "livebeat stopped answering as the command went. Check whether it took effect."
            ) from None
        finally:
            self._socket.settimeout(_ANSWER_SECONDS)

    def wait_for_end(self) -> None:
        """Return when the run's process has exited."""
        self._socket.settimeout(_ENDING_SECONDS)
        try:
            with contextlib.suppress(ConnectionError):
                self._lines.read()
        except TimeoutError:
            raise Unavailable("livebeat was told to quit, but still runs. See its log.") from None

    def close(self) -> None:
        self._lines.close()
        self._socket.close()
