"""Lets a UDP sender use a well-known source port, while no other program here needs it.

A socket on that port would take the replies that are meant for such a program. Only Linux tells
who else has a port open, so on other systems the source port is left to chance.
"""

import os
import socket
import sys
import threading
import weakref
from pathlib import Path

_UDP_TABLES = (Path("/proc/net/udp"), Path("/proc/net/udp6"))
_ADDRESS_COLUMN, _INODE_COLUMN = 1, 9

_own_inodes: weakref.WeakKeyDictionary[socket.socket, int] = weakref.WeakKeyDictionary()
"""This process's sockets on such a port. Several outputs may share it."""
_lock = threading.Lock()


def may_be_chosen(connected: socket.socket) -> bool:
    """Not for a receiver on this machine, which needs the port even if it has yet to start."""
    if sys.platform != "linux" or connected.family != socket.AF_INET:
        return False
    return bool(connected.getsockname()[0] != connected.getpeername()[0])


def bind_shared(unbound: socket.socket, source: tuple[str, int]) -> None:
    """Bind so that a program that starts later can open the port too, if it also shares."""
    with _lock:
        _own_inodes[unbound] = os.fstat(unbound.fileno()).st_ino
    unbound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    unbound.bind(source)


def is_free(port: int) -> bool:
    """Whether no socket has the port open, but for those of `bind_shared`."""
    try:
        rows = [row for table in _UDP_TABLES if table.exists() for row in _rows(table)]
    except OSError:
        return False
    users = {int(row[_INODE_COLUMN]) for row in rows if row[_ADDRESS_COLUMN][-4:] == f"{port:04X}"}
    with _lock:
        return bool(rows) and users <= set(_own_inodes.values())


def _rows(table: Path) -> list[list[str]]:
    return [line.split() for line in table.read_text().splitlines()[1:]]
