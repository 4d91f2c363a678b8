"""Noise and messages that depend on a seed, a point and a frame's number alone."""

import hashlib
from typing import NamedTuple

import numpy as np

from polarsim.checks import Bits, Integers, Llrs
from polarsim.codes.base import Code
from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.channels.records import AWGN, Source
from polarsim.kernels.codes.records import PAYLOAD

# Counts from different generators are never added. Change this name with any change to the noise
# or the messages that a seed gives.
NOISE_GENERATOR = "threefry4x32-20/xoshiro128++/box-muller-40"


class Frames(NamedTuple):
    """`size` frames from number `first` on. They may not run across a multiple of 2^32."""

    key: Int32s
    first: int
    size: int
    picked: Integers | None = None  # if they are not in a row, how far each is from `first`

    def at(self, rows: Integers) -> "Frames":
        return self._replace(
            size=len(rows), picked=rows if self.picked is None else self.picked[rows]
        )

    def numbers(self) -> Int32s:
        """Return the lowest 32 bits of each frame's number, filled up to whole vectors."""
        numbers = np.zeros(self.size + -self.size % LANES, np.int64)
        numbers[: self.size] = np.arange(self.size) if self.picked is None else self.picked
        return (numbers + self.first % 2**32).astype(np.int32)

    def stream(self, block_number: int) -> int:
        return block_number << 32 | self.first >> 32


class Messages(NamedTuple):
    """What is sent, with a row for each frame."""

    payloads: Bits
    words: Bits

    def at(self, rows: Integers) -> "Messages":
        return Messages(self.payloads[rows], self.words[rows])


def noise_key(seed: int, purpose: str, value: float) -> Int32s:
    """Hash the seed and the point. The code is left out, so that codes can share their noise."""
    text = f"{seed} {purpose} {value + 0.0:.9g}"
    return np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], "<i4").astype(np.int32)


def draw_from(source: Source, frames: Frames) -> Llrs:
    """Return a row of the source's LLRs for each frame."""
    from polarsim.kernels.channels.numbered import draw_rows  # Numba takes a while to import

    rows = np.empty((frames.size, len(source.means)), np.float32)
    draw_rows(source, frames.numbers(), np.empty(len(source.means) * LANES, np.float32), rows)
    return rows


def draw_normals(frames: Frames, size: int) -> Llrs:
    """Return `size` standard normal numbers for each frame."""
    ones = np.ones(size + size % 2, np.float32)  # they come in pairs
    source = Source(
        AWGN, frames.key, frames.stream(0), 0 * ones, ones, ones.view(np.int32), 0.0, 0.0
    )
    return draw_from(source, frames)[:, :size]


def draw_messages(code: Code, frames: Frames) -> Messages:
    """Return the random payloads that the list decoder's own kernel would send, and their words."""
    from polarsim.codes import packing
    from polarsim.kernels.channels.numbered import draw_bits

    payloads = np.zeros((frames.size, code.dimension), np.uint8)
    words = np.zeros((frames.size, code.length), np.uint8)
    for number, block in enumerate(code.blocks):
        constraints, length = block.mother.constraints, block.mother.length
        mask = packing.pack_positions(np.flatnonzero(constraints.roles == PAYLOAD), length)
        groups = packing.empty_groups(frames.size, length)
        draw_bits(frames.key, frames.stream(number), frames.numbers(), mask, groups)
        payload = packing.unpack_payloads(constraints, groups, frames.size)
        packing.convert(constraints, groups, inverse=False)
        mother_words = packing.unpack(groups, frames.size, length)
        if block.systematic is not None:
            payload = mother_words.take(block.systematic, axis=1)
        payloads[:, block.payload_columns] = payload
        block.send(mother_words, words)
    return Messages(payloads, words)
