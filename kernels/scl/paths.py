"""Where a path's data lives.

Each path has a lane, and a column is a vector of 16 paths. A fork moves only a path's registers;
`origins.py` says how it finds the rest.

llrs       the channel: a row for each code bit, with a lane for each of 16 frames. Then the same
           as a strip for each frame. Then the paths' strips, by level. Last, for each low level
           and each column, 2^level rows. `strips.py` says what a strip is.
words      for each column, partial sums at 32 bits a lane. A level whose codewords take w rows
           keeps its left node from row 2w and its right node from row 3w.
registers  for each column: the open block of 32 partial sums, the OR of the closed ones, the
           code's state, and the origins.
metrics    the limit, the horizon and the frame's lane in the channel. Then a row for each
           column, and the same for the other branch of a fork. A lane that may hold no path has
           the metric −∞.

`wide` says whether a frame has several columns. It is a constant where the decoder is entered, so
that the compiler makes a version for each case.
"""

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.cpu import LANE_LEVEL
from polarsim.kernels.vectors.lanes import Mask, load

LAST_STRIP_ROWS = (1 << LANE_LEVEL) // LANES
CHANNEL = 0  # its first row in `llrs`
LIMIT, HORIZON, FRAME, METRICS = range(4)  # rows of `metrics`
OPEN_BLOCK, CLOSED_BLOCKS, STATE = range(3)  # a column's first registers


@inline
def strip_rows(level: int) -> int:
    return max(1 << level >> 4, 1)


@inline
def frame_strip(tree: Tree, frame: int) -> int:
    """Return the first row of a frame's channel LLRs. Each half of them starts a row."""
    return (LANES + frame) * 2 * strip_rows(tree.depth - 1)


@inline
def path_strip(tree: Tree, columns: int, path: int, level: int) -> int:
    return frame_strip(tree, LANES) + (columns * LANES + path) * strip_rows(level)


@inline
def last_strip(tree: Tree, columns: int, lane: int) -> int:
    """Return where a path of any column has a strip that is about to be turned into lanes."""
    return path_strip(tree, columns, columns * LANES, tree.depth - 1) + lane * LAST_STRIP_ROWS


@inline
def llr_row(tree: Tree, columns: int, column: int, level: int) -> int:
    return last_strip(tree, columns, LANES) + ((columns + column) << level)


@inline
def word_count(tree: Tree) -> int:
    """Return the rows that hold N bits."""
    return ((1 << tree.depth) + 31) >> 5


@inline
def codeword_row(tree: Tree, column: int) -> int:
    """Return where a column's codewords are once the tree is done."""
    return (3 * column + 2) * word_count(tree)


@inline
def register_count(tree: Tree) -> int:
    return int(STATE + tree.code.feeds.shape[1] + ((tree.depth + 1) >> 1))


@inline
def state_row(tree: Tree, column: int) -> int:
    return column * register_count(tree) + STATE


@inline
def origins_row(tree: Tree, column: int) -> int:
    return int(state_row(tree, column) + tree.code.feeds.shape[1])


@inline
def strays(tree: Tree, paths: Paths, column: int) -> Mask:
    """Return the lanes whose path has left the all-zero word."""
    first = column * register_count(tree)
    closed = load(paths.registers, first + CLOSED_BLOCKS)
    return load(paths.registers, first + OPEN_BLOCK) | closed != 0


@inline
def list_shape(capacity: int, list_size: int, is_pruned: bool) -> Shape:
    """Lay out a list of `capacity` paths, for a decoder whose own list holds `list_size`."""
    width = 1
    while width < min(capacity, LANES):
        width *= 2
    return Shape(capacity, width, (capacity + LANES - 1) >> 4, capacity == list_size, is_pruned)
