"""Carry rows of bits to and from the kernels, which take 16 frames at a time."""

import numpy as np

from polarsim.checks import Bits, Flags, Integers
from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.codes.encoder import convert_groups
from polarsim.kernels.codes.records import PAYLOAD, Constraints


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


def empty_groups(frames: int, length: int) -> Int32s:
    """Return room for the packed words of some frames."""
    return np.zeros((-(-frames // LANES), -(-length // 32) * LANES), np.int32)


def take_frames(groups: Int32s, frames: Integers) -> Int32s:
    """Return the packed words of some frames."""
    taken = np.zeros((-(-len(frames) // LANES), groups.shape[1]), np.int32)
    put_frames(taken, np.arange(len(frames)), groups, frames)
    return taken


def put_frames(target: Int32s, places: Integers, source: Int32s, frames: Integers) -> None:
    """Copy the packed words of some frames to other places."""
    into, out_of = (
        each.reshape(len(each), each.shape[1] // LANES, LANES) for each in (target, source)
    )
    into[places // LANES, :, places % LANES] = out_of[frames // LANES, :, frames % LANES]


def encode_rows(code: Constraints, payloads: Bits) -> Bits:
    """Map payloads of shape (frames, K) to codewords of shape (frames, N)."""
    rows = np.zeros((len(payloads), len(code.roles)), np.uint8)
    rows[:, code.roles == PAYLOAD] = payloads
    groups = pack(rows)
    convert(code, groups, inverse=False)
    return unpack(groups, *rows.shape)


def unpack_payloads(code: Constraints, groups: Int32s, frames: int) -> Bits:
    """Return the payloads that packed rows of v hold."""
    return unpack(groups, frames, len(code.roles)).compress(code.roles == PAYLOAD, axis=1)


def convert(code: Constraints, groups: Int32s, inverse: bool) -> Flags:
    """Turn packed rows of v into codewords, or back, in place. Return which pass every check."""
    states = np.zeros((len(groups), code.feeds.shape[1] * LANES), np.int32)
    convert_groups(code, groups, states, inverse)
    return np.asarray(~states.reshape(len(groups), code.feeds.shape[1], LANES).any(axis=1)).ravel()
