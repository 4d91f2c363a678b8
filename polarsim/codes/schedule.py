"""Flatten a code's decoding tree into the list of nodes that the kernels visit."""

from functools import lru_cache

import numpy as np

from polarsim.codes.polar import PolarCode
from polarsim.kernels import tables
from polarsim.kernels.tables import Tree

LARGEST_NODE = 32  # its codeword fits in one word of partial sums


@lru_cache(maxsize=256)
def decoding_tree(code: PolarCode, exact: bool) -> Tree:
    """Return the schedule of a code, with each subtree that needs no descent made one node."""
    constraints = code.constraints
    free_before = _running_count(constraints.roles != tables.FROZEN)
    offsets_before = _running_count(constraints.offset_slots != tables.NO_SLOT)
    nodes: list[list[int]] = []

    def kind_of(start: int, end: int) -> int:
        free = free_before[end] - free_before[start]
        if end - start > LARGEST_NODE:
            return tables.SPLIT
        if not free:
            return tables.ALL_FROZEN if free_before[end] else tables.LEADING
        if free_before[end - 1] == free_before[start]:
            return tables.FORK
        # Under the exact metric the cheapest other word of a node is not one sign away.
        return tables.ALL_FREE if free == end - start and not exact else tables.SPLIT

    def add_children(first: int, level: int, is_shared: bool) -> None:
        for start in (first, first + (1 << level)):
            end = start + (1 << level)
            kind, has_offsets = kind_of(start, end), offsets_before[end] > offsets_before[start]
            if kind == tables.SPLIT and is_shared and not free_before[start]:
                kind = tables.SHARED
            spread = _transform_row(start % LARGEST_NODE)
            node = [kind, level, start, 0, spread, has_offsets, is_shared]
            if kind != tables.SHARED or free_before[end]:
                nodes.append(node)
            if kind in (tables.SHARED, tables.SPLIT, tables.ALL_FREE):
                add_children(start, level - 1, kind == tables.SHARED)
            node[3] = len(nodes)

    depth = code.length.bit_length() - 1
    add_children(0, depth - 1, True)
    records = np.array(nodes, np.uint32).view(tables.NODE).ravel()
    return Tree(records, depth, exact, constraints)


def _running_count(flags: np.ndarray) -> list[int]:
    return [0, *np.cumsum(flags).tolist()]


@lru_cache
def _transform_row(index: int) -> int:
    """Return a row of F^⊗5, with column j as bit j."""
    return sum(1 << column for column in range(LARGEST_NODE) if column & index == column)
