"""What the paths do at one bit."""

import math

from polarsim.kernels.bitwise.fork import choose_branches, strike_kept_branches
from polarsim.kernels.bitwise.records import BIT, PARENT, Memory, Rules
from polarsim.kernels.bitwise.slots import least_of_frame, move_rows, register_row, tree_row
from polarsim.kernels.codes.encoder import feed, take_offset
from polarsim.kernels.codes.records import CHECK, FROZEN
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import add_toll
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    flip_signs,
    load,
    maximum,
    minimum,
    select,
    store,
)


@inline
def is_fork(rules: Rules, position: int) -> bool:
    role = rules.code.roles[position]
    return bool(role != FROZEN and not (role == CHECK and len(rules.debts)))


@subroutine
def decide_bit(rules: Rules, memory: Memory, position: int, count: int) -> bool:
    """Extend `count` paths, and leave each one's u as its last codeword. Say if any has moved."""
    code, registers, has_moved = rules.code, memory.registers, False
    for column in range(rules.columns):
        zero, one = _branch_metrics(rules, memory, position, column)
        store(memory.branches, 2 * column, zero)
        store(memory.branches, 2 * column + 1, one)
        if not is_fork(rules, position):
            bit = broadcast(0)
            if code.roles[position] == CHECK:
                bit = _state_bit(rules, memory, column, code.check_slots[position])
            store(memory.picks, 2 * column + BIT, bit)
            store(memory.metrics, column, select(bit != 0, one, zero))

    if is_fork(rules, position):
        has_moved = choose_branches(rules, memory, count)
        if has_moved:
            rows = (0, register_row(rules, 1))
            move_rows(rules, memory, memory.register_view, rows, memory.picks, PARENT)
        if len(rules.debts):
            _add_up_dropped(rules, memory, rules.debts[position])

    for column in range(rules.columns):
        state, bit = register_row(rules, column) + rules.depth, load(memory.picks, 2 * column + BIT)
        u = bit ^ take_offset(code, position, registers, state)
        feed(code, position, bit != 0, registers, state)
        store(memory.tree, tree_row(rules, column + 1) - 1, flip_signs(broadcast(1.0), u << 31))
    if rules.metric_limit < math.inf:
        _subtract_least_metric(rules, memory)
    return has_moved


@inline
def _state_bit(rules: Rules, memory: Memory, column: int, slot: int) -> IntLanes:
    word = load(memory.registers, register_row(rules, column) + rules.depth + (slot >> 5))
    return (word >> (slot & 31)) & 1


@inline
def _branch_metrics(
    rules: Rules, memory: Memory, position: int, column: int
) -> tuple[FloatLanes, FloatLanes]:
    """Return each path's metric if it takes v = 0, and if v = 1."""
    leaf, offset_slot = tree_row(rules, column) + 1, rules.code.offset_slots[position]
    llr, metric = load(memory.tree, leaf), load(memory.metrics, column)
    if offset_slot >= 0:
        llr = flip_signs(llr, _state_bit(rules, memory, column, offset_slot) << 31)
    ceiling = maximum(metric, rules.metric_limit)  # an empty slot stays infinite
    metric = add_toll(metric, memory.tree, leaf, 1, rules.exact)
    zero, one = metric + maximum(0.0 - llr, 0.0), metric + maximum(llr, 0.0)
    return minimum(zero, ceiling), minimum(one, ceiling)


@inline
def _subtract_least_metric(rules: Rules, memory: Memory) -> None:
    least = broadcast(math.inf)
    for column in range(rules.columns):
        least = minimum(least, load(memory.metrics, column))
    least = least_of_frame(least, rules.width)
    for column in range(rules.columns):
        store(memory.metrics, column, load(memory.metrics, column) - least)


@inline
def _add_up_dropped(rules: Rules, memory: Memory, debt: float) -> None:
    """−ln(e^−a + e^−b) is the less of the two, minus the exact metric's toll for a − b."""
    strike_kept_branches(rules, memory)
    for row in range(2 * rules.columns):
        total, branch = load(memory.dropped, row >> 1), load(memory.branches, row) + debt
        store(memory.spare, 0, total - branch)
        toll = add_toll(broadcast(0.0), memory.spare, 0, 1, True)
        store(memory.dropped, row >> 1, minimum(total, branch) - toll)
