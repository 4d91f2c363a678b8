"""How good each synthetic channel is on the AWGN channel: means, entropies and bounds.

The Gaussian approximation (GA) takes every LLR to be N(m, 2m) and follows the mean m down the
decoding tree. `channel_means` gives the means at the root, one for all bits or one for each.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from polarsim import checks
from polarsim.analysis.llr import equivocation, minus_log_phi
from polarsim.checks import Floats, Integers
from polarsim.codes.base import Code

EBN0_RANGE = (-100.0, 100.0)

Combine = Callable[[Floats, Floats], Floats]

# Below exp(−36), x and 1 − exp(−x) are the same double.
_LOG_TINY = -36.0


def entropy(code: Code, ebn0: float) -> float:
    """Return H(A) in bits: the sum of the information channels' entropies at `ebn0` dB.

    A list of L paths comes near maximum likelihood where H(A) ≤ log2 L. The entropies are those
    that ECBS uses. A code of several blocks gets the greatest, since each has a list to itself.

    >>> from polarsim.codes.polar import PolarCode
    >>> round(entropy(PolarCode(8, [3, 5, 6, 7]), 2), 3)
    0.254
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, such as construct() returns, not {code!r}")
    ebn0 = checked_ebn0("ebn0", ebn0)
    totals = []
    for block in code.blocks:
        roots = channel_means(code.rate, ebn0, bit_gains(block.copies, block.shortened))
        means = one_piece_means(roots, block.mother.length)
        totals.append(equivocation(means[list(block.mother.info_set)]).sum())
    return float(max(totals))


def checked_ebn0(name: str, ebn0: object) -> float:
    return checks.real(name, ebn0, *EBN0_RANGE)


def bit_gains(copies: Integers, shortened: Sequence[int] | Integers) -> Floats:
    """Return each code bit's LLR mean as a multiple of that of a bit sent once."""
    gains = np.array(copies, float)
    gains[list(shortened)] = np.inf
    return gains


def channel_means(rate: float, ebn0: float, gains: Floats | None = None) -> Floats:
    """Return the means of the channel LLRs; a single entry where they are all alike."""
    if gains is None or (gains == 1).all():
        gains = np.ones(1)
    return 4 * rate * 10 ** (ebn0 / 10) * gains


def ga_log_means(means: Floats, length: int) -> Floats:
    """Return ln m for each synthetic channel, with the exact φ.

    A bad channel's mean is squared at each level and a good one's φ is exp(−m/4), so both leave
    the range of a double long before N = 65536. Their logarithms do not.
    """
    log_means, log_exponents = _phi_table()
    offsets = log_exponents - log_means

    def check_node(first: Floats, second: Floats) -> Floats:
        merged = _either(*(side + np.interp(side, log_means, offsets) for side in (first, second)))
        return merged - np.interp(merged, log_exponents, offsets)

    with np.errstate(divide="ignore"):
        return _polarize(np.log(means), length, check_node, np.logaddexp)


def bhattacharyya_merits(means: Floats, length: int) -> Floats:
    """Return ln(−ln Z) for each synthetic channel, with Z⁻ = 2Z − Z² and Z⁺ = Z²."""
    with np.errstate(divide="ignore"):
        return _polarize(np.log(means / 4), length, _either, np.logaddexp)


def one_piece_means(means: Floats, length: int) -> Floats:
    """Return the GA means with the fit φ(m) = exp(−0.4527·m^0.86 + 0.0218).

    This is the φ that gives the ECBS sets of the paper. It exceeds 1 below m = 0.029, where means
    therefore stop falling, so it overrates some channels of a long code.
    """
    scale, power, shift = 0.4527, 0.86, 0.0218

    def check_node(first: Floats, second: Floats) -> Floats:
        high = shift - scale * np.minimum(first, second) ** power
        low = shift - scale * np.maximum(first, second) ** power
        log_phi = high + np.log1p(np.exp(low - high) - np.exp(low))
        merged: Floats = (np.maximum(shift - log_phi, 0) / scale) ** (1 / power)
        return merged

    return _polarize(np.minimum(means, 1e100), length, check_node, np.add)


def _polarize(roots: Floats, length: int, check_node: Combine, variable_node: Combine) -> Floats:
    """Carry a value for each code bit, or one for all, down to the `length` synthetic channels."""
    nodes = roots.reshape(1, -1)
    while len(nodes) < length:
        halves = np.hsplit(nodes, 2) if nodes.shape[1] > 1 else (nodes, nodes)
        children = np.stack([check_node(*halves), variable_node(*halves)], axis=1)
        nodes = children.reshape(2 * len(nodes), -1)
    return nodes.ravel()


def _either(first: Floats, second: Floats) -> Floats:
    """Return 1 − (1 − p)(1 − q), with it, p and q each written as ln(−ln ·)."""
    worse, better = np.minimum(first, second), np.maximum(first, second)
    with np.errstate(divide="ignore", invalid="ignore"):  # only in the branch not taken
        log_neither = _log_complement(worse) + _log_complement(better)
        near_one = np.where(
            log_neither < _LOG_TINY, log_neither, np.log(-np.log1p(-np.exp(log_neither)))
        )
        near_zero = np.log(-np.logaddexp(-np.exp(worse), _log_complement(worse) - np.exp(better)))
    return np.where(worse < 0, near_one, near_zero)


def _log_complement(value: Floats) -> Floats:
    """Return ln(1 − p) from ln(−ln p)."""
    return np.where(value < _LOG_TINY, value, np.log(-np.expm1(-np.exp(value))))


@cache
def _phi_table() -> tuple[Floats, Floats]:
    """Return ln m and ln(−ln φ(m)) on a grid that is finest where their difference bends.

    The difference goes from −ln 2 to −ln 4 and is flat beyond both ends. Reading the same straight
    pieces in both directions makes φ and its inverse agree to rounding error.
    """
    log_means = 1 + 2 * np.sinh(np.linspace(-2.9, 3.5, 2000))
    return log_means, np.log(minus_log_phi(np.exp(log_means)))
