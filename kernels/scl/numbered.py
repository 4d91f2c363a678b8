"""The rough screen alone, for other decoders that begin as SC does."""

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.channels.draw import draw_rough_llrs
from polarsim.kernels.channels.records import Source
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.fates import RIGHT, UNKNOWN
from polarsim.kernels.scl.paths import CHANNEL
from polarsim.kernels.scl.records import Tree
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.vectors.lanes import broadcast, lane_numbers, load, select, store


@kernel
def screen_roughly(
    tree: Tree, source: Source, slack: float, numbers: Int32s, llrs: Float32s, fates: Int32s
) -> None:
    """Draw the frames in `numbers` on AWGN, and mark those that SC is sure to decode right."""
    for group in range(len(numbers) // LANES):
        draw_rough_llrs(source, load(numbers, group), llrs, CHANNEL)
        cleared, _ = screen(tree, llrs, False, slack)
        is_cleared = (broadcast(cleared) >> lane_numbers()) & 1 != 0
        store(fates, group, select(is_cleared, broadcast(RIGHT), UNKNOWN))
