"""The screen of SC and of fixed point: follow the sent path alone, with a frame in each lane."""

import math

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s
from polarsim.kernels.bitwise.records import ALL_FREE, FROZEN_BIT, REPETITION, Quantiser, SentPath
from polarsim.kernels.channels.draw import draw_llrs
from polarsim.kernels.channels.records import Source
from polarsim.kernels.compiling.jit import inline, kernel, subroutine
from polarsim.kernels.fates import RIGHT, UNKNOWN
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    Mask,
    broadcast,
    load,
    magnitude,
    maximum,
    minimum,
    select,
    store,
)
from polarsim.kernels.vectors.transpose import rows_to_lanes

_NO_FRACTION = 1.5 * 2**23  # a float32 of this size has none, so adding it rounds, halves to even
_ROUNDING = 2.0**-22  # for each term of a sum: twice what two orders of adding can differ by


@kernel
def screen_rows(path: SentPath, aligned: Float32Table, llrs: Float32s, fates: Int32s) -> None:
    """Give each row of quantised LLRs its fate. `fates` has room for whole vectors."""
    for group, first in enumerate(range(0, len(aligned), LANES)):
        rows_to_lanes(aligned, first, llrs, path.length)
        store(fates, group, select(is_cleared(path, llrs), broadcast(RIGHT), UNKNOWN))


@kernel
def screen_noise(
    path: SentPath,
    source: Source,
    quantiser: Quantiser,
    numbers: Int32s,
    llrs: Float32s,
    fates: Int32s,
) -> None:
    """Draw the frames in `numbers`, and give each its fate."""
    for group in range(len(numbers) // LANES):
        draw_llrs(source, load(numbers, group), llrs, path.length)
        for bit, limit in enumerate(quantiser.limits):
            steps = load(llrs, path.length + bit) * quantiser.scale + _NO_FRACTION - _NO_FRACTION
            store(llrs, path.length + bit, saturated(steps, limit))
        store(fates, group, select(is_cleared(path, llrs), broadcast(RIGHT), UNKNOWN))


@subroutine
def is_cleared(path: SentPath, llrs: Float32s) -> Mask:
    """Return the lanes whose sent path is strictly the best at every bit.

    A node of some size has its LLRs from the row of that number on.
    """
    lead = broadcast(math.inf)  # no other path is nearer to the sent one than this
    for step in range(len(path.steps)):
        size, is_right, role = path.steps[step, 0], path.steps[step, 1], path.steps[step, 2]
        if is_right:
            for row in range(size, 2 * size):
                total = load(llrs, row + size) + load(llrs, row + 2 * size)
                store(llrs, row, saturated(total, path.inner_limit))
        else:
            check_nodes(llrs, 2 * size, size, size, path.exact)
        if role == ALL_FREE:  # if these are all positive, its first bit has the least LLR: theirs
            lead = minimum(lead, path.metric_limit)
            for row in range(size, 2 * size):
                lead = minimum(lead, load(llrs, row))
        elif role == REPETITION:  # with a margin for a decoder that adds in another order
            total = sizes = broadcast(0.0)
            for row in range(size, 2 * size):
                total, sizes = total + load(llrs, row), sizes + magnitude(load(llrs, row))
            lead = minimum(lead, total - sizes * (size * _ROUNDING))
        elif role == FROZEN_BIT:
            lead += minimum(load(llrs, 1), 0.0)
    return lead > 0.0


@inline
def saturated(llr: FloatLanes, limit: float) -> FloatLanes:
    return minimum(maximum(llr, -limit), limit)
