"""The screen in fixed point: follow the sent path alone, with a frame in each lane."""

import math

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s
from polarsim.kernels.bitwise.records import ALL_FREE, FROZEN_BIT, Screen
from polarsim.kernels.compiling.jit import inline, kernel, subroutine
from polarsim.kernels.fates import RIGHT, UNKNOWN
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    Mask,
    broadcast,
    load,
    maximum,
    minimum,
    select,
    store,
)
from polarsim.kernels.vectors.transpose import rows_to_lanes


@kernel
def screen_rows(screen: Screen, aligned: Float32Table, llrs: Float32s, fates: Int32s) -> None:
    """Give each row of quantised LLRs its fate. `fates` has room for whole vectors."""
    for group, first in enumerate(range(0, len(aligned), LANES)):
        rows_to_lanes(aligned, first, llrs, screen.length)
        store(fates, group, select(is_cleared(screen, llrs), broadcast(RIGHT), UNKNOWN))


@subroutine
def is_cleared(screen: Screen, llrs: Float32s) -> Mask:
    """Return the lanes whose sent path is strictly the best at every bit.

    A node of some size has its LLRs from the row of that number on.
    """
    lead = broadcast(math.inf)  # no other path is nearer to the sent one than this
    for step in range(len(screen.steps)):
        size, is_right, role = screen.steps[step, 0], screen.steps[step, 1], screen.steps[step, 2]
        if is_right:
            for row in range(size, 2 * size):
                total = load(llrs, row + size) + load(llrs, row + 2 * size)
                store(llrs, row, saturated(total, screen.inner_limit))
        else:
            check_nodes(llrs, 2 * size, size, size, False)
        if role == ALL_FREE:  # if these are all positive, its first bit has the least LLR: theirs
            lead = minimum(lead, screen.metric_limit)
            for row in range(size, 2 * size):
                lead = minimum(lead, load(llrs, row))
        elif role == FROZEN_BIT:
            lead += minimum(load(llrs, 1), 0.0)
    return lead > 0.0


@inline
def saturated(llr: FloatLanes, limit: float) -> FloatLanes:
    return minimum(maximum(llr, -limit), limit)
