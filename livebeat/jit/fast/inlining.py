"""Compiles a kernel that another kernel calls, as far as LLVM's code and no further.

By itself, numba gives each callee two wrappers, optimises it, and makes its machine code, only to
do so again inside every caller. That is most of the time of a first start.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba.core import compiler, event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature
from numba.extending import lower_builtin


class _Unoptimised(JITCodeLibrary):
    """Code that is only ever linked into a caller's."""

    def with_callees(self) -> list["_Unoptimised"]:
        """Each comes after its caller. They are linked once, into the outermost kernel."""
        self._ensure_finalized()
        return [self, *self._callees]

    def finalize(self) -> None:
        needed: list[Any] = list(dict.fromkeys(self._linking_libraries))
        self._callees = [each for each in needed if isinstance(each, _Unoptimised)]
        self._linking_libraries = [each for each in needed if each not in self._callees]
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr  # numba would do this on a copy.
        self._shared_module, self._finalized = self._final_module, True


def _general(arguments: tuple[types.Type, ...]) -> tuple[types.Type, ...]:
    """Each constant, and each size of a record's array, has a type of its own, for which a function
    would be compiled again. Once it is inlined, LLVM sees the constants and the sizes anyway."""
    return tuple(
        types.Array(each.dtype, each.ndim, "C")
        if isinstance(each, types.NestedArray)
        else types.unliteral(each)
        for each in arguments
    )


def inlined_type(
    function: Callable[..., Any], options: dict[str, Any], pipeline: type[compiler.CompilerBase]
) -> types.Function:
    """The numba type that stands for a function inside other kernels. `options` are `njit`'s."""

    @functools.cache
    def compiled(arguments: tuple[types.Type, ...]) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(target.codegen(), function.__qualname__)
        with event.trigger_event("numba:compile", {"dispatcher": function}):
            return compiler.compile_extra(
                typing, target, function, arguments, None, flags, {}, library, pipeline
            )

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            if keywords:
                return None
            result = compiled(_general(arguments)).signature.return_type
            return Signature(result, tuple(map(types.unliteral, arguments)), None)

    @lower_builtin(function, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(_general(signature.args))
        context.add_linking_libs(result.library.with_callees())
        return context.call_internal(builder, result.fndesc, result.signature, arguments)

    return types.Function(Template)
