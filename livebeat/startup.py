"""Keeps the start of livebeat's own processes short, or at least not silent."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_KERNELS = 70
"""About how many functions a first start compiles."""


def keep_scipy_out() -> None:
    """pyfftw and numba import scipy if it is installed, at a cost of a second and 75 MB."""
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]


@contextmanager
def compile_progress(say: Callable[[str], None]) -> Iterator[None]:
    """Report how far compiling has come. Kernels that are cached give no report."""
    from numba.core import event

    class Counter(event.Listener):
        count = 0
        said = -1

        def on_start(self, started: Any) -> None:
            self.count += started.data["dispatcher"].__module__.startswith("livebeat.")
            if (fifths := min(5 * self.count // _KERNELS, 4)) > self.said:
                self.said = fifths
                say(f"compiling for this machine, on the first start only: {20 * fifths} %")

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Counter()):
        yield


@contextmanager
def libraries_silenced() -> Iterator[None]:
    """ALSA, JACK and the MP3 decoder write their complaints straight to the terminal."""
    terminal = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
