"""Decode LLRs that come from outside, 16 frames at a time."""

from polarsim.kernels.jit import kernel
from polarsim.kernels.lanes import load, store
from polarsim.kernels.paths import list_shape, shared_row
from polarsim.kernels.tables import LANES, Float32s, Int32s, Paths, Tree
from polarsim.kernels.verdicts import decide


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
