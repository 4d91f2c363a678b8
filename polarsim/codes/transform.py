"""The polar transform in NumPy, for building tables without loading the kernels.

Positions run along the first axis. Only XOR is used, so each entry may pack several words' bits.
"""

import numpy as np
from numpy.typing import NDArray

from polarsim.checks import Bits


def polar_transform(inputs: Bits) -> Bits:
    """Return u·F^⊗n.

    >>> polar_transform(np.array([0, 0, 1, 0], np.uint8)).tolist()
    [1, 0, 1, 0]
    """
    words = inputs.copy()
    length = len(words)
    for level in range(length.bit_length() - 1):
        halves = words.reshape(1 << level, 2, words.size >> (level + 1))
        halves[:, 0] ^= halves[:, 1]
    return words


def solve_inputs(wanted: Bits, support: NDArray[np.bool_]) -> Bits:
    """Return the u that is zero outside `support`, and whose transform is `wanted` inside it.

    A bit of u reaches only itself and indices with fewer ones. So each round settles the indices
    of the next binary weights, from the top, and any support needs at most n rounds. One round
    is enough for a set that obeys the partial order.

    >>> solve_inputs(np.array([0, 1, 0, 1], np.uint8), np.array([0, 1, 0, 1], bool)).tolist()
    [0, 0, 0, 1]
    """
    inputs = np.zeros_like(wanted)
    missing = wanted.copy()
    missing[~support] = 0
    while missing.any():
        step = polar_transform(missing)
        step[~support] = 0
        inputs ^= step
        missing ^= polar_transform(step)
        missing[~support] = 0
    return inputs
