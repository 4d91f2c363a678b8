"""The screen: follow the sent path alone, with a frame in each lane, and look for any rival."""

import math

from polarsim.kernels.jit import subroutine
from polarsim.kernels.lanes import FloatLanes, broadcast, lane_bits, load, minimum, store
from polarsim.kernels.metric import add_toll, check_nodes, penalties
from polarsim.kernels.paths import llr_row
from polarsim.kernels.tables import ALL_FREE, FORK, LEADING, SPLIT, Float32s, Tree

# The screen adds up a node in another order than a list that branches in it. A limit that is too
# low only fails a proof, so this margin bears on speed alone.
_MARGIN = 1 + 2.0**-12


@subroutine
def screen(tree: Tree, llrs: Float32s, has_list: bool) -> tuple[int, FloatLanes]:
    """Return a bit for each frame that is sure to be decoded right, and a limit for its paths.

    The sent word is all zero, so the g step is a sum and nothing feeds back.
    """
    metric = broadcast(0.0)
    rival = lead = broadcast(math.inf)  # the best wrong branch, and its least lag at a fork
    index = 0
    while index < len(tree.nodes):
        node = tree.nodes[index]
        index = index + 1 if node.kind == SPLIT else node.after
        if node.kind == LEADING:
            continue
        size, row, parent = (
            1 << node.level,
            llr_row(1, 0, node.level),
            llr_row(1, 0, node.level + 1),
        )
        if node.start & size:
            for j in range(size):
                store(llrs, row + j, load(llrs, parent + size + j) + load(llrs, parent + j))
        else:
            check_nodes(llrs, parent, row, size, tree.exact)
        if node.kind == SPLIT:
            continue

        metric = add_toll(metric, llrs, row, size, tree.exact)
        right, wrong = penalties(llrs, row, size, broadcast(0))
        if node.kind == ALL_FREE:  # a negative LLR makes `wrong` negative, which fails the frame
            wrong = load(llrs, row)
            for j in range(1, size):
                wrong = minimum(wrong, load(llrs, row + j))
        if node.kind in (FORK, ALL_FREE):
            rival, lead = minimum(rival, metric + wrong), minimum(lead, wrong - right)
        metric += right
    cleared = rival > metric if has_list else lead > 0.0
    return lane_bits(cleared), metric * _MARGIN
