"""Draw the LLRs that a channel gives for the all-zero word, with a frame in each lane.

Every channel here is symmetric, so any other word only changes their signs.
"""

from polarsim.kernels.elementary import log
from polarsim.kernels.generator import State, next_normals, next_uniform, seed_frames
from polarsim.kernels.jit import inline, subroutine
from polarsim.kernels.lanes import FloatLanes, IntLanes, broadcast, select, square_root, store
from polarsim.kernels.tables import AWGN, BSC, RAYLEIGH, Channel, Float32s

NOISE, PAYLOAD = range(2)  # purposes of random numbers


@subroutine
def draw_llrs(channel: Channel, frames: IntLanes, llrs: Float32s, first_row: int) -> None:
    """Write a row for each code bit. `frames` holds the lowest 32 bits of the frame numbers."""
    state = seed_frames(channel.key, channel.stream, frames, NOISE)
    means, deviations = channel.means, channel.deviations
    if channel.kind == AWGN:  # the copies of a bit add up to one normal number
        for pair in range(len(means) >> 1):
            state, even, odd = next_normals(state)
            bit = 2 * pair
            store(llrs, first_row + bit, even * deviations[bit] + means[bit])
            store(llrs, first_row + bit + 1, odd * deviations[bit + 1] + means[bit + 1])
        return
    for bit in range(len(means)):
        total = broadcast(means[bit])
        for _ in range(channel.copies[bit]):
            state, llr = _one_copy(channel, state)
            total += llr
        store(llrs, first_row + bit, total)


@inline
def _one_copy(channel: Channel, state: State) -> tuple[State, FloatLanes]:
    state, uniform, _ = next_uniform(state)
    if channel.kind == RAYLEIGH:  # the power gain is exponential, with mean 1
        mean = log(uniform) * -channel.strength
        state, normal, _ = next_normals(state)
        return state, mean + square_root(mean + mean) * normal
    hit = broadcast(-channel.strength if channel.kind == BSC else 0.0)
    return state, select(uniform <= channel.probability, hit, channel.strength)
