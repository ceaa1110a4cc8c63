"""Chooses between the two compilers: stock numba, and the fast one in `fast/`.

Stock numba is the base. The fast compiler is used only on the versions of numba that it has been
tested with, and only if it loads. `LIVEBEAT_COMPILER=stock` turns it off.
"""

import contextlib
import os
from collections.abc import Callable
from typing import Any

import numba

from livebeat.jit import cache

TESTED_NUMBA_VERSIONS = ("0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")
_OPTIONS = {
    # Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    "error_model": "numpy",
    # Without inlining, freshly compiled and cached code call different copies of a callee, which
    # round differently.
    "forceinline": True,
}


def _load_fast_compiler() -> Callable[..., Any] | None:
    version = ".".join(numba.__version__.split(".")[:2])
    if version not in TESTED_NUMBA_VERSIONS or os.environ.get("LIVEBEAT_COMPILER") == "stock":
        return None
    try:
        from livebeat.jit.fast.dispatcher import FastKernel
    except Exception:  # A change to numba's internals can raise anything.
        return None
    return FastKernel


fast_compiler = _load_fast_compiler()
"""Makes a kernel as `numba.njit` does. None where stock numba compiles them all."""


def dispatcher_for(function: Callable[..., Any]) -> Any:
    """The object that stands for a kernel, and compiles it when it is first called."""
    if fast_compiler:
        with contextlib.suppress(Exception), cache.folder_for(function, "fast") as writable:
            return fast_compiler(function, cache=writable, **_OPTIONS)
    with cache.folder_for(function, "stock") as writable:
        return numba.njit(function, cache=writable, **_OPTIONS)  # type: ignore[call-overload]
