"""The binary symmetric channel."""

import math
from dataclasses import dataclass

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.binary import SURE_LLR, BinaryChannel
from polarsim.checks import Bits, Floats, Llrs
from polarsim.kernels.channels.records import BSC


@dataclass(frozen=True)
class Bsc(BinaryChannel):
    """Each bit is flipped with one probability."""

    kind, title, number, worst_probability, step_factor = "bsc", "BSC", BSC, 0.5, 2

    def strength(self, link: Link) -> float:
        if link.value == 0 or (link.is_scale_free and link.value != 0.5):
            return SURE_LLR  # a power of two keeps equal metrics exactly equal
        return math.log((1 - link.value) / link.value)

    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        from scipy.special import ndtri  # SciPy takes a while to import

        strength = np.float32(self.strength(link))
        return np.where(noise < np.float32(ndtri(link.value)), -strength, strength)

    def pairwise_error(self, link: Link, weight: int) -> float:
        return float(_beating_flips(link.value, weight).sum())

    def beaten_llrs(self, link: Link, weight: int, count: int, rng: np.random.Generator) -> Floats:
        chances = _beating_flips(link.value, weight)
        flips = rng.choice(weight + 1, (count, 1), p=chances / chances.sum())
        is_flipped = rng.permuted(np.arange(weight) < flips, axis=1)
        return np.where(is_flipped, -self.strength(link), self.strength(link))

    def capacity_limit(self, rate: float) -> float:
        damaged = 1 - math.sqrt(1 - (1 - rate) ** (4 / 3))  # twice the inverse of the entropy
        return 10 * math.log10((1 - damaged) / damaged)


def _beating_flips(probability: float, weight: int) -> Floats:
    """Return the chance of each number of flips among `weight` bits, or 0 if it is under half."""
    from scipy.special import binom

    flips = np.arange(weight + 1)
    chances = binom(weight, flips) * probability**flips * (1 - probability) ** (weight - flips)
    return np.where(2 * flips >= weight, chances, 0.0)
