"""A modulation as the kernel sees it: square QAM is two amplitudes, each demapped alone."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Int32Table

SENT, NOISE, POWER, LLR, COSTS = range(5)  # the kernel's rows; each label has a cost


class Modem(NamedTuple):
    levels: Float32s  # the amplitude of each label, in deviations of the noise
    places: Int32Table  # (amplitudes, bits): which bit of the word each bit of a label is, or N
    is_exact: bool  # or else max-log
    fades: bool
