"""Send a random payload, run the whole list decoder, and count what went wrong."""

from polarsim.kernels.arrays import Float32s, Int32s
from polarsim.kernels.codes.encoder import encode, unencode
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.noise.generator import FOR_PAYLOAD, next_bits, seed_frames
from polarsim.kernels.scl.paths import CHANNEL, word_count
from polarsim.kernels.scl.records import Job, Paths, Shape, Worker
from polarsim.kernels.scl.verdicts import any_ones, decide
from polarsim.kernels.vectors.lanes import (
    IntLanes,
    Mask,
    any_lane,
    broadcast,
    count_ones,
    flip_signs,
    load,
    maximum,
    select,
    store,
)

_BEYOND_ROUNDING = 1 + 2.0**-20  # equally likely words, as on the BSC, are no ML error


@inline
def full_decode(
    job: Job, worker: Worker, paths: Paths, shape: Shape, frames: IntLanes, count: int
) -> tuple[IntLanes, Mask, Mask, int]:
    """Return each frame's bit errors, whether it is an ML error and valid, and the work."""
    tree, sent, wrong = job.tree, worker.sent, worker.decided
    rows, length = word_count(tree), 1 << tree.depth

    state = seed_frames(job.source.key, job.source.stream, frames, FOR_PAYLOAD)
    for row in range(rows):
        state, bits = next_bits(state)
        store(sent, row, bits & job.payload_mask[row])
    encode(tree.code, sent, paths.registers)
    _flip_llrs(paths.llrs, length, sent)

    work = decide(tree, paths, shape, count, worker.decided)
    for row in range(rows):  # by linearity, only the difference matters from here on
        store(wrong, row, load(worker.decided, row) ^ load(sent, row))
    if not any_lane(any_ones(wrong, 0, rows) != 0):
        return broadcast(0), broadcast(False), broadcast(True), work

    _flip_llrs(paths.llrs, length, sent)
    likelier = _is_likelier(paths.llrs, length, wrong)
    bit_errors = _count_under(wrong, job.systematic_mask)
    unencode(tree.code, wrong, paths.registers)
    if not len(job.systematic_mask):
        bit_errors = _count_under(wrong, job.payload_mask)
    valid = any_ones(paths.registers, 0, tree.code.feeds.shape[1]) == 0
    return bit_errors, likelier & valid, valid, work


@inline
def _flip_llrs(llrs: Float32s, length: int, word: Int32s) -> None:
    for bit in range(length):
        signs = load(word, bit >> 5) << (31 - (bit & 31))
        store(llrs, CHANNEL + bit, flip_signs(load(llrs, CHANNEL + bit), signs))


@inline
def _is_likelier(llrs: Float32s, length: int, word: Int32s) -> Mask:
    """Return where a word is likelier than the all-zero word."""
    for_zero = for_word = broadcast(0.0)
    for bit in range(length):
        differs = (load(word, bit >> 5) >> (bit & 31)) & 1 != 0
        llr = select(differs, load(llrs, CHANNEL + bit), 0.0)
        for_zero, for_word = for_zero + maximum(llr, 0.0), for_word + maximum(0.0 - llr, 0.0)
    return for_word > for_zero * _BEYOND_ROUNDING


@inline
def _count_under(word: Int32s, mask: Int32s) -> IntLanes:
    total = broadcast(0)
    for row in range(len(mask)):
        total += count_ones(load(word, row) & mask[row])
    return total
