"""The two uses of a walk: to decide each frame's word, or to prove that it is the one sent."""

import math

from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.paths import LIMIT, METRICS, codeword_row, state_row, strays, word_count
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.scl.strips import strip_channel
from polarsim.kernels.scl.walk import NO_LIMIT, Reach, seat_frames, walk
from polarsim.kernels.vectors.lanes import (
    SIGN_BIT,
    FloatLanes,
    IntLanes,
    broadcast,
    float_bits,
    lane,
    lane_bits,
    load,
    magnitude,
    select,
    store,
)


@inline
def any_ones(array: Int32s, first: int, rows: int) -> IntLanes:
    """Return the OR of some rows."""
    total = broadcast(0)
    for row in range(first, first + rows):
        total |= load(array, row)
    return total


@inline
def valid_metrics(tree: Tree, paths: Paths, column: int) -> FloatLanes:
    """Return the metric of each path that passes every check, and infinity in other lanes."""
    state = any_ones(paths.registers, state_row(tree, column), tree.code.feeds.shape[1])
    return select(state == 0, magnitude(load(paths.metrics, METRICS + column)), math.inf)


@inline
def decide(tree: Tree, paths: Paths, shape: Shape, frames: int, decided: Int32s) -> int:
    """Give each frame's lane its best valid word, else its best word. Return the work done."""
    strip_channel(tree, paths.llrs)
    ranks, total, unlimited = paths.scratch, 0, (broadcast(NO_LIMIT), broadcast(NO_LIMIT))
    for first in range(0, frames, LANES // shape.width):
        seats, _ = seat_frames(shape, (1 << frames) - (1 << first))
        live, work = walk(tree, paths, shape, seats, unlimited)
        total += work
        for column in range(live):  # as integers, with valid paths made negative
            rank = float_bits(magnitude(load(paths.metrics, METRICS + column)))
            valid = valid_metrics(tree, paths, column) < math.inf
            store(ranks, column, select(valid, rank | SIGN_BIT, rank))
        for group in range(LANES // shape.width):
            best = group * shape.width
            for path in range(best, best + live * shape.width):
                best = path if ranks[path] < ranks[best] else best
            word = codeword_row(tree, best >> 4) * LANES + (best & 15)
            for row in range(word_count(tree)):
                decided[row * LANES + first + group] = paths.words[word + row * LANES]
    return total


@inline
def prove(tree: Tree, paths: Paths, shape: Shape, waiting: int, reach: Reach) -> tuple[int, int]:
    """Return a bit for each frame whose one valid path within its limit is zero, and the work.

    It looks at the frames with a bit in `waiting`, which must have their strips.
    """
    proved = total = 0
    while waiting:
        seats, waiting = seat_frames(shape, waiting)
        live, work = walk(tree, paths, shape, seats, reach)
        total += work
        found = rivals = 0
        for column in range(live):
            within = valid_metrics(tree, paths, column) <= load(paths.metrics, LIMIT)
            found |= lane_bits(within)
            rivals |= lane_bits(within & strays(tree, paths, column))
        for first in range(0, LANES, shape.width):
            lanes = ((1 << shape.width) - 1) << first
            if found & lanes and not rivals & lanes:
                proved |= 1 << lane(seats, first)
    return proved, total
