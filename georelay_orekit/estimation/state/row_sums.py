"""The one operation that the filter's time goes into: adding weighted rows of a matrix to a row.

The matrices are too small for BLAS, whose call costs as much as the work, and their rows too short for the
compiler's own vectoriser. So the loop is written in LLVM's vector type, which suits any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...core.types import Floats

LANES = 8


def padded(*shape: int) -> Floats:
    """Zeros, with rows lengthened to a whole number of vectors and aligned with the cache's lines."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    size = int(np.prod(shape)) if len(shape) > 2 else shape[0] * (shape[1] if len(shape) > 1 else 1)
    store = np.zeros(size + LANES)
    first = -store.__array_interface__["data"][0] // 8 % LANES
    return store[first : first + size].reshape(shape)


@intrinsic
def add_rows(_: Any, target: Any, factor: Any, source: Any, index: Any, weight: Any) -> Any:
    """target += factor × Σ weight[k] × source[index[k]], within a kernel. Rows must be `padded`."""
    if target.layout != "C" or source.layout != "C" or index.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, rows, places, weights = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 2, 3, 4)
        )
        width, count, length = (
            builder.extract_value(a.shape, k) for a, k in ((out, 0), (weights, 0), (rows, 1))
        )
        number = width.type
        stride = builder.ashr(builder.extract_value(weights.strides, 0), number(3))
        column = number(0)
        for lanes in (4 * LANES, 2 * LANES, LANES):  # several sums at once hide each one's latency
            vector = ir.VectorType(ir.DoubleType(), lanes)
            end = builder.and_(width, number(-lanes))
            total = cgutils.alloca_once(builder, vector)
            with cgutils.for_range_slice(builder, column, end, number(lanes)) as (start, _):
                builder.store(ir.Constant(vector, None), total)
                with cgutils.for_range(builder, count) as loop:
                    row = builder.load(builder.gep(places.data, [loop.index]))
                    share = builder.load(builder.gep(weights.data, [builder.mul(loop.index, stride)]))
                    address = builder.gep(rows.data, [builder.add(builder.mul(row, length), start)])
                    values = builder.load(builder.bitcast(address, vector.as_pointer()), align=8)
                    builder.store(_multiply_add(builder, share, values, builder.load(total)), total)
                address = builder.bitcast(builder.gep(out.data, [start]), vector.as_pointer())
                after = _multiply_add(
                    builder, arguments[1], builder.load(total), builder.load(address, align=8)
                )
                builder.store(after, address, align=8)
            column = end
        return context.get_dummy_value()

    return types.none(target, types.float64, source, index, weight), generate


def _multiply_add(builder: Any, scalar: Any, vector: Any, addend: Any) -> Any:
    lane = ir.IntType(32)
    one = builder.insert_element(ir.Constant(vector.type, None), scalar, lane(0))
    spread = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(lane, vector.type.count), None))
    return builder.fadd(builder.fmul(spread, vector, flags=["contract"]), addend, flags=["contract"])
