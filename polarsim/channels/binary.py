"""Symmetric channels that treat each bit alone. The kernels draw their LLRs directly."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from polarsim.channels.base import Channel, Link
from polarsim.channels.numbered import Frames, draw_from
from polarsim.checks import Bits, Floats, Integers, Llrs
from polarsim.kernels.channels.records import AWGN, Source

SHORTENED_LLR = 1e30  # 65536 of these still add up to a float32
SURE_LLR = 1024.0  # of a bit that arrives for certain: e^-1024 is nothing, and sums stay precise


@dataclass(frozen=True)
class BinaryChannel(Channel):
    """Its aligned LLRs are independent, and alike whatever is sent."""

    number: ClassVar[int]  # by which the kernels know it

    @abstractmethod
    def strength(self, link: Link) -> float:
        """Return the LLR of a bit that arrives at unit gain and without noise."""

    @abstractmethod
    def pairwise_error(self, link: Link, weight: int) -> float:
        """Return the probability that `weight` LLRs add up to zero or less."""

    @abstractmethod
    def beaten_llrs(self, link: Link, weight: int, count: int, rng: np.random.Generator) -> Floats:
        """Draw `count` rows of `weight` LLRs, given that each row adds up to zero or less."""

    def mother_source(self, link: Link, frames: Frames, block_number: int) -> Source:
        """Return what a kernel needs to draw the LLRs of one block's mother codeword."""
        block = link.code.blocks[block_number]
        source = self._source(link, frames, block_number, block.copies)
        source.means[list(block.shortened)] = SHORTENED_LLR
        return source

    def receive(self, link: Link, frames: Frames, words: Bits) -> Llrs:
        """Unless a bit is sent twice, these are the LLRs that `mother_source` gives."""
        llrs = np.empty(words.shape, np.float32)
        for number, block in enumerate(link.code.blocks):
            copies, places = block.copies, block.sources
            if copies.max() > 1:
                places = np.arange(places.size)
                copies = np.ones(places.size + places.size % 2, np.int64)
            drawn = draw_from(self._source(link, frames, number, copies), frames)
            if block.is_straight and drawn.shape == llrs.shape:
                return drawn
            llrs[:, block.targets] = drawn[:, places]
        return llrs

    def _source(self, link: Link, frames: Frames, block_number: int, copies: Integers) -> Source:
        strength = self.strength(link)
        means = copies * strength if self.number == AWGN else np.zeros(len(copies))
        return Source(
            kind=self.number,
            key=frames.key,
            stream=frames.stream(block_number),
            means=means.astype(np.float32),
            deviations=np.sqrt(2 * means).astype(np.float32),
            copies=copies.astype(np.int32),
            strength=strength,
            probability=float(link.value),
        )
