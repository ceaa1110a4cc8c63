"""numba's compiler, less the work that a live run's kernels do not need.

Those kernels are loops over numbers, with no closures, array expressions or reference counts.
Leaving that work out shortens a first start by a quarter.
"""

import operator
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core import compiler, ir, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import find_const, guard
from numba.core.typing.templates import AbstractTemplate, signature
from numba.extending import lower_builtin

_UNNEEDED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,  # It marks each variable's last use, to drop its reference.
    typed_passes.AnnotateTypes,
    typed_passes.DumpParforDiagnostics,
)


def _selector(is_better: Callable[[Any, Any], bool]) -> SimpleNamespace:
    """A stand-in for `min` or `max` of several numbers. The first wins a tie, as in Python."""

    class Template(AbstractTemplate):
        key = f"livebeat.select_{is_better.__name__}"

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            common = self.context.unify_types(*map(types.unliteral, arguments))
            numbers = isinstance(common, types.Number) and len(arguments) > 1
            return signature(common, *[common] * len(arguments)) if numbers else None

    @lower_builtin(Template.key, types.VarArg(types.Number))  # type: ignore[untyped-decorator]
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        compare = context.get_function(is_better, signature(types.boolean, *call.args[:2]))
        best, *others = values
        for value in others:
            best = builder.select(compare(builder, (value, best)), value, best)
        return best

    return SimpleNamespace(_numba_type_=types.Function(Template))


_STAND_INS = {min: _selector(operator.lt), max: _selector(operator.gt), int: types.int64}
"""numba would compile each of these builtins as a function, for each set of argument types."""


@register_pass(mutates_CFG=False, analysis_only=False)
class _ReplaceBuiltins(FunctionPass):
    """Puts in the stand-ins, and a product for each square, which numba would compile as a loop."""

    _name = "livebeat_replace_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                value = assignment.value
                if isinstance(value, ir.Global) and callable(value.value):
                    value.value = _STAND_INS.get(value.value, value.value)
                elif _is_square(state.func_ir, value):
                    assignment.value = ir.Expr.binop(operator.mul, value.lhs, value.lhs, value.loc)
        return True


def _is_square(function: Any, value: Any) -> bool:
    if not (isinstance(value, ir.Expr) and value.op == "binop" and value.fn is operator.pow):
        return False
    exponent = guard(find_const, function, value.rhs)
    return isinstance(exponent, int) and exponent == 2


class _OptimisedOnce(JITCodeLibrary):
    """Skips numba's two early rounds of optimisation, which serve to remove reference counts."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self.codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)


class KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        if self.state.library is None:  # A kernel that is inlined brings its own.
            name = self.state.func_id.func_qualname
            self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), name)
            self.state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _UNNEEDED_PASSES]
        pipeline.add_pass_after(_ReplaceBuiltins, untyped_passes.IRProcessing)
        pipeline.finalize()
        return [pipeline]
