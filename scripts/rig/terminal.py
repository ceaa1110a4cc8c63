"""A livebeat command in a pseudo-terminal of its own, as if a person had typed it. Unix only."""

import contextlib
import os
import pty
import select
import subprocess
import sys
import termios
import threading
import time
from collections.abc import Mapping
from typing import Any, Self

from scripts.rig.run import LIVEBEAT, wait_until

# The child makes the terminal its controlling one, so that it gets SIGHUP when that closes. It
# also heeds the signals that `nohup` or a shell's `&` told its parent to ignore.
_TAKE_TERMINAL = """
import fcntl, os, signal, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
    signal.signal(number, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])
"""


class Terminal:
    """A context manager that starts the command, records what it draws, and types to it."""

    def __init__(
        self, *words: object, env: Mapping[str, str], size: tuple[int, int] = (80, 24), **popen: Any
    ) -> None:
        self.writes: list[tuple[float, bytes]] = []
        """What the command has drawn, each part with its `time.monotonic`."""
        self._master, self._slave = pty.openpty()
        termios.tcsetwinsize(self._slave, size[::-1])
        env = {name: value for name, value in env.items() if name not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _TAKE_TERMINAL, *LIVEBEAT, *map(str, words)],
            env={**env, "TERM": "xterm-256color"},
            start_new_session=True,
            **{"stdin": self._slave, "stdout": self._slave, "stderr": self._slave, **popen},
        )
        self._open = True
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with contextlib.suppress(OSError):
            while self._open:
                if select.select([self._master], [], [], 0.05)[0]:
                    data = os.read(self._master, 1 << 16)
                    self.writes.append((time.monotonic(), data))

    @property
    def text(self) -> str:
        """All that was drawn since `forget`, escape codes included."""
        return b"".join(data for _, data in self.writes).decode(errors="replace")

    @property
    def is_restored(self) -> bool:
        """Whether a shell would get its terminal back as it left it."""
        return bool(termios.tcgetattr(self._master)[3] & termios.ECHO)

    def forget(self) -> None:
        self.writes = []

    def type(self, keys: bytes) -> None:
        os.write(self._master, keys)

    def wait_for(self, text: str) -> None:
        wait_until(lambda: text in self.text, f"{text!r} on the screen", 60)

    def freeze(self) -> None:
        """Take no more output, like a terminal at the far end of a dead network."""
        termios.tcflow(self._slave, termios.TCOOFF)

    def hang_up(self) -> None:
        if self._open:
            self._open = False
            self._reader.join()
            os.close(self._master)
            os.close(self._slave)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.process.terminate()
        try:
            self.process.wait(10)
        finally:
            self.process.kill()
            self.hang_up()
