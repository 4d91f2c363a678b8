"""The polar graph and its messages, as the kernel sees them."""

from typing import NamedTuple

from polarsim.kernels.arrays import Float32s, Int32s, Int32Table
from polarsim.kernels.codes.records import Constraints

# What a step updates: the messages to a node's left child, to its right child, or to its parent.
TO_LEFT, TO_RIGHT, TO_PARENT = range(3)

SATURATION = 40.0  # of an LLR under the exact metric: the product of two ratios fits a float32


class Graph(NamedTuple):
    """A tree of nodes, each with a row for each bit of its codeword. The root's rows come first.

    Row r holds what the channel's side says of a bit, and row r + `upward` what the code's does.
    """

    steps: Int32Table  # of one iteration: (kind, the node's row, its left child's, a child's size)
    upward: int
    stale: Int32s  # the rows that an iteration reads before it writes them
    leaves: Int32s  # for each position, its row in the largest node that is all free or all frozen
    merges: Int32Table  # for each level, a mask of the left children that lie above those nodes
    shown: Int32s  # the rows whose beliefs are the soft output
    code: Constraints


class Rules(NamedTuple):
    iterations: int
    early_stop: bool
    exact: bool  # if so, a message is a likelihood ratio, and otherwise an LLR
    scale: float  # of a min-sum check node


class Memory(NamedTuple):
    """Rows of vectors, with a frame in each lane."""

    messages: Float32s
    seats: Int32s
    from_inputs: Int32s  # packed: the codeword of the decisions on u
    from_channel: Int32s  # packed: the decisions on the codeword's own bits
    trial: Int32s  # packed: a word whose checks are being tested
    states: Int32s
