"""Moves between lanes that cost less than `permute`, since they reach less far.

`cpu.py` says what a part is. A place counts elements from a row's start, and may lie beyond it.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.vectors import cpu
from polarsim.kernels.vectors.cpu import PART
from polarsim.kernels.vectors.lanes import IntLanes, address_from, permute, row_start
from polarsim.kernels.vectors.vector_types import FLOATS, INTS, constant, instruction, vector_of

_INT = ir.IntType(32)


def _shuffle(builder: Any, vector: Any, sources: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, constant(sources))


@instruction(lambda vector, distance: vector(vector, types.int32))
def swap_lanes(builder: Any, vector: Any, distance: Any) -> Any:
    """Lane i takes lane i XOR `distance`, which should be a constant."""
    for bit in (1, 2, 4, 8):
        swapped = _shuffle(builder, vector, [lane ^ bit for lane in range(LANES)])
        is_set = builder.icmp_unsigned("!=", builder.and_(distance, _INT(bit)), _INT(0))
        vector = builder.select(is_set, swapped, vector)
    return vector


@instruction(lambda vector: vector(vector))
def first_in_part(builder: Any, vector: Any) -> Any:
    """Each lane takes the first lane of its part."""
    return _shuffle(builder, vector, [lane & -PART for lane in range(LANES)])


@instruction(lambda vector: vector(vector))
def last_in_part(builder: Any, vector: Any) -> Any:
    """Each lane takes the last lane of its part."""
    return _shuffle(builder, vector, [lane | PART - 1 for lane in range(LANES)])


@instruction(lambda vector, other: types.UniTuple(vector, 2)(vector, vector))
def interleave(builder: Any, vector: Any, other: Any) -> Any:
    """Two vectors that hold lane 0 of each, then lane 1 of each, and so on."""
    order = constant([lane + side for lane in range(LANES) for side in (0, LANES)])
    both = builder.shuffle_vector(vector, other, order)
    return cgutils.pack_array(builder, cpu.split(builder, both, LANES))


def _permute_within(span: int) -> Any:
    @instruction(lambda vector, sources: vector(vector, INTS))
    def emit(builder: Any, vector: Any, sources: Any) -> Any:
        permuted = cpu.permute(builder, builder.bitcast(vector, sources.type), sources, span)
        return builder.bitcast(permuted, vector.type)

    return emit


_permute_fours, _permute_eights = _permute_within(4), _permute_within(8)


@inline
def permute_groups(vector: IntLanes, sources: IntLanes, width: int) -> IntLanes:
    """As `permute`, where each lane's source is in its own group of `width` lanes."""
    if width > 8 or PART == LANES:
        return permute(vector, sources)
    return _permute_eights(vector, sources) if width > 4 else _permute_fours(vector, sources)


@instruction(lambda array, row: vector_of(array.dtype)(array, types.intp))
def load_to_permute(builder: Any, array: Any, row: Any) -> Any:
    """As `load`, for a vector whose next use is a permute."""
    first = row_start(builder, row)
    starts = (builder.add(first, row.type(lane)) for lane in range(0, LANES, PART))
    parts = [cpu.load_part(builder, address_from(builder, array, at, PART)) for at in starts]
    return builder.bitcast(cpu.join(builder, parts), ir.VectorType(array.element, LANES))


@instruction(lambda array, row, *places: vector_of(array.dtype)(array, types.intp, INTS, INTS))
def load_near(builder: Any, array: Any, row: Any, anchors: Any, places: Any) -> Any:
    """Each part reads one part: where its first lane's anchor is. Lanes pick by place, mod PART."""
    parts = []
    for lane, wanted in zip(range(0, LANES, PART), cpu.split(builder, places, PART), strict=True):
        place = builder.and_(builder.extract_element(anchors, _INT(lane)), _INT(-PART))
        first = builder.add(row_start(builder, row), builder.zext(place, row.type))
        part = cpu.load_part(builder, address_from(builder, array, first, PART))
        parts.append(cpu.permute(builder, part, wanted, PART))
    return builder.bitcast(cpu.join(builder, parts), ir.VectorType(array.element, LANES))


_SQUARES = types.UniTuple(FLOATS, 4)  # four squares of 4 by 4, side by side


def _zip_quads(builder: Any, first: Any, second: Any, run: int) -> list[Any]:
    """In each four lanes, emit runs from both vectors in turn: the low half, then the high."""
    turns = [0, LANES, 1, LANES + 1] if run == 1 else [0, 1, LANES, LANES + 1]
    low = [quad + turn for quad in range(0, LANES, 4) for turn in turns]
    halves = (constant([lane + half for lane in low]) for half in (0, 2))
    return [builder.shuffle_vector(first, second, half) for half in halves]


@instruction(lambda array, first, stride: _SQUARES(array, types.intp, types.intp))
def load_quads(builder: Any, array: Any, first: Any, stride: Any) -> Any:
    """Four vectors. Lane j of vector i is element `first + j * stride + i`."""
    starts = [builder.add(first, builder.mul(stride, stride.type(j))) for j in range(LANES)]
    quad = ir.VectorType(array.element, 4)
    quads = [builder.load(address_from(builder, array, at, 4), align=4, typ=quad) for at in starts]
    a, b, c, d = (cpu.join(builder, quads[j::4]) for j in range(4))
    pairs = zip(_zip_quads(builder, a, b, 1), _zip_quads(builder, c, d, 1), strict=True)
    return cgutils.pack_array(builder, [v for pair in pairs for v in _zip_quads(builder, *pair, 2)])


@instruction(lambda array, *others: types.none(array, types.intp, types.intp, _SQUARES))
def store_quads(builder: Any, array: Any, first: Any, stride: Any, vectors: Any) -> None:
    """Write four vectors, `stride` elements apart."""
    for i, vector in enumerate(cgutils.unpack_tuple(builder, vectors)):
        start = builder.add(first, builder.mul(stride, stride.type(i)))
        builder.store(vector, address_from(builder, array, start), align=4)
