"""What the best code of a size can do, for BPSK on the AWGN channel, and what no code can.

Both bounds are evaluated by the saddlepoint method, after Font-Segura, Vazquez-Vilar, Martinez,
Guillén i Fàbregas and Lancho, "Saddlepoint approximations of lower and upper bounds to the error
probability in channel coding". Rates are in nats here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polarsim.analysis.bounds import checked_esn0, checked_size, log_q
from polarsim.checks import Floats

_CLEAN = 1000.0  # Es/N0 from which neither bound changes within a float's range
_MOST_RHO = 1e4
_HALF_BIT = math.log(2) / 2


def rcu_bound(n: int, k: int, ebn0: ArrayLike) -> Floats:
    """Return the random-coding union bound: some (n, k) code has a BLER no higher.

    >>> print(f"{rcu_bound(128, 64, 2.975):.0e}")
    1e-04
    """
    return _at_each(_rcu, n, k, ebn0)


def meta_converse(n: int, k: int, ebn0: ArrayLike) -> Floats:
    """Return the meta-converse: no (n, k) code has a lower BLER, under any decoder.

    >>> print(f"{meta_converse(128, 64, 2.8):.0e}")
    1e-04
    """
    return _at_each(_converse, n, k, ebn0)


def _at_each(bound: Callable[[int, int, float], float], n: int, k: int, ebn0: ArrayLike) -> Floats:
    n, k = checked_size(n, k)
    amplitudes = np.sqrt(2 * np.minimum(checked_esn0(k / n, ebn0), _CLEAN))
    values = [min(bound(n, k, amplitude), 1.0) for amplitude in amplitudes.ravel().tolist()]
    return np.reshape(values, amplitudes.shape)[()]


class _Tilt(NamedTuple):
    """One use of the channel, under the law that Gallager's ρ makes typical."""

    exponent: float  # E0(ρ)
    rate: float  # E0′(ρ), the mean information density
    between: float  # the variance, over outputs, of its mean for an output
    within: float  # its mean variance for an output


def _tilt(rho: float, amplitude: float) -> _Tilt:
    """Integrate over the output, in units of the noise. The trapezoid rule is exact to rounding."""
    from scipy.special import entr, expit, logsumexp  # SciPy takes a while to import

    step = min(0.1, 0.25 * (1 + min(rho, 0)) / amplitude)
    output = np.arange(step / 2, amplitude + 12, step)
    llr = 2 * amplitude * output / (1 + rho)
    logs = (1 + rho) * np.log1p(np.expm1(-llr) / 2) - (output - amplitude) ** 2 / 2
    total = logsumexp(logs)
    shares, wrong = np.exp(logs - total), expit(-llr)
    equivocation = entr(wrong) + entr(1 - wrong)
    mean = shares @ equivocation
    return _Tilt(
        -total - math.log(2 * step / math.sqrt(2 * math.pi)),
        math.log(2) - mean,
        shares @ (equivocation - mean) ** 2,
        max(shares @ (wrong * (1 - wrong) * llr**2), 1e-300),
    )


def _rcu(n: int, k: int, amplitude: float) -> float:
    """Return the mean of min(1, e^Z), where Z is ln of the number of rivals expected to win."""
    last = _tilt(1, amplitude)
    exact = _log_pairwise_error(n, amplitude) + n * last.exponent

    def log_rivals(tilt: _Tilt) -> float:
        """Take in the factor that a pairwise error has beside its Chernoff bound.

        It is made exact at ρ = 1, which keeps it true where only a rival equal to the word is left.
        """
        factor = exact + math.log(2 * last.within / tilt.within) / 2
        return k * math.log(2) + math.log1p(-(0.5**k)) + min(factor, max(exact + _HALF_BIT, 0))

    def mean(rho: float) -> float:
        tilt = _tilt(rho, amplitude)
        return log_rivals(tilt) - n * tilt.rate

    rho = _root(mean, 0, 1)
    tilt, middle = _tilt(rho, amplitude), mean(rho)
    deviation = math.sqrt(n * (tilt.between + tilt.within / (1 + rho)))
    both = np.logaddexp(_log_tail(rho, middle, deviation), _log_tail(1 - rho, -middle, deviation))
    log_bound = rho * log_rivals(tilt) - n * tilt.exponent - math.log1p(rho) / 2 + both
    return max(math.exp(min(log_bound, 0)), 0.5 ** (n - k) * (1 - 0.5**k))  # twins of the word sent


def _converse(n: int, k: int, amplitude: float) -> float:
    """Test the channel against the output law of ρ, at a false alarm rate of 2^−k."""

    def deviation(tilt: _Tilt) -> float:
        return math.sqrt(n * (tilt.between + tilt.within))

    def log_excess_of_false_alarms(rho: float) -> float:
        tilt = _tilt(rho, amplitude)
        return k * math.log(2) - n * tilt.rate + _log_tail(1, 0, deviation(tilt))

    rho = _root(log_excess_of_false_alarms, min(amplitude / 20, 0.1) - 1, _MOST_RHO)
    tilt = _tilt(rho, amplitude)
    tail = math.exp(n * (rho * tilt.rate - tilt.exponent) + _log_tail(abs(rho), 0, deviation(tilt)))
    return tail if rho >= 0 else 1 - tail


def _log_pairwise_error(n: int, amplitude: float) -> float:
    """Return ln of the chance that a random word is at least as likely as the one sent."""
    from scipy.special import gammaln, logsumexp

    distances = np.arange(n + 1)
    chances = gammaln(n + 1) - gammaln(distances + 1) - gammaln(n - distances + 1) - n * math.log(2)
    chances[1:] += log_q(amplitude * np.sqrt(distances[1:]))
    return float(logsumexp(chances))


def _log_tail(slope: float, mean: float, deviation: float) -> float:
    """Return ln E[e^(−slope·Z); Z > 0] for a normal Z."""
    from scipy.special import erfcx

    start = slope * deviation - mean / deviation
    if start > 0:
        return math.log(erfcx(start / math.sqrt(2)) / 2) - min(abs(mean / deviation), 1e9) ** 2 / 2
    return (slope * deviation) ** 2 / 2 - slope * mean + float(log_q(np.array(start)))


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Return where a function crosses zero, or else the nearer end."""
    from scipy.optimize import brentq

    if rising(low) >= 0:
        return low
    return high if rising(high) <= 0 else float(brentq(rising, low, high))
