"""Kernels, the numba functions that run at every hop, and the records that hold their state."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from livebeat.jit import compilers
from livebeat.jit.garbage import seldom_collecting as seldom_collecting

Floats: TypeAlias = NDArray[np.floating[Any]]
Record: TypeAlias = Any
"""One element of a structured array. Kernels keep their state in these, by field name."""
Records: TypeAlias = Any
"""A structured array. At every hop, pass one of these in place of a record: numpy takes up to
10 µs to describe a lone record's layout."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache on disk if there is anywhere to write.

    Kernels call each other with positional arguments only. Those of a live run must neither make
    nor return an array. The constants that kernels read go above their file's first kernel.
    """
    return cast(_Function, compilers.dispatcher_for(function))


@kernel
def clear(values: Floats) -> None:
    """`values[:] = 0` would take several times as long to compile."""
    for n in range(len(values)):
        values[n] = 0


@kernel
def copy(source: Floats, target: Floats) -> None:
    """Fill the target. As with `clear`, assigning to a slice would be slow to compile."""
    for n in range(len(target)):
        target[n] = source[n]


def bound(
    function: Callable[..., _Result], *arguments: Any, free: int = 0
) -> Callable[..., _Result]:
    """Compile a kernel for these arguments, and fix all but the last `free`, which are examples.

    Calls then skip numba's look at each argument's type, which can take longer than the kernel.
    So the caller must keep to the examples' types, and give only contiguous arrays.
    """
    # numba does not promise `compile`, or that it returns the machine code. Plain calls also work.
    compile_for = getattr(function, "compile", lambda types: None)
    machine_code = compile_for(tuple(map(numba.typeof, arguments)))
    target = machine_code if callable(machine_code) else function
    return functools.partial(target, *arguments[: len(arguments) - free])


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
