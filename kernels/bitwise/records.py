"""The records that the bitwise list decoder works on."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Int32s, Int32Table, Int64s
from polarsim.kernels.codes.records import Constraints


class Rules(NamedTuple):
    """A code, and how to decode it. Fixed point is whole numbers in float32, which adds exactly."""

    code: Constraints
    depth: int  # log2 N
    list_size: int
    width: int  # the lanes of a vector that a frame has: a power of two, at most 16
    columns: int  # the vectors that a frame has
    exact: bool  # the metric: exact, or min-sum
    inner_limit: float  # infinite in floating point
    metric_limit: float
    # For soft output, what a path that is dropped at each bit has yet to pay. Otherwise empty.
    # Soft output also takes check bits as frozen to their parities.
    debts: Float32s


PARENT, BIT = range(2)


class Memory(NamedTuple):
    """Rows of 16 lanes. Each path has a *slot*: lane `slot % 16` of column `slot // 16`.

    A frame's paths lie in the order of their information bits, read as binary numbers. Partial
    sums are ±1. Each array holds one column after the other, and a column has:

    tree       from row 2^level, a node's LLRs. From 2N + 2^level, its left sibling's codeword.
               Up to row 4N, the codeword of the node that was finished last.
    registers  for each level, the slot in which the path's rows at that level were written: they
               move to the path's own slot only when they are next read. Then the code's state.
    """

    tree: Float32s
    registers: Int32s
    register_view: Float32s  # the same memory, so that one function can move every kind of row
    metrics: Float32s  # one row, infinite where there is no path
    dropped: Float32s  # one row: −ln of the probability of the codewords lost in each slot
    branches: Float32s  # two rows: the metrics for v = 0 and 1 at a fork
    picks: Int32s  # two rows: each slot's PARENT and its BIT v, after a fork
    spare: Float32s  # one row
    keys: Int64s  # room to rank the branches of one frame


class Lists(NamedTuple):
    """What the decoder leaves. Each array has an entry for each slot of each frame."""

    words: Int32Table  # packed as by `codes.packing`, with slots for frames
    metrics: Float32s
    faults: Int32s  # zero if the word passes every check
    dropped: Float32s


# What the screen does with a node, once it has its LLRs.
DESCEND, ALL_FREE, REPETITION, FROZEN_BIT = range(4)


class SentPath(NamedTuple):
    """The walk of the screen."""

    steps: Int32Table  # (the node's size, 1 for a right child, what to do with it)
    length: int
    exact: bool
    inner_limit: float
    metric_limit: float


class Quantiser(NamedTuple):
    scale: float
    limits: Float32s  # for each bit of the mother codeword; empty in floating point
