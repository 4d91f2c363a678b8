"""What the kernels of ordered statistics decoding take."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Int32s, Int32Table

SAMPLE = 32  # bits of a row, by which most test patterns are dismissed


class Basis(NamedTuple):
    """One frame's generator, reduced so that each row has one of the most reliable bits to itself.

    The rows rise in the reliability of that pivot. Row K is where the hard decisions differ from
    the codeword that agrees with them on every pivot.
    """

    rows: Int32Table  # (packed words of a row, K + 1 rows and some padding)
    sizes: Float32s  # for each code bit, |LLR|
    prices: Float32s  # for each row, |LLR| at its pivot
    others: Int32s  # the SAMPLE most reliable bits that are no pivots, or as many as there are
    samples: Int32s  # for each row, its bits at those
    floors: Float32s  # the least that 0, 1, 2, ... differences in a sample cost; at last ∞
    pivot_row: Int32s


class Pattern(NamedTuple):
    """The rows that a test pattern adds, in rising order, and the sums over those before each."""

    picks: Int32s
    prices: Float32s
    samples: Int32s
    best: Int32s  # packed: where the best codeword so far differs from the hard decisions
