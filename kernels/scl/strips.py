"""The top of the tree, where each path has a *strip*: its LLRs side by side, 16 to a row.

Nodes are long there. A strip needs no moves between lanes, stays in the first cache from one level
to the next, and costs nothing for an empty lane or a path above the limit.
"""

from typing import Any

import numpy as np

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.arithmetic import left_child
from polarsim.kernels.scl.origins import claim_levels, origin_of
from polarsim.kernels.scl.paths import (
    CHANNEL,
    FRAME,
    LAST_STRIP_ROWS,
    LIMIT,
    METRICS,
    OPEN_BLOCK,
    frame_strip,
    last_strip,
    llr_row,
    path_strip,
    register_count,
    strip_rows,
    word_count,
)
from polarsim.kernels.scl.records import STRIP_WORK, Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import (
    IntLanes,
    broadcast,
    count_bits,
    flip_signs,
    float_bits,
    lane_bits,
    lane_numbers,
    load,
    lowest_bit,
    magnitude,
    store,
)
from polarsim.kernels.vectors.transpose import transpose


@subroutine
def strip_channel(tree: Tree, llrs: Float32s) -> None:
    """Give each of the channel's 16 frames its strip, which a walk starts from if it has any."""
    rows, step = 2 * strip_rows(tree.depth - 1), min(1 << (tree.depth - 1), LANES)
    for row in range(rows if tree.nodes[0].top else 0):
        source, target = CHANNEL + row * step, frame_strip(tree, 0) + row
        transpose((llrs, source * LANES, LANES), (llrs, target * LANES, rows * LANES))


@inline
def descend_strips(
    tree: Tree, paths: Paths, shape: Shape, node: Any, column: int, wide: bool
) -> int:
    """Give a column of paths the LLRs of a node, from their strips above it. Return the work."""
    columns, llrs = shape.columns if wide else 1, paths.llrs
    parents, origins = path_strip(tree, columns, 0, node.top), paths.scratch
    store(origins, 0, origin_of(tree, paths, shape, column, node.top, wide))
    if node.top == tree.depth:
        parents = frame_strip(tree, 0)
        store(origins, 0, float_bits(load(paths.metrics, FRAME)))
    claim_levels(tree, paths, shape, column, node.top, wide)

    # The other lanes get stale LLRs, which can only add to metrics that are too high already.
    metrics = magnitude(load(paths.metrics, METRICS + column))
    light = lane_bits(metrics <= load(paths.metrics, LIMIT))
    work = count_bits(light) * (strip_rows(node.top) + STRIP_WORK)
    while light:
        own, light = lowest_bit(light), light & (light - 1)
        parent = parents + origins[np.uint64(own)] * 2 * strip_rows(node.top - 1)
        for level in range(node.top - 1, node.level - 1, -1):
            child = path_strip(tree, columns, column * LANES + own, level)
            if level == node.level:
                child = last_strip(tree, columns, own)
            if node.start >> level & 1:
                _bit_nodes(tree, paths, node.start, level, column, own, parent, child)
            else:
                left_child(tree, shape, llrs, parent, child, strip_rows(level))
            parent = child

    for row in range(strip_rows(node.level)):
        source = llrs, (last_strip(tree, columns, 0) + row) * LANES, LAST_STRIP_ROWS * LANES
        target = llr_row(tree, columns, column, node.level) + row * LANES
        transpose(source, (llrs, target * LANES, LANES))
    return int(work)


@inline
def _bit_nodes(
    tree: Tree, paths: Paths, start: int, level: int, column: int, own: int, parent: int, child: int
) -> None:
    """The g step of the path in lane `own`, given its left sibling's codeword."""
    rows, llrs = strip_rows(level), paths.llrs
    if rows == 1:
        block = paths.registers[(column * register_count(tree) + OPEN_BLOCK) * LANES + own]
        sibling = (start >> level ^ 1) << level
        _bit_row(llrs, parent, 1, child, broadcast(block >> (sibling & 31)) << 31 - lane_numbers())
        return
    word = (3 * column * word_count(tree) + rows) * LANES + own
    for row in range(0, rows, 2):
        signs = broadcast(paths.words[np.uint64(word + row * (LANES // 2))]) << 15 - lane_numbers()
        _bit_row(llrs, parent + row, rows, child + row, signs << LANES)
        _bit_row(llrs, parent + row + 1, rows, child + row + 1, signs)


@inline
def _bit_row(llrs: Float32s, parent: int, half: int, child: int, signs: IntLanes) -> None:
    store(llrs, child, load(llrs, parent + half) + flip_signs(load(llrs, parent), signs))
