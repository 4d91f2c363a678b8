"""The two interleavers of TS 38.212 that only the 5G channels use."""

import math

import numpy as np

from polarsim.checks import Integers

# Table 5.3.1.1-1. Each group ends with a CRC bit, after the payload bits that it still needs.
# fmt: off
_INPUT_ORDER = (
    0, 2, 4, 7, 9, 14, 19, 20, 24, 25, 26, 28, 31, 34, 42, 45, 49, 50, 51, 53, 54, 56, 58, 59, 61,
    62, 65, 66, 67, 69, 70, 71, 72, 76, 77, 81, 82, 83, 87, 88, 89, 91, 93, 95, 98, 101, 104, 106,
    108, 110, 111, 113, 115, 118, 119, 120, 122, 123, 126, 127, 129, 132, 134, 138, 139, 140,

    1, 3, 5, 8, 10, 15, 21, 27, 29, 32, 35, 43, 46, 52, 55, 57, 60, 63, 68, 73, 78, 84, 90, 92, 94,
    96, 99, 102, 105, 107, 109, 112, 114, 116, 121, 124, 128, 130, 133, 135, 141,

    6, 11, 16, 22, 30, 33, 36, 44, 47, 64, 74, 79, 85, 97, 100, 103, 117, 125, 131, 136, 142,

    12, 17, 23, 37, 48, 75, 80, 86, 137, 143,

    13, 18, 38, 144,

    39, 145, 40, 146, 41, *range(147, 164),
)
# fmt: on


def input_interleaver(count: int) -> Integers:
    """Return the order in which `count` payload and CRC bits enter the code (clause 5.3.1.1).

    >>> input_interleaver(30)[:8].tolist()
    [0, 4, 5, 6, 1, 7, 2, 8]
    """
    order: Integers = np.array(_INPUT_ORDER) - (len(_INPUT_ORDER) - count)
    return order[order >= 0]


def channel_interleaver(length: int) -> Integers:
    """Return the order of bits written into a triangle by rows and read by columns (5.4.1.3).

    >>> channel_interleaver(8).tolist()
    [0, 4, 7, 1, 5, 2, 6, 3]
    """
    side = (math.isqrt(8 * length - 7) + 1) // 2  # the least with side·(side + 1)/2 ≥ length
    columns = np.concatenate([np.arange(side - row) for row in range(side)])
    return np.argsort(columns[:length], kind="stable")
