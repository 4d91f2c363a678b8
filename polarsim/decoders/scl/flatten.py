"""Flatten a code's decoding tree into the list of nodes that the kernels visit."""

from functools import lru_cache

import numpy as np

from polarsim.codes.base import Mother
from polarsim.kernels.codes.records import CHECK, FROZEN, NO_SLOT
from polarsim.kernels.scl.records import (
    ALL_FREE,
    ALL_FROZEN,
    FORK,
    LEADING,
    NODE,
    SHARED,
    SPLIT,
    Tree,
)

LARGEST_NODE = 32  # its codeword fits in one word of partial sums
_AFTER, _ONWARD = 3, 4  # the fields of a node that are known only once its children are


@lru_cache(maxsize=256)
def decoding_tree(code: Mother, exact: bool) -> Tree:
    """Return the tree of a code, with each subtree that needs no descent made one node."""
    constraints = code.constraints
    free_before = _running_count(constraints.roles != FROZEN)
    offsets_before = _running_count(constraints.offset_slots != NO_SLOT)
    nodes: list[list[int]] = []

    def kind_of(start: int, end: int) -> int:
        free = free_before[end] - free_before[start]
        if end - start > LARGEST_NODE:
            return SPLIT
        if not free:
            return ALL_FROZEN if free_before[end] else LEADING
        if free_before[end - 1] == free_before[start]:
            return FORK
        # Under the exact metric the cheapest other word of a node is not one sign away.
        return ALL_FREE if free == end - start and not exact else SPLIT

    def add_children(first: int, level: int, is_shared: bool, branches: bool) -> None:
        for start in (first, first + (1 << level)):
            end = start + (1 << level)
            kind, has_offsets = kind_of(start, end), offsets_before[end] > offsets_before[start]
            if kind == SPLIT and is_shared and not free_before[start]:
                kind = SHARED
            # A walk enters a free node only if a path could branch in it. Its left child has the
            # same weakest LLR, so there is no need to ask again.
            is_free = kind == ALL_FREE
            if is_free and branches and start == first:
                kind = SPLIT
            spread = _transform_row(start % LARGEST_NODE)
            node = [kind, level, start, 0, 0, spread, has_offsets, is_shared]
            if kind != SHARED or free_before[end]:
                nodes.append(node)
            following = len(nodes)
            if kind in (SHARED, SPLIT, ALL_FREE):
                add_children(start, level - 1, kind == SHARED, is_free)
            node[_AFTER] = len(nodes)
            node[_ONWARD] = following if kind in (SHARED, SPLIT) else len(nodes)

    depth = code.length.bit_length() - 1
    add_children(0, depth - 1, True, False)
    records = np.array(nodes, np.uint32).view(NODE).ravel()
    # A path that strays at a check bit alone still has the right payload.
    first_check = min(np.flatnonzero(constraints.roles == CHECK).tolist(), default=code.length)
    return Tree(records, depth, exact, constraints, first_check)


def _running_count(flags: np.ndarray) -> list[int]:
    return [0, *np.cumsum(flags).tolist()]


@lru_cache
def _transform_row(index: int) -> int:
    """Return a row of F^⊗5, with column j as bit j."""
    return sum(1 << column for column in range(LARGEST_NODE) if column & index == column)
