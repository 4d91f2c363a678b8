"""Ordered statistics decoding.

Fossorier and Lin, "Soft-Decision Decoding of Linear Block Codes Based on Ordered Statistics".
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim import checks
from polarsim.checks import Integers, Llrs
from polarsim.codes.base import Block, Code, Mother
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import ChosenDecoder, Words
from polarsim.frozen import set_fields
from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.osd.records import SAMPLE, Basis, Pattern
from polarsim.teamwork import Cancel

MAX_GENERATOR_BITS = 2**22


@dataclass(frozen=True)
class Osd(Decoder):
    """Encodes the K most reliable independent bits again, with up to `order` of them reversed.

    It nears maximum likelihood at an order of d_min/4 − 1, and reaches it at order K.

    >>> from polarsim import PolarCode
    >>> Osd(order=1).for_code(PolarCode(4, [2, 3])).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 0]
    """

    kind = "osd"

    order: int = 2

    def __post_init__(self) -> None:
        set_fields(self, order=checks.integer("order", self.order, 0, checks.MAX_LENGTH))

    @property
    def is_scale_free(self) -> bool:
        return True

    @property
    def effort(self) -> int:
        return 1 << 3 * min(max(self.order, 2), 6)

    def for_code(self, code: Code) -> "OsdDecoder":
        bits = max(block.mother.length * block.mother.dimension for block in code.blocks)
        if bits > MAX_GENERATOR_BITS:
            raise ValueError(
                f"osd cannot decode {code.label}: it reduces the generator matrix in each frame, "
                f"so N times K may be at most 2^{math.log2(MAX_GENERATOR_BITS):.0f}"
            )
        return OsdDecoder(code, self)


@dataclass(frozen=True)
class OsdDecoder(ChosenDecoder[Osd]):
    """A CRC is part of its generator, so every word that it tries is valid."""

    @property
    def detects_errors(self) -> bool:
        return False

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes.packing import pack  # Numba takes a while to import
        from polarsim.kernels.osd.search import search_frames

        generator, varying = _generator(block.mother)
        (words, dimension), sizes = generator.shape, np.abs(llrs)
        basis = _new_basis(words, dimension)
        order = min(self.chosen.order, dimension)
        picks, samples, best = (np.zeros(size, np.int32) for size in (order, order, words))
        pattern = Pattern(picks, np.zeros(order, np.float32), samples, best)
        decided, patterns = pack((llrs < 0).view(np.uint8)), np.zeros(len(llrs), np.int64)
        ranked = _ranked(sizes, varying)
        search_frames(generator, basis, pattern, sizes, ranked, decided, patterns, cancel.flag)
        return Words(decided, counters={"patterns": patterns})


@lru_cache(maxsize=32)
def _generator(code: Mother) -> tuple[Int32s, Integers]:
    """Return the generator as (packed words, K), and the bits that are not always zero."""
    rows = code.encode(np.eye(code.dimension, dtype=np.uint8))
    padded = np.pad(rows, ((0, 0), (0, -code.length % 32)))
    packed = np.packbits(padded, axis=1, bitorder="little").view(np.int32)
    return np.ascontiguousarray(packed.T), np.flatnonzero(rows.any(axis=0))


def _ranked(sizes: Llrs, bits: Integers) -> Int32s:
    """Sort bits by size, then by index. A stable `argsort` takes several times as long."""
    keys = sizes.view(np.int32).take(bits, axis=1).astype(np.int64) << 32 | bits
    keys.sort(axis=1)
    return np.asarray(keys.astype(np.int32))


def _new_basis(words: int, dimension: int) -> Basis:
    padded = (dimension // LANES + 2) * LANES  # a vector may start at any row
    return Basis(
        rows=np.zeros((words, padded), np.int32),
        sizes=np.zeros(32 * words, np.float32),
        prices=np.zeros(dimension, np.float32),
        others=np.zeros(SAMPLE, np.int32),
        samples=np.zeros(padded, np.int32),
        floors=np.zeros(SAMPLE + 2, np.float32),
        pivot_row=np.zeros(words, np.int32),
    )
