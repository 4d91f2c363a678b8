"""SC and list decoding in fixed point."""

from dataclasses import dataclass

import numpy as np

from polarsim.checks import Llrs
from polarsim.codes.base import Block
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import ChosenDecoder, Words, mother_llrs
from polarsim.decoders.widths import Widths
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.fates import RIGHT, UNKNOWN
from polarsim.teamwork import Cancel


@dataclass(frozen=True)
class FixedListDecoder(ChosenDecoder[Decoder]):
    """Each LLR is quantised as it arrives, before the copies of a repeated bit are added."""

    list_size: int
    widths: Widths

    def block_llrs(self, block: Block, rows: Llrs, *, aligned: bool = False) -> Llrs:
        llrs = mother_llrs(block, self.widths.quantised(rows), aligned=aligned)
        is_within = block.is_straight and self.widths.channel_limit <= self.widths.inner_limit
        return llrs if is_within else self.widths.saturated(llrs)

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.decoders.bitwise import find_candidates, list_rules  # these import Numba

        limits = self.widths.inner_limit, self.widths.metric_limit
        rules = list_rules(block.mother, self.list_size, "min-sum", limits=limits)
        found = find_candidates(rules, llrs, cancel)
        return Words(found.words_at(found.best_slots()))

    def foresee(self, aligned: Llrs, cancel: Cancel) -> Int32s:
        from polarsim.decoders.screening import Proof

        proof = Proof("min-sum", self.widths, self.list_size > 1)
        fates = np.full(len(aligned), RIGHT, np.int32)
        for block in self.code.blocks:
            fates[~proof.clears(block, self.block_llrs(block, aligned, aligned=True))] = UNKNOWN
        return fates
