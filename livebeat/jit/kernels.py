"""Compiles kernels, the numba functions that run at every hop, and caches their machine code."""

import functools
import gc
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from livebeat.jit.fast_compiler import KernelCompiler
from livebeat.jit.inlining import inlined_type

Floats: TypeAlias = NDArray[np.floating[Any]]
Record: TypeAlias = Any
"""One element of a structured array. Kernels keep their state in these, by field name."""
Records: TypeAlias = Any
"""A structured array. At every hop, pass one of these in place of a record: numpy takes up to
10 µs to describe a lone record's layout."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_PACKAGE = Path(__file__).parents[1]
# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
# Without inlining, freshly compiled and cached code call different copies of a callee, which round
# differently.
_OPTIONS = {"nopython": True, "fastmath": _FAST_MATH, "error_model": "numpy", "forceinline": True}
_LIVE_PACKAGES = ("livebeat.onsets", "livebeat.tracking", __name__)
_COMPILING_GC_THRESHOLD = 200_000


def _cache_folder() -> str:
    """Name a folder after all the kernel sources.

    numba notices only a change to a kernel's own file, and would otherwise go on running
    stale copies of the kernels that it calls.
    """
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"from numba" in source:  # A kernel, or part of the compiler.
            digest.update(source)
    writable = os.access(_PACKAGE, os.W_OK)
    default = _PACKAGE / "__pycache__" if writable else platformdirs.user_cache_path("livebeat")
    return str(Path(os.environ.get("NUMBA_CACHE_DIR", default), digest.hexdigest()[:16]))


_CACHE_FOLDER = _cache_folder()


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for garbage takes a fifth of its time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_COMPILING_GC_THRESHOLD)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _Kernel(CPUDispatcher):
    """Python calls its machine code. Other kernels take it in before they are optimised."""

    inlined: Any

    @property
    def _numba_type_(self) -> Any:
        return self.inlined

    def compile(self, signature: Any) -> Any:
        with seldom_collecting():
            return super().compile(signature)


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache on disk if there is anywhere to write.

    Kernels call each other with positional arguments only. Those of a live run can neither make
    nor return an array, and so need no reference counts.
    """
    live = function.__module__.startswith(_LIVE_PACKAGES)
    options, compiler = _OPTIONS | {"_nrt": not live}, KernelCompiler if live else Compiler
    compiled = _Kernel(
        function, targetoptions=options | {"no_cfunc_wrapper": True}, pipeline_class=compiler
    )
    compiled.inlined = inlined_type(function, options, compiler)
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # A read-only system compiles at every start.
    finally:
        config.CACHE_DIR = theirs
    return cast(_Function, compiled)


@kernel
def clear(values: Floats) -> None:
    """`values[:] = 0` would take several times as long to compile."""
    for n in range(len(values)):
        values[n] = 0


def bound(
    function: Callable[..., _Result], *arguments: Any, free: int = 0
) -> Callable[..., _Result]:
    """Compile a kernel for these arguments, and fix all but the last `free`, which are examples.

    Calls then skip numba's look at each argument's type, which can take longer than the kernel.
    So the caller must keep to the examples' types, and give only contiguous arrays.
    """
    machine_code = cast(_Kernel, function).compile(tuple(map(numba.typeof, arguments)))
    return functools.partial(machine_code, *arguments[: len(arguments) - free])


@functools.cache
def _dtype(kind: type[np.void], layout: np.dtype[Any]) -> np.dtype[Any]:
    """Cached: numba compares dtypes field by field at each call, unless they are one object."""
    return np.dtype((kind, layout))


def records(layout: np.dtype[Any], count: int = 1) -> Records:
    """Allocate zeroed kernel state whose fields are attributes in Python too."""
    return np.zeros(count, _dtype(np.record, layout))


def plain(state: Records) -> Records:
    """A view of the state without attribute access, which is microseconds faster to pass in."""
    return state.view(_dtype(np.void, state.dtype))


def fields(**types: Any) -> np.dtype[Any]:
    """Lay out a record: each keyword is a type, or a type and a shape."""
    return np.dtype(list(types.items()), align=True)
