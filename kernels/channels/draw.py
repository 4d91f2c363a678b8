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
    seed_frames,
    squared_radius,
)
from polarsim.kernels.noise.rough import next_rough_uniform, rough_normals_at, rough_squared_radius
from polarsim.kernels.vectors.elementary import log
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    float_bits,
    from_bits,
    load,
    multiply_add,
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
        _draw_normals(source, state, llrs, first_row, False)
        return
    for bit in range(len(means)):
        total = broadcast(means[bit])
        for _ in range(source.copies[bit]):
            state, llr = _one_copy(source, state)
            total += llr
        store(llrs, first_row + bit, total)


@subroutine
def draw_rough_llrs(source: Source, frames: IntLanes, llrs: Float32s, first_row: int) -> None:
    """As `draw_llrs` for AWGN, but each may be off by ROUGH_ERROR of its deviation."""
    state = seed_frames(source.key, source.stream, frames, FOR_NOISE)
    _draw_normals(source, state, llrs, first_row, True)


@inline
def _draw_normals(source: Source, state: State, llrs: Float32s, first: int, rough: bool) -> None:
    """`next_normals` for each pair of bits, a step at a time.

    In one loop, its long chain of dependent steps would fill the CPU's queue and its registers.
    """
    end = first + len(source.means)
    for start in range(first, end, _BATCH):
        rows = range(start, min(start + _BATCH, end), 2)
        for row in rows:
            state, uniform, spare = next_rough_uniform(state) if rough else next_uniform(state)
            store(llrs, row, uniform)
            store(llrs, row + 1, from_bits(spare))
        for row in rows:
            uniform = load(llrs, row)
            store(llrs, row, rough_squared_radius(uniform) if rough else squared_radius(uniform))
        for row in rows:  # the sine and cosine are worked out while the slow root is
            point = square_root(load(llrs, row)), float_bits(load(llrs, row + 1))
            even, odd = rough_normals_at(*point) if rough else normals_at(*point)
            store(llrs, row, _llr_of(even, source, row - first, rough))
            store(llrs, row + 1, _llr_of(odd, source, row - first + 1, rough))


@inline
def _llr_of(normal: FloatLanes, source: Source, bit: int, rough: bool) -> FloatLanes:
    deviation, mean = source.deviations[np.uint64(bit)], source.means[np.uint64(bit)]
    return multiply_add(normal, deviation, mean) if rough else normal * deviation + mean


@inline
def _one_copy(source: Source, state: State) -> tuple[State, FloatLanes]:
    state, uniform, _ = next_uniform(state)
    if source.kind == RAYLEIGH:  # the power gain is exponential, with mean 1
        mean = log(uniform) * -source.strength
        state, normal, _ = next_normals(state)
        return state, mean + square_root(mean + mean) * normal
    hit = broadcast(-source.strength if source.kind == BSC else 0.0)
    return state, select(uniform <= source.probability, hit, source.strength)
