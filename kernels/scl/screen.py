"""The screen: follow the sent path alone, with a frame in each lane, and look for any rival."""

import math

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import add_toll, penalties
from polarsim.kernels.scl.paths import shared_row
from polarsim.kernels.scl.records import ALL_FREE, FORK, LEADING, SPLIT, Tree
from polarsim.kernels.scl.tree import descend_on_zeros
from polarsim.kernels.scl.walk import Reach
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    broadcast,
    lane_bits,
    load,
    minimum,
    select,
    store,
)

# A list that branches inside a node sums its leaves, and the screen its root: the same but for
# rounding. A sum of N terms is good to N · 2^-24, so a margin of this for each position is ample.
_MARGIN = 2.0**-20
_EVERY_LANE = (1 << LANES) - 1


@subroutine
def screen(tree: Tree, llrs: Float32s, has_list: bool) -> tuple[int, Reach]:
    """Return a bit for each frame that is sure to be decoded right, and the others' reach."""
    metric = broadcast(0.0)
    rival = lead = broadcast(math.inf)  # the best wrong branch, and its least lag at a fork
    index = 0
    while index < len(tree.nodes):
        node = tree.nodes[index]
        index = node.onward
        if node.kind != LEADING:
            descend_on_zeros(tree, llrs, node)
        if node.kind <= SPLIT:
            continue

        size, row = 1 << node.level, shared_row(node.level)
        metric = add_toll(metric, llrs, row, size, tree.exact)
        right, wrong = penalties(llrs, row, size, broadcast(0))
        if node.kind == ALL_FREE:  # a negative LLR makes `wrong` negative, which fails the frame
            wrong = load(llrs, row)
            for j in range(1, size):
                wrong = minimum(wrong, load(llrs, row + j))
        if node.kind in (FORK, ALL_FREE):
            store(llrs, _rival_row(tree, node.start), metric + wrong)
            rival, lead = minimum(rival, metric + wrong), minimum(lead, wrong - right)
        metric += right

    cleared = lane_bits(rival > metric if has_list else lead > 0.0)
    limit = metric * (1 + _MARGIN * ((1 << tree.depth) + 256))
    needs_horizon = has_list and cleared != _EVERY_LANE
    return cleared, (limit, _horizon(tree, llrs, limit) if needs_horizon else broadcast(math.inf))


@inline
def _horizon(tree: Tree, llrs: Float32s, limit: FloatLanes) -> FloatLanes:
    """Return the node after the last one at which a wrong branch starts within the limit."""
    horizon, index = broadcast(0.0), 0
    while index < len(tree.nodes):
        node = tree.nodes[index]
        index = node.onward
        if node.kind in (FORK, ALL_FREE):
            horizon = select(load(llrs, _rival_row(tree, node.start)) <= limit, index, horizon)
    return horizon


@inline
def _rival_row(tree: Tree, position: int) -> int:
    """The screen has no paths, so it keeps its wrong branches where their LLRs would be."""
    return shared_row(tree.depth + 1) + position
