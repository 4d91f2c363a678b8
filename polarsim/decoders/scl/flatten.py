"""Flatten a code's decoding tree into the list of nodes that the kernels visit."""

from functools import lru_cache

import numpy as np

from polarsim.codes.base import Mother
from polarsim.kernels.codes.records import CHECK, FROZEN, NO_SLOT
from polarsim.kernels.scl.records import ALL_FREE, ALL_FROZEN, FORK, NODE, SPLIT, Tree
from polarsim.kernels.vectors.cpu import LANE_LEVEL

LARGEST_LEAF = 32  # its codeword fits in one word of partial sums
EXACT_LANE_LEVEL = LANE_LEVEL - 1  # strips pay lower down where each step is dear
_AFTER = 3  # the field of a node that is known only once its children are


def decoding_tree(code: Mother, exact: bool, list_size: int) -> Tree:
    """Return the tree of a code, with each subtree that needs no descent made one node."""
    return _flattened(code, exact, list_size > 1)  # lone paths never move between lanes


@lru_cache(maxsize=256)
def _flattened(code: Mother, exact: bool, has_strips: bool) -> Tree:
    constraints, depth = code.constraints, code.length.bit_length() - 1
    free_before = _running_count(constraints.roles != FROZEN)
    offsets_before = _running_count(constraints.offset_slots != NO_SLOT)
    nodes: list[list[int]] = []
    leaves: list[int] = []

    def kind_of(start: int, end: int) -> int:
        free = free_before[end] - free_before[start]
        if end - start > LARGEST_LEAF:
            return SPLIT
        if not free:
            return ALL_FROZEN
        if free_before[end - 1] == free_before[start]:
            return FORK
        return ALL_FREE if free == end - start else SPLIT

    def add_node(start: int, level: int, top: int = 0, in_leaf: bool = False) -> None:
        end = start + (1 << level)
        if not free_before[end]:
            return
        kind = kind_of(start, end)
        is_free = kind == ALL_FREE
        if kind != SPLIT and not in_leaf:
            leaves.append(len(nodes))
        # A walk enters a free node only if a path could branch in it. Its left child has the same
        # weakest LLR, so there is no need to ask again.
        if is_free and in_leaf and not start >> level & 1:
            kind = SPLIT
        spread = _transform_row(start % LARGEST_LEAF)
        node = [kind, level, start, 0, top, spread, offsets_before[end] > offsets_before[start]]
        nodes.append(node)
        if kind in (SPLIT, ALL_FREE):
            for child in (start, (start + end) // 2):
                add_node(child, level - 1, in_leaf=is_free)
        node[_AFTER] = len(nodes)

    level = min(EXACT_LANE_LEVEL if exact else LANE_LEVEL, depth - 1) if has_strips else depth - 1
    for start in range(0, code.length, 1 << level):
        # The first node comes from the channel, and others from the last strip above them.
        top = (start & -start).bit_length() if nodes else depth
        add_node(start, level, top if has_strips else 0)
    records = np.array(nodes, np.uint32).view(NODE).ravel()
    # A path that strays at a check bit alone still has the right payload.
    first_check = min(np.flatnonzero(constraints.roles == CHECK).tolist(), default=code.length)
    return Tree(records, records[leaves], depth, exact, constraints, first_check)


def _running_count(flags: np.ndarray) -> list[int]:
    return [0, *np.cumsum(flags).tolist()]


@lru_cache
def _transform_row(index: int) -> int:
    """Return a row of F^⊗5, with column j as bit j."""
    return sum(1 << column for column in range(LARGEST_LEAF) if column & index == column)
