"""Block error rates that are known by other means than the rare estimator."""

import math

import numpy as np
from scipy.special import ndtr

import polarsim as ps

BINS_A_SIGMA = 16
REACH = 800  # bins on each side of zero; larger LLRs are held there


def payload_positions(code):
    return list(code.info_set[: code.dimension])


def density_evolution(code, ebn0):
    """Add up the chance of each payload bit being wrong under min-sum SC, given those before it.

    The sum exceeds the BLER by the chance of two such errors in a frame, which fades faster.
    """
    signal = math.sqrt(2 * code.rate * 10 ** (ebn0 / 10))  # in units of the noise
    edges = (np.arange(-REACH, REACH + 2) - 0.5) / BINS_A_SIGMA - signal
    edges /= math.sqrt(1 - 1 / (12 * BINS_A_SIGMA**2))  # rounding to bins adds that much variance
    return sum(_bit_errors(np.diff(ndtr(edges)), 0, code.length, set(payload_positions(code))))


def _bit_errors(density, first, size, wanted):
    if wanted.isdisjoint(range(first, first + size)):
        return
    if size == 1:
        yield density[:REACH].sum() + density[REACH] / 2
        return
    yield from _bit_errors(_check_node(density), first, size // 2, wanted)
    yield from _bit_errors(_variable_node(density), first + size // 2, size // 2, wanted)


def _check_node(density):
    """The lesser magnitude, with the product of the signs. Nothing small is subtracted."""
    plus, minus = density[REACH + 1 :], density[REACH - 1 :: -1]
    more_plus, more_minus = (np.append(p[:0:-1].cumsum()[::-1], 0) for p in (plus, minus))
    alike = plus * (plus + 2 * more_plus) + minus * (minus + 2 * more_minus)
    unlike = 2 * (plus * minus + plus * more_minus + minus * more_plus)
    return np.concatenate([unlike[::-1], [density[REACH] * (2 - density[REACH])], alike])


def _variable_node(density):
    total = np.convolve(density, density)
    held = total[REACH:-REACH].copy()
    held[0], held[-1] = total[: REACH + 1].sum(), total[-REACH - 1 :].sum()
    return held


def erasure_bounds(code, probability):
    """Bound the BLER of SC on the BEC by its worst bit, and by all bits. A guess is right half
    the time."""
    erased = np.array([probability])
    while erased.size < code.length:
        erased = np.column_stack([erased * (2 - erased), erased**2]).ravel()
    wrong = erased[payload_positions(code)] / 2
    return wrong.max(), wrong.sum()


def union_bound(code, max_weight, ebn0):
    return float(ps.union_bound(ps.weight_spectrum(code, max_weight), code.rate, ebn0))
