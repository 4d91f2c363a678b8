"""Iterate on a frame in each lane, until its word is settled or its iterations are spent."""

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s, Int32Table, Int64s
from polarsim.kernels.beliefs.messages import both, iterate, to_ratio
from polarsim.kernels.beliefs.records import Graph, Memory, Rules
from polarsim.kernels.codes.encoder import unencode
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.vectors.elementary import log
from polarsim.kernels.vectors.lanes import (
    Mask,
    any_lane,
    broadcast,
    lane,
    lane_bits,
    load,
    select,
    store,
)
from polarsim.kernels.vectors.seats import FRAME, ROUNDS, VACANT, hand_in, seat_frames


@kernel
def propagate(
    graph: Graph,
    rules: Rules,
    memory: Memory,
    llrs: Float32Table,
    is_systematic: bool,
    decided: Int32Table,
    iterations: Int64s,
    soft: Float32Table,
    cancel: Int32s,
) -> None:
    """Write each frame's word, the iterations that it took, and the LLRs of `graph.shown`."""
    seats, waiting = memory.seats, 0
    words = memory.from_channel if is_systematic else memory.from_inputs
    store(seats, FRAME, VACANT)
    while not cancel[0]:
        waiting = seat_frames(seats, llrs, waiting, memory.messages)
        is_busy, rounds = load(seats, FRAME) != VACANT, load(seats, ROUNDS)
        if not any_lane(is_busy):
            return
        _start_afresh(graph, rules, memory.messages, is_busy & (rounds == 0))
        iterate(graph, rules, memory.messages)
        store(seats, ROUNDS, rounds + 1)

        is_done = is_busy & (rounds + 1 == rules.iterations)
        if rules.early_stop or any_lane(is_done):
            _decide(graph, rules, memory)
        if rules.early_stop:
            is_done |= _is_settled(graph, memory, is_busy)
        _show(graph, rules, memory, lane_bits(is_done), soft)
        for seat in range(LANES):
            if lane_bits(is_done) >> seat & 1:
                hand_in(words, seat, decided, seats[seat])
                iterations[seats[seat]], seats[seat] = lane(rounds, seat) + 1, VACANT


@inline
def _no_opinion(rules: Rules) -> float:
    return 1.0 if rules.exact else 0.0


@inline
def _start_afresh(graph: Graph, rules: Rules, messages: Float32s, is_new: Mask) -> None:
    """Make lanes that hold a new frame forget the last one."""
    if not any_lane(is_new):
        return
    for row in graph.stale:
        store(messages, row, select(is_new, _no_opinion(rules), load(messages, row)))
    for row in range(len(graph.leaves) if rules.exact else 0):
        store(messages, row, select(is_new, to_ratio(load(messages, row)), load(messages, row)))


@inline
def _decide(graph: Graph, rules: Rules, memory: Memory) -> None:
    """Take hard decisions at both ends of the graph, and encode those on u."""
    messages, words, length = memory.messages, memory.from_inputs, len(graph.leaves)
    for row in range(graph.merges.shape[1]):
        inner = outer = broadcast(0)
        for bit in range(min(length, 32)):
            place, one = 32 * row + bit, broadcast(1 << bit)
            inner |= select(load(messages, graph.leaves[place]) < _no_opinion(rules), one, 0)
            belief = both(load(messages, place), load(messages, graph.upward + place), rules)
            outer |= select(belief < _no_opinion(rules), one, 0)
        store(words, row, inner)
        store(memory.from_channel, row, outer)
    for level in range(len(graph.merges)):
        size = 1 << level
        for row in range(graph.merges.shape[1]):
            mask = graph.merges[level, row]
            if mask:
                right = load(words, row + (size >> 5)) >> (size & 31)
                store(words, row, load(words, row) ^ (right & mask))


@inline
def _is_settled(graph: Graph, memory: Memory, is_busy: Mask) -> Mask:
    """Return the lanes where both ends agree on a word that passes the code's checks."""
    differences = broadcast(0)
    for row in range(graph.merges.shape[1]):
        differences |= load(memory.from_inputs, row) ^ load(memory.from_channel, row)
        store(memory.trial, row, load(memory.from_inputs, row))
    if any_lane(is_busy & (differences == 0)):
        unencode(graph.code, memory.trial, memory.states)
        for word in range(graph.code.feeds.shape[1]):
            differences |= load(memory.states, word)
    return is_busy & (differences == 0)


@inline
def _show(graph: Graph, rules: Rules, memory: Memory, done: int, soft: Float32Table) -> None:
    """Write the soft output of the lanes that have a bit in `done`."""
    for column in range(len(graph.shown) if done else 0):
        row = graph.shown[column]
        belief = both(load(memory.messages, row), load(memory.messages, graph.upward + row), rules)
        llr = log(belief) if rules.exact else belief
        for seat in range(LANES):
            if done >> seat & 1:
                soft[memory.seats[seat], column] = lane(llr, seat)
