"""Count the light words of a code by walking its successive cancellation tree depth first.

The LLR of a code bit is what a one there weighs. The min-sum metric of a prefix of u is then the
least weight that any completion can have, so a branch is cut once that exceeds the limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarsim.kernels.arrays import Int32s, Int32Table, Int64s
from polarsim.kernels.codes.records import CHECK, NO_SLOT, PAYLOAD, Constraints
from polarsim.kernels.compiling.jit import inline, kernel

# The entries of `Walk.cursor`.
POSITION, DEPTH, LEAST_CUT, FOUND = range(4)
FINISHED = -1
NOTHING_CUT = 2**62

# How often a probe takes the first one of a word. Below a half, so that late rows get their turn.
_LEAVE_ZERO = 0.125


class Walk(NamedTuple):
    """A walk that can be put down and taken up again.

    The node of size 2^s that starts at position p owns [s, p : p + 2^s] of `llrs` and `sums`. No
    node overwrites another, so going back to a fork has nothing to restore.
    """

    llrs: Int32s  # (levels, N); the last level holds the weight of each code bit
    sums: Int32s  # (levels, N); the word of each finished left child, 0 or -1 for each bit
    states: Int32s  # (N + 1, words): the constraints' state before each position
    weights: Int64s  # (N + 1): the metric before each position
    forks: Int64s  # (N): a stack of the positions whose one is still to be tried
    cursor: Int64s
    counts: Int64s  # (limit + 1): the words found, by weight
    words: Int32Table  # (room, N / 32): the first words found, packed


def new_walk(constraints: Constraints, bit_weights: Int64s, limit: int, room: int = 0) -> Walk:
    """Return a walk over the words of weight up to `limit`, at its start. It keeps `room` words."""
    length, words = constraints.feeds.shape
    llrs = np.zeros((length.bit_length(), length), np.int32)
    llrs[-1] = bit_weights
    return Walk(
        llrs,
        np.zeros_like(llrs),
        np.zeros((length + 1, words), np.int32),
        np.zeros(length + 1, np.int64),
        np.zeros(length, np.int64),
        np.array([0, 0, NOTHING_CUT, 0], np.int64),
        np.zeros(limit + 1, np.int64),
        np.zeros((room, -(-length // 32)), np.int32),
    )


@inline
def _at(index: int) -> np.uint64:
    """Mark an index as not negative, which spares Numba's wrap-around and lets loops vectorise."""
    return np.uint64(index)


@inline
def _descend(llrs: Int32s, sums: Int32s, position: int) -> int:
    """Return the LLR of `position`, given the bits before it."""
    level, size = 0, 1
    while not position & size and size < llrs.shape[1]:
        level, size = level + 1, size * 2
    if position:
        for right in range(position, position + size):
            sign = sums[_at(level), _at(right - size)]
            left_llr = (llrs[_at(level + 1), _at(right - size)] ^ sign) - sign
            llrs[_at(level), _at(right)] = llrs[_at(level + 1), _at(right)] + left_llr
    while level:
        level, size = level - 1, size >> 1
        for left in range(position, position + size):
            first, second = llrs[_at(level + 1), _at(left)], llrs[_at(level + 1), _at(left + size)]
            llrs[_at(level), _at(left)] = max(min(first, second), -max(first, second))
    return int(llrs[0, _at(position)])


@inline
def _ascend(sums: Int32s, position: int, bit: int) -> None:
    """Store the word of the largest node that ends at `position`."""
    top, end = 0, position + 1
    while position >> top & 1:
        top += 1
    sums[_at(top), _at(position)] = -bit
    for level in range(top):
        size = 1 << level
        for left in range(end - 2 * size, end - size):
            word = sums[_at(level), _at(left)] ^ sums[_at(top), _at(left + size)]
            sums[_at(top), _at(left)] = word


@inline
def _slot(states: Int32s, position: int, slot: int) -> int:
    if slot == NO_SLOT:
        return 0
    return int(states[_at(position), _at(slot >> 5)] >> (slot & 31) & 1)


@inline
def _advance(constraints: Constraints, states: Int32s, position: int, bit: int) -> None:
    """Run the constraints over `position`, where u holds `bit`."""
    slot = constraints.offset_slots[_at(position)]
    offset = _slot(states, position, slot)
    for word in range(states.shape[1]):
        read = offset << (slot & 31) if word == slot >> 5 else 0
        fed = constraints.feeds[_at(position), _at(word)] & -(bit ^ offset)
        states[_at(position + 1), _at(word)] = states[_at(position), _at(word)] ^ read ^ fed


@inline
def _forced_bit(constraints: Constraints, states: Int32s, position: int) -> int:
    """Return u at a position that carries no payload."""
    bit = _slot(states, position, constraints.offset_slots[_at(position)])
    if constraints.roles[_at(position)] == CHECK:
        bit ^= _slot(states, position, constraints.check_slots[_at(position)])
    return bit


@inline
def _keep_word(sums: Int32s, last_bit: int, word: Int32s) -> None:
    top, length = sums.shape[0] - 1, sums.shape[1]
    _ascend(sums, length - 1, last_bit)
    for place in range(length):
        word[_at(place >> 5)] |= sums[_at(top), _at(place)] & 1 << (place & 31)


@kernel
def walk_tree(
    constraints: Constraints, walk: Walk, steps: int, coins: NDArray[np.float64]
) -> float:
    """Take up to `steps` steps of one position each, and return how many they stand for.

    Given a coin in [0, 1) for each position, take one random path and count nothing. The result
    is then an unbiased estimate of the steps of the whole walk (Knuth's estimator).
    """
    llrs, sums, states, weights, forks, cursor, counts, words = walk
    position, depth, least_cut = cursor[POSITION], cursor[DEPTH], cursor[LEAST_CUT]
    length, limit, probing = llrs.shape[1], counts.size - 1, coins.size > 0
    taken, share = 0.0, 1.0
    for _ in range(steps):
        taken += share
        llr = _descend(llrs, sums, position)
        weight = weights[_at(position)]
        bit, dearer = int(llr < 0), weight + abs(llr)
        if constraints.roles[_at(position)] != PAYLOAD:
            bit = _forced_bit(constraints, states, position)
        elif dearer > limit:
            least_cut = min(least_cut, dearer)
        elif probing:
            chance = 0.5 if weight else _LEAVE_ZERO
            bit = int(coins[_at(position)] < chance)
            share /= chance if bit else 1 - chance
        else:
            bit, forks[_at(depth)] = 0, position
            depth += 1
        weight += max(-llr if not bit else llr, 0)

        while weight > limit or position == length - 1:
            if probing:
                return taken
            if weight > limit:
                least_cut = min(least_cut, weight)
            else:
                counts[_at(weight)] += 1
                if cursor[FOUND] < len(words):
                    _keep_word(sums, bit, words[cursor[FOUND]])
                    cursor[FOUND] += 1
            if not depth:
                cursor[POSITION], cursor[LEAST_CUT] = FINISHED, least_cut
                return taken
            depth -= 1
            bit, position = 1, forks[_at(depth)]
            weight = weights[_at(position)] + max(llrs[0, _at(position)], 0)

        _advance(constraints, states, position, bit)
        _ascend(sums, position, bit)
        position += 1
        weights[_at(position)] = weight
    cursor[POSITION], cursor[DEPTH], cursor[LEAST_CUT] = position, depth, least_cut
    return taken
