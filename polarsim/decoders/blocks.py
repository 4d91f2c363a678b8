"""Decoders of polar codewords. This undoes a code's layers for them."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from polarsim import checks
from polarsim.checks import Flags, Floats, Integers, Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import CodeDecoder, Decoder, no_soft_output
from polarsim.decoders.decisions import Decisions, flipped
from polarsim.decoders.ranges import KNOWN_LLR
from polarsim.kernels.arrays import Int32s
from polarsim.teamwork import Cancel

Chosen = TypeVar("Chosen", bound=Decoder)


@dataclass(frozen=True)
class Words:
    """A mother codeword for each frame, packed as by `codes.packing`. It may fail its checks."""

    groups: Int32s
    rejected: Flags | None = None
    counters: Mapping[str, Integers] = field(default_factory=dict)

    # Soft output, which `decide_block` may leave out. The LLRs are a posteriori.
    word_llrs: Llrs | None = None  # of the mother codeword
    payload_llrs: Llrs | None = None  # of the mother's payload; a systematic block needs none
    probability: Floats | None = None  # that the word is the one sent


class BlockDecoder(CodeDecoder):
    """Decodes each block of a code alone."""

    @property
    def detects_errors(self) -> bool:
        return self.code.has_checks and len(self.code.blocks) == 1

    @abstractmethod
    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        """Decode the LLRs of a block's mother codeword."""

    def block_llrs(self, block: Block, rows: Llrs, *, aligned: bool = False) -> Llrs:
        """Return what `decide_block` gets of the LLRs received."""
        return mother_llrs(block, rows, aligned=aligned)

    def soften_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        """Decide as `decide_block` does, and add the soft output."""
        raise no_soft_output(self)

    def decide(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        found = [
            self.decide_block(each, self.block_llrs(each, llrs), cancel)
            for each in self.code.blocks
        ]
        return self._decisions(found, len(llrs))

    def decide_soft(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        found = [
            self.soften_block(each, self.block_llrs(each, llrs), cancel)
            for each in self.code.blocks
        ]
        return replace(
            self._decisions(found, len(llrs)),
            word_llrs=self._word_llrs(found, len(llrs)),
            payload_llrs=self._payload_llrs(found, len(llrs)),
        )

    def _word_llrs(self, found: list[Words], frames: int) -> Llrs | None:
        llrs = np.full((frames, self.code.length), KNOWN_LLR, np.float32)  # padding is zero
        for block, words in zip(self.code.blocks, found, strict=True):
            if (own := words.word_llrs) is None:
                return None
            own = own if block.offset is None else flipped(own, block.offset)
            llrs[:, block.targets] = own[:, block.sources]
        return llrs

    def _payload_llrs(self, found: list[Words], frames: int) -> Llrs | None:
        llrs = np.zeros((frames, self.code.dimension), np.float32)
        for block, words in zip(self.code.blocks, found, strict=True):
            own = words.payload_llrs if block.systematic is None else words.word_llrs
            if own is None:
                return None
            llrs[:, block.payload] = own if block.systematic is None else own[:, block.systematic]
        return llrs

    def _decisions(self, found: list[Words], frames: int) -> Decisions:
        from polarsim.codes import packing  # Numba takes a while to import

        payloads = np.zeros((frames, self.code.dimension), np.uint8)
        valid, rejected = np.ones(frames, bool), np.zeros(frames, bool)
        counters: dict[str, Integers] = {}
        for block, words in zip(self.code.blocks, found, strict=True):
            constraints, v = block.mother.constraints, words.groups.copy()
            valid &= packing.convert(constraints, v, inverse=True)[:frames]
            if block.systematic is None:
                own = packing.unpack_payloads(constraints, v, frames)
            else:
                bits = packing.unpack(words.groups, frames, block.mother.length)
                own = bits.take(block.systematic, axis=1)
            payloads[:, block.payload_columns] = own
            if words.rejected is not None:
                rejected |= words.rejected
            counters = {name: counters.get(name, 0) + own for name, own in words.counters.items()}
        chances = [words.probability for words in found if words.probability is not None]
        probability = np.prod(chances, axis=0) if chances else None
        return Decisions(payloads, valid, rejected, counters, probability=probability)


@dataclass(frozen=True)
class ChosenDecoder(BlockDecoder, Generic[Chosen]):
    """A block decoder that reads its options from its description."""

    code: Code
    chosen: Chosen

    @property
    def description(self) -> Chosen:
        return self.chosen


def check_list_fits(code: Code, list_size: int) -> int:
    """Return the list size, unless its paths would take too much memory on this code."""
    return checks.list_size(list_size, max(block.mother.length for block in code.blocks))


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
