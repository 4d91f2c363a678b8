"""Other bits to leave out than those of 5G, which can gain some tenths of a decibel.

A *ranking* lists the binary digits of an index, the most telling first. It sorts the mother's bits.
Shortening leaves out the last of them and puncturing the first, and the same indices of u are then
frozen. The digits from the highest down leave out one block, much as 5G does. From the lowest up,
they spread the unsent bits evenly.
"""

import numpy as np

Ranking = tuple[int, ...]


def spreading(length: int) -> Ranking:
    """Return the ranking of bit reversal, for a `length` that is no power of two."""
    return tuple(range(length.bit_length()))


def unsent_bits(length: int, method: str, ranking: Ranking) -> tuple[int, ...]:
    """Return the bits to shorten or to puncture, so that `length` are left.

    >>> unsent_bits(6, "shorten", (2, 1, 0)), unsent_bits(6, "shorten", spreading(6))
    ((6, 7), (3, 7))
    """
    indices = np.arange(1 << len(ranking))
    order = np.lexsort([indices >> digit & 1 for digit in reversed(ranking)])
    return tuple(sorted((order[length:] if method == "shorten" else order[:-length]).tolist()))
