"""Decoders of polar codewords. This undoes a code's layers for them."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from polarsim.checks import Flags, Integers, Llrs
from polarsim.codes.base import Block
from polarsim.decoders.base import CodeDecoder, Decisions
from polarsim.decoders.ranges import KNOWN_LLR
from polarsim.kernels.arrays import Int32s
from polarsim.teamwork import Cancel


@dataclass(frozen=True)
class Words:
    """A mother codeword for each frame, packed as by `codes.packing`. It may fail its checks."""

    groups: Int32s
    rejected: Flags | None = None
    counters: Mapping[str, Integers] = field(default_factory=dict)


class BlockDecoder(CodeDecoder):
    """Decodes each block of a code alone."""

    @property
    def detects_errors(self) -> bool:
        return self.code.has_checks and len(self.code.blocks) == 1

    @abstractmethod
    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        """Decode the LLRs of a block's mother codeword."""

    def decide(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        from polarsim.codes import packing  # Numba takes a while to import

        frames = len(llrs)
        payloads = np.zeros((frames, self.code.dimension), np.uint8)
        valid, rejected = np.ones(frames, bool), np.zeros(frames, bool)
        counters: dict[str, Integers] = {}
        for block in self.code.blocks:
            words = self.decide_block(block, mother_llrs(block, llrs), cancel)
            constraints, v = block.mother.constraints, words.groups.copy()
            valid &= packing.convert(constraints, v, inverse=True)[:frames]
            if block.systematic is None:
                payloads[:, block.payload] = packing.unpack_payloads(constraints, v, frames)
            else:
                bits = packing.unpack(words.groups, frames, block.mother.length)
                payloads[:, block.payload] = bits[:, block.systematic]
            if words.rejected is not None:
                rejected |= words.rejected
            counters = {name: counters.get(name, 0) + own for name, own in words.counters.items()}
        return Decisions(payloads, valid, rejected, counters)


def mother_llrs(block: Block, rows: Llrs, *, aligned: bool = False) -> Llrs:
    """Undo rate matching: add up the copies of each bit of the mother codeword."""
    if block.is_straight:
        return np.ascontiguousarray(rows[:, : block.mother.length])
    llrs = np.zeros((block.mother.length, len(rows)))
    if block.copies.max() == 1:
        llrs[block.sources] = rows.T[block.targets]
    else:
        np.add.at(llrs, block.sources, rows.T[block.targets])
    if block.offset is not None and not aligned:
        llrs[block.offset == 1] *= -1
    llrs[list(block.shortened)] = KNOWN_LLR
    return np.ascontiguousarray(llrs.T, np.float32)
