"""Draw the noise and the payloads of numbered frames, for decoders that do not draw their own."""

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s, Int32Table
from polarsim.kernels.channels.draw import draw_llrs
from polarsim.kernels.channels.records import Source
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.noise.generator import FOR_PAYLOAD, next_bits, seed_frames
from polarsim.kernels.vectors.lanes import load, store
from polarsim.kernels.vectors.transpose import lanes_to_rows


@kernel
def draw_rows(source: Source, numbers: Int32s, lanes: Float32s, rows: Float32Table) -> None:
    """Fill a row for each frame in `numbers`. `lanes` is room for 16 frames."""
    for frame in range(0, len(rows), LANES):
        draw_llrs(source, load(numbers, frame // LANES), lanes, 0)
        lanes_to_rows(lanes, rows, frame)


@kernel
def draw_bits(key: Int32s, stream: int, numbers: Int32s, mask: Int32s, groups: Int32Table) -> None:
    """Give each frame's lane random bits at the positions in `mask`."""
    for group in range(len(groups)):
        state = seed_frames(key, stream, load(numbers, group), FOR_PAYLOAD)
        for row in range(len(mask)):
            state, bits = next_bits(state)
            store(groups[group], row, bits & mask[row])
