"""SC-Flip and its dynamic variant.

Afisiadis, Balatsoukas-Stimming and Burg, "A Low-Complexity Improved Successive Cancellation
Decoder for Polar Codes". Chandesris, Savin and Declercq, "Dynamic-SCFlip Decoding of Polar Codes".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code, Mother
from polarsim.decoders.base import Decoder, Screen
from polarsim.decoders.blocks import ChosenDecoder, Words
from polarsim.decoders.scl.decoder import METRICS
from polarsim.frozen import set_fields
from polarsim.kernels.arrays import LANES
from polarsim.kernels.codes.records import FROZEN, NO_SLOT
from polarsim.kernels.flips.records import LEAF, LEFT, MERGE, RIGHT, Lanes, Plans, Rules, Walk
from polarsim.kernels.vectors.rows import vector_rows
from polarsim.teamwork import Cancel

MAX_FLIPS = 10_000
DYNAMIC_ALPHA = 0.3


@dataclass(frozen=True)
class ScFlip(Decoder):
    """While its word fails the CRC, it decodes again with up to `order` decisions reversed.

    Plain SC-Flip reverses the decisions in order of |LLR|. With `alpha`, which any higher order
    needs, a set of reversals scores Σ |LLR| over the set, plus Σ ln(1 + e^(−α|LLR|)) / α over all
    decisions up to its last. The set of least score is tried next.

    >>> from polarsim import PolarCode
    >>> code, llr = PolarCode(4, [1, 2, 3], crc="x+1"), [-1.0, 3.0, 4.0, 2.0]
    >>> ScFlip(flips=3).for_code(code).decode(llr).tolist()
    [0, 0]
    """

    kind = "sc-flip"

    flips: int = 16  # the most attempts after the first
    order: int = 1
    alpha: float | None = None
    metric: str = "min-sum"

    def __post_init__(self) -> None:
        set_fields(
            self,
            flips=checks.integer("flips", self.flips, 0, MAX_FLIPS),
            order=checks.integer("order", self.order, 1, MAX_FLIPS),
            metric=checks.choice("metric", self.metric, METRICS),
        )
        if self.alpha is not None:
            set_fields(self, alpha=checks.real("alpha", self.alpha, 0.01, 100))
        elif self.order > 1:
            set_fields(self, alpha=DYNAMIC_ALPHA)

    @property
    def is_scale_free(self) -> bool:
        return self.metric == "min-sum" and self.alpha is None

    @property
    def effort(self) -> int:
        return self.flips + 1

    def for_code(self, code: Code) -> "FlipDecoder":
        if not code.has_checks:
            raise ValueError(
                f"sc-flip cannot decode {code.label}: it needs a CRC, to tell when to try again"
            )
        return FlipDecoder(code, self)

    def screen(self, channel: Channel, link: Link) -> Screen | None:
        """Where SC is right in every bit, its word passes the checks and nothing is reversed."""
        from polarsim.decoders.screening import Proof  # Numba takes a while to import

        return Proof(self.metric).on(channel, link, {"attempts": len(link.code.blocks)})


@dataclass(frozen=True)
class FlipDecoder(ChosenDecoder[ScFlip]):
    """If no attempt passes the checks, it returns the first one's word."""

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes.packing import empty_groups  # Numba takes a while to import
        from polarsim.kernels.flips.search import search

        walk = _walk(block.mother, self.chosen.metric == "exact")
        rules = Rules(self.chosen.order, self.chosen.alpha or 0.0)
        shape = LANES, self.chosen.flips + 1
        plans = Plans(np.zeros(shape, np.float32), *np.zeros((2, *shape), np.int32))
        decided, attempts = empty_groups(*llrs.shape), np.zeros(len(llrs), np.int64)
        search(walk, rules, _new_lanes(walk), plans, llrs, decided, attempts, cancel.flag)
        return Words(decided, counters={"attempts": attempts})


@lru_cache(maxsize=32)
def _walk(code: Mother, exact: bool) -> Walk:
    """Visit every leaf, since any decision may be reversed, but no node that is always zero."""
    is_free = code.constraints.roles != FROZEN
    varies = is_free | (code.constraints.offset_slots != NO_SLOT)
    varying_before = [0, *np.cumsum(varies).tolist()]

    def steps(start: int, size: int) -> Iterator[tuple[int, int, int]]:
        if size == 1:
            yield LEAF, start, size
            return
        half = size // 2
        for side, first in ((LEFT, start), (RIGHT, start + half)):
            if varying_before[first + half] > varying_before[first]:
                yield side, first, half
                yield from steps(first, half)
                if side == RIGHT:
                    yield MERGE, first, half

    table = np.array(list(steps(0, code.length)), np.int32)
    return Walk(table, np.flatnonzero(is_free).astype(np.int32), exact, code.constraints)


def _new_lanes(walk: Walk) -> Lanes:
    length, state_words = walk.code.feeds.shape
    words = -(-length // 32)
    floats = (vector_rows(1, rows, np.float32)[0] for rows in (2 * length, length, length))
    ints = (vector_rows(1, rows, np.int32)[0] for rows in (words, words, state_words, 2))
    return Lanes(*floats, *ints)
