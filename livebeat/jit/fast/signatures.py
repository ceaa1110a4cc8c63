"""Shortens numba's search for the type of each call, such as `float + float`, in a live kernel.

numba would try every overload again at each use, in each round of type inference.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import errors, types
from numba.core.typing.templates import _OverloadFunctionTemplate

_signatures: dict[Any, Any] = {}
"""By function and argument types. Live kernels are all compiled with the same flags."""
_search: Any = types.BaseFunction.get_call_type


@contextmanager
def remembering_signatures() -> Iterator[None]:
    """Hold numba's compiler lock, since other users of numba share what this replaces."""
    shared: Any = types.Function
    shared.get_call_type = _signature  # It hides the method that is inherited.
    try:
        yield
    finally:
        with suppress(AttributeError):
            del shared.get_call_type


def _signature(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    if keywords:
        return _search(function, context, arguments, keywords)
    if (key := (function, *arguments)) not in _signatures:
        built_in = _built_in_signature(function, context, arguments)
        _signatures[key] = built_in or _search(function, context, arguments, keywords)
    return _signatures[key]


def _built_in_signature(function: Any, context: Any, arguments: Any) -> Any:
    """Search without the `@overload`s. They are slow to try, and few are for numbers or arrays."""
    templates = [t for t in function.templates if _OverloadFunctionTemplate not in t.__mro__]
    if 0 < len(templates) < len(function.templates):
        with suppress(errors.TypingError):
            built_in = types.Function(templates)
            signature = _search(built_in, context, arguments, {})
            function._impl_keys[signature.args] = built_in.get_impl_key(signature)
            return signature
    return None
