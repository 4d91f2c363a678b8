"""Reliability orders that depend on no channel. Each lists the most reliable index first."""

from functools import cache
from importlib import resources

import numpy as np

from polarsim import checks
from polarsim.checks import Floats, Integers

NR_MAX_LENGTH = 1024


def mwd_sequence(length: int) -> Integers:
    """Return the MWD sequence: by falling partial distance, then rising count, then falling index.

    >>> mwd_sequence(16).tolist()
    [15, 14, 13, 11, 7, 12, 10, 9, 6, 5, 3, 8, 4, 2, 1, 0]
    """
    return best_first(_mwd_merit(length))


def imwd_sequence(length: int) -> Integers:
    """Return the inverse MWD sequence, which breaks ties of partial MWD by rising index.

    >>> imwd_sequence(16).tolist()
    [15, 14, 13, 11, 7, 12, 10, 6, 9, 5, 3, 8, 4, 2, 1, 0]
    """
    return np.argsort(-_mwd_merit(length), kind="stable")


def pw_sequence(length: int) -> Integers:
    """Return the order of polarization weight, Σ b_j·2^(j/4) over the bits b_j of the index.

    >>> pw_sequence(8).tolist()
    [7, 6, 5, 3, 4, 2, 1, 0]
    """
    bits = index_bits(checks.code_length(length))
    return best_first(bits @ 2 ** (np.arange(bits.shape[1]) / 4))


def nr_sequence(length: int) -> Integers:
    """Return the polar sequence of 5G NR (3GPP TS 38.212), for a length of at most 1024.

    >>> nr_sequence(8).tolist()
    [7, 6, 5, 3, 4, 2, 1, 0]
    """
    if checks.code_length(length) > NR_MAX_LENGTH:
        raise ValueError(
            f"the 5G sequence ends at length N = {NR_MAX_LENGTH}, and {length} is needed; "
            "ga and pw serve longer codes"
        )
    return _nr_table()[_nr_table() < length]


def best_first(merit: Floats | Integers) -> Integers:
    """Return the indices by falling merit. Ties go to the larger index."""
    return np.argsort(merit, kind="stable")[::-1].copy()


def index_bits(length: int) -> Integers:
    """Return a row of bits for each index, the least significant first."""
    return np.arange(length)[:, None] >> np.arange(length.bit_length() - 1) & 1


def _mwd_merit(length: int) -> Integers:
    """Return numbers that order the indices as their partial MWDs do.

    The distance is 2^(number of ones). At equal distance, the count halves with each position
    that a one moves up. The sum of positions is below n², so it never outweighs a one.
    """
    bits = index_bits(checks.code_length(length))
    levels = bits.shape[1]
    merit: Integers = bits @ (levels**2 + np.arange(levels))
    return merit


@cache
def _nr_table() -> Integers:
    text = resources.files(__package__).joinpath("nr_sequence.txt").read_text(encoding="ascii")
    return np.loadtxt(text.splitlines(), np.int64).ravel()
