"""Foresee the fate of frames whose LLRs are given, with signs as if the word sent were zero."""

import math

from polarsim.kernels.arrays import LANES, Float32Table, Int32s
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.fates import RIGHT, UNKNOWN, WRONG
from polarsim.kernels.scl.narrow import group_minimum
from polarsim.kernels.scl.paths import CHANNEL, LIMIT, list_shape, strays
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.scl.strips import strip_channel
from polarsim.kernels.scl.verdicts import valid_metrics
from polarsim.kernels.scl.walk import LOST, seat_frames, walk
from polarsim.kernels.vectors.lanes import IntLanes, broadcast, lane, load, minimum, select
from polarsim.kernels.vectors.transpose import rows_to_lanes


@kernel
def sift(tree: Tree, paths: Paths, list_size: int, llrs: Float32Table, fates: Int32s) -> None:
    """Give each frame its fate, by the screen and then by the pruned list of full size."""
    shape = list_shape(list_size, list_size, True)
    for first in range(0, len(llrs), LANES):
        frames = min(LANES, len(llrs) - first)
        rows_to_lanes(llrs, first, paths.llrs, CHANNEL)
        cleared, reach = screen(tree, paths.llrs, list_size > 1, 0.0)
        for frame in range(frames):
            fates[first + frame] = RIGHT
        waiting = ~cleared & ((1 << frames) - 1)
        if waiting:
            strip_channel(tree, paths.llrs)
        while waiting:
            seats, waiting = seat_frames(shape, waiting)
            live, _ = walk(tree, paths, shape, seats, reach)
            found = _fates(tree, paths, shape, live)
            for seat in range(0, LANES, shape.width):
                fates[first + lane(seats, seat)] = lane(found, seat)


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
