"""Averages over a consistent Gaussian LLR: one of mean m and variance 2m, as on the AWGN channel.

Its density is exp(−m/4)·exp(l/2) times that of N(0, 2m). With the first factor taken out, each
integrand here is smooth and dies away within |l| < 90 at any m, so the trapezoid rule gives it to
rounding error, in relative terms.
"""

import math
from collections.abc import Callable

import numpy as np

from polarsim.checks import Floats

_NODES = np.linspace(-180, 180, 361)
_MEANS_AT_ONCE = 1024


def minus_log_phi(means: Floats) -> Floats:
    """Return −ln φ(m), where φ(m) = 1 − E[tanh(L/2)], without underflow at large m."""
    return means / 4 - np.log(_scaled_average(lambda llr: 2 / (1 + np.exp(llr)), means))


def equivocation(means: Floats, power: int = 1) -> Floats:
    """Return E[log2(1 + exp(−L))^power]. The first power is the entropy of a bit given its LLR.

    >>> equivocation(np.array([0, 2.088, np.inf])).round(3).tolist()
    [1.0, 0.5, 0.0]
    """
    means = np.clip(means, 1e-30, 1e30)
    scaled = _scaled_average(lambda llr: (np.logaddexp(0, -llr) / math.log(2)) ** power, means)
    return np.exp(-means / 4) * scaled


def _scaled_average(function: Callable[[Floats], Floats], means: Floats) -> Floats:
    """Return exp(m/4)·E[function(L)] for each mean m."""
    averages = np.empty(means.size)
    for first in range(0, means.size, _MEANS_AT_ONCE):
        rows = slice(first, first + _MEANS_AT_ONCE)
        deviation = np.sqrt(2 * means.reshape(-1, 1)[rows])
        step = np.minimum(deviation / 4, 0.5)
        llr = step * _NODES
        weights = np.exp(llr / 2 - (llr / deviation) ** 2 / 2) * (step / deviation)
        averages[rows] = (weights * function(llr)).sum(axis=1) / math.sqrt(2 * math.pi)
    return averages.reshape(means.shape)
