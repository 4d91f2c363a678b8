"""The two moves through the decoding tree: LLRs go down, and partial sums come up."""

from typing import Any

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.arithmetic import left_child
from polarsim.kernels.scl.origins import (
    ANY_COLUMNS,
    ONE_PART,
    TWO_PARTS,
    UNMOVED,
    cheapest_way,
    claim_levels,
    fetch,
    is_unmoved,
    origin_of,
    own_group,
)
from polarsim.kernels.scl.paths import (
    CHANNEL,
    CLOSED_BLOCKS,
    FRAME,
    OPEN_BLOCK,
    llr_row,
    register_count,
    word_count,
)
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import IntLanes, flip_signs, float_bits, load, store


@inline
def descend(tree: Tree, paths: Paths, shape: Shape, node: Any, column: int, wide: bool) -> None:
    """Give a column of paths the LLRs of a node, from those of its parent."""
    level, size, columns = node.level, 1 << node.level, shape.columns if wide else 1
    child, parent = llr_row(tree, columns, column, level), llr_row(tree, columns, 0, level + 1)
    if not node.start & size:  # no fork has come between the parent and its left child
        left_child(tree, shape, paths.llrs, parent + column * 2 * size, child, size)
        return

    origin = origin_of(tree, paths, shape, column, level + 1, wide)
    # The parent's LLRs are spent after this. Its origin then leads to the sibling's codeword.
    claim_levels(tree, paths, shape, column, level + 1, wide)
    way = cheapest_way(origin) if wide else own_group(shape)

    # Each call names its way as a constant, so that it gets a loop of its own.
    step = tree, paths, node, column, parent, child, origin
    if level >= 2 and is_unmoved(origin, column):  # in a smaller node, it does not pay to ask
        _bit_nodes(tree, paths, node, column, parent + column * 2 * size, child, origin, UNMOVED)
    elif wide and way == ONE_PART:
        _bit_nodes(*step, ONE_PART)
    elif wide and way == TWO_PARTS:
        _bit_nodes(*step, TWO_PARTS)
    elif wide:
        _bit_nodes(*step, ANY_COLUMNS)
    elif way == 4:
        _bit_nodes(*step, 4)
    elif way == 8:
        _bit_nodes(*step, 8)
    else:
        _bit_nodes(*step, LANES)


@subroutine
def descend_channel(tree: Tree, paths: Paths, shape: Shape, node: Any) -> None:
    """Give lone paths the LLRs of a child of the root. Their tree has no strips."""
    size, child = 1 << node.level, llr_row(tree, 1, 0, node.level)
    frames = float_bits(load(paths.metrics, FRAME))
    if node.start:
        claim_levels(tree, paths, shape, 0, tree.depth, False)
        _bit_nodes(tree, paths, node, 0, CHANNEL, child, frames, LANES)
        return
    left_child(tree, shape, paths.llrs, CHANNEL, child, size)
    for row in range(child, child if is_unmoved(frames, 0) else child + size):
        store(paths.llrs, row, fetch(paths.llrs, row, 0, frames, LANES))


@inline
def _bit_nodes(
    tree: Tree,
    paths: Paths,
    node: Any,
    column: int,
    parent: int,
    child: int,
    origin: IntLanes,
    way: int,
) -> None:
    """The g step: write the LLRs of a right child, given its left sibling's codeword."""
    size, llrs = 1 << node.level, paths.llrs
    sibling = 3 * column * word_count(tree) + (size >> 4)
    bits = load(paths.registers, column * register_count(tree) + OPEN_BLOCK)
    bits <<= -node.start & 31
    for first in range(0, size, 32):
        if size >= 32:
            bits = load(paths.words, sibling + (first >> 5))
        for j in range(min(first + 32, size) - 1, first - 1, -1):  # as its bits reach the top
            a = fetch(llrs, parent + j, 2 * size, origin, way)
            b = fetch(llrs, parent + size + j, 2 * size, origin, way)
            store(llrs, child + j, b + flip_signs(a, bits))
            bits += bits


@inline
def close_block(tree: Tree, paths: Paths, shape: Shape, block: int, live: int, wide: bool) -> None:
    """Put away a finished block of 32 partial sums, and finish each node that ends with it."""
    words, stride = paths.words, 3 * word_count(tree)
    for column in range(live):
        registers, first = paths.registers, column * register_count(tree)
        bits = load(registers, first + OPEN_BLOCK)
        store(words, column * stride + 2 + (block & 1), bits)
        store(registers, first + CLOSED_BLOCKS, load(registers, first + CLOSED_BLOCKS) | bits)
        store(registers, first + OPEN_BLOCK, 0)

    level, rows, way = 5, 1, ANY_COLUMNS if wide else LANES
    while block & 1:  # a right child: its parent's codeword is (left + right, right)
        block, level = block >> 1, level + 1
        for column in range(live):
            origin = origin_of(tree, paths, shape, column, level, wide)
            parent = column * stride + (2 + (block & 1)) * 2 * rows
            for j in range(rows):
                right = load(words, column * stride + 3 * rows + j)
                store(words, parent + j, fetch(words, 2 * rows + j, stride, origin, way) ^ right)
                store(words, parent + rows + j, right)
        rows *= 2
