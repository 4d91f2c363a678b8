"""Draw the LLRs that a channel gives for the all-zero word, with a frame in each lane.

Every channel here is symmetric, so any other word only changes their signs.
"""

import numpy as np

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.channels.records import AWGN, BSC, RAYLEIGH, Source
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.noise.generator import (
    FOR_NOISE,
    State,
    next_normals,
    next_uniform,
    normals_at,
    radius_of,
    seed_frames,
)
from polarsim.kernels.vectors.elementary import log
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    float_bits,
    from_bits,
    load,
    select,
    square_root,
    store,
)

_BATCH = 128  # rows, which stay in the first cache


@subroutine
def draw_llrs(source: Source, frames: IntLanes, llrs: Float32s, first_row: int) -> None:
    """Write a row for each code bit. `frames` holds the lowest 32 bits of the frame numbers."""
    state = seed_frames(source.key, source.stream, frames, FOR_NOISE)
    means = source.means
    if source.kind == AWGN:  # the copies of a bit add up to one normal number
        for bit in range(0, len(means), _BATCH):
            state = _draw_normals(
                source, state, llrs, first_row, bit, min(bit + _BATCH, len(means))
            )
        return
    for bit in range(len(means)):
        total = broadcast(means[bit])
        for _ in range(source.copies[bit]):
            state, llr = _one_copy(source, state)
            total += llr
        store(llrs, first_row + bit, total)


@inline
def _draw_normals(
    source: Source, state: State, llrs: Float32s, first_row: int, start: int, end: int
) -> State:
    """`next_normals` for some pairs of bits, a step at a time.

    In one loop, its long chain of dependent steps would fill the CPU's queue and its registers.
    """
    rows = range(first_row + start, first_row + end, 2)
    for row in rows:
        state, uniform, spare = next_uniform(state)
        store(llrs, row, uniform)
        store(llrs, row + 1, from_bits(spare))
    for row in rows:
        store(llrs, row, log(load(llrs, row)))
    for row in rows:
        even, odd = normals_at(radius_of(load(llrs, row)), float_bits(load(llrs, row + 1)))
        bit = np.uint64(row - first_row)
        store(llrs, row, even * source.deviations[bit] + source.means[bit])
        bit = np.uint64(row - first_row + 1)
        store(llrs, row + 1, odd * source.deviations[bit] + source.means[bit])
    return state


@inline
def _one_copy(source: Source, state: State) -> tuple[State, FloatLanes]:
    state, uniform, _ = next_uniform(state)
    if source.kind == RAYLEIGH:  # the power gain is exponential, with mean 1
        mean = log(uniform) * -source.strength
        state, normal, _ = next_normals(state)
        return state, mean + square_root(mean + mean) * normal
    hit = broadcast(-source.strength if source.kind == BSC else 0.0)
    return state, select(uniform <= source.probability, hit, source.strength)
