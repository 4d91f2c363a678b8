"""Intervals of a BLER, and of the Eb/N0 that reaches one."""

import math

import numpy as np
import pytest
from scipy.stats import binom, binomtest, chi2

from polarsim.results.counts import Counts
from polarsim.results.crossing import find_crossing


def measured(*rows):
    return [(ebn0, Counts(frames, errors)) for ebn0, frames, errors in rows]


@pytest.mark.parametrize(("frames", "errors"), [(1, 0), (1, 1), (100, 7), (10**6, 100), (50, 50)])
def test_the_interval_is_clopper_and_pearsons(frames, errors):
    expected = binomtest(errors, frames).proportion_ci(0.95, method="exact")
    assert Counts(frames, errors).interval == pytest.approx(tuple(expected), rel=1e-6)


def test_no_errors_in_very_many_frames_bound_the_bler_by_3_7_over_frames():
    assert Counts(10**15, 0).interval == pytest.approx((0, -math.log(0.025) / 1e15), 1e-6, 0)


def test_an_exponential_curve_is_read_exactly():
    points = measured((0, 10**3, 100), (1, 10**4, 100), (3, 10**6, 100))
    found = find_crossing(points, 1e-3)
    assert found.ebn0 == pytest.approx(2)
    margin = 1.96 * math.sqrt(0.5 / 100) / math.log(10)
    assert (found.low, found.high) == pytest.approx((2 - margin, 2 + margin), abs=1e-3)


@pytest.mark.parametrize("bler", [0.5, 1e-5, 1e-3])
def test_points_that_do_not_enclose_the_bler_with_errors_give_no_reading(bler):
    assert find_crossing(measured((0, 10**3, 100), (1, 10**4, 100), (2, 10**5, 0)), bler) is None


def test_two_points_that_noise_could_swap_set_no_limits():
    found = find_crossing(measured((1, 95_000, 100), (1.01, 105_000, 100)), 1e-3)
    assert (found.low, found.high) == (-math.inf, math.inf)


@pytest.mark.parametrize("errors", [998, 999, 1000, 1001])
@pytest.mark.parametrize("frames", [160_149_323, 10**10, 10**13])
def test_the_interval_of_a_thousand_rare_errors_is_poissons(frames, errors):
    expected = chi2.ppf([0.025, 0.975], [2 * errors, 2 * errors + 2]) / 2 / frames
    assert Counts(frames, errors).interval == pytest.approx(tuple(expected), rel=1e-5, abs=0)


def test_the_interval_covers_the_whole_of_a_change_of_code():
    points = measured((1, 10**4, 400), (1.5, 10**7, 400))
    assert find_crossing(points, 1e-3).low > 1.25
    assert find_crossing(points, 1e-3, steps=[(1, 1.5)])[1:] == (1, 1.5)


@pytest.mark.parametrize("grid", [[2, 2.5, 3, 3.5, 4], [2.7, 3.2], [2, 2.98, 3, 3.02, 4]])
def test_the_interval_holds_the_truth_95_times_in_100_on_wide_and_crowded_grids(grid):
    random, trials, errors = np.random.default_rng(1), 1000, 50
    hits = 0
    for _ in range(trials):
        frames = errors + random.negative_binomial(errors, 10.0 ** -np.array(grid))
        points = [(ebn0, Counts(count, errors)) for ebn0, count in zip(grid, frames, strict=True)]
        found = find_crossing(points, 1e-3)
        hits += bool(found and found.low <= 3 <= found.high)
    assert binom.ppf(0.001, trials, 0.95) <= hits <= binom.ppf(0.999, trials, 0.97)
