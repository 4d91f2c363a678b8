"""Carry rows of bits and LLRs to and from the kernels, which take 16 frames at a time."""

import numpy as np

from polarsim.checks import Bits, Floats, Integers
from polarsim.codes.polar import PolarCode
from polarsim.codes.schedule import decoding_tree
from polarsim.kernels.encoder import convert_groups
from polarsim.kernels.linking import link
from polarsim.kernels.memory import allocate_paths
from polarsim.kernels.tables import LANES, PAYLOAD, Constraints, Int32s, Paths


def pack(rows: Bits) -> Int32s:
    """Map bits of shape (frames, N) to (groups, words · 16): a lane for each frame."""
    frames, length = rows.shape
    groups, words = -(-frames // LANES), -(-length // 32)
    octets = np.zeros((groups * LANES, words * 4), np.uint8)
    octets[:frames, : -(-length // 8)] = np.packbits(rows, axis=1, bitorder="little")
    by_lane = octets.view("<i4").reshape(groups, LANES, words).swapaxes(1, 2)
    return np.ascontiguousarray(by_lane, np.int32).reshape(groups, words * LANES)


def pack_positions(positions: Integers, length: int) -> Int32s:
    """Return a mask of some positions, 32 to a word."""
    row = np.zeros((1, length), np.uint8)
    row[0, positions] = 1
    return pack(row)[0, ::LANES].copy()


def unpack(packed: Int32s, frames: int, length: int) -> Bits:
    """Undo `pack`."""
    groups, words = len(packed), packed.shape[1] // LANES
    by_frame = np.ascontiguousarray(packed.reshape(groups, words, LANES).swapaxes(1, 2), "<i4")
    octets = by_frame.reshape(groups * LANES, words).view(np.uint8)
    return np.unpackbits(octets[:frames], axis=1, count=length, bitorder="little")


def encode_rows(code: Constraints, payloads: Bits) -> Bits:
    """Map payloads of shape (frames, K) to codewords of shape (frames, N)."""
    rows = np.zeros((len(payloads), len(code.roles)), np.uint8)
    rows[:, code.roles == PAYLOAD] = payloads
    return _convert(code, rows, inverse=False)


def payload_rows(code: Constraints, words: Bits) -> Bits:
    """Undo `encode_rows`."""
    return _convert(code, words, inverse=True)[:, code.roles == PAYLOAD]


def decode_rows(code: PolarCode, list_size: int, exact: bool, llrs: Floats) -> Bits:
    """Map LLRs of shape (frames, N) to the list decoder's codewords."""
    from polarsim.kernels.batch import decode_groups  # an encoder alone need not compile it

    frames, groups = len(llrs), -(-len(llrs) // LANES)
    by_frame = np.zeros((groups, LANES, code.length), np.float32)
    by_frame.reshape(-1, code.length)[:frames] = llrs
    by_lane = np.ascontiguousarray(by_frame.swapaxes(1, 2)).reshape(groups, -1)
    decided = np.zeros((groups, -(-code.length // 32) * LANES), np.int32)
    tree = decoding_tree(code, exact)
    *arrays, cancel = allocate_paths(tree, list_size, 1, np.zeros(1, np.int32))
    link()
    paths = Paths._make([*(array[0] for array in arrays), cancel])
    decode_groups(tree, paths, list_size, by_lane, frames, decided)
    return unpack(decided, frames, code.length)


def _convert(code: Constraints, rows: Bits, inverse: bool) -> Bits:
    groups = pack(rows)
    convert_groups(code, groups, np.zeros(code.feeds.shape[1] * LANES, np.int32), inverse)
    return unpack(groups, *rows.shape)
