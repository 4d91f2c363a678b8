"""The records that the list decoder works on."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarsim.kernels.arrays import Float32s, Int32s, Int32Table, Int64s, Int64Table
from polarsim.kernels.channels.records import Source
from polarsim.kernels.codes.records import Constraints

# The kinds of node in a tree. All but SPLIT are *leaves*, and span at most 32 positions.
(
    SPLIT,  # go on to its children
    ALL_FROZEN,
    FORK,  # frozen but for its last bit: a repetition code, or a single information bit
    ALL_FREE,  # take the hard decisions if no path would branch, else go on to its children
) = range(4)

NODE = np.dtype(
    [
        ("kind", np.int32),
        ("level", np.int32),  # it spans 2^level positions
        ("start", np.int32),
        ("after", np.int32),  # the next node that is not below this one
        ("top", np.int32),  # the level of the strip that its LLRs come from; 0 if from lanes
        ("spread", np.int32),  # its codeword times this is what it adds to its block of 32 bits
        ("has_offsets", np.int32),  # whether u and v may differ in it
    ]
)
Nodes = Annotated[NDArray[np.void], NODE, 1]


class Tree(NamedTuple):
    """The decoding tree of a code, flattened: each node before its children.

    It leaves out the nodes that need strips alone, and those before the first information bit,
    which cost every path the same.
    """

    nodes: Nodes
    leaves: Nodes  # those that lie in no other leaf
    depth: int  # log2 N
    exact: bool  # the metric: exact, or min-sum
    code: Constraints
    fatal_before: int  # if the sent path is lost before this position, the payload is wrong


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


ROUGH_SCREEN, SCREEN = -1, 0  # as the capacity of a stage; the first draws rough noise
FRAMES_TAKEN, FAILURES_FOUND = range(2)
ENTERED, PLACES, WORK = range(3)
# As so many f or g steps: for a column at a node, a lane in a selection, and a path's strips.
NODE_WORK, SELECTION_WORK, STRIP_WORK = 12, 4, 4


class Job(NamedTuple):
    """A range of frames to simulate, and what its threads share."""

    tree: Tree
    source: Source
    payload_mask: Int32s  # the payload's positions in v, 32 to a word
    systematic_mask: Int32s  # if not empty, its positions in the codeword
    list_size: int
    route: Int64s  # the capacity of each stage that proves frames right; a full decode follows
    rough_stages: int  # how many of the first stages work on rough noise
    rough_slack: float  # the most that the errors of a frame's rough LLRs add up to
    first: int  # the lowest 32 bits of the first frame's number; the others are in the source
    frames: int
    chunk: int  # the frames that a thread takes at a time
    max_errors: int  # no chunk is begun once so many are found
    counters: Int64s  # FRAMES_TAKEN, FAILURES_FOUND
    failures: Int32Table  # rows of (frame − first, bit errors, 1 if ML, 1 if valid), in no order


class Worker(NamedTuple):
    """What a thread needs beside its paths."""

    queues: Int32s  # for each stage, two rows of the frames that wait for it, less `first`
    limits: Float32s  # for each frame, the metric above which no path matters
    horizons: Float32s  # and the node from which the sent path has no branch within that limit
    lengths: Int32s  # of the queues
    sent: Int32s
    decided: Int32s
    traffic: Int64Table  # for each stage: frames ENTERED, PLACES for frames in its walks, WORK
