"""Foresee the fate of frames whose LLRs are given, with signs as if the word sent were zero."""

import math

from polarsim.kernels.arrays import LANES, Float32Table, Int32s
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.fates import RIGHT, UNKNOWN, WRONG
from polarsim.kernels.scl.narrow import group_minimum
from polarsim.kernels.scl.paths import LIMIT, list_shape, shared_row, strays
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.scl.tree import descend_shared
from polarsim.kernels.scl.verdicts import valid_metrics
from polarsim.kernels.scl.walk import LOST, walk
from polarsim.kernels.vectors.lanes import IntLanes, broadcast, lane, load, minimum, select
from polarsim.kernels.vectors.transpose import rows_to_lanes


@kernel
def sift(tree: Tree, paths: Paths, list_size: int, llrs: Float32Table, fates: Int32s) -> None:
    """Give each frame its fate, by the screen and then by the pruned list of full size."""
    shape = list_shape(list_size, list_size, True)
    at_once = LANES // shape.width
    for first in range(0, len(llrs), LANES):
        rows_to_lanes(llrs, first, paths.llrs, shared_row(tree.depth))
        cleared, reach = screen(tree, paths.llrs, list_size > 1)
        descend_shared(tree, paths.llrs)
        frames = min(LANES, len(llrs) - first)
        for start in range(0, frames, at_once):
            found = broadcast(RIGHT)
            if ~cleared >> start & (1 << at_once) - 1:
                live, _ = walk(tree, paths, shape, start, reach)
                found = _fates(tree, paths, shape, live)
            for group in range(min(at_once, frames - start)):
                fates[first + start + group] = lane(found, group * shape.width)


@inline
def _fates(tree: Tree, paths: Paths, shape: Shape, live: int) -> IntLanes:
    """Compare the sent path with the best valid rival that is within the limit."""
    limit = load(paths.metrics, LIMIT)
    sent = rival = broadcast(math.inf)
    for column in range(live):
        metrics, is_rival = valid_metrics(tree, paths, column), strays(tree, paths, column)
        metrics = select(metrics <= limit, metrics, math.inf)
        sent = minimum(sent, select(is_rival, math.inf, metrics))
        rival = minimum(rival, select(is_rival, metrics, math.inf))
    sent, rival = group_minimum(sent, shape.width), group_minimum(rival, shape.width)
    fates = select(sent < rival, broadcast(RIGHT), UNKNOWN)
    if tree.fatal_before == 1 << tree.depth:  # then it is no matter where the sent path was lost
        fates = select((limit >= 0.0) & (sent == math.inf), WRONG, fates)
    return select((rival < sent) | (limit == LOST), WRONG, fates)
