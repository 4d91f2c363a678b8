"""A list that grows until some word passes the CRC.

Li, Shen and Tse, "An Adaptive Successive Cancellation List Decoder for Polar Codes with Cyclic
Redundancy Check".
"""

from dataclasses import dataclass

import numpy as np

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Screen
from polarsim.decoders.blocks import BlockDecoder, ChosenDecoder, Words
from polarsim.decoders.scl.decoder import ListOptions
from polarsim.frozen import set_fields
from polarsim.teamwork import Cancel

GROWTHS = ("double", "jump")


@dataclass(frozen=True)
class AdaptiveList(ListOptions):
    """It starts with SC. While no word passes, it starts again with a list up to `list_size`.

    >>> AdaptiveList(12).sizes, AdaptiveList(12, growth="jump").sizes
    ([1, 2, 4, 8, 12], [1, 12])
    """

    kind = "adaptive-list"

    growth: str = "double"

    def __post_init__(self) -> None:
        super().__post_init__()
        set_fields(self, growth=checks.choice("growth", self.growth, GROWTHS))

    @property
    def sizes(self) -> list[int]:
        doublings = (self.list_size - 1).bit_length()
        shorter = [1 << step for step in range(doublings) if self.growth == "double" or not step]
        return [*shorter, self.list_size]

    def for_code(self, code: Code) -> "AdaptiveDecoder":
        if not code.has_checks:
            raise ValueError(
                f"adaptive-list cannot decode {code.label}: it needs a CRC, to tell when to grow"
            )
        stages = tuple(self.list_decoder(code, size) for size in self.sizes)
        return AdaptiveDecoder(code, self, stages)

    def screen(self, channel: Channel, link: Link) -> Screen | None:
        """Where SC is right in every bit, its word passes the checks and no list is tried."""
        from polarsim.decoders.screening import Proof  # Numba takes a while to import

        counters = dict.fromkeys(("attempts", "paths"), len(link.code.blocks))
        return Proof(self.metric, self.widths).on(channel, link, counters)


@dataclass(frozen=True)
class AdaptiveDecoder(ChosenDecoder[AdaptiveList]):
    """If no list holds a word that passes, it returns the best word of the longest."""

    stages: tuple[BlockDecoder, ...]

    def block_llrs(self, block: Block, rows: Llrs, *, aligned: bool = False) -> Llrs:
        return self.stages[0].block_llrs(block, rows, aligned=aligned)

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes import packing  # Numba takes a while to import

        words, pending = packing.empty_groups(*llrs.shape), np.arange(len(llrs))
        attempts, paths = np.zeros((2, len(llrs)), np.int64)
        for size, stage in zip(self.chosen.sizes, self.stages, strict=True):
            found = stage.decide_block(block, llrs, cancel).groups
            packing.put_frames(words, pending, found, np.arange(pending.size))
            attempts[pending] += 1
            paths[pending] += size
            fails = ~packing.convert(block.mother.constraints, found, inverse=True)[: pending.size]
            if not fails.any():
                break
            pending, llrs = pending[fails], llrs[fails]
        return Words(words, counters={"attempts": attempts, "paths": paths})
