"""`vectors.multiply` in LLVM's code, with its sums kept in vector registers.

Written as loops, the sums are stored and loaded again for each row, since LLVM cannot rule out that
the arrays overlap.
"""

import functools
import math
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_FLAGS = ("contract",)
_WIDEST_STRIP = 64
_BUSY_REGISTERS = 8
"""So many sums keep a processor's two multipliers busy."""
_LANES = 16 if binding.get_host_cpu_features().get("avx512f") else 8
"""The floats in a vector register, or in a pair of the narrowest."""


def _multiply(typing: Any, inputs: Any, matrix: Any, outputs: Any) -> Any:
    if not isinstance(matrix, types.NestedArray) or matrix.dtype != types.int16:
        return None
    if not all(each.dtype == types.float32 and each.layout == "C" for each in (inputs, outputs)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = [
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        first, columns = 0, matrix.shape[1]
        while first < columns:  # LLVM makes slow code for a width that is no power of two.
            width = min(2 ** int(math.log2(columns - first)), _WIDEST_STRIP)
            _multiply_strip(builder, pointers, matrix.shape, first, width)
            first += width
        return context.get_dummy_value()

    return types.none(inputs, matrix, outputs), generate


def _multiply_strip(
    builder: Any, pointers: list[Any], shape: tuple[int, int], first: int, width: int
) -> None:
    """Set so many of the outputs, from the `first` on."""
    (source, weights, target), (rows, columns), number = pointers, shape, cgutils.intp_t
    floats, shorts, indices = (
        ir.VectorType(kind, width) for kind in (ir.FloatType(), ir.IntType(16), ir.IntType(32))
    )
    # Rows take turns at two sets of sums, where one would leave a multiplier waiting.
    chains = math.gcd(rows, 2 if 2 * width <= _BUSY_REGISTERS * _LANES else 1)
    sums = [cgutils.alloca_once_value(builder, floats(None)) for _ in range(chains)]
    with cgutils.for_range(builder, number(rows // chains)) as loop:
        for chain, total in enumerate(sums):
            index = builder.add(builder.mul(loop.index, number(chains)), number(chain))
            value = builder.load(builder.gep(source, [index]))
            lone = builder.insert_element(floats(None), value, cgutils.int32_t(0))
            repeated = builder.shuffle_vector(lone, lone, indices(None))
            offset = builder.add(builder.mul(index, number(columns)), number(first))
            start = builder.bitcast(builder.gep(weights, [offset]), shorts.as_pointer())
            row = builder.sitofp(builder.load(start, align=2), floats)
            product = builder.fmul(repeated, row, flags=_FLAGS)
            builder.store(builder.fadd(builder.load(total), product, flags=_FLAGS), total)
    result = functools.reduce(builder.fadd, map(builder.load, sums))
    end = builder.bitcast(builder.gep(target, [number(first)]), floats.as_pointer())
    builder.store(result, end, align=4)


multiply: Any = intrinsic(_multiply)
