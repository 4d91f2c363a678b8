"""The LLR of the next position, given the bits before it."""

from polarsim.kernels.arrays import LANES, Float32s
from polarsim.kernels.codes.encoder import transform_word
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.fano.records import Tree
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.vectors.lanes import broadcast, flip_signs, lane_numbers, load, permute, store


@inline
def plant(tree: Tree, llrs: Float32s) -> None:
    """Give the root the channel's LLRs."""
    depth = len(tree.first_rows) - 1
    root = tree.llrs[tree.first_rows[depth] * LANES :]
    for bit in range(len(llrs)):
        root[bit] = llrs[bit]
    _split(tree, tree.first_rows[depth], depth)


@inline
def leaf_llr(tree: Tree, position: int) -> float:
    """Compute each node that starts at `position`. The larger ones above it are still valid."""
    level = 0
    while level < len(tree.first_rows) - 2 and not position >> level & 1:
        level += 1
    while level >= 0:
        parent, node = _row(tree, level + 1, position), _row(tree, level, position)
        rows = max(1 << level >> 4, 1)
        if position >> level & 1:
            encode_node(tree, position - (1 << level), 1 << level)
            for j in range(rows):
                signs = broadcast(tree.sums[j >> 1] >> (j & 1) * LANES) >> lane_numbers() << 31
                first = flip_signs(load(tree.llrs, parent + j), signs)
                store(tree.llrs, node + j, first + load(tree.llrs, parent + rows + j))
        else:
            check_nodes(tree.llrs, parent, node, rows, tree.exact)
        _split(tree, node, level)
        level -= 1
    return float(tree.llrs[0])


@inline
def encode_node(tree: Tree, start: int, size: int) -> None:
    """Write the codeword of a node whose bits of u are decided to `tree.sums`."""
    words, mask = (size + 31) >> 5, (1 << min(size, 32)) - 1
    for word in range(words):
        tree.sums[word] = transform_word(tree.inputs[(start >> 5) + word] >> (start & 31) & mask)
    half = 1
    while half < words:
        for word in range(words):
            if not word & half:
                tree.sums[word] ^= tree.sums[word + half]
        half *= 2


@inline
def _row(tree: Tree, level: int, position: int) -> int:
    """The leaves share the first row, since each is read at once."""
    rows = max(1 << level >> 4, 2) if level else 0
    return int(tree.first_rows[level] + (position >> level) * rows)


@inline
def _split(tree: Tree, node: int, level: int) -> None:
    """Give the second half of a node that fits in one row a row of its own."""
    if 0 < level <= 4:
        half = 1 << (level - 1)
        store(tree.llrs, node + 1, permute(load(tree.llrs, node), lane_numbers() + half))
