"""The binary erasure channel."""

import math
from dataclasses import dataclass

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.binary import SURE_LLR, BinaryChannel
from polarsim.checks import Bits, Floats, Llrs
from polarsim.kernels.channels.records import BEC


@dataclass(frozen=True)
class Bec(BinaryChannel):
    """Each bit is erased with one probability, and otherwise arrives for certain."""

    kind, title, number, worst_probability = "bec", "BEC", BEC, 1.0

    def strength(self, link: Link) -> float:
        return SURE_LLR

    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        from scipy.special import ndtri  # SciPy takes a while to import

        return np.asarray((noise >= np.float32(ndtri(link.value))) * np.float32(SURE_LLR))

    def pairwise_error(self, link: Link, weight: int) -> float:
        return link.value**weight

    def beaten_llrs(self, link: Link, weight: int, count: int, rng: np.random.Generator) -> Floats:
        return np.zeros((count, weight))

    def capacity_limit(self, rate: float) -> float:
        return 10 * math.log10(rate / (1 - rate))
