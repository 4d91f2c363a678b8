"""Lay out a code's graph for the kernel.

A node that is all frozen always says that its bits are zero, and one that is all free says nothing.
So messages are sent only in the mixed nodes above those.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polarsim.checks import Integers
from polarsim.codes.base import Mother
from polarsim.kernels.beliefs.records import TO_LEFT, TO_PARENT, TO_RIGHT, Graph
from polarsim.kernels.codes.records import FROZEN, PAYLOAD


class Node(NamedTuple):
    start: int  # its first position
    size: int
    row: int
    free: int  # how many of its positions are not frozen
    children: tuple["Node", ...]

    @property
    def is_mixed(self) -> bool:
        return 0 < self.free < self.size

    @property
    def rows(self) -> range:
        return range(self.row, self.row + self.size)

    def descendants(self) -> Iterator["Node"]:
        """Yield itself and every node below it, parents first."""
        yield self
        for child in self.children:
            yield from child.descendants()


Step = tuple[int, Node]  # TO_LEFT, TO_RIGHT or TO_PARENT, and the node that sends
Schedule = Callable[[Node], Iterable[Step]]  # from the root to the steps of one iteration


@lru_cache(maxsize=32)
def lay_out(code: Mother, schedule: Schedule, is_soft: bool) -> tuple[Graph, Integers]:
    """Return the graph, and its rows that are zero for certain. Soft output needs every leaf."""
    root, upward = _grow(code, is_soft)
    nodes = list(root.descendants())
    steps = [(kind, node) for kind, node in schedule(root) if _is_needed(kind, node)]
    table = [(kind, node.row, node.children[0].row, node.size // 2) for kind, node in steps]

    leaves = np.zeros(code.length, np.int32)
    merges = np.zeros((code.length.bit_length() - 1, max(code.length, 32)), np.uint8)
    for node in reversed(nodes):
        if node.is_mixed:
            merges[node.size.bit_length() - 2, node.start : node.start + node.size // 2] = 1
        else:
            leaves[node.start : node.start + node.size] = node.rows
    is_payload = code.constraints.roles == PAYLOAD
    payload = [node.row for node in nodes if node.size == 1 and is_payload[node.start]]
    graph = Graph(
        steps=np.array(table, np.int32).reshape(-1, 4),
        upward=upward,
        stale=np.array(_stale_rows(root, steps, upward), np.int32),
        leaves=leaves,
        merges=np.packbits(merges, axis=1, bitorder="little").view(np.int32),
        shown=np.array([*root.rows, *payload] if is_soft else [], np.int32),
        code=code.constraints,
    )
    frozen = np.array([row for node in nodes if not node.free for row in node.rows], np.int64)
    return graph, np.append(frozen, frozen + upward)


def _grow(code: Mother, is_soft: bool) -> tuple[Node, int]:
    """Return the root of the tree, and the rows that its nodes take."""
    free_before = [0, *np.cumsum(code.constraints.roles != FROZEN).tolist()]
    rows = code.length

    def grow(start: int, size: int, row: int) -> Node:
        nonlocal rows
        free, half = free_before[start + size] - free_before[start], size // 2
        if not half or not free or (free == size and not is_soft):
            return Node(start, size, row, free, ())
        left, rows = rows, rows + size
        children = grow(start, half, left), grow(start + half, half, left + half)
        return Node(start, size, row, free, children)

    return grow(0, code.length, 0), rows


def _is_needed(kind: int, node: Node) -> bool:
    return node.is_mixed if kind == TO_PARENT else node.children[kind == TO_RIGHT].free > 0


def _stale_rows(root: Node, steps: list[Step], upward: int) -> list[int]:
    """Return the rows that hold the last iteration's messages when they are first read."""
    written = {root.row}
    stale: dict[int, int] = {}
    for kind, node in steps:
        left, right = node.children
        answers = {TO_LEFT: [right], TO_RIGHT: [left], TO_PARENT: [left, right]}[kind]
        read = {child.row + upward: child.size for child in answers if child.is_mixed}
        read[node.row] = node.size
        stale |= {row: size for row, size in read.items() if row not in written}
        written.add({TO_LEFT: left.row, TO_RIGHT: right.row, TO_PARENT: node.row + upward}[kind])
    return [row + place for row, size in sorted(stale.items()) for place in range(size)]
