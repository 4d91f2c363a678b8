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
from polarsim.kernels.vectors.lanes import IntLanes, address_from, permute
from polarsim.kernels.vectors.vector_types import INTS, constant, instruction, vector_of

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


def _addresses(builder: Any, array: Any, row: Any, places: Any, count: int) -> list[Any]:
    """For each part, emit the address of the run of `count` that holds its first lane's place."""
    found = []
    for lane in range(0, LANES, PART):
        place = builder.and_(builder.extract_element(places, _INT(lane)), _INT(-count))
        first = builder.add(builder.mul(row, row.type(LANES)), builder.zext(place, row.type))
        found.append(address_from(builder, array, first, count))
    return found


@instruction(lambda array, row, places: vector_of(array.dtype)(array, types.intp, INTS))
def load_spread(builder: Any, array: Any, row: Any, places: Any) -> Any:
    """Each part takes, in all its lanes, the element at its first lane's place."""
    found = (builder.load(at, align=4) for at in _addresses(builder, array, row, places, 1))
    return cpu.join(builder, [_shuffle(builder, element, [0] * PART) for element in found])


@instruction(lambda array, row, *places: vector_of(array.dtype)(array, types.intp, INTS, INTS))
def load_near(builder: Any, array: Any, row: Any, anchors: Any, places: Any) -> Any:
    """Each part reads one part: where its first lane's anchor is. Lanes pick by place, mod PART."""
    addresses = _addresses(builder, array, row, anchors, PART)
    parts = [
        cpu.permute(builder, cpu.load_part(builder, address), wanted, PART)
        for address, wanted in zip(addresses, cpu.split(builder, places, PART), strict=True)
    ]
    return builder.bitcast(cpu.join(builder, parts), ir.VectorType(array.data.type.pointee, LANES))
