"""Bounds on the block error rate of maximum-likelihood decoding, for BPSK on the AWGN channel.

Each takes Eb/N0 in dB, as a number or an array, and returns the same shape. All work in
logarithms, so they keep their relative accuracy far into the tail and for counts of any size.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.analysis.llr import equivocation
from polarsim.checks import Floats

Spectrum = Mapping[int, int]  # {weight: number of codewords}
Mwd = tuple[int, int]  # (d_min, A_dmin)

_EBN0_LIMIT = 100.0


def mwub(min_weight: Mwd, rate: float, ebn0: ArrayLike) -> Floats:
    """Return the minimum weight union bound, A_dmin·Q(√(2·d_min·R·Eb/N0)).

    >>> print(f"{mwub((8, 664), 0.5, 5):.3e}")
    1.631e-04
    """
    distance, count = _checked_mwd(min_weight)
    return _exp(_log_union({distance: count}, checked_esn0(rate, ebn0)))


def union_bound(spectrum: Spectrum, rate: float, ebn0: ArrayLike) -> Floats:
    """Return Σ A_d·Q(√(2·d·R·Eb/N0)). It is an upper bound if `spectrum` is complete."""
    return _exp(_log_union(_checked_spectrum(spectrum), checked_esn0(rate, ebn0)))


def looser_union_bound(
    min_weight: Mwd, length: int, dimension: int, ebn0: ArrayLike, *, even_weights: bool = True
) -> Floats:
    """Return the union bound with all other codewords as light as the count of words allows.

    It needs only the MWD. A polar code has only even weights unless it uses channel 0; for a code
    that may have odd weights, such as a punctured one, set `even_weights` to False.
    """
    spectrum = _lightest_spectrum(min_weight, length, dimension, even_weights)
    return union_bound(spectrum, dimension / length, ebn0)


def lower_bound(min_weight: Mwd, rate: float, ebn0: ArrayLike) -> Floats:
    """Return Kounias's lower bound, b·Q − b(b − 1)/2·Ψ, over the best number b of lightest words.

    Q is the chance that one such word beats the word sent, and Ψ bounds the chance that two do.
    """
    distance, count = _checked_mwd(min_weight)
    energy = distance * checked_esn0(rate, ebn0)
    log_words, overlap = _kounias_terms(count, energy)
    return _exp(log_words + log_q(np.sqrt(2 * energy)) + np.log1p(-overlap))


def deviation(spectrum: Spectrum, rate: float, ebn0: ArrayLike) -> Floats:
    """Return δ1 = (union bound − lower bound)/MWUB, which bounds the MWUB's relative error."""
    heavier, esn0 = _checked_spectrum(spectrum), checked_esn0(rate, ebn0)
    distance = min(heavier)
    count = heavier.pop(distance)
    # The gaps above and below the MWUB are found apart: the two bounds themselves would cancel.
    above = _exp(_log_union(heavier, esn0) - _log_union({distance: count}, esn0))
    log_words, overlap = _kounias_terms(count, distance * esn0)
    log_share = log_words - math.log(count)
    return above - np.expm1(log_share) + _exp(log_share) * overlap


def looser_deviation(
    min_weight: Mwd, length: int, dimension: int, ebn0: ArrayLike, *, even_weights: bool = True
) -> Floats:
    """Return δ2: δ1 with the looser union bound in place of the union bound."""
    spectrum = _lightest_spectrum(min_weight, length, dimension, even_weights)
    return deviation(spectrum, dimension / length, ebn0)


def normal_approximation(length: int, dimension: int, ebn0: ArrayLike) -> Floats:
    """Return the dispersion bound, Q((N·C − K + log2(N)/2)/√(N·V)), for binary inputs.

    It estimates the least BLER of any code of this size.

    >>> print(f"{normal_approximation(128, 64, 2.919):.1e}")
    1.0e-04
    """
    length, dimension = checked_size(length, dimension)
    mean = 4 * checked_esn0(dimension / length, ebn0)
    loss = equivocation(mean)
    dispersion = np.maximum(equivocation(mean, power=2) - loss**2, 1e-300)
    margin = length * (1 - loss) - dimension + math.log2(length) / 2
    return _exp(log_q(margin / np.sqrt(length * dispersion)))


def required_ebn0(bound: Callable[[float], ArrayLike], level: float) -> float:
    """Return the Eb/N0 in dB at which a falling function of Eb/N0 reaches `level`.

    >>> round(required_ebn0(lambda ebn0: normal_approximation(128, 64, ebn0), 1e-3), 3)
    2.476
    """
    level = checks.real("level", level, 1e-300, 1e300)
    low, high = -20.0, 40.0
    if not np.asarray(bound(low)) > level >= np.asarray(bound(high)):
        raise ValueError(f"the bound does not fall through {level:g} from {low:g} to {high:g} dB")
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if np.asarray(bound(middle)) > level else (low, middle)
    return high


def _log_union(spectrum: Spectrum, esn0: Floats) -> Floats:
    total = np.full(esn0.shape, -np.inf)
    for weight, count in spectrum.items():
        total = np.logaddexp(total, math.log(count) + log_q(np.sqrt(2 * weight * esn0)))
    return total


def _lightest_spectrum(min_weight: Mwd, length: int, dimension: int, even: bool) -> Spectrum:
    """Fill each weight above d_min with all words of that weight, until there are 2^K."""
    length, dimension = checked_size(length, dimension)
    distance, count = _checked_mwd(min_weight)
    if distance > length or count >> dimension:
        raise ValueError(f"no ({length},{dimension}) code has the min_weight {(distance, count)}")
    spectrum = {distance: count}
    left, words = (1 << dimension) - count, math.comb(length, distance)
    for weight in range(distance + 1, length + 1):
        words = words * (length - weight + 1) // weight
        if left and not (even and distance % 2 == 0 and weight % 2):
            spectrum[weight] = min(left, words)
            left -= spectrum[weight]
    return spectrum


def _kounias_terms(count: int, energy: Floats) -> tuple[Floats, Floats]:
    """Return ln b and (b − 1)/2·Ψ/Q, for words whose distance times Es/N0 is `energy`."""
    log_ratio = _log_psi(np.sqrt(2 * energy)) - log_q(np.sqrt(2 * energy))
    log_words = np.minimum(np.logaddexp(math.log(0.5), -log_ratio), math.log(count))
    return log_words, -np.expm1(-log_words) * _exp(log_words + log_ratio) / 2


def _log_psi(x: Floats) -> Floats:
    """Return ln Ψ(1/2, x, x): two standard normals of correlation 1/2 both exceed x ≥ 0.

    Ψ = (1/π)∫ exp(−x²(1 + t²)/2)/(1 + t²) dt from t = 1/√3 up. The integrand is positive, and the
    trapezoid rule in ln(t − 1/√3) converges geometrically at any x.
    """
    start, step = 1 / math.sqrt(3), 0.125
    rise = np.exp(np.arange(-70, 40, step))
    decay = np.exp(-np.multiply.outer(x**2 / 2, rise * (2 * start + rise)))
    integral: Floats = decay @ (step * rise / (1 + (start + rise) ** 2))
    return np.log(integral / math.pi) - 2 * x**2 / 3


def log_q(x: Floats) -> Floats:
    from scipy.special import log_ndtr  # SciPy takes a while to import

    logarithm: Floats = log_ndtr(-x)
    return logarithm


def _exp(logarithm: Floats) -> Floats:
    with np.errstate(over="ignore"):  # a long code's union bound may be infinite at low Eb/N0
        return np.exp(logarithm)


def checked_esn0(rate: float, ebn0: ArrayLike) -> Floats:
    """Return Es/N0 as a ratio."""
    rate = checks.real("rate", rate, 1e-9, 1)
    decibels = np.asarray(ebn0)
    if decibels.dtype.kind not in "iuf":
        raise TypeError(f"ebn0 must be a number or an array of numbers, not {ebn0!r}")
    for stray in decibels[~(np.abs(decibels) <= _EBN0_LIMIT)]:
        checks.real("ebn0", stray, -_EBN0_LIMIT, _EBN0_LIMIT)
    return np.asarray(rate * 10 ** (decibels.astype(float) / 10))


def checked_size(length: int, dimension: int) -> tuple[int, int]:
    length = checks.integer("length N", length, 1, checks.MAX_LENGTH)
    return length, checks.integer("dimension K", dimension, 1, length)


def _checked_mwd(min_weight: Mwd) -> Mwd:
    try:
        distance, count = min_weight
    except (TypeError, ValueError):
        raise TypeError(f"min_weight must be a pair (d_min, A_dmin), not {min_weight!r}") from None
    return checks.integer("d_min", distance, 1), _count("A_dmin", count, 1)


def _checked_spectrum(spectrum: Spectrum) -> dict[int, int]:
    """Return the spectrum without weight 0 and without empty weights."""
    if not isinstance(spectrum, Mapping):
        raise TypeError(f"spectrum must map weights to counts, not be a {type(spectrum).__name__}")
    pairs = (
        (checks.integer("each weight of spectrum", weight, 0), _count("each count", count, 0))
        for weight, count in spectrum.items()
    )
    checked = {weight: count for weight, count in pairs if weight and count}
    if not checked:
        raise ValueError("spectrum must hold at least one nonzero codeword")
    return checked


def _count(name: str, count: int, low: int) -> int:
    """Check a number of codewords, which may be of any size."""
    return count if type(count) is int and count >= low else checks.integer(name, count, low)
