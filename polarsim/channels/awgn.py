"""BPSK in white Gaussian noise. QPSK is two of these."""

import math
from dataclasses import dataclass

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Bits, Floats, Llrs
from polarsim.kernels.channels.records import AWGN


@dataclass(frozen=True)
class Awgn(BinaryChannel):
    """An LLR is normal, with a variance of twice its mean."""

    kind, title, number = "awgn", "AWGN", AWGN

    @property
    def phrases(self) -> list[str]:
        return []  # it goes without saying

    @property
    def has_mwub(self) -> bool:
        return True

    def strength(self, link: Link) -> float:
        return mean_llr(link)

    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        llrs = noise * np.float32(math.sqrt(2 * mean_llr(link)))
        llrs += np.float32(mean_llr(link))
        return llrs

    def pairwise_error(self, link: Link, weight: int) -> float:
        return math.erfc(math.sqrt(weight * mean_llr(link) / 4)) / 2

    def beaten_llrs(self, link: Link, weight: int, count: int, rng: np.random.Generator) -> Floats:
        return beaten_normals(np.full((count, weight), mean_llr(link)), rng)


def mean_llr(link: Link) -> float:
    return float(4 * link.code.rate * 10 ** (link.value / 10))


def beaten_normals(means: Floats, rng: np.random.Generator) -> Floats:
    """Draw LLRs of these means, given that each row adds up to zero or less.

    The sum is drawn from its tail. What is independent of the sum is drawn as usual.
    """
    from scipy.special import log_ndtr, ndtri_exp  # SciPy takes a while to import

    total = means.sum(axis=1, keepdims=True)
    tail = log_ndtr(-np.sqrt(total / 2)) - rng.standard_exponential(total.shape)
    wanted = total + np.sqrt(2 * total) * ndtri_exp(tail)
    free = means + np.sqrt(2 * means) * rng.standard_normal(means.shape)
    return np.asarray(free + means / total * (wanted - free.sum(axis=1, keepdims=True)))
