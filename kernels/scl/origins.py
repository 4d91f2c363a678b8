"""How a path finds the data of its ancestors, which is never copied at a fork.

LLRs and partial sums stay in the lane that wrote them. For each level of the tree a path has an
*origin*, that names that lane, and the next reader of the level moves lanes as it loads. Several
origins share a register, so that a fork has few registers to move.

A wide list keeps its paths in the order of their ancestors, so origins rise along the lanes, and
those of neighbours lie close together. A reader looks for the cheapest *way* that will do.
"""

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.paths import origins_row
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.cpu import PART
from polarsim.kernels.vectors.lanes import (
    IntLanes,
    any_lane,
    lane,
    lane_numbers,
    load,
    permute,
    select,
    store,
)
from polarsim.kernels.vectors.moves import (
    first_in_part,
    last_in_part,
    load_near,
    load_to_permute,
    permute_groups,
)

# The ways: each path is its own origin, and the row is in its own column; or the origins in each
# part of a vector lie in one part, or in two, or in any columns. A way of 4, 8 or 16 says that each
# origin is in its own group of so many lanes.
UNMOVED, ONE_PART, TWO_PARTS, ANY_COLUMNS = range(4)


@inline
def _origin_bits(shape: Shape, wide: bool) -> tuple[int, int]:
    """Return the bits of an origin, and the factor that fills a register with copies of one."""
    if not wide:
        return 4, 0x11111111
    return (8, 0x01010101) if shape.capacity <= 256 else (16, 0x00010001)


@inline
def origin_rows(tree: Tree, shape: Shape, wide: bool) -> int:
    """Return how many registers hold a path's origins."""
    return (tree.depth * _origin_bits(shape, wide)[0] + 31) >> 5


@inline
def origin_of(
    tree: Tree, paths: Paths, shape: Shape, column: int, level: int, wide: bool
) -> IntLanes:
    bits, _ = _origin_bits(shape, wide)
    place = (level - 1) * bits
    register = load(paths.registers, origins_row(tree, column) + (place >> 5))
    return (register >> (place & 31)) & ((1 << bits) - 1)


@inline
def claim_levels(
    tree: Tree, paths: Paths, shape: Shape, column: int, level: int, wide: bool
) -> None:
    """Make each path its own origin, from `level` down."""
    bits, copies = _origin_bits(shape, wide)
    own, top = (lane_numbers() + column * LANES) * copies, level * bits - 1
    first = origins_row(tree, column)
    last = first + (top >> 5)
    old = load(paths.registers, last)
    store(paths.registers, last, old ^ ((old ^ own) & ((2 << (top & 31)) - 1)))
    for row in range(first, last):
        store(paths.registers, row, own)


@inline
def is_unmoved(origin: IntLanes, column: int) -> bool:
    return not any_lane(origin != lane_numbers() + column * LANES)


@inline
def cheapest_way(origin: IntLanes) -> int:
    """Return the way for a column of a wide list."""
    first = origin ^ first_in_part(origin)
    if not any_lane(first >= PART):
        return ONE_PART
    between = (first >= PART) & (origin ^ last_in_part(origin) >= PART)
    return ANY_COLUMNS if any_lane(between) else TWO_PARTS


@inline
def own_group(shape: Shape) -> int:
    """Return the way that does for any origins in a narrow list, with no need to look at them."""
    return max(shape.width, 4)


@inline
def fetch(array: Float32s | Int32s, row: int, stride: int, origin: IntLanes, way: int) -> IntLanes:
    """Load a row for 16 paths from the lanes that `origin` names. Columns are `stride` apart."""
    if way == UNMOVED:
        return load(array, row)
    if way > ANY_COLUMNS:
        return permute_groups(load_to_permute(array, row), origin, way)
    if way == ANY_COLUMNS:
        column, last = lane(origin, 0) >> 4, lane(origin, LANES - 1) >> 4
        result = permute(load_to_permute(array, row + column * stride), origin)
        while column != last:
            column += 1
            more = permute(load_to_permute(array, row + column * stride), origin)
            result = select(origin >> 4 == column, more, result)
        return result

    places = (origin & -LANES) * stride + (origin & (LANES - 1))
    near = load_near(array, row, places, origin)
    if way == ONE_PART:
        return near
    far = load_near(array, row, last_in_part(places), origin)
    return select(origin ^ first_in_part(origin) >= PART, far, near)
