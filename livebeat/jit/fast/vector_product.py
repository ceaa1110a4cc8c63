"""`vectors.multiply` in LLVM's code, with its sums kept in vector registers.

Written as loops, the sums are stored and loaded again for each row, since LLVM cannot rule out that
the arrays overlap.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_FLAGS = ("reassoc", "contract")


def _multiply(typing: Any, inputs: Any, matrix: Any, outputs: Any) -> Any:
    if not isinstance(matrix, types.NestedArray) or matrix.dtype != types.int16:
        return None
    if not all(each.dtype == types.float32 and each.layout == "C" for each in (inputs, outputs)):
        return None
    rows, columns = matrix.shape
    floats, shorts, indices = (
        ir.VectorType(kind, columns) for kind in (ir.FloatType(), ir.IntType(16), ir.IntType(32))
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, weights, target = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        sums = cgutils.alloca_once_value(builder, floats(None))
        with cgutils.for_range(builder, cgutils.intp_t(rows)) as loop:
            value = builder.load(builder.gep(source, [loop.index]))
            lone = builder.insert_element(floats(None), value, cgutils.int32_t(0))
            repeated = builder.shuffle_vector(lone, lone, indices(None))
            start = builder.gep(weights, [builder.mul(loop.index, cgutils.intp_t(columns))])
            row = builder.load(builder.bitcast(start, shorts.as_pointer()), align=2)
            product = builder.fmul(repeated, builder.sitofp(row, floats), flags=_FLAGS)
            builder.store(builder.fadd(builder.load(sums), product, flags=_FLAGS), sums)
        builder.store(builder.load(sums), builder.bitcast(target, floats.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(inputs, matrix, outputs), generate


multiply: Any = intrinsic(_multiply)
