"""Count every word of a small linear space by weight."""

from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from polarsim.kernels.arrays import Int32s, Int64s
from polarsim.kernels.compiling.jit import kernel

Words = NDArray[np.uint64]

# Neighbours go to different tallies, so that no increment waits for the one before it.
TALLIES = 4


@intrinsic  # type: ignore[untyped-decorator]
def _ones(context: Any, value: Any) -> Any:
    """Return the number of ones in an integer."""
    return value(value), lambda context, builder, signature, values: builder.ctpop(values[0])


@kernel
def tally_span(
    inner: Words, outer: Words, word: Words, first: int, stop: int, weights: Int32s, tallies: Int64s
) -> None:
    """Tally the cosets of `inner` that steps `first` to `stop` of a Gray code over `outer` reach.

    `inner` lists a subspace, with one column for each word. `outer` has one row for each further
    generator and then a row of zeros. `word` is the coset's leader, and `weights` is scratch.
    """
    for step in range(first, stop):
        for column in range(weights.size):
            weights[column] = 0
        for part in range(word.size):
            leader = word[part]
            for column in range(weights.size):
                weights[column] += _ones(inner[part, column] ^ leader)
        for column in range(weights.size):
            tallies[column % TALLIES, np.uint32(weights[column])] += 1
        row = _ones(step ^ (step + 1)) - 1
        for part in range(word.size):
            word[part] ^= outer[row, part]
