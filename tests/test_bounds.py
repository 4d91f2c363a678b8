"""The bounds, against mpmath and against Fig. 1 of Piao et al."""

import math

import mpmath
import numpy as np
import pytest

from polarsim.analysis import bounds

# The PW (64,32) code of Fig. 1, from an independent enumeration.
LOWER_HALF = {8: 664, 12: 16256, 16: 456284, 20: 17725824, 24: 235958056, 28: 1036388096}
SPECTRUM = {**LOWER_HALF, 32: 1713876934, **{64 - w: n for w, n in LOWER_HALF.items()}, 64: 1}
MWD = (8, 664)
EBN0 = [-10, 0, 4, 8, 12.5, 16]  # the MWUB passes 1e-30 near 12.6 dB


@pytest.fixture(autouse=True)
def thirty_digits():
    with mpmath.workdps(30):
        yield


def close_to(expected):
    return pytest.approx(float(expected), rel=1e-10, abs=0)


def q(x):
    return mpmath.erfc(x / mpmath.sqrt(2)) / 2


def threshold(weight, ebn0, rate=0.5):
    return mpmath.sqrt(2 * weight * rate * mpmath.power(10, mpmath.mpf(ebn0) / 10))


def union(spectrum, ebn0):
    return sum(count * q(threshold(weight, ebn0)) for weight, count in spectrum.items())


def kounias(ebn0):
    """Ψ comes from conditioning on the first of the two normals."""
    x = threshold(8, ebn0)

    def density(first):
        return mpmath.npdf(first) * q((x - first / 2) / mpmath.sqrt(0.75))

    pieces = [x + step for step in (0, 0.25, 1, 3, 12)]
    psi = density(x) * mpmath.quad(lambda first: density(first) / density(x), pieces)
    words = min(0.5 + q(x) / psi, 664)
    return words * q(x) - words * (words - 1) / 2 * psi


def looser_spectrum():
    spectrum = {8: 664}
    for weight in range(10, 65, 2):
        spectrum[weight] = min(max(0, 2**32 - sum(spectrum.values())), math.comb(64, weight))
    return spectrum


@pytest.mark.parametrize("ebn0", EBN0)
def test_bounds_and_deviations_keep_their_relative_accuracy(ebn0):
    first_term, lower = union({8: 664}, ebn0), kounias(ebn0)
    upper, looser = union(SPECTRUM, ebn0), union(looser_spectrum(), ebn0)
    assert bounds.mwub(MWD, 0.5, ebn0) == close_to(first_term)
    assert bounds.union_bound(SPECTRUM, 0.5, ebn0) == close_to(upper)
    assert bounds.looser_union_bound(MWD, 64, 32, ebn0) == close_to(looser)
    assert bounds.lower_bound(MWD, 0.5, ebn0) == close_to(lower)
    assert bounds.looser_deviation(MWD, 64, 32, ebn0) == close_to((looser - lower) / first_term)
    assert bounds.deviation(SPECTRUM, 0.5, ebn0) == pytest.approx(
        float((upper - lower) / first_term), rel=1e-7, abs=0
    )


@pytest.mark.parametrize(
    ("length", "dimension", "ebn0"),
    [(128, 64, -10), (128, 64, 2), (128, 64, 6.5), (1024, 64, 3.5), (65536, 65000, 8)],
)
def test_the_normal_approximation_keeps_its_relative_accuracy(length, dimension, ebn0):
    mean = threshold(2, ebn0, mpmath.mpf(dimension) / length) ** 2

    def moment(power):
        def integrand(x):
            density = 1 - mpmath.log(1 + mpmath.exp(-mean - x * mpmath.sqrt(2 * mean)), 2)
            return density**power * mpmath.npdf(x)

        return mpmath.quad(integrand, [-14, -6, -4, -2, 0, 3, 14])

    capacity = moment(1)
    margin = length * capacity - dimension + mpmath.log(length, 2) / 2
    expected = q(margin / mpmath.sqrt(length * (moment(2) - capacity**2)))
    assert bounds.normal_approximation(length, dimension, ebn0) == close_to(expected)


@pytest.mark.parametrize(
    ("bler", "ebn0"), [(1e-2, 1.892), (1e-3, 2.476), (1e-4, 2.919), (1e-5, 3.277)]
)
def test_the_dispersion_bound_of_128_64_meets_an_independent_prototype(bler, ebn0):
    found = bounds.required_ebn0(lambda at: bounds.normal_approximation(128, 64, at), bler)
    assert found == pytest.approx(ebn0, abs=5e-4)


def test_the_deviations_reach_one_where_fig_1_shows():
    """The paper states 4.17 and 11.95 dB; an independent prototype gives these."""
    assert sum(SPECTRUM.values()) == 2**32 - 1
    first = bounds.required_ebn0(lambda at: bounds.deviation(SPECTRUM, 0.5, at), 1)
    second = bounds.required_ebn0(lambda at: bounds.looser_deviation(MWD, 64, 32, at), 1)
    assert (first, second) == pytest.approx((4.18, 11.92), abs=5e-3)


def test_the_bounds_are_ordered_at_every_ebn0():
    ebn0 = np.arange(-20, 20, 0.25).reshape(2, -1)
    rising = [
        bounds.lower_bound(MWD, 0.5, ebn0),
        bounds.mwub(MWD, 0.5, ebn0),
        bounds.union_bound(SPECTRUM, 0.5, ebn0),
        bounds.looser_union_bound(MWD, 64, 32, ebn0),
        bounds.looser_union_bound(MWD, 64, 32, ebn0, even_weights=False),
    ]
    assert np.shape(rising) == (5, *ebn0.shape)
    assert (rising[0] > 0).all()
    assert (np.diff(np.log(rising), axis=0) >= -1e-12).all()


def test_all_bounds_are_exact_for_a_code_of_two_words():
    exact = close_to(q(threshold(8, 3, rate=1 / 8)))
    assert bounds.lower_bound((8, 1), 1 / 8, 3) == exact
    assert bounds.looser_union_bound((8, 1), 8, 1, 3) == exact
    assert bounds.deviation({8: 1}, 1 / 8, 3) == 0


def test_counts_may_exceed_the_largest_double():
    spectrum = {2000: 2**4000}
    assert bounds.union_bound(spectrum, 0.5, 4.5) == close_to(union(spectrum, 4.5))
    assert bounds.union_bound(spectrum, 0.5, -10) == np.inf


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: bounds.mwub(MWD, 0.5, [1, math.nan]), ValueError, "ebn0 must be a number"),
        (lambda: bounds.mwub(MWD, 0.5, "3"), TypeError, "ebn0 must be a number"),
        (lambda: bounds.mwub(MWD, 2, 3), ValueError, "rate must be"),
        (lambda: bounds.mwub(8, 0.5, 3), TypeError, "min_weight must be a pair"),
        (lambda: bounds.lower_bound((8, 0), 0.5, 3), ValueError, "A_dmin must be"),
        (lambda: bounds.union_bound({0: 1}, 0.5, 3), ValueError, "nonzero codeword"),
        (lambda: bounds.looser_union_bound(MWD, 64, 8, 3), ValueError, r"no \(64,8\) code"),
        (lambda: bounds.normal_approximation(64, 65, 3), ValueError, "dimension K"),
        (lambda: bounds.required_ebn0(lambda _: 1, 0.1), ValueError, "does not fall through"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
