"""Select survivors where a list fits in one vector: a bitonic network, on every frame at once.

A group is the `width` lanes of one frame.
"""

from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.paths import LIMIT, METRICS, register_count
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    Mask,
    lane_numbers,
    load,
    maximum,
    minimum,
    permute,
    select,
    store,
)

Tagged = tuple[FloatLanes, IntLanes]


@inline
def group_maximum(values: FloatLanes, width: int) -> FloatLanes:
    """Give each lane the greatest value in its group."""
    for step in range(4):
        if width > 1 << step:
            values = maximum(values, permute(values, lane_numbers() ^ (1 << step)))
    return values


@inline
def group_minimum(values: FloatLanes, width: int) -> FloatLanes:
    return 0.0 - group_maximum(0.0 - values, width)


@inline
def _exchange(tagged: Tagged, distance: int) -> Tagged:
    """Order each pair of lanes whose numbers differ by XOR with `distance`."""
    keys, tags = tagged
    partners = lane_numbers() ^ distance
    others = permute(keys, partners)
    ordered = select(lane_numbers() < partners, minimum(keys, others), maximum(keys, others))
    return ordered, select(ordered == keys, tags, permute(tags, partners))


@inline
def _sort_groups(keys: FloatLanes, width: int) -> Tagged:
    """Return each group's keys in rising order, and the lanes that they came from."""
    tagged = keys, lane_numbers()
    if width >= 2:
        tagged = _exchange(tagged, 1)
    if width >= 4:
        tagged = _exchange(_exchange(tagged, 3), 1)
    if width >= 8:
        tagged = _exchange(_exchange(_exchange(tagged, 7), 2), 1)
    if width >= 16:
        tagged = _exchange(_exchange(_exchange(_exchange(tagged, 15), 4), 2), 1)
    return tagged


@inline
def narrow_bar(paths: Paths, shape: Shape) -> FloatLanes:
    """Return the metric above which a new branch can be ignored."""
    limit = load(paths.metrics, LIMIT)
    if not shape.is_whole:
        return limit
    return minimum(limit, group_maximum(load(paths.metrics, METRICS), shape.width))


@inline
def select_narrow(tree: Tree, paths: Paths, shape: Shape) -> Mask:
    """Keep the best branches of a fork, and return the lanes that now hold an unlikelier one.

    The r-th best of the unlikelier branches meets the r-th worst of the likelier ones.
    """
    metrics = load(paths.metrics, METRICS)
    negated, holders = _sort_groups(0.0 - metrics, shape.width)
    rising, challengers = _sort_groups(load(paths.metrics, METRICS + 1), shape.width)
    falling = 0.0 - negated
    replaced = rising < falling

    # A frame with no change keeps its order, or its neighbours could decide its later ties.
    first = lane_numbers() & -shape.width
    changed = permute(rising, first) < permute(falling, first)
    sources = select(changed, select(replaced, challengers, holders), lane_numbers())
    store(paths.metrics, METRICS, select(changed, minimum(rising, falling), metrics))
    for row in range(register_count(tree)):
        store(paths.registers, row, permute(load(paths.registers, row), sources))

    if shape.is_pruned:  # a path lost within the bar may live on in the full decoder
        lost = group_minimum(maximum(rising, falling), shape.width)
        limit = load(paths.metrics, LIMIT)
        store(paths.metrics, LIMIT, select(lost <= narrow_bar(paths, shape), -1.0, limit))
    return replaced
