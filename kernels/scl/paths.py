"""Where a path's data lives, and how it follows the path without being copied.

Each path has a lane, and a column is a vector of 16 paths. LLRs and partial sums stay in the lane
that wrote them. For each level of the tree a path has a register, its *origin*, that names that
lane. A fork moves only the registers, and the next reader of a level permutes as it loads.

llrs       first what a frame's paths share, with a lane for each of 16 frames: 2^level rows for
           each level, up to the channel's. Then as many for each lower level and each column.
words      for each column, partial sums at 32 bits a lane. A level whose codewords take w rows
           keeps its left node from row 2w and its right node from row 3w.
registers  for each column: the open block of 32 partial sums, the OR of the closed ones, the
           origins, and the code's state.
metrics    the limit and the horizon, a row for each column, then the same for the other branch
           of a fork. A lane that may hold no path has the metric −∞.

`wide` says whether a frame has several columns. It is a constant where the decoder is entered, so
that the compiler makes a version for each case.
"""

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.records import Paths, Shape, Tree
from polarsim.kernels.vectors.lanes import IntLanes, Mask, lane, load, permute, select

LIMIT, HORIZON, METRICS = range(3)  # rows of `metrics`
OPEN_BLOCK, CLOSED_BLOCKS, ORIGINS = range(3)  # a column's registers; its state comes last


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
    return int(ORIGINS + tree.depth + 1 + tree.code.feeds.shape[1])


@inline
def state_row(tree: Tree, column: int) -> int:
    return column * register_count(tree) + ORIGINS + tree.depth + 1


@inline
def strays(tree: Tree, paths: Paths, column: int) -> Mask:
    """Return the lanes whose path has left the all-zero word."""
    first = column * register_count(tree)
    blocks = load(paths.registers, first + OPEN_BLOCK) | load(
        paths.registers, first + CLOSED_BLOCKS
    )
    return blocks != 0


@inline
def fetch(
    array: Float32s | Int32s, row: int, stride: int, origin: IntLanes, wide: bool
) -> IntLanes:
    """Load a row for 16 paths from the lanes that `origin` names. Columns are `stride` apart.

    A wide list keeps its paths in the order of their ancestors. So origins rise along the lanes,
    and all columns together read fewer than two columns each.
    """
    if not wide:
        return permute(load(array, row), origin)
    column, last = lane(origin, 0) >> 4, lane(origin, LANES - 1) >> 4
    result = permute(load(array, row + column * stride), origin)
    while column != last:
        column += 1
        more = permute(load(array, row + column * stride), origin)
        result = select(origin >> 4 == column, more, result)
    return result


@inline
def list_shape(capacity: int, list_size: int, is_pruned: bool) -> Shape:
    """Lay out a list of `capacity` paths, for a decoder whose own list holds `list_size`."""
    width = 1
    while width < min(capacity, LANES):
        width *= 2
    return Shape(capacity, width, (capacity + LANES - 1) >> 4, capacity == list_size, is_pruned)
