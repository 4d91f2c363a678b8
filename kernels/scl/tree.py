"""The two moves through the decoding tree: LLRs go down, and partial sums come up."""

from typing import Any

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.scl.paths import (
    CLOSED_BLOCKS,
    OPEN_BLOCK,
    ORIGINS,
    fetch,
    llr_row,
    register_count,
    shared_row,
    word_count,
)
from polarsim.kernels.scl.records import SHARED, Paths, Tree
from polarsim.kernels.vectors.lanes import flip_signs, lane_numbers, load, permute, store


@inline
def descend_on_zeros(tree: Tree, llrs: Float32s, node: Any) -> None:
    """Give 16 frames the LLRs of a node, if all bits before it are zero: the g step is a sum."""
    size, child, parent = 1 << node.level, shared_row(node.level), shared_row(node.level + 1)
    if node.start & size:
        for j in range(size):
            store(llrs, child + j, load(llrs, parent + size + j) + load(llrs, parent + j))
    else:
        check_nodes(llrs, parent, child, size, tree.exact)


@subroutine
def descend_shared(tree: Tree, llrs: Float32s) -> None:
    """Work out once, for the channel's 16 frames, the LLRs that need no decision."""
    for node in tree.nodes:
        if node.kind > SHARED:
            break
        if node.kind == SHARED:
            descend_on_zeros(tree, llrs, node)


@inline
def descend(tree: Tree, paths: Paths, node: Any, columns: int, column: int, wide: bool) -> None:
    """Give a column of paths the LLRs of a node, from those of its parent."""
    level, size = node.level, 1 << node.level
    llrs, child = paths.llrs, llr_row(tree, columns, column, level)
    registers = column * register_count(tree)
    origin = load(paths.registers, registers + ORIGINS + level + 1)
    own_lanes = lane_numbers() + column * LANES
    store(paths.registers, registers + ORIGINS + level, own_lanes)

    is_shared = node.has_shared_parent
    parent = shared_row(level + 1) if is_shared else llr_row(tree, columns, 0, level + 1)
    if not node.start & size:
        check_nodes(llrs, parent + column * 2 * size, child, size, tree.exact)
        if is_shared:  # its lanes are those of the frames, not of their paths
            for row in range(child, child + size):
                store(llrs, row, permute(load(llrs, row), origin))
        return

    # The g step, which needs the left sibling's codeword.
    sibling = 3 * column * word_count(tree) + (size >> 4)
    bits = load(paths.registers, registers + OPEN_BLOCK) >> ((node.start - size) & 31)
    for first in range(0, size, 32):
        if size >= 32:
            bits = load(paths.words, sibling + (first >> 5))
        for j in range(first, min(first + 32, size)):
            a = fetch(llrs, parent + j, 2 * size, origin, wide)
            b = fetch(llrs, parent + size + j, 2 * size, origin, wide)
            store(llrs, child + j, b + flip_signs(a, bits << 31))
            bits >>= 1
    # The parent's LLRs are spent. From here on its origin leads to the sibling's codeword.
    store(paths.registers, registers + ORIGINS + level + 1, own_lanes)


@inline
def close_block(tree: Tree, paths: Paths, block: int, live: int, wide: bool) -> None:
    """Put away a finished block of 32 partial sums, and finish each node that ends with it."""
    words, stride = paths.words, 3 * word_count(tree)
    for column in range(live):
        registers, first = paths.registers, column * register_count(tree)
        bits = load(registers, first + OPEN_BLOCK)
        store(words, column * stride + 2 + (block & 1), bits)
        store(registers, first + CLOSED_BLOCKS, load(registers, first + CLOSED_BLOCKS) | bits)
        store(registers, first + OPEN_BLOCK, 0)

    level, rows = 5, 1
    while block & 1:  # a right child: its parent's codeword is (left + right, right)
        block, level = block >> 1, level + 1
        for column in range(live):
            origin = load(paths.registers, column * register_count(tree) + ORIGINS + level)
            parent = column * stride + (2 + (block & 1)) * 2 * rows
            for j in range(rows):
                right = load(words, column * stride + 3 * rows + j)
                store(words, parent + j, fetch(words, 2 * rows + j, stride, origin, wide) ^ right)
                store(words, parent + rows + j, right)
        rows *= 2
