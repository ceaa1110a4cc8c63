"""A kernel of the fast compiler. What that fails to compile, stock numba compiles in its place."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, ClassVar

import numba
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from livebeat.jit.fast import vector_product
from livebeat.jit.fast.inlining import inlined_type
from livebeat.jit.fast.pipeline import KernelCompiler
from livebeat.jit.fast.signatures import remembering_signatures
from livebeat.jit.garbage import seldom_collecting

_LIVE_PACKAGES = ("livebeat.onsets", "livebeat.tracking", "livebeat.jit")
"""Their kernels make no arrays, and so need no reference counts."""
_INTRINSICS = {("livebeat.jit.vectors", "multiply"): vector_product.multiply}
"""By module and name, the kernels that have a form in LLVM's code for their callers to use."""


class FastKernel(CPUDispatcher):
    """Python calls its machine code. Other kernels take it in before they are optimised."""

    failures: ClassVar[dict[str, str]] = {}
    """The kernels that this process has left to stock numba, each with the error that caused it."""
    _falling_back: ClassVar[bool] = False
    _compiler: Any

    def __init__(self, function: Callable[..., Any], cache: bool, **options: Any) -> None:
        live = function.__module__.startswith(_LIVE_PACKAGES)
        pipeline = KernelCompiler if live else Compiler
        own = options | {"nopython": True, "_nrt": not live}
        super().__init__(
            function, targetoptions=own | {"no_cfunc_wrapper": True}, pipeline_class=pipeline
        )
        self._live, self._stock_options = live, options
        self._inlined = inlined_type(function, own, pipeline)
        self._intrinsic = _INTRINSICS.get((function.__module__, function.__name__))
        if cache:
            self.enable_caching()

    @functools.cached_property
    def _stock(self) -> Any:
        return numba.njit(self.py_func, **self._stock_options)

    @property
    def _numba_type_(self) -> Any:
        """What numba sees where another kernel calls this one."""
        if FastKernel._falling_back:
            return numba.typeof(self._stock)
        if self._intrinsic:
            return self.typingctx.resolve_value_type(self._intrinsic)
        return self._inlined

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, seldom_collecting():
            try:
                with remembering_signatures() if self._live else nullcontext():
                    return super().compile(signature)
            except Exception as error:  # A change to numba's internals can raise anything.
                failure = f"{type(error).__name__}: {error}"
            machine_code = self._compile_with_stock(signature)  # A faulty kernel fails here too.
            self.failures[f"{self.py_func.__module__}.{self.py_func.__name__}"] = failure
            return machine_code

    def _compile_with_stock(self, signature: Any) -> Any:
        """Its callees are stock too. The result is cached, so later starts do not fail again."""
        fast, self._compiler = self._compiler, self._stock._compiler
        FastKernel._falling_back = True
        try:
            return super().compile(signature)
        finally:
            self._compiler, FastKernel._falling_back = fast, False
