"""A channel as the kernels see it."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Int32s

AWGN, RAYLEIGH, BSC, BEC = range(4)
ROUGH_ERROR = 2e-4  # of a rough normal number, and as much again for rounding in the decoder


class Source(NamedTuple):
    """What the all-zero word's LLRs are drawn from. Each array has an entry for each code bit."""

    kind: int
    key: Int32s  # four words that select the random numbers
    stream: int  # the block of the code, and the frame number's bits above the lowest 32
    means: Float32s  # AWGN: the LLR's mean. Others: what is known before any copy arrives.
    deviations: Float32s  # AWGN only
    copies: Int32s  # how often the bit is sent
    strength: float  # the LLR of one clean copy, at unit gain
    probability: float  # BSC and BEC only
