"""SC and list decoding in fixed point."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code, Mother
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import BlockDecoder, Words, mother_llrs
from polarsim.decoders.widths import Widths
from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.bitwise.records import ALL_FREE, DESCEND, FROZEN_BIT, Screen
from polarsim.kernels.codes.records import FROZEN
from polarsim.kernels.fates import RIGHT, UNKNOWN
from polarsim.kernels.vectors.rows import vector_rows
from polarsim.teamwork import Cancel


@dataclass(frozen=True)
class FixedListDecoder(BlockDecoder):
    """Each LLR is quantised as it arrives, before the copies of a repeated bit are added."""

    code: Code
    chosen: Decoder
    list_size: int
    widths: Widths

    @property
    def description(self) -> Decoder:
        return self.chosen

    def block_llrs(self, block: Block, rows: Llrs, *, aligned: bool = False) -> Llrs:
        quantised = self.widths.quantised(rows)
        return self.widths.saturated(mother_llrs(block, quantised, aligned=aligned))

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.decoders.bitwise import find_candidates, list_rules  # these import Numba

        limits = self.widths.inner_limit, self.widths.metric_limit
        rules = list_rules(block.mother, self.list_size, "min-sum", limits=limits)
        found = find_candidates(rules, llrs, cancel)
        return Words(found.words_at(found.best_slots()))

    def foresee(self, aligned: Llrs, cancel: Cancel) -> Int32s:
        from polarsim.kernels.bitwise.screen import screen_rows

        fates = np.full(len(aligned), RIGHT, np.int32)
        for block in self.code.blocks:
            screen = screen_for(block.mother, self.list_size > 1, self.widths)
            room = vector_rows(1, 2 * screen.length, np.float32)[0]
            own = np.zeros(len(aligned) + LANES, np.int32)
            screen_rows(screen, self.block_llrs(block, aligned, aligned=True), room, own)
            fates[own[: len(aligned)] != RIGHT] = UNKNOWN
        return fates


@lru_cache(maxsize=32)
def screen_for(code: Mother, has_list: bool, widths: Widths) -> Screen:
    """Return the walk of the sent path. Frozen bits matter only where it has rivals in a list."""
    is_free = code.constraints.roles != FROZEN
    matters = np.logical_or.accumulate(is_free) if has_list else is_free

    def steps(first: int, size: int) -> Iterator[tuple[int, int, int]]:
        for is_right, start in enumerate((first, first + size)):
            if is_free[start : start + size].all():
                yield size, is_right, ALL_FREE
            elif size == 1 and matters[start]:
                yield size, is_right, FROZEN_BIT
            elif matters[start : start + size].any():
                yield size, is_right, DESCEND
                yield from steps(start, size // 2)

    table = np.array(list(steps(0, code.length // 2)), np.int32)
    return Screen(table, code.length, float(widths.inner_limit), float(widths.metric_limit))
