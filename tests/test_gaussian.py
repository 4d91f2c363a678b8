"""The Gaussian approximation, against adaptive quadrature and root finding."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from polarsim.analysis.llr import equivocation
from polarsim.analysis.mwd import obeys_partial_order
from polarsim.construction.gaussian import (
    bhattacharyya_merits,
    channel_means,
    ga_log_means,
    one_piece_means,
)
from polarsim.construction.problem import Problem


def average(function, mean):
    def integrand(x):
        return function(mean + x * math.sqrt(2 * mean)) * math.exp(-x * x / 2)

    return quad(integrand, -14, 14, epsabs=0, epsrel=1e-11)[0] / math.sqrt(2 * math.pi)


def log_odds(log_mean):
    """ln((1 − φ)/φ). For a consistent LLR, 1 − φ = E[tanh(L/2)] = E[tanh²(L/2)]."""
    if log_mean < -25:
        return log_mean - math.log(2)
    mean = math.exp(log_mean)
    if mean < 10:
        tanh = average(lambda llr: math.tanh(llr / 2) ** 2, mean)
        return math.log(tanh / (1 - tanh))

    def integrand(llr):  # the density of L, without its constant factors
        return 2 / (1 + math.exp(llr)) * math.exp(llr / 2 - llr**2 / (4 * mean))

    integral = quad(integrand, -80, 80, epsabs=0, epsrel=1e-11)[0]
    log_phi = math.log(integral / math.sqrt(4 * math.pi * mean)) - mean / 4
    return math.log1p(-math.exp(log_phi)) - log_phi


def reference_check_node(first, second):
    """With odds a and b, (1 − φ)/φ becomes ab/(1 + a + b)."""
    a, b = log_odds(first), log_odds(second)
    wanted, least = a + b - np.logaddexp.reduce([0, a, b]), min(first, second)
    return brentq(lambda x: log_odds(x) - wanted, 2 * min(least, 0) - 3, least + 1, xtol=1e-13)


def reference_log_mean(mean, index, length):
    log_mean = math.log(mean)
    for bit in f"{index:0{length.bit_length() - 1}b}":
        log_mean = log_mean + math.log(2) if bit == "1" else reference_check_node(*[log_mean] * 2)
    return log_mean


@pytest.mark.parametrize("ebn0", [-20, -5, 0, 2, 6, 15, 30])
@pytest.mark.parametrize("length", [2, 256, 65536])
def test_ga_means_are_those_of_the_exact_phi(length, ebn0):
    means = channel_means(0.5, ebn0)
    log_means = ga_log_means(means, length)
    drawn = np.random.default_rng(length).integers(length, size=3)
    for index in {0, 1, length - 1, *drawn.tolist()}:
        expected = reference_log_mean(means[0], index, length)
        assert log_means[index] == pytest.approx(expected, rel=2e-5, abs=2e-5)


@pytest.mark.parametrize("ebn0", [-20, -10, 0, 3, 10, 20, 30])
@pytest.mark.parametrize("rate", [1 / 65536, 0.5, 1])
@pytest.mark.parametrize("merits", [ga_log_means, bhattacharyya_merits])
def test_every_step_up_the_partial_order_is_an_improvement(merits, rate, ebn0):
    values, indices = merits(channel_means(rate, ebn0), 65536), np.arange(65536)
    assert np.isfinite(values).all()
    assert (values[1::2] > values[::2]).all()
    for position in range(15):
        movable = indices[indices >> position & 3 == 1]
        assert (values[movable + (1 << position)] > values[movable]).all()


def test_ga_sets_obey_the_partial_order():
    sequence = Problem(4096, 2048, 0.5, ebn0=2).reliability_order()
    assert all(obeys_partial_order(sequence[:size], 4096) for size in range(1, 4096, 97))


def test_unequal_bits_are_paired_half_a_word_apart():
    a, b, c, d = np.log([0.5, 3, 9, 40])
    left, right = reference_check_node(a, c), reference_check_node(b, d)
    upper, lower = np.logaddexp(a, c), np.logaddexp(b, d)
    expected = [
        *(reference_check_node(left, right), np.logaddexp(left, right)),
        *(reference_check_node(upper, lower), np.logaddexp(upper, lower)),
    ]
    assert ga_log_means(np.exp([a, b, c, d]), 4) == pytest.approx(expected, abs=1e-5)


def test_a_punctured_bit_tells_nothing_and_a_shortened_bit_everything():
    assert np.exp(ga_log_means(np.array([0.0, 3]), 2)) == pytest.approx([0, 3])
    assert np.exp(ga_log_means(np.array([3, np.inf]), 2)) == pytest.approx([3, np.inf])
    assert np.exp(ga_log_means(np.array([0, 0, np.inf, np.inf]), 4)).tolist() == [
        *(0, 0, np.inf, np.inf)
    ]
    assert one_piece_means(np.array([3, np.inf]), 2)[0] == pytest.approx(3)


def test_bhattacharyya_parameters_are_the_erasure_probabilities_of_a_bec():
    erasures = [Fraction(1, 2)]
    for _ in range(8):
        erasures = [child for z in erasures for child in (2 * z - z * z, z * z)]
    exponents = [-math.log(z) if z < 0.5 else -math.log1p(float(z - 1)) for z in erasures]
    merits = bhattacharyya_merits(np.array([4 * math.log(2)]), 256)
    assert merits == pytest.approx(np.log(exponents), abs=1e-10)


@pytest.mark.parametrize("mean", [1e-6, 0.03, 1, 10, 60])
def test_entropy_is_that_of_a_bit_given_a_gaussian_llr(mean):
    expected = average(lambda llr: np.logaddexp(0, -llr) / math.log(2), mean)
    assert equivocation(np.array(mean)) == pytest.approx(expected, rel=1e-9)
