"""Decode LLRs that come from outside, 16 frames at a time."""

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.scl.paths import list_shape, shared_row
from polarsim.kernels.scl.records import Paths, Tree
from polarsim.kernels.scl.verdicts import decide
from polarsim.kernels.vectors.lanes import load, store


@kernel
def decode_groups(
    tree: Tree, paths: Paths, list_size: int, llrs: Float32s, frames: int, decided: Int32s
) -> None:
    """Decode LLRs of shape (groups, N · 16) into packed codewords."""
    shape = list_shape(list_size, list_size, False)
    channel = shared_row(tree.depth)
    for group in range(len(llrs)):
        for row in range(1 << tree.depth):
            store(paths.llrs, channel + row, load(llrs[group], row))
        decide(tree, paths, shape, min(LANES, frames - group * LANES), decided[group])
