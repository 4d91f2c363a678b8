"""Draw the LLRs that a channel gives for the all-zero word, with a frame in each lane.

Every channel here is symmetric, so any other word only changes their signs.
"""

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.channels.records import AWGN, BSC, RAYLEIGH, Source
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.noise.generator import (
    FOR_NOISE,
    State,
    next_normals,
    next_uniform,
    seed_frames,
)
from polarsim.kernels.vectors.elementary import log
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    select,
    square_root,
    store,
)


@subroutine
def draw_llrs(source: Source, frames: IntLanes, llrs: Float32s, first_row: int) -> None:
    """Write a row for each code bit. `frames` holds the lowest 32 bits of the frame numbers."""
    state = seed_frames(source.key, source.stream, frames, FOR_NOISE)
    means, deviations = source.means, source.deviations
    if source.kind == AWGN:  # the copies of a bit add up to one normal number
        for pair in range(len(means) >> 1):
            state, even, odd = next_normals(state)
            bit = 2 * pair
            store(llrs, first_row + bit, even * deviations[bit] + means[bit])
            store(llrs, first_row + bit + 1, odd * deviations[bit + 1] + means[bit + 1])
        return
    for bit in range(len(means)):
        total = broadcast(means[bit])
        for _ in range(source.copies[bit]):
            state, llr = _one_copy(source, state)
            total += llr
        store(llrs, first_row + bit, total)


@inline
def _one_copy(source: Source, state: State) -> tuple[State, FloatLanes]:
    state, uniform, _ = next_uniform(state)
    if source.kind == RAYLEIGH:  # the power gain is exponential, with mean 1
        mean = log(uniform) * -source.strength
        state, normal, _ = next_normals(state)
        return state, mean + square_root(mean + mean) * normal
    hit = broadcast(-source.strength if source.kind == BSC else 0.0)
    return state, select(uniform <= source.probability, hit, source.strength)
