"""The tables through which a code and a channel reach the kernels. Importing this is cheap."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

# With the dtype and the number of axes that Numba is told of.
Int32s = Annotated[NDArray[np.int32], np.int32, 1]
Int64s = Annotated[NDArray[np.int64], np.int64, 1]
Float32s = Annotated[NDArray[np.float32], np.float32, 1]
Int32Table = Annotated[NDArray[np.int32], np.int32, 2]
Int64Table = Annotated[NDArray[np.int64], np.int64, 2]

LANES = 16  # of a vector

# The role of a position.
FROZEN, PAYLOAD, CHECK = range(3)
NO_SLOT = -1


class Constraints(NamedTuple):
    """A CRC, a precoder and dynamic frozen bits as one machine, whose state starts at zero.

    A slot is one bit of state: bit `slot % 32` of word `slot // 32`. At position i, in order:

    1. v_i is 0 if FROZEN, free if PAYLOAD, and should equal slot `check_slots[i]` if CHECK.
    2. u_i is v_i plus slot `offset_slots[i]`, which is then cleared.
    3. If v_i is 1, `feeds[i]` is added to the state.

    The state ends at zero exactly when every check holds.
    """

    roles: Int32s
    offset_slots: Int32s
    check_slots: Int32s
    feeds: Int32Table  # (N, words of state); no words for a plain code


# The kinds of node in a schedule. All but SHARED and SPLIT span at most 32 positions.
(
    LEADING,  # frozen, and before the first information bit: it costs every path the same
    SHARED,  # above the first information bit, so all paths have the same LLRs in it
    SPLIT,  # go on to its children
    ALL_FROZEN,
    FORK,  # frozen but for its last bit: a repetition code, or a single information bit
    ALL_FREE,  # take the hard decisions if no path would branch, else go on to its children
) = range(6)

NODE = np.dtype(
    [
        ("kind", np.int32),
        ("level", np.int32),  # it spans 2^level positions
        ("start", np.int32),
        ("after", np.int32),  # the next node that is not below this one
        ("spread", np.int32),  # its codeword times this is what it adds to its block of 32 bits
        ("has_offsets", np.int32),  # whether u and v may differ in it
        ("has_shared_parent", np.int32),  # the root counts as SHARED
    ]
)


class Tree(NamedTuple):
    """The decoding tree of a code, flattened: each node before its children, without the root."""

    nodes: Annotated[NDArray[np.void], NODE, 1]
    depth: int  # log2 N
    exact: bool  # the metric: exact, or min-sum
    code: Constraints


class Shape(NamedTuple):
    """How the paths of a list lie in vectors: 16 / `width` frames in one, or one frame in many."""

    capacity: int  # the paths that a frame may have
    width: int  # the lanes of a vector that a frame has: a power of two, at most 16
    columns: int  # the vectors that a frame has
    is_whole: bool  # whether `capacity` is the list size L, and not a shorter trial list
    is_pruned: bool  # whether paths above a limit are dropped, to prove the frame right


class Paths(NamedTuple):
    """The decoder's memory, as rows of 16 lanes. `paths.py` gives the layout."""

    llrs: Float32s
    words: Int32s
    registers: Int32s
    metrics: Float32s
    scratch: Int32s
    cancel: Int32s  # another thread sets its one element to end the work


AWGN, RAYLEIGH, BSC, BEC = range(4)


class Channel(NamedTuple):
    """What the all-zero word's LLRs are drawn from. Each array has an entry for each code bit."""

    kind: int
    key: Int32s  # four words that select the random numbers
    stream: int  # the block of the code, and the frame number's bits above the lowest 32
    means: Float32s  # AWGN: the LLR's mean. Others: what is known before any copy arrives.
    deviations: Float32s  # AWGN only
    copies: Int32s  # how often the bit is sent
    strength: float  # the LLR of one clean copy, at unit gain
    probability: float  # BSC and BEC only


SCREEN = 0  # as the capacity of a stage
FRAMES_TAKEN, FAILURES_FOUND = range(2)
ENTERED, PLACES, WORK = range(3)
NODE_WORK, SELECTION_WORK = 12, 4  # as so many f or g steps; a selection's is for each lane


class Job(NamedTuple):
    """A range of frames to simulate, and what its threads share."""

    tree: Tree
    channel: Channel
    payload_mask: Int32s  # the payload's positions in v, 32 to a word
    systematic_mask: Int32s  # if not empty, its positions in the codeword
    list_size: int
    route: Int64s  # the capacity of each stage that proves frames right; a full decode follows
    first: int  # the lowest 32 bits of the first frame's number; the others are in the channel
    frames: int
    chunk: int  # the frames that a thread takes at a time
    max_errors: int  # no chunk is begun once so many are found
    counters: Int64s  # FRAMES_TAKEN, FAILURES_FOUND
    failures: Int32Table  # rows of (frame − first, bit errors, 1 if ML), in no order


class Worker(NamedTuple):
    """What a thread needs beside its paths."""

    queue: Int32s  # the frames of its chunk that are not yet proved right, less `first`
    limits: Float32s  # for each, the metric above which no path matters
    horizons: Float32s  # and the node from which the sent path has no branch within that limit
    sent: Int32s
    decided: Int32s
    ledger: Int64Table  # for each stage: frames ENTERED, PLACES for frames in its walks, WORK
