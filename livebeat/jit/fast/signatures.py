"""Remembers the type of each call, such as `float + float`, while a live kernel is compiled.

numba would try every overload again at each use, in each round of type inference.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import types

_signatures: dict[Any, Any] = {}
"""By function and argument types. Live kernels are all compiled with the same flags."""


@contextmanager
def remembering_signatures(typing_context: Any) -> Iterator[None]:
    """Hold numba's compiler lock, since other users of numba share the context."""
    resolve = typing_context.resolve_function_type

    def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, types.Function):
            return resolve(function, arguments, keywords)
        if (key := (function, *arguments)) not in _signatures:
            _signatures[key] = resolve(function, arguments, keywords)
        return _signatures[key]

    typing_context.resolve_function_type = resolve_once
    try:
        yield
    finally:
        vars(typing_context).pop("resolve_function_type", None)
