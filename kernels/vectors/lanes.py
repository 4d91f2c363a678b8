"""The vector instructions that kernels are written in. Each acts on 16 lanes at once.

Kernels call these without the `builder`. An array is a row of vectors: `load(array, 2)` reads
elements 32 to 47.
"""

from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types

from polarsim.kernels.arrays import LANES
from polarsim.kernels.vectors import cpu
from polarsim.kernels.vectors.vector_types import (
    FLOATS,
    INTS,
    MASK,
    constant,
    instruction,
    vector_among,
    vector_of,
)

# These types exist only inside compiled code.
FloatLanes: TypeAlias = Any
IntLanes: TypeAlias = Any
Mask: TypeAlias = Any

SIGN_BIT = -(2**31)

_INT, _FLOAT, _BITS = ir.IntType(32), ir.FloatType(), ir.IntType(LANES)
_INTS, _FLOATS = ir.VectorType(_INT, LANES), ir.VectorType(_FLOAT, LANES)


def address_from(builder: Any, array: Any, first: Any, count: int = LANES) -> Any:
    """Emit the address of `count` elements from `first` on."""
    if builder.numba_context.enable_boundscheck:
        for index in (first, builder.add(first, first.type(count - 1))):
            cgutils.do_boundscheck(builder.numba_context, builder, index, array.nitems)
    return builder.gep(array.data, [first], source_etype=array.element)


def row_start(builder: Any, row: Any) -> Any:
    return builder.mul(row, row.type(LANES))


@instruction(lambda array, row: vector_of(array.dtype)(array, types.intp))
def load(builder: Any, array: Any, row: Any) -> Any:
    address = address_from(builder, array, row_start(builder, row))
    return builder.load(address, align=4, typ=ir.VectorType(array.element, LANES))


@instruction(lambda array, row, value: types.none(array, types.intp, vector_of(array.dtype)))
def store(builder: Any, array: Any, row: Any, value: Any) -> None:
    builder.store(value, address_from(builder, array, row_start(builder, row)), align=4)


@instruction(lambda array, index, value, mask: types.none(array, types.intp, value, MASK))
def store_packed(builder: Any, array: Any, index: Any, value: Any, mask: Any) -> None:
    """Write the lanes in `mask` side by side, from an element on. It may spoil up to 16 in all."""
    address = address_from(builder, array, index)
    cpu.store_packed(builder, address, builder.bitcast(value, _INTS), mask)


@instruction(lambda scalar: vector_of(scalar)(vector_of(scalar)))
def broadcast(builder: Any, scalar: Any) -> Any:
    """The scalar in every lane."""
    return scalar


@instruction(lambda: INTS())
def lane_numbers(builder: Any) -> Any:
    """0, 1, ..., 15."""
    return constant(list(range(LANES)))


@instruction(lambda vector, index: vector.element(vector, types.int32))
def lane(builder: Any, vector: Any, index: Any) -> Any:
    return builder.extract_element(vector, index)


@instruction(lambda vector, sources: vector(vector, INTS))
def permute(builder: Any, vector: Any, sources: Any) -> Any:
    """Lane i takes lane `sources[i] % 16` of the vector."""
    permuted = cpu.permute(builder, builder.bitcast(vector, _INTS), sources, LANES)
    return builder.bitcast(permuted, vector.type)


@instruction(lambda mask, *pair: vector_among(*pair)(MASK, *[vector_among(*pair)] * 2))
def select(builder: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    return builder.select(mask, if_set, if_clear)


@instruction(lambda a, b: FLOATS(FLOATS, FLOATS))
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return _extreme(builder, "llvm.minnum.v16f32", a, b)


@instruction(lambda a, b: FLOATS(FLOATS, FLOATS))
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return _extreme(builder, "llvm.maxnum.v16f32", a, b)


def _extreme(builder: Any, name: str, a: Any, b: Any) -> Any:
    """One instruction on any CPU, given that neither is NaN and that a zero's sign is no matter."""
    result = cpu.call(builder, name, _FLOATS, a, b)
    result.fastmath.add("nnan")
    result.fastmath.add("nsz")
    return result


@instruction(lambda a, b, c: FLOATS(FLOATS, FLOATS, FLOATS))
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c. Some CPUs round once and others twice, so no count may hang on the last bit."""
    return cpu.call(builder, "llvm.fmuladd.v16f32", _FLOATS, a, b, c)


@instruction(lambda vector: FLOATS(FLOATS))
def magnitude(builder: Any, vector: Any) -> Any:
    return cpu.call(builder, "llvm.fabs.v16f32", _FLOATS, vector)


@instruction(lambda vector: FLOATS(FLOATS))
def square_root(builder: Any, vector: Any) -> Any:
    return cpu.call(builder, "llvm.sqrt.v16f32", _FLOATS, vector)


@instruction(lambda vector, signs: FLOATS(FLOATS, INTS))
def flip_signs(builder: Any, vector: Any, signs: Any) -> Any:
    """Negate the lanes where the top bit of `signs` is set."""
    top = builder.and_(signs, constant([SIGN_BIT] * LANES))
    return builder.bitcast(builder.xor(builder.bitcast(vector, _INTS), top), _FLOATS)


@instruction(lambda vector: INTS(FLOATS))
def float_bits(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, _INTS)


@instruction(lambda vector: FLOATS(INTS))
def from_bits(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, _FLOATS)


@instruction(lambda vector: FLOATS(INTS))
def to_float(builder: Any, vector: Any) -> Any:
    return builder.sitofp(vector, _FLOATS)


@instruction(lambda vector: INTS(FLOATS))
def truncate(builder: Any, vector: Any) -> Any:
    return builder.fptosi(vector, _INTS)


@instruction(lambda vector, count: INTS(INTS, INTS))
def rotate_left(builder: Any, vector: Any, count: Any) -> Any:
    return cpu.call(builder, "llvm.fshl.v16i32", _INTS, vector, vector, count)


@instruction(lambda vector: INTS(INTS))
def count_ones(builder: Any, vector: Any) -> Any:
    return cpu.call(builder, "llvm.ctpop.v16i32", _INTS, vector)


@instruction(lambda mask: types.boolean(MASK))
def any_lane(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, _BITS), _BITS(0))


@instruction(lambda mask: types.int64(MASK))
def lane_bits(builder: Any, mask: Any) -> Any:
    """The mask as an integer, with lane i as bit i."""
    return cpu.lane_bits(builder, mask)


@instruction(lambda mask: types.int64(MASK))
def count_lanes(builder: Any, mask: Any) -> Any:
    return builder.ctpop(lane_bits(builder, mask))


@instruction(lambda bits: types.int64(types.int64))
def count_bits(builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)


@instruction(lambda bits: types.int64(types.int64))
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set. There must be one."""
    return builder.cttz(bits, cgutils.true_bit)


@instruction(lambda array, index, amount: types.int64(array, types.intp, types.int64))
def atomic_add(builder: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to a counter that threads share, and return what it held."""
    return builder.atomic_rmw("add", address_from(builder, array, index, 1), amount, "monotonic")
