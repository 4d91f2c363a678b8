"""Select survivors where a list fits in one vector: a bitonic network, on every frame at once.

A group is the `width` lanes of one frame.
"""

from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.origins import origin_rows
from polarsim.kernels.scl.paths import LIMIT, METRICS, origins_row
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    Mask,
    any_lane,
    broadcast,
    lane_numbers,
    load,
    maximum,
    minimum,
    select,
    store,
)
from polarsim.kernels.vectors.moves import permute_groups, swap_lanes

Tagged = tuple[FloatLanes, IntLanes]


@inline
def group_maximum(values: FloatLanes, width: int) -> FloatLanes:
    """Give each lane the greatest value in its group."""
    for step in range(4):
        if width > 1 << step:
            values = maximum(values, swap_lanes(values, 1 << step))
    return values


@inline
def group_minimum(values: FloatLanes, width: int) -> FloatLanes:
    return 0.0 - group_maximum(0.0 - values, width)


@inline
def _exchange(tagged: Tagged, distance: int) -> Tagged:
    """Order each pair of lanes whose numbers differ by XOR with `distance`."""
    keys, tags = tagged
    others, is_first = swap_lanes(keys, distance), lane_numbers() < lane_numbers() ^ distance
    ordered = select(is_first, minimum(keys, others), maximum(keys, others))
    return ordered, select(ordered == keys, tags, swap_lanes(tags, distance))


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
    changed = permute_groups(select(replaced, broadcast(-1), 0), first, shape.width) < 0
    sources = select(changed, select(replaced, challengers, holders), lane_numbers())
    store(paths.metrics, METRICS, select(changed, minimum(rising, falling), metrics))
    for row in range(origins_row(tree, 0) + origin_rows(tree, shape, False)):
        store(
            paths.registers, row, permute_groups(load(paths.registers, row), sources, shape.width)
        )

    if shape.is_pruned:  # a path lost within the bar may live on in the full decoder
        lost, bar = maximum(rising, falling), narrow_bar(paths, shape)
        if any_lane(lost <= bar):
            given_up = group_minimum(lost, shape.width) <= bar
            store(paths.metrics, LIMIT, select(given_up, -1.0, load(paths.metrics, LIMIT)))
    return replaced
