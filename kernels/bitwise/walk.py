"""Successive cancellation list decoding, bit by bit, with a lane for each path."""

import math

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s
from polarsim.kernels.bitwise.leaves import decide_bit, is_fork
from polarsim.kernels.bitwise.records import PARENT, Lists, Memory, Rules
from polarsim.kernels.bitwise.screen import saturated
from polarsim.kernels.bitwise.slots import move_rows, register_row, tree_row
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.vectors.lanes import (
    broadcast,
    float_bits,
    lane_numbers,
    load,
    select,
    store,
)

NOTHING_DROPPED = 1e38  # finite, since it is subtracted from infinite metrics


@kernel
def decode_lists(
    rules: Rules, memory: Memory, llrs: Float32Table, order: Int32s, lists: Lists, cancel: Int32s
) -> None:
    """Decode each row of LLRs. The decoder's bit j is bit `order[j]` of a row, and of its words."""
    for batch, first in enumerate(range(0, len(llrs), LANES // rules.width)):
        _start(rules, memory, llrs, first, order)
        count, last_move = 1, -1
        for position in range(len(order)):
            _descend(rules, memory, position, last_move)
            if decide_bit(rules, memory, position, count):
                last_move = position
            count = min(2 * count, rules.list_size) if is_fork(rules, position) else count
            _ascend(rules, memory, position, last_move)
            if cancel[0]:
                return
        _finish(rules, memory, order, lists, batch * rules.columns)


@inline
def _start(rules: Rules, memory: Memory, llrs: Float32Table, first: int, order: Int32s) -> None:
    """Give each frame one path, and all its slots the channel's LLRs."""
    length = len(order)
    for seat in range(LANES // rules.width):
        frame, rows = llrs[min(first + seat, len(llrs) - 1)], memory.tree[length * LANES + seat :]
        for bit in range(length):
            rows[bit * LANES] = frame[order[bit]]
    for column in range(rules.columns):
        is_first = (lane_numbers() & (rules.width - 1)) + column == 0
        store(memory.metrics, column, select(is_first, broadcast(0.0), math.inf))
        store(memory.dropped, column, NOTHING_DROPPED)
        store(memory.picks, 2 * column + PARENT, lane_numbers() * (LANES // rules.width) >> 4)
    for row in range(register_row(rules, rules.columns)):
        store(memory.registers, row, 0)
    move_rows(rules, memory, memory.tree, (length, 2 * length), memory.picks, PARENT)


@inline
def _descend(rules: Rules, memory: Memory, position: int, last_move: int) -> None:
    """Work out the LLRs from the last finished node's right sibling down to a bit."""
    tree, top = memory.tree, 0
    while top < rules.depth and not position >> top & 1:
        top += 1
    size = 1 << top
    if position and last_move >= position - size and top + 1 < rules.depth:
        move_rows(rules, memory, tree, (2 * size, 4 * size), memory.registers, top)

    for column in range(rules.columns):
        first = tree_row(rules, column)
        if position:
            _bit_nodes(tree, first + size, size, 2 << rules.depth, rules.inner_limit)
        for level in range(top - 1, -1, -1):
            check_nodes(tree, first + (2 << level), first + (1 << level), 1 << level, rules.exact)
        for level in range(min(top + 1, rules.depth)):
            own_slots = lane_numbers() + column * LANES
            store(memory.registers, register_row(rules, column) + level, own_slots)


@inline
def _bit_nodes(tree: Float32s, child: int, size: int, to_sibling: int, limit: float) -> None:
    """The g step."""
    for row in range(child, child + size):
        a, b = load(tree, row + size), load(tree, row + 2 * size)
        store(tree, row, saturated(b + a * load(tree, row + to_sibling), limit))


@inline
def _ascend(rules: Rules, memory: Memory, position: int, last_move: int) -> None:
    """Finish each node that ends at a bit, and keep the last one's codeword for its sibling."""
    tree, lefts, level, size = memory.tree, 2 << rules.depth, 0, 1
    while position & size:  # a right child: its parent's codeword is (left + right, right)
        if last_move > position - size:
            rows = (lefts + size, lefts + 2 * size)
            move_rows(rules, memory, tree, rows, memory.registers, level)
        for column in range(rules.columns):
            left, right = tree_row(rules, column) + lefts + size, tree_row(rules, column + 1) - size
            for j in range(size):
                store(tree, right - size + j, load(tree, left + j) * load(tree, right + j))
        level, size = level + 1, 2 * size
    for column in range(rules.columns if level < rules.depth else 0):
        left, done = tree_row(rules, column) + lefts + size, tree_row(rules, column + 1) - size
        for j in range(size):
            store(tree, left + j, load(tree, done + j))


@inline
def _finish(rules: Rules, memory: Memory, order: Int32s, lists: Lists, group: int) -> None:
    for column in range(rules.columns):
        words, first = lists.words[group + column], tree_row(rules, column + 1) - len(order)
        for bit in range(len(order)):
            one, row = float_bits(load(memory.tree, first + bit)) >> 31, order[bit] >> 5
            store(words, row, load(words, row) | one << (order[bit] & 31))
        faults = broadcast(0)
        for row in range(
            register_row(rules, column) + rules.depth, register_row(rules, column + 1)
        ):
            faults |= load(memory.registers, row)
        store(lists.faults, group + column, faults)
        store(lists.metrics, group + column, load(memory.metrics, column))
        store(lists.dropped, group + column, load(memory.dropped, column))
