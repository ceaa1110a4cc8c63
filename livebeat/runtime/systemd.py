"""Tells systemd that the run is ready and alive, if systemd started it."""

import contextlib
import os
import socket


def notify(state: str) -> None:
    if not (path := os.environ.get("NOTIFY_SOCKET")):
        return
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out:
        out.setblocking(False)
        out.sendto(state.encode(), "\0" + path[1:] if path.startswith("@") else path)
