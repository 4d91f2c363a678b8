"""Decode LLRs that come from outside, 16 frames at a time."""

from polarsim.kernels.arrays import LANES, Float32Table, Int32Table
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.scl.paths import CHANNEL, list_shape
from polarsim.kernels.scl.records import Paths, Tree
from polarsim.kernels.scl.verdicts import decide
from polarsim.kernels.vectors.transpose import rows_to_lanes


@kernel
def decode_groups(
    tree: Tree, paths: Paths, list_size: int, llrs: Float32Table, decided: Int32Table
) -> None:
    """Decode a row of LLRs for each frame into packed codewords."""
    shape = list_shape(list_size, list_size, False)
    for group, first in enumerate(range(0, len(llrs), LANES)):
        rows_to_lanes(llrs, first, paths.llrs, CHANNEL)
        decide(tree, paths, shape, min(LANES, len(llrs) - first), decided[group])
