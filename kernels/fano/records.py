"""What the kernels of Fano's algorithm take."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarsim.kernels.arrays import Float32s, Int32s, Int64s
from polarsim.kernels.codes.records import Constraints

Float64s = Annotated[NDArray[np.float64], np.float64, 1]

TOLLS_PER_NAT, LAST_TOLL = 256, 20  # the table of tolls: e^-20 is lost in rounding beside 1


class Rules(NamedTuple):
    code: Constraints
    credits: Float32s  # for each position, what a path gains if its bit there is certain
    tolls: Float32s  # ln(1 + e^−x)
    delta: float  # in nats, as the credits are
    max_steps: int


class Tree(NamedTuple):
    """The LLRs of every node are kept, so a step back computes nothing.

    A node's first half fills one or more rows, and its second half as many more.
    """

    exact: bool
    first_rows: Int64s  # of each level, from the leaves up
    llrs: Float32s
    inputs: Int64s  # u, 32 bits to a word
    sums: Int64s  # the codeword of one node, packed alike


class Path(NamedTuple):
    """Each array but the state has an entry for each position, up to the one that is reached."""

    metrics: Float64s  # before the position, in units of delta
    better: Float64s  # the metric after its better branch
    worse: Float64s  # and after its other branch; −∞ if it has none
    bits: Int32s  # u on the better branch
    offsets: Int32s  # u + v
    state: Int64s  # of the constraint machine
