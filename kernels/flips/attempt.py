"""One pass of successive cancellation in each lane."""

from polarsim.kernels.codes.encoder import feed, take_offset
from polarsim.kernels.codes.records import FROZEN
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.flips.records import LEAF, LEFT, RIGHT, Lanes, Walk
from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.vectors.lanes import (
    Mask,
    broadcast,
    flip_signs,
    load,
    magnitude,
    select,
    store,
)


@subroutine
def attempt(walk: Walk, lanes: Lanes) -> Mask:
    """Decode with the decisions in `lanes.flips` reversed. Return the lanes that pass the CRC."""
    length, state_words = walk.code.feeds.shape
    for row in range((length + 31) >> 5):
        store(lanes.words, row, 0)
    for word in range(state_words):
        store(lanes.states, word, 0)

    for step in range(len(walk.steps)):
        kind, start, size = walk.steps[step, 0], walk.steps[step, 1], walk.steps[step, 2]
        parent, node = 2 * length - 4 * size, 2 * length - 2 * size
        if kind == LEFT:
            check_nodes(lanes.llrs, parent, node, size, walk.exact)
        elif kind == RIGHT:
            for j in range(size):
                sibling = start - size + j
                signs = load(lanes.words, sibling >> 5) << (31 - (sibling & 31))
                first = flip_signs(load(lanes.llrs, parent + j), signs)
                store(lanes.llrs, node + j, first + load(lanes.llrs, parent + size + j))
        elif kind == LEAF:
            _decide(walk, lanes, start, node)
        else:
            _merge(lanes, start, size)

    failed = broadcast(0)
    for word in range(state_words):
        failed |= load(lanes.states, word)
    return failed == 0


@inline
def _decide(walk: Walk, lanes: Lanes, position: int, node: int) -> None:
    row, shift = position >> 5, position & 31
    u = offset = take_offset(walk.code, position, lanes.states, 0)
    if walk.code.roles[position] != FROZEN:
        llr = load(lanes.llrs, node)
        store(lanes.doubts, position, magnitude(llr))
        u = select(llr < 0.0, broadcast(1), 0) ^ (load(lanes.flips, row) >> shift & 1)
        feed(walk.code, position, u != offset, lanes.states, 0)
    store(lanes.words, row, load(lanes.words, row) | u << shift)


@inline
def _merge(lanes: Lanes, start: int, size: int) -> None:
    """Add the codeword of a right child to its sibling's."""
    sibling, words = start - size, lanes.words
    mask = ((1 << min(size, 32)) - 1) << (sibling & 31)
    for row in range(sibling >> 5, (start + 31) >> 5):
        right = load(words, row + (size >> 5)) >> (size & 31)
        store(words, row, load(words, row) ^ (right & mask))
