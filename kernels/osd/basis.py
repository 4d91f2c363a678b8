"""Find a frame's most reliable basis, by Gaussian elimination."""

import math

from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.osd.records import SAMPLE, Basis
from polarsim.kernels.vectors.lanes import broadcast, load, select, store


@subroutine
def reduce_rows(basis: Basis, ranked: Int32s) -> None:
    """Take as pivots the first independent bits of `ranked`, which rises in reliability."""
    waiting, others = len(basis.prices), 0  # the rows before `waiting` have no pivot yet
    for place in range(len(ranked) - 1, -1, -1):
        bit, row = ranked[place], 0
        while row < waiting and not basis.rows[bit >> 5, row] >> (bit & 31) & 1:
            row += 1
        if row < waiting:
            waiting -= 1
            _pivot(basis, bit, row, waiting)
            basis.prices[waiting] = basis.sizes[bit]
        elif others < SAMPLE:
            basis.others[others] = bit
            others += 1
    _take_samples(basis, others)


@inline
def _pivot(basis: Basis, bit: int, row: int, home: int) -> None:
    """Clear a bit from all rows but one, and move that to its `home`."""
    rows = basis.rows
    for word in range(len(rows)):
        basis.pivot_row[word] = rows[word, row]
    for vector in range((len(basis.prices) + LANES) // LANES):
        holders = select(load(rows[bit >> 5], vector) << (31 - (bit & 31)) < 0, broadcast(-1), 0)
        for word in range(len(rows)):
            store(rows[word], vector, load(rows[word], vector) ^ (holders & basis.pivot_row[word]))
    for word in range(len(rows)):
        rows[word, row] = rows[word, home]
        rows[word, home] = basis.pivot_row[word]


@inline
def _take_samples(basis: Basis, count: int) -> None:
    for vector in range((len(basis.prices) + LANES) // LANES):
        samples = broadcast(0)
        for bit in basis.others[:count]:
            samples = samples << 1 | load(basis.rows[bit >> 5], vector) >> (bit & 31) & 1
        store(basis.samples, vector, samples)
    for ones in range(SAMPLE + 1):
        size = basis.sizes[basis.others[count - 1 - ones]] if ones < count else math.inf
        basis.floors[ones + 1] = basis.floors[ones] + size
