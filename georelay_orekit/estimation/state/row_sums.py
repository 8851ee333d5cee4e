"""What the filter's time goes into: weighted sums of a matrix's rows.

The matrices are too small for BLAS, whose call costs as much as the work, and their rows too short for the
compiler's own vectoriser. So the loops are written in LLVM's vector type, which suits any processor.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...core.types import Floats

LANES = 8
_DOUBLE = ir.DoubleType()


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

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for cell, total in _sums(builder, *_arrays(context, builder, signature, arguments)):
            builder.store(_multiply_add(builder, arguments[1], total, builder.load(cell, align=8)), cell, 8)
        return context.get_dummy_value()

    return _if_dense(
        types.none(target, types.float64, source, index, weight), generate, target, source, index
    )


@intrinsic
def set_rows(_: Any, target: Any, source: Any, index: Any, weight: Any) -> Any:
    """target = Σ weight[k] × source[index[k]], likewise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for cell, total in _sums(builder, *_arrays(context, builder, signature, arguments)):
            builder.store(total, cell, 8)
        return context.get_dummy_value()

    return _if_dense(types.none(target, source, index, weight), generate, target, source, index)


@intrinsic
def sparse_dot(_: Any, vector: Any, index: Any, weight: Any) -> Any:
    """Σ weight[k] × vector[index[k]]. For so few terms, a plain loop beats the vectoriser's gathers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, places, weights = _arrays(context, builder, signature, arguments)
        total = cgutils.alloca_once_value(builder, _DOUBLE(0.0))
        with cgutils.for_range(builder, builder.extract_value(weights.shape, 0)) as loop:
            place, share = (builder.load(builder.gep(a.data, [loop.index])) for a in (places, weights))
            value = builder.load(builder.gep(values.data, [place]))
            builder.store(_multiply_add(builder, share, value, builder.load(total)), total)
        return builder.load(total)

    return _if_dense(types.float64(vector, index, weight), generate, vector, index, weight)


@intrinsic
def subtract_squares(_: Any, target: Any, source: Any) -> Any:
    """target −= sourceᵀ source, within a kernel. Rows must be `padded`, and as long in both."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, rows = _arrays(context, builder, signature, arguments)
        (height, width), count = (
            cgutils.unpack_tuple(builder, out.shape),
            builder.extract_value(rows.shape, 0),
        )
        number = width.type

        def place(array: Any, row: Any, column: Any, kind: Any) -> Any:
            address = builder.gep(array.data, [builder.add(builder.mul(row, width), column)])
            return builder.bitcast(address, kind.as_pointer())

        def tile(top: Any, tall: int, start: Any, lanes: int) -> None:
            """Its sums stay in registers, and the target is rounded only once."""
            vector, tops = ir.VectorType(_DOUBLE, lanes), [builder.add(top, number(i)) for i in range(tall)]
            cells = [place(out, row, start, vector) for row in tops]
            sums = [cgutils.alloca_once_value(builder, ir.Constant(vector, None)) for _ in cells]
            with cgutils.for_range(builder, count) as loop:
                values = builder.load(place(rows, loop.index, start, vector), align=8)
                for row, total in zip(tops, sums, strict=True):
                    share = builder.load(place(rows, loop.index, row, _DOUBLE))
                    builder.store(_multiply_add(builder, share, values, builder.load(total)), total)
            for cell, total in zip(cells, sums, strict=True):
                builder.store(builder.fsub(builder.load(cell, align=8), builder.load(total)), cell, align=8)

        for top, tall in _blocks(builder, height, (4, 1)):
            for start, lanes in _blocks(builder, width, (2 * LANES, LANES)):
                tile(top, tall, start, lanes)
        return context.get_dummy_value()

    return _if_dense(types.none(target, source), generate, target, source)


def _if_dense(signature: Any, generate: Any, *arrays: Any) -> Any:
    """What an intrinsic returns: nothing, which is a typing error, if one of the arrays may have strides."""
    return (signature, generate) if all(array.layout == "C" for array in arrays) else None


def _arrays(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(signature.args, arguments, strict=True)
    return [
        context.make_array(kind)(context, builder, a) for kind, a in pairs if isinstance(kind, types.Array)
    ]


def _sums(builder: Any, out: Any, rows: Any, places: Any, weights: Any) -> Iterator[tuple[Any, Any]]:
    """For each stretch of the target: its address, and the weighted rows' sum there."""
    width, count, length = (builder.extract_value(a.shape, k) for a, k in ((out, 0), (weights, 0), (rows, 1)))
    stride = builder.ashr(builder.extract_value(weights.strides, 0), width.type(3))
    for start, lanes in _blocks(builder, width, (4 * LANES, LANES)):  # several sums hide each one's latency
        vector = ir.VectorType(_DOUBLE, lanes)
        total = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
        with cgutils.for_range(builder, count) as loop:
            row = builder.load(builder.gep(places.data, [loop.index]))
            share = builder.load(builder.gep(weights.data, [builder.mul(loop.index, stride)]))
            address = builder.gep(rows.data, [builder.add(builder.mul(row, length), start)])
            values = builder.load(builder.bitcast(address, vector.as_pointer()), align=8)
            builder.store(_multiply_add(builder, share, values, builder.load(total)), total)
        yield builder.bitcast(builder.gep(out.data, [start]), vector.as_pointer()), builder.load(total)


def _blocks(builder: Any, length: Any, sizes: tuple[int, ...]) -> Iterator[tuple[Any, int]]:
    """Within a loop for each size in turn: a block's start and size. Each size divides the one before."""
    first = length.type(0)
    for size in sizes:
        end = builder.and_(length, length.type(-size))
        with cgutils.for_range_slice(builder, first, end, length.type(size)) as (start, _):
            yield start, size
        first = end


def _multiply_add(builder: Any, scalar: Any, vector: Any, addend: Any) -> Any:
    if isinstance(vector.type, ir.VectorType):
        lane = ir.IntType(32)
        one = builder.insert_element(ir.Constant(vector.type, None), scalar, lane(0))
        scalar = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(lane, vector.type.count), None))
    return builder.fadd(builder.fmul(scalar, vector, flags=["contract"]), addend, flags=["contract"])
