"""Move between a row for each frame, which NumPy likes, and a lane for each frame."""

from polarsim.kernels.arrays import LANES, Float32s, Float32Table
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.vectors.moves import load_quads, store_quads

Square = tuple[Float32s | Float32Table, int, int]  # an array, a first element, and a stride


@inline
def transpose(source: Square, target: Square) -> None:
    """Copy 16 runs of 16 elements, so that element i of run j becomes element j of run i."""
    (array, first, stride), (result, start, step) = source, target
    for run in range(0, LANES, 4):
        quads = load_quads(array, first + run, stride)
        store_quads(result, start + run * step, step, quads)


@inline
def rows_to_lanes(rows: Float32Table, first: int, lanes: Float32s, first_row: int) -> None:
    """Write 16 frames from number `first` on. Lanes beyond the last frame repeat it."""
    length, squared = rows.shape[1], _bits_in_squares(rows, first)
    for bit in range(0, squared, LANES):
        transpose((rows, first * length + bit, length), (lanes, (first_row + bit) * LANES, LANES))
    for lane in range(LANES):
        frame, target = rows[min(first + lane, len(rows) - 1)], lanes[first_row * LANES + lane :]
        for bit in range(squared, length):
            target[bit * LANES] = frame[bit]


@inline
def lanes_to_rows(lanes: Float32s, rows: Float32Table, first: int) -> None:
    """Fill 16 frames from number `first` on, or as many as there are."""
    length, squared = rows.shape[1], _bits_in_squares(rows, first)
    for bit in range(0, squared, LANES):
        transpose((lanes, bit * LANES, LANES), (rows, first * length + bit, length))
    for lane in range(min(LANES, len(rows) - first)):
        frame, source = rows[first + lane], lanes[lane:]
        for bit in range(squared, length):
            frame[bit] = source[bit * LANES]


@inline
def _bits_in_squares(rows: Float32Table, first: int) -> int:
    """Return how many of a frame's first bits `transpose` can move."""
    is_dense = rows.strides == (rows.shape[1] * rows.itemsize, rows.itemsize)
    return int(rows.shape[1] & -LANES) if is_dense and first + LANES <= len(rows) else 0
