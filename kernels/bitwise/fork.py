"""Choose the branches that survive an information bit. Of equal ones, the earlier survives."""

import math

from polarsim.kernels.arrays import LANES, Int64s
from polarsim.kernels.bitwise.records import BIT, PARENT, Memory, Rules
from polarsim.kernels.bitwise.slots import least_of_frame
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.vectors.lanes import (
    broadcast,
    float_bits,
    lane,
    lane_bits,
    lane_numbers,
    load,
    maximum,
    minimum,
    select,
    store,
)

_BRANCH_BITS = 16  # of a key; they hold the branch's number, so that no two keys are equal
_LAST_KEY = 2**63 - 1


@subroutine
def choose_branches(rules: Rules, memory: Memory, count: int) -> bool:
    """Fill `picks` and `metrics` from the branches of `count` paths. Say if any path has moved."""
    branches = memory.branches
    worst, rival = broadcast(0.0), broadcast(math.inf)
    for column in range(rules.columns):
        zero, one = load(branches, 2 * column), load(branches, 2 * column + 1)
        likelier = minimum(zero, one)
        worst = maximum(worst, select(likelier < math.inf, likelier, 0.0))
        rival = minimum(rival, maximum(zero, one))
        store(memory.metrics, column, likelier)
        store(memory.picks, 2 * column + PARENT, lane_numbers() + column * LANES)
        store(memory.picks, 2 * column + BIT, select(one < zero, broadcast(1), 0))

    # In most frames a full list keeps just the likelier branch of each path.
    is_contested = (least_of_frame(rival, rules.width) <= worst) | (count < rules.list_size)
    contested = lane_bits(is_contested)
    for first in range(0, LANES if contested else 0, rules.width):
        if contested >> first & ((1 << rules.width) - 1):
            _rank_branches(rules, memory, first, count)
    return bool(contested != 0 and rules.list_size > 1)


@inline
def _place(slot: int, row: int) -> int:
    """Return the element of a slot, in an array with two rows for each column."""
    return (slot >> 4 << 5) + row * LANES + (slot & 15)


@inline
def _rank_branches(rules: Rules, memory: Memory, first: int, count: int) -> None:
    """Keep the best branches of the frame whose slots begin at `first`, in their order."""
    keys, picks, slots = memory.keys, memory.picks, rules.width * rules.columns
    for branch in range(2 * count):
        metric = memory.branches[_place(first + (branch >> 1), branch & 1)]
        key = (lane(float_bits(broadcast(metric)), 0) + 0) << _BRANCH_BITS | branch
        keys[branch] = keys[2 * count + branch] = key  # metrics are not negative: their bits sort
    cut = _LAST_KEY
    if 2 * count > rules.list_size:
        cut = _key_of_rank(keys, 2 * count, 4 * count, 2 * count + rules.list_size - 1)

    kept = 0
    for branch in range(2 * count):
        keys[2 * count + kept] = branch
        kept += keys[branch] <= cut
    for rank in range(slots):
        branch = keys[2 * count + min(rank, kept - 1)]
        parent, slot = first + (branch >> 1), first + rank
        picks[_place(slot, PARENT)], picks[_place(slot, BIT)] = parent, branch & 1
        memory.metrics[slot] = (
            memory.branches[_place(parent, branch & 1)] if rank < kept else math.inf
        )


@inline
def _key_of_rank(keys: Int64s, low: int, high: int, rank: int) -> int:
    """Return the key that sorting a range would put at `rank`, by Hoare's selection."""
    while high - low > 1:
        middle, last = (low + high) >> 1, high - 1
        pivot, keys[middle] = keys[middle], keys[last]
        below = low
        for index in range(low, last):  # with no branch, since it could not be predicted
            key, keys[index] = keys[index], keys[below]
            keys[below] = key
            below += key < pivot
        keys[last], keys[below] = keys[below], pivot
        if rank == below:
            break
        low, high = (low, below) if rank < below else (below + 1, high)
    return int(keys[rank])


@inline
def strike_kept_branches(rules: Rules, memory: Memory) -> None:
    """Leave in `branches` only those that were dropped."""
    for slot in range(rules.columns * LANES):
        parent, bit = memory.picks[_place(slot, PARENT)], memory.picks[_place(slot, BIT)]
        memory.branches[_place(parent, bit)] = math.inf
