"""The two moves through the decoding tree: LLRs go down, and partial sums come up."""

from typing import Any

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.scl.origins import (
    ANY_COLUMNS,
    ONE_LANE,
    ONE_PART,
    TWO_PARTS,
    cheapest_way,
    claim_levels,
    fetch,
    origin_of,
    own_group,
)
from polarsim.kernels.scl.paths import (
    CLOSED_BLOCKS,
    FRAME,
    OPEN_BLOCK,
    llr_row,
    register_count,
    shared_row,
    word_count,
)
from polarsim.kernels.scl.records import SHARED, Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import IntLanes, flip_signs, float_bits, load, permute, store

_WORTH_A_LOOK = 16  # a smaller node gains less from the cheapest way than it costs to find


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
def descend(tree: Tree, paths: Paths, shape: Shape, node: Any, column: int, wide: bool) -> None:
    """Give a column of paths the LLRs of a node, from those of its parent."""
    level, size, llrs = node.level, 1 << node.level, paths.llrs
    columns, is_shared = shape.columns if wide else 1, node.has_shared_parent
    child = llr_row(tree, columns, column, level)
    parent = shared_row(level + 1) if is_shared else llr_row(tree, columns, 0, level + 1)
    if not node.start & size:  # no fork has come between the parent and its left child
        check_nodes(llrs, parent + column * 2 * size, child, size, tree.exact)
        if is_shared:  # its lanes are those of the frames, not of their paths
            for row in range(child, child + size):
                store(llrs, row, permute(load(llrs, row), float_bits(load(paths.metrics, FRAME))))
        return

    origin = origin_of(tree, paths, shape, column, level + 1, wide)
    if is_shared:
        origin = float_bits(load(paths.metrics, FRAME))
    # The parent's LLRs are spent after this. Its origin then leads to the sibling's codeword.
    claim_levels(tree, paths, shape, column, level + 1, wide)
    worth_a_look = wide or is_shared or size >= _WORTH_A_LOOK
    way = cheapest_way(origin, wide) if worth_a_look else own_group(shape)

    # Each call names its way as a constant, so that it gets a loop of its own.
    step = tree, paths, node, column, parent, child, origin
    if way == ONE_LANE:
        _bit_nodes(*step, ONE_LANE)
    elif way == ONE_PART:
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
