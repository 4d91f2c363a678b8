"""Select survivors where a list spans several vectors: find the cut by bisection, then close up.

Only the columns that hold paths are worked on, so a pruned list costs what is left of it.
Metrics are not negative, so their bits, called keys here, sort as integers.
"""

import math

from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.narrow import group_maximum, group_minimum
from polarsim.kernels.scl.origins import TWO_PARTS, cheapest_way, fetch, origin_rows
from polarsim.kernels.scl.paths import LIMIT, METRICS, origins_row, register_count
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    Mask,
    broadcast,
    count_lanes,
    float_bits,
    from_bits,
    lane,
    lane_numbers,
    load,
    magnitude,
    maximum,
    minimum,
    select,
    store,
    store_packed,
)
from polarsim.kernels.vectors.moves import interleave

_NO_KEY = 2**31 - 1


@inline
def columns_for(count: int) -> int:
    return (count + LANES - 1) >> 4


@inline
def wide_bar(paths: Paths, shape: Shape, count: int) -> FloatLanes:
    """Return the metric above which a new branch can be ignored."""
    limit = load(paths.metrics, LIMIT)
    if count < shape.capacity:
        return limit
    worst = broadcast(0.0)
    for column in range(shape.columns):
        worst = maximum(worst, load(paths.metrics, METRICS + column))
    return minimum(limit, group_maximum(worst, LANES))


@inline
def count_light(paths: Paths, live: int) -> int:
    """Return how many paths are within the limit."""
    total, limit = 0, load(paths.metrics, LIMIT)
    for column in range(live):
        total += count_lanes(magnitude(load(paths.metrics, METRICS + column)) <= limit)
    return total


@inline
def _count_within(keys: Int32s, rows: int, cut: int) -> int:
    total = 0
    for row in range(rows):
        total += count_lanes(load(keys, row) <= cut)
    return total


@inline
def _find_cut(paths: Paths, shape: Shape, count: int) -> int:
    """Put the keys of both branches in `scratch`, and return the greatest key that survives."""
    keys, live = paths.scratch, columns_for(count)
    best = broadcast(math.inf)
    for column in range(live):
        unlikelier = load(paths.metrics, METRICS + shape.columns + column)
        store(keys, column, float_bits(magnitude(load(paths.metrics, METRICS + column))))
        store(keys, live + column, float_bits(unlikelier))
        best = minimum(best, unlikelier)

    low = lane(float_bits(group_minimum(best, LANES)), 0) - 1
    cut = lane(float_bits(wide_bar(paths, shape, count)), 0) + 0
    within = _count_within(keys, 2 * live, cut)
    while within > shape.capacity and cut - low > 1:
        middle = (low + cut) >> 1
        found = _count_within(keys, 2 * live, middle)
        if found >= shape.capacity:
            cut, within = middle, found
        else:
            low = middle

    if within > shape.capacity and shape.is_pruned:  # the full decoder may break this tie otherwise
        store(paths.metrics, LIMIT, -1.0)
    branch = 2 * live * LANES
    while within > shape.capacity:
        branch -= 1
        if keys[branch] == cut:
            keys[branch], within = _NO_KEY, within - 1
    return int(cut)


@inline
def select_wide(tree: Tree, paths: Paths, shape: Shape, count: int) -> int:
    """Keep the best branches of a fork, in the order of their parents. Return how many."""
    cut, scratch = _find_cut(paths, shape, count), paths.scratch
    picks, kept_keys = _picks_row(shape), _picks_row(shape) + shape.columns + 1
    live, kept = columns_for(count), 0
    for column in range(live):
        branches = lane_numbers() + column * 2 * LANES  # with the two of each path side by side
        for keys in interleave(load(scratch, column), load(scratch, live + column)):
            store_packed(scratch, picks * LANES + kept, branches, keys <= cut)
            store_packed(scratch, kept_keys * LANES + kept, keys, keys <= cut)
            kept, branches = kept + count_lanes(keys <= cut), branches + LANES

    stride, moved = register_count(tree), shape.columns * register_count(tree)
    rows = origins_row(tree, 0) + origin_rows(tree, shape, True)
    for column in range(columns_for(kept)):
        in_use = lane_numbers() + column * LANES < kept
        metrics = select(in_use, from_bits(load(scratch, kept_keys + column)), -math.inf)
        store(paths.metrics, METRICS + column, metrics)
        sources = select(in_use, load(scratch, picks + column), scratch[picks * LANES + kept - 1])
        way = max(cheapest_way(sources >> 1), TWO_PARTS)
        for row in range(rows):
            register = fetch(paths.registers, row, stride, sources >> 1, way)
            store(paths.registers, moved + column * stride + row, register)
    for first in range(0, columns_for(kept) * stride, stride):
        for row in range(first, first + rows):
            store(paths.registers, row, load(paths.registers, moved + row))
    return kept


@inline
def took_unlikelier(paths: Paths, shape: Shape, column: int) -> Mask:
    """Return the lanes to which `select_wide` just gave the unlikelier branch."""
    return load(paths.scratch, _picks_row(shape) + column) & 1 != 0


@inline
def _picks_row(shape: Shape) -> int:
    return 2 * shape.columns
