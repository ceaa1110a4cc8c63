"""Process start-up: avoids slow imports, reports compiling, and silences C libraries."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def keep_scipy_out() -> None:
    """pyfftw and numba import scipy if it is installed, at a cost of a second and 75 MB."""
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]


def _kernels() -> set[Any]:
    from numba.extending import is_jitted

    modules = [each for name, each in list(sys.modules.items()) if name.startswith("livebeat.")]
    members = (member for module in modules for member in vars(module).values())
    return {member for member in members if is_jitted(member)}


def has_just_filled_the_cache() -> bool:
    """Whether this process has compiled kernels that the next could simply load."""
    try:
        fresh = [each.stats for each in _kernels() if each.stats.cache_misses]
        return bool(fresh) and all(stats.cache_path for stats in fresh)
    except AttributeError:  # numba does not promise these counts.
        return False


@contextmanager
def compile_progress(report: Callable[[str], None]) -> Iterator[None]:
    """Report how far compiling has come. Kernels that are cached give no report."""
    from numba.core import event

    begun: set[int] = set()

    class Counter(event.Listener):
        reported = -1

        def on_start(self, started: Any) -> None:
            kernel = started.data["dispatcher"]
            if kernel.__module__.startswith("livebeat."):
                begun.add(id(kernel))
                fifths = 5 * (len(begun) - 1) // max(len(_kernels()), len(begun))
                if fifths > self.reported:
                    self.reported = fifths
                    report(f"compiling for this machine, on the first start only: {20 * fifths} %")

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Counter()):
        yield


@contextmanager
def libraries_silenced() -> Iterator[None]:
    """ALSA, JACK and the MP3 decoder write their complaints straight to the terminal."""
    if not sys.stderr:  # It was closed, and its number may now be some file's.
        yield
        return
    terminal = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
