"""The screen: follow the sent path alone, with a frame in each lane, and look for any rival.

All its bits are zero, so a node gives both its children their LLRs at once, in its own place. The
screen has no paths, so it works where their strips would be, with a row for each position.
"""

import math
from typing import Any

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import check_node, penalties
from polarsim.kernels.scl.paths import CHANNEL, frame_strip
from polarsim.kernels.scl.records import ALL_FREE, ALL_FROZEN, Tree
from polarsim.kernels.scl.rough import rough_check_node, rough_margin, rough_tolls
from polarsim.kernels.scl.walk import NO_LIMIT, Reach
from polarsim.kernels.vectors.elementary import log
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    broadcast,
    lane_bits,
    load,
    lowest_bit,
    minimum,
    select,
    store,
)

# A list that branches inside a node sums its leaves, and the screen its root: the same but for
# rounding. A sum of N terms is good to N · 2^-24, so a margin of this for each position is ample.
_MARGIN = 2.0**-20
_TOLL_SLACK = 2.0**-8  # in the logarithm of a rough toll
_EVERY_LANE = (1 << LANES) - 1


@subroutine
def screen(tree: Tree, llrs: Float32s, has_list: bool, slack: float) -> tuple[int, Reach]:
    """Return a bit for each frame that is sure to be decoded right, and the others' reach.

    The errors in the channel's LLRs may add up to `slack`.
    """
    margin = broadcast(slack)
    if tree.exact:
        margin += rough_margin(llrs, CHANNEL, tree.depth)
    metric, rival = broadcast(0.0), broadcast(math.inf)
    for leaf in tree.leaves:
        _descend(tree, llrs, leaf)
        row = _row(tree, leaf.start)
        if has_list:
            right, wrong = _costs(llrs, row, leaf, tree.exact)
            if leaf.kind != ALL_FROZEN:
                store(llrs, row, metric + wrong)
                rival = minimum(rival, metric + wrong)
            metric += right
        elif leaf.kind != ALL_FROZEN:
            rival = minimum(rival, _lead(llrs, row, leaf))
    if not has_list:
        return lane_bits(rival > margin), (broadcast(NO_LIMIT), broadcast(math.inf))

    limit = (metric + margin) * (1 + _MARGIN * ((1 << tree.depth) + 256))
    cleared = lane_bits(rival > limit)
    horizon = broadcast(math.inf) if cleared == _EVERY_LANE else _horizon(tree, llrs, limit)
    return cleared, (limit, horizon)


@inline
def _lead(llrs: Float32s, row: int, leaf: Any) -> FloatLanes:
    """Return by how much the zero word of a leaf beats the next best, or a number not above 0."""
    size = 1 << leaf.level
    if leaf.kind == ALL_FREE:
        return _least(llrs, row, size)
    right, wrong = penalties(llrs, row, size, broadcast(0))
    return wrong - right


@inline
def _costs(llrs: Float32s, row: int, leaf: Any, exact: bool) -> tuple[FloatLanes, FloatLanes]:
    """Return what the sent path pays in a leaf, and a floor under what a wrong branch pays."""
    size = 1 << leaf.level
    right, wrong = penalties(llrs, row, size, broadcast(0))
    if exact:
        toll = rough_tolls(llrs, row, size)
        right, wrong = right + toll, wrong + toll
    if leaf.kind == ALL_FREE:  # a negative LLR puts `wrong` below `right`, which fails the frame
        wrong = -_TOLL_SLACK - log(right) if exact else _least(llrs, row, size)
    return right, wrong


@inline
def _least(llrs: Float32s, row: int, size: int) -> FloatLanes:
    least = load(llrs, row)
    for j in range(1, size):
        least = minimum(least, load(llrs, row + j))
    return least


@inline
def _descend(tree: Tree, llrs: Float32s, leaf: Any) -> None:
    """Split the nodes above a leaf, from the lowest one whose LLRs are known."""
    level, parent = tree.depth, CHANNEL
    if leaf.start != tree.leaves[0].start:
        level, parent = lowest_bit(leaf.start), _row(tree, leaf.start)
    while level > leaf.level:
        level -= 1
        size, child = 1 << level, _row(tree, leaf.start >> level << level)
        if leaf.start & size:  # no leaf lies to the left
            for j in range(size):
                store(llrs, child + j, load(llrs, parent + size + j) + load(llrs, parent + j))
        elif tree.exact or level == leaf.level or leaf.start & (size >> 1):
            _split(tree, llrs, parent, child, size)
        else:
            level -= 1
            _split_twice(llrs, parent, child, size >> 1)
        parent = child


@inline
def _split(tree: Tree, llrs: Float32s, parent: int, child: int, size: int) -> None:
    """Write the LLRs of both children, which may take the place of their parent's."""
    for j in range(size):
        a, b = load(llrs, parent + j), load(llrs, parent + size + j)
        store(llrs, child + j, rough_check_node(a, b) if tree.exact else check_node(a, b))
        store(llrs, child + size + j, b + a)


@inline
def _split_twice(llrs: Float32s, parent: int, child: int, quarter: int) -> None:
    """Split a node and its left child in one pass, since min-sum mostly waits for its stores."""
    for j in range(quarter):
        a, b = load(llrs, parent + j), load(llrs, parent + 2 * quarter + j)
        c, d = load(llrs, parent + quarter + j), load(llrs, parent + 3 * quarter + j)
        first, second = check_node(a, b), check_node(c, d)
        store(llrs, child + j, check_node(first, second))
        store(llrs, child + quarter + j, second + first)
        store(llrs, child + 2 * quarter + j, b + a)
        store(llrs, child + 3 * quarter + j, d + c)


@inline
def _horizon(tree: Tree, llrs: Float32s, limit: FloatLanes) -> FloatLanes:
    """Return the node after the last leaf at which a wrong branch starts within the limit."""
    horizon = broadcast(0.0)
    for leaf in tree.leaves:
        if leaf.kind != ALL_FROZEN:
            horizon = select(load(llrs, _row(tree, leaf.start)) <= limit, leaf.after, horizon)
    return horizon


@inline
def _row(tree: Tree, position: int) -> int:
    return frame_strip(tree, LANES) + position
