"""What the kernels of SC-Flip take."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Float32Table, Int32s, Int32Table
from polarsim.kernels.codes.records import Constraints

# A step gives a node its LLRs, as a left or a right child; decides a leaf; or, once a right child
# is decided, adds its codeword to its sibling's.
LEFT, RIGHT, LEAF, MERGE = range(4)


class Walk(NamedTuple):
    """Successive cancellation on one code."""

    steps: Int32Table  # (kind, the node's first position, its size)
    free: Int32s  # the positions that are decided, rather than frozen
    exact: bool
    code: Constraints


class Rules(NamedTuple):
    order: int  # the most decisions that one attempt reverses
    alpha: float  # of the dynamic metric; zero ranks by the size of the LLR alone


class Lanes(NamedTuple):
    """Rows of vectors, with an attempt in each lane."""

    llrs: Float32s  # the channel's N rows, then N/2 for a child, N/4 for a grandchild, and so on
    doubts: Float32s  # for each position, the size of its LLR
    tolls: Float32s  # for each position, what the dynamic metric charges for getting that far
    flips: Int32s  # packed: the decisions to reverse
    words: Int32s  # packed: the partial sums, and at last the codeword
    states: Int32s
    seats: Int32s


class Plans(NamedTuple):
    """For each lane, its frame's attempts in order: those made, then the best of those to come.

    An attempt reverses what its parent did, and one later decision. Attempt 0 is plain SC.
    """

    scores: Float32Table
    parents: Int32Table
    positions: Int32Table
