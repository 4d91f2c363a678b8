"""What every channel offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from polarsim.channels.numbered import Frames, draw_normals
from polarsim.checks import Bits, Llrs
from polarsim.codes.base import Code
from polarsim.described import Described, spelt_options


class Link(NamedTuple):
    """A code at one point of a channel."""

    code: Code
    value: float  # Eb/N0 in dB, or a probability
    is_scale_free: bool = False  # whether the decoder would decide alike on any multiple of an LLR


@dataclass(frozen=True)
class Channel(Described, ABC):
    """A way from words to LLRs, written as a function of standard normal numbers.

    Its LLRs are *aligned*: each has its sign flipped by the bit sent, so positive means right.
    """

    title: ClassVar[str]
    worst_probability: ClassVar[float | None] = None  # if it is swept over a probability
    step_factor: ClassVar[int] = 1  # how many times more slowly than on AWGN its curves fall

    @property
    def phrases(self) -> list[str]:
        """What a curve's label says of it."""
        return [self.title, *spelt_options(self.options)]

    @property
    def has_mwub(self) -> bool:
        return False

    def noise_size(self, code: Code) -> int:
        """Return how many normal numbers a frame takes."""
        return code.length

    @abstractmethod
    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        """Map noise and the words sent to aligned LLRs, of shape (frames, N)."""

    def receive(self, link: Link, frames: Frames, words: Bits) -> Llrs:
        """Return the aligned LLRs of numbered frames."""
        return self.llrs(link, draw_normals(frames, self.noise_size(link.code)), words)

    def capacity_limit(self, rate: float) -> float:
        """Return about where on its scale capacity equals `rate`, erring low. This is AWGN's."""
        # Brännström, Rasmussen and Grant's fit to the inverse of the J function.
        llr_variance = (-math.log2(1 - rate ** (1 / 1.1064)) / 0.3073) ** (1 / 0.8935)
        return 10 * math.log10(llr_variance / (8 * rate))


def with_signs(aligned: Llrs, words: Bits) -> Llrs:
    """Return true LLRs. An erasure stays +0, whose sign would betray the bit sent."""
    bits = np.left_shift(words, 31, dtype=np.uint32)
    bits ^= aligned.view(np.uint32)  # in place, since fresh memory costs more than the arithmetic
    llrs: Llrs = bits.view(np.float32)
    llrs += np.float32(0)
    return llrs
