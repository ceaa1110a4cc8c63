"""Keeps Python's garbage collector from slowing the compiler."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_COMPILING_GC_THRESHOLD = 200_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for garbage takes a fifth of its time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_COMPILING_GC_THRESHOLD)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
