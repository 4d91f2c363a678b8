"""Move between a row for each frame, which NumPy likes, and a lane for each frame."""

from polarsim.kernels.arrays import LANES, Float32s, Float32Table
from polarsim.kernels.compiling.jit import inline


@inline
def rows_to_lanes(rows: Float32Table, first: int, lanes: Float32s, first_row: int) -> None:
    """Write 16 frames from number `first` on. Lanes beyond the last frame repeat it."""
    for lane in range(LANES):
        frame, target = rows[min(first + lane, len(rows) - 1)], lanes[first_row * LANES + lane :]
        for bit in range(len(frame)):
            target[bit * LANES] = frame[bit]


@inline
def lanes_to_rows(lanes: Float32s, rows: Float32Table, first: int) -> None:
    """Fill 16 frames from number `first` on, or as many as there are."""
    for lane in range(min(LANES, len(rows) - first)):
        frame, source = rows[first + lane], lanes[lane:]
        for bit in range(len(frame)):
            frame[bit] = source[bit * LANES]
