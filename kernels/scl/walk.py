"""Successive cancellation list decoding, with a lane for each path.

One walk of the tree decodes 16 / `shape.width` frames. Each frame has a limit on the metric of its
paths: none for a full decode, and the sent path's final metric for a pruned one. A pruned walk
that cannot vouch for a frame sets its limit below zero. It ends early once each frame is settled.
"""

import math
from typing import Any

import numpy as np

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.compiling.linking import linked
from polarsim.kernels.scl.arithmetic import cost_of_branching, with_toll
from polarsim.kernels.scl.narrow import group_minimum, narrow_bar, select_narrow
from polarsim.kernels.scl.nodes import flip_last_bit, take_frozen_word, take_hard_decisions, weakest
from polarsim.kernels.scl.origins import claim_levels
from polarsim.kernels.scl.paths import (
    FRAME,
    HORIZON,
    LIMIT,
    METRICS,
    codeword_row,
    llr_row,
    register_count,
    strays,
)
from polarsim.kernels.scl.records import (
    ALL_FREE,
    ALL_FROZEN,
    NODE_WORK,
    SELECTION_WORK,
    SPLIT,
    Paths,
    Shape,
    Tree,
)
from polarsim.kernels.scl.strips import descend_strips
from polarsim.kernels.scl.tree import close_block, descend, descend_channel
from polarsim.kernels.scl.wide import (
    columns_for,
    count_light,
    select_wide,
    took_unlikelier,
    wide_bar,
)
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    any_lane,
    broadcast,
    from_bits,
    lane_numbers,
    load,
    lowest_bit,
    magnitude,
    maximum,
    minimum,
    permute,
    select,
    store,
)

Reach = tuple[FloatLanes, FloatLanes]  # each frame's limit and horizon, as the screen finds them

NO_LIMIT = 3e38  # below the infinite metric of an empty lane
LOST = -2.0  # as a limit: the sent path has left the list, and the payload is sure to be wrong


@inline
def seat_frames(shape: Shape, waiting: int) -> tuple[IntLanes, int]:
    """Give each group of lanes a frame of the channel, from those with a bit in `waiting`.

    Return each lane's frame, and the frames that still wait. Spare groups repeat the last frame.
    """
    frames = broadcast(0)
    for first in range(0, LANES, shape.width):
        if waiting:
            frames = select(lane_numbers() >= first, lowest_bit(waiting), frames)
            waiting &= waiting - 1
    return frames, waiting


@inline
def walk(tree: Tree, paths: Paths, shape: Shape, frames: IntLanes, reach: Reach) -> tuple[int, int]:
    """Decode the frames that `seat_frames` chose. `strip_channel` must have run.

    Return the columns that hold paths at the end (none if the walk was cancelled), and a measure of
    the work done.
    """
    _start(tree, paths, shape, frames, reach)
    if shape.columns > 1:
        return _walk_wide(tree, paths, shape)
    return _walk_narrow(tree, paths, shape)


@linked
def _walk_wide(tree: Tree, paths: Paths, shape: Shape) -> tuple[int, int]:
    return _visit_nodes(tree, paths, shape, True)


@linked
def _walk_narrow(tree: Tree, paths: Paths, shape: Shape) -> tuple[int, int]:
    return _visit_nodes(tree, paths, shape, False)


@inline
def _start(tree: Tree, paths: Paths, shape: Shape, frames: IntLanes, reach: Reach) -> None:
    """Give each frame one path, in the first lane of its group."""
    rank = lane_numbers() & (shape.width - 1)
    empty = select(rank < shape.capacity, broadcast(math.inf), -math.inf)
    store(paths.metrics, METRICS, select(rank == 0, 0.0, empty))
    store(paths.metrics, LIMIT, permute(reach[0], frames))
    store(paths.metrics, HORIZON, permute(reach[1], frames))
    store(paths.metrics, FRAME, from_bits(frames))
    for row in range(register_count(tree)):
        store(paths.registers, row, 0)
    for row in range(codeword_row(tree, 0)):  # the partial sums before the first node
        store(paths.words, row, 0)
    claim_levels(tree, paths, shape, 0, tree.depth, shape.columns > 1)


@inline
def _visit_nodes(tree: Tree, paths: Paths, shape: Shape, wide: bool) -> tuple[int, int]:
    count = live = 1  # paths in a wide list, and columns that hold any
    index = work = 0
    while index < len(tree.nodes):
        node = tree.nodes[np.uint64(index)]
        index += 1
        work += live * ((1 << node.level) + NODE_WORK)
        for column in range(live):
            if node.top:
                work += descend_strips(tree, paths, shape, node, column, wide)
            elif not wide and node.level == tree.depth - 1:
                descend_channel(tree, paths, shape, node)
            else:
                descend(tree, paths, shape, node, column, wide)

        if node.kind == SPLIT:
            continue
        if node.kind == ALL_FREE:
            if not _follow_hard_decisions(tree, paths, shape, node, count, wide):
                continue
            index = node.after
        elif _needs_selection(tree, paths, shape, node, count, wide):
            work += live * shape.width * SELECTION_WORK
            count = _select(tree, paths, shape, node, count, wide)
            live = columns_for(count) if wide else 1
            if shape.is_pruned and shape.is_whole and (count == shape.capacity or not wide):
                _give_up_lost_frames(tree, paths, shape, node, live)

        end = node.start + (1 << node.level)
        if shape.is_pruned and (not end & 15 or not live) and _is_settled(tree, paths, index, live):
            break
        if not end & 31 or end == 1 << tree.depth:
            close_block(tree, paths, shape, (end - 1) >> 5, live, wide)
            if paths.cancel[0]:
                return 0, work
    return live, work


@inline
def _give_up_lost_frames(tree: Tree, paths: Paths, shape: Shape, node: Any, live: int) -> None:
    """End the frames whose sent path did not survive a selection."""
    limit, sent = load(paths.metrics, LIMIT), broadcast(math.inf)
    for column in range(live):
        metrics = magnitude(load(paths.metrics, METRICS + column))
        sent = minimum(sent, select(strays(tree, paths, column), math.inf, metrics))
    is_lost = (limit >= 0.0) & (group_minimum(sent, shape.width) > limit)
    mark = LOST if node.start + (1 << node.level) <= tree.fatal_before else -1.0
    store(paths.metrics, LIMIT, select(is_lost, mark, limit))


@inline
def _is_settled(tree: Tree, paths: Paths, index: int, live: int) -> bool:
    """Return whether each frame is given up, or has no rival within its limit, now or to come."""
    limit = load(paths.metrics, LIMIT)
    if live and any_lane((limit >= 0.0) & (load(paths.metrics, HORIZON) > index)):
        return False
    for column in range(live):
        within = magnitude(load(paths.metrics, METRICS + column)) <= limit
        if any_lane(within & strays(tree, paths, column)):
            return False
    return True


@inline
def _bar(paths: Paths, shape: Shape, count: int, wide: bool) -> FloatLanes:
    return wide_bar(paths, shape, count) if wide else narrow_bar(paths, shape)


@inline
def _needs_selection(
    tree: Tree, paths: Paths, shape: Shape, node: Any, count: int, wide: bool
) -> bool:
    """Extend each path through a node. Return whether a branch may enter, or a column can go."""
    live = columns_for(count) if wide else 1
    if node.kind == ALL_FROZEN:
        _follow_frozen_bits(tree, paths, shape, node, count, wide)
    elif _branch(tree, paths, shape, node, count, wide):
        return True
    return live > 1 and shape.is_pruned and columns_for(count_light(paths, live)) < live


@inline
def _follow_frozen_bits(
    tree: Tree, paths: Paths, shape: Shape, node: Any, count: int, wide: bool
) -> None:
    columns, live = (shape.columns, columns_for(count)) if wide else (1, 1)
    for column in range(live):
        row, size = llr_row(tree, columns, column, node.level), 1 << node.level
        metrics = load(paths.metrics, METRICS + column)
        metrics = with_toll(tree, shape, metrics, paths.llrs, row, size)
        penalty, _ = take_frozen_word(tree, paths, node, column, row)
        store(paths.metrics, METRICS + column, metrics + penalty)
        store(paths.metrics, METRICS + columns + column, math.inf)  # it has no other branch


@inline
def _follow_hard_decisions(
    tree: Tree, paths: Paths, shape: Shape, node: Any, count: int, wide: bool
) -> bool:
    """Finish a node with no frozen bit at once, unless some path could branch in it."""
    columns, live = (shape.columns, columns_for(count)) if wide else (1, 1)
    bar = _bar(paths, shape, count, wide)
    for column in range(live):
        least = weakest(paths.llrs, llr_row(tree, columns, column, node.level), 1 << node.level)
        metrics = magnitude(load(paths.metrics, METRICS + column))
        if any_lane(metrics + cost_of_branching(tree, shape, metrics, least, node.level) <= bar):
            return False
    for column in range(live):
        take_hard_decisions(tree, paths, node, column, llr_row(tree, columns, column, node.level))
    return True


@inline
def _branch(tree: Tree, paths: Paths, shape: Shape, node: Any, count: int, wide: bool) -> bool:
    """Take the likelier branch on each path. Return whether an unlikelier one may enter."""
    columns, live = (shape.columns, columns_for(count)) if wide else (1, 1)
    best = broadcast(math.inf)
    for column in range(live):
        row, size = llr_row(tree, columns, column, node.level), 1 << node.level
        metrics = load(paths.metrics, METRICS + column)
        metrics = with_toll(tree, shape, metrics, paths.llrs, row, size)
        zero, one = take_frozen_word(tree, paths, node, column, row)
        flip_last_bit(tree, paths, node, column, one < zero)
        likelier, unlikelier = metrics + minimum(zero, one), magnitude(metrics) + maximum(zero, one)
        store(paths.metrics, METRICS + column, likelier)
        store(paths.metrics, METRICS + columns + column, unlikelier)
        best = minimum(best, unlikelier)
    return bool(any_lane(best <= _bar(paths, shape, count, wide)))


@inline
def _select(tree: Tree, paths: Paths, shape: Shape, node: Any, count: int, wide: bool) -> int:
    """Let the unlikelier branches compete for the list. Return the paths of a wide list."""
    if not wide:
        flip_last_bit(tree, paths, node, 0, select_narrow(tree, paths, shape))
        return count
    count = select_wide(tree, paths, shape, count)
    for column in range(columns_for(count)):
        flip_last_bit(tree, paths, node, column, took_unlikelier(paths, shape, column))
    return count
