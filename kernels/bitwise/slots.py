"""Move values between the slots of paths."""

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.bitwise.records import Memory, Rules
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    lane,
    lane_numbers,
    load,
    minimum,
    permute,
    select,
    store,
)


@subroutine
def move_rows(
    rules: Rules, memory: Memory, array: Float32s, rows: tuple[int, int], sources: Int32s, at: int
) -> None:
    """In a range of rows, give each slot the value of another: row `at` of `sources` names it."""
    if rules.columns == 1:
        wanted = load(sources, at)
        for row in range(rows[0], rows[1]):
            store(array, row, permute(load(array, row), wanted))
        return
    stride, step = len(array) // (rules.columns * LANES), len(sources) // (rules.columns * LANES)
    for row in range(rows[0], rows[1]):
        for column in range(rules.columns):
            wanted, moved = load(sources, column * step + at), load(memory.spare, column)
            # Paths keep their order, so a column's sources lie in a short run of columns.
            for source in range(lane(wanted, 0) >> 4, (lane(wanted, LANES - 1) >> 4) + 1):
                found = permute(load(array, source * stride + row), wanted)
                moved = select(wanted >> 4 == source, found, moved)
            store(memory.spare, column, moved)
        for column in range(rules.columns):
            store(array, column * stride + row, load(memory.spare, column))


@inline
def least_of_frame(values: FloatLanes, width: int) -> FloatLanes:
    """Give each lane the least value among the `width` lanes of its frame."""
    while width > 1:
        width >>= 1
        values = minimum(values, permute(values, lane_numbers() ^ width))
    return values


@inline
def tree_row(rules: Rules, column: int) -> int:
    """Return where a column begins."""
    return column * 4 << rules.depth


@inline
def register_row(rules: Rules, column: int) -> int:
    return int(column * (rules.depth + rules.code.feeds.shape[1]))
