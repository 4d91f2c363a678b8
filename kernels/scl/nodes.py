"""What a column of paths does at each kind of node."""

import math
from typing import Any

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.codes.encoder import feed, take_offset, transform_word
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.metric import penalties
from polarsim.kernels.scl.paths import OPEN_BLOCK, register_count, state_row
from polarsim.kernels.scl.records import Paths, Tree
from polarsim.kernels.vectors.lanes import (
    SIGN_BIT,
    FloatLanes,
    IntLanes,
    Mask,
    broadcast,
    float_bits,
    load,
    magnitude,
    minimum,
    select,
    store,
)


@inline
def _add_codeword(tree: Tree, paths: Paths, node: Any, column: int, word: IntLanes) -> None:
    """Add a node's codeword to the open block, as the rest of the transform would spread it."""
    register = column * register_count(tree) + OPEN_BLOCK
    store(paths.registers, register, load(paths.registers, register) ^ word)


@inline
def take_frozen_word(
    tree: Tree, paths: Paths, node: Any, column: int, row: int
) -> tuple[FloatLanes, FloatLanes]:
    """Give each path the node's codeword for v = 0. Return its penalty, and its complement's."""
    word, size = broadcast(0), 1 << node.level
    if not node.has_offsets:
        return penalties(paths.llrs, row, size, word)  # a loop of its own, which flips no signs
    for j in range(size):
        state = state_row(tree, column)
        word |= take_offset(tree.code, node.start + j, paths.registers, state) << j
    word = transform_word(word)
    _add_codeword(tree, paths, node, column, word * node.spread)
    return penalties(paths.llrs, row, size, word)


@inline
def flip_last_bit(tree: Tree, paths: Paths, node: Any, column: int, lanes: Mask) -> None:
    """Flip the information bit of a fork in some lanes, which complements the node's codeword."""
    size = 1 << node.level
    ones = broadcast(((1 << size) - 1) * node.spread)
    _add_codeword(tree, paths, node, column, select(lanes, ones, 0))
    feed(tree.code, node.start + size - 1, lanes, paths.registers, state_row(tree, column))


@inline
def weakest(llrs: Float32s, node: int, size: int) -> FloatLanes:
    """Return the least |LLR|: under min-sum, the least cost of leaving the hard decisions."""
    least = broadcast(math.inf)
    for j in range(size):
        least = minimum(least, magnitude(load(llrs, node + j)))
    return least


@inline
def take_hard_decisions(tree: Tree, paths: Paths, node: Any, column: int, row: int) -> None:
    """Give each path the signs of its LLRs as the codeword of a node with no frozen bit."""
    size, code, state = 1 << node.level, tree.code, state_row(tree, column)
    word = broadcast(0)
    for j in range(size):
        word = (word >> 1) | (float_bits(load(paths.llrs, row + j)) & SIGN_BIT)
    word >>= 32 - size
    _add_codeword(tree, paths, node, column, word * node.spread)

    if node.has_offsets:
        bits = transform_word(word)
        for position in range(node.start, node.start + size):
            bit = (bits & 1) ^ take_offset(code, position, paths.registers, state)
            feed(code, position, bit != 0, paths.registers, state)
            bits >>= 1
        return
    for index in range(code.feeds.shape[1]):  # as `feed`, with the state kept out of memory
        bits, total = transform_word(word), load(paths.registers, state + index)
        for position in range(node.start, node.start + size):
            total = select(bits & 1 != 0, total ^ code.feeds[position, index], total)
            bits >>= 1
        store(paths.registers, state + index, total)
