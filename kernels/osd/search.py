"""Find the likeliest codeword that differs from the hard decisions in at most `order` pivots.

A codeword costs the sum of |LLR| where it differs from them. A test pattern is passed over only
where a lower bound shows that it cannot beat the best so far, so the result is that of trying all.
"""

import math

from polarsim.kernels.arrays import LANES, Float32Table, Int32s, Int32Table, Int64s
from polarsim.kernels.compiling.jit import inline, kernel, subroutine
from polarsim.kernels.osd.basis import reduce_rows
from polarsim.kernels.osd.records import Basis, Pattern
from polarsim.kernels.vectors.lanes import (
    broadcast,
    count_ones,
    lane,
    lane_bits,
    lane_numbers,
    load,
    select,
)


@kernel
def search_frames(
    generator: Int32Table,
    basis: Basis,
    pattern: Pattern,
    sizes: Float32Table,
    ranked: Int32Table,
    words: Int32Table,
    patterns: Int64s,
    cancel: Int32s,
) -> None:
    """Turn each frame's packed hard decisions into its codeword, and count its test patterns."""
    dimension = len(basis.prices)
    for frame in range(len(sizes)):
        decided = words[frame // LANES, frame % LANES :]
        for word in range(len(generator)):
            for row in range(dimension):
                basis.rows[word, row] = generator[word, row]
            basis.rows[word, dimension] = decided[word * LANES]
        for bit in range(sizes.shape[1]):
            basis.sizes[bit] = sizes[frame, bit]
        reduce_rows(basis, ranked[frame])

        best, patterns[frame] = _try(basis, pattern, 0, math.inf), 1
        for weight in range(1, len(pattern.picks) + 1):
            best, tested = _search(basis, pattern, weight, best, cancel)
            patterns[frame] += tested
        if cancel[0]:
            return
        for word in range(len(generator)):
            decided[word * LANES] ^= pattern.best[word]


@inline
def _search(
    basis: Basis, pattern: Pattern, weight: int, best: float, cancel: Int32s
) -> tuple[float, int]:
    """Go through the patterns of one weight. Return the least cost, and how many were tested."""
    dimension, picks = len(basis.prices), pattern.picks
    depth = row = tested = 0
    pattern.samples[0] = basis.samples[dimension]
    while depth >= 0 and not cancel[0]:
        missing, price = weight - depth, pattern.prices[depth]
        if missing == 1:
            best, count = _finish(basis, pattern, weight, row, best)
            tested += count
        elif row + missing <= dimension and price + missing * basis.prices[row] < best:
            picks[depth] = row
            pattern.prices[depth + 1] = price + basis.prices[row]
            pattern.samples[depth + 1] = pattern.samples[depth] ^ basis.samples[row]
            depth, row = depth + 1, row + 1
            continue
        depth -= 1
        row = picks[max(depth, 0)] + 1
    return best, tested


@inline
def _finish(
    basis: Basis, pattern: Pattern, weight: int, first: int, best: float
) -> tuple[float, int]:
    """Test each row from `first` on as a pattern's last, 16 at a time by their samples."""
    dimension, row = len(basis.prices), first
    price, sample = pattern.prices[weight - 1], pattern.samples[weight - 1]
    too_many = 0  # differences in a sample
    while price + basis.prices[first] + basis.floors[too_many] < best:
        too_many += 1
    while row < dimension and price + basis.prices[row] < best:
        hopeful = lane_bits(count_ones(load(basis.samples[row:], 0) ^ sample) < too_many)
        for place in range(min(LANES, dimension - row) if hopeful else 0):
            if hopeful >> place & 1:
                pattern.picks[weight - 1] = row + place
                best = _try(basis, pattern, weight, best)
        row = min(row + LANES, dimension)
    return best, row - first


@subroutine
def _try(basis: Basis, pattern: Pattern, weight: int, best: float) -> float:
    """Keep the pattern's codeword if it costs less than `best`, and return the lesser cost."""
    costs = broadcast(0.0)
    for word in range(len(basis.rows)):
        differences = broadcast(_differences(basis, pattern, weight, word)) >> lane_numbers()
        costs += select(differences & 1 != 0, load(basis.sizes, 2 * word), 0.0)
        costs += select(differences >> LANES & 1 != 0, load(basis.sizes, 2 * word + 1), 0.0)
    cost = 0.0
    for place in range(LANES):
        cost += lane(costs, place)
    for word in range(len(basis.rows) if cost < best else 0):
        pattern.best[word] = _differences(basis, pattern, weight, word)
    return min(cost, best)


@inline
def _differences(basis: Basis, pattern: Pattern, weight: int, word: int) -> int:
    bits = basis.rows[word, len(basis.prices)]
    for row in pattern.picks[:weight]:
        bits ^= basis.rows[word, row]
    return int(bits)
