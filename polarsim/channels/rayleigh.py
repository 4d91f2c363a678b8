"""BPSK under fast Rayleigh fading, with each gain known to the receiver."""

import math
from dataclasses import dataclass

import numpy as np

from polarsim.channels.awgn import beaten_normals, mean_llr
from polarsim.channels.base import Link
from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Bits, Floats, Llrs
from polarsim.codes.base import Code
from polarsim.kernels.channels.records import RAYLEIGH


@dataclass(frozen=True)
class Rayleigh(BinaryChannel):
    """Each bit has its own power gain, which is exponential with mean 1."""

    kind, title, number, step_factor = "rayleigh", "Rayleigh", RAYLEIGH, 2

    def strength(self, link: Link) -> float:
        return mean_llr(link)

    def noise_size(self, code: Code) -> int:
        return 2 * code.length

    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        from scipy.special import log_ndtr  # SciPy takes a while to import

        fades, normals = np.split(noise, 2, axis=1)
        means = log_ndtr(fades) * np.float32(-mean_llr(link))
        return np.asarray(means + np.sqrt(2 * means) * normals, np.float32)

    def pairwise_error(self, link: Link, weight: int) -> float:
        """Diversity of order `weight`: most of 2·weight − 1 single bits would be wrong."""
        from scipy.special import betainc

        snr = mean_llr(link) / 4
        single = 0.5 / (1 + snr + math.sqrt(snr * (1 + snr)))
        return float(betainc(weight, weight, single))

    def beaten_llrs(self, link: Link, weight: int, count: int, rng: np.random.Generator) -> Floats:
        """Draw the total gain by rejection from its Chernoff tilt, and then share it out."""
        from scipy.special import erfcx

        snr, totals = mean_llr(link) / 4, np.zeros(0)
        while totals.size < count:
            tried = rng.gamma(weight, 1 / (1 + snr), 8 * count)
            totals = np.append(totals, tried[rng.random(tried.size) < erfcx(np.sqrt(snr * tried))])
        gains = totals[:count, None] * rng.dirichlet(np.ones(weight), count)
        return beaten_normals(gains * mean_llr(link), rng)
