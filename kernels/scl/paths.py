"""Where a path's data lives.

Each path has a lane, and a column is a vector of 16 paths. A fork moves only a path's registers;
`origins.py` says how it finds the rest.

llrs       first what a frame's paths share, with a lane for each of 16 frames: 2^level rows for
           each level, up to the channel's. Then as many for each lower level and each column.
words      for each column, partial sums at 32 bits a lane. A level whose codewords take w rows
           keeps its left node from row 2w and its right node from row 3w.
registers  for each column: the open block of 32 partial sums, the OR of the closed ones, the
           code's state, and the origins.
metrics    the limit, the horizon and the frame's lane in the shared rows. Then a row for each
           column, and the same for the other branch of a fork. A lane that may hold no path has
           the metric −∞.

`wide` says whether a frame has several columns. It is a constant where the decoder is entered, so
that the compiler makes a version for each case.
"""

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import Mask, load

LIMIT, HORIZON, FRAME, METRICS = range(4)  # rows of `metrics`
OPEN_BLOCK, CLOSED_BLOCKS, STATE = range(3)  # a column's first registers


@inline
def shared_row(level: int) -> int:
    return 1 << level


@inline
def llr_row(tree: Tree, columns: int, column: int, level: int) -> int:
    return shared_row(tree.depth + 1) + ((columns + column) << level)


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
    blocks = load(paths.registers, first + OPEN_BLOCK) | load(
        paths.registers, first + CLOSED_BLOCKS
    )
    return blocks != 0


@inline
def list_shape(capacity: int, list_size: int, is_pruned: bool) -> Shape:
    """Lay out a list of `capacity` paths, for a decoder whose own list holds `list_size`."""
    width = 1
    while width < min(capacity, LANES):
        width *= 2
    return Shape(capacity, width, (capacity + LANES - 1) >> 4, capacity == list_size, is_pruned)
