"""The two moves through the decoding tree: LLRs go down, and partial sums come up."""

from typing import Any

from polarsim.kernels.jit import inline
from polarsim.kernels.lanes import flip_signs, lane_numbers, load, permute, store
from polarsim.kernels.metric import check_nodes
from polarsim.kernels.paths import OPEN_BLOCK, ORIGINS, fetch, llr_row, register_count, word_count
from polarsim.kernels.tables import LANES, Paths, Tree


@inline
def descend(tree: Tree, paths: Paths, node: Any, columns: int, column: int, wide: bool) -> None:
    """Give a column of paths the LLRs of a node, from those of its parent."""
    level, size = node.level, 1 << node.level
    llrs, child = paths.llrs, llr_row(columns, column, level)
    registers = column * register_count(tree)
    origin = load(paths.registers, registers + ORIGINS + level + 1)
    own_lanes = lane_numbers() + column * LANES
    store(paths.registers, registers + ORIGINS + level, own_lanes)

    if not node.start & size:
        check_nodes(llrs, llr_row(columns, column, level + 1), child, size, tree.exact)
        if level + 1 == tree.depth:  # the channel has a lane for each frame, not for each path
            for row in range(child, child + size):
                store(llrs, row, permute(load(llrs, row), origin))
        return

    # The g step, which needs the left sibling's codeword.
    parent, sibling = llr_row(columns, 0, level + 1), 3 * column * word_count(tree) + (size >> 4)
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
        register = column * register_count(tree) + OPEN_BLOCK
        store(words, column * stride + 2 + (block & 1), load(paths.registers, register))
        store(paths.registers, register, 0)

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
