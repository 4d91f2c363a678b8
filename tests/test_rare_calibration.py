"""The rare estimator against error rates that are known by other means.

`pytest -s -m slow tests/test_rare_calibration.py` prints the figures of docs/rare-errors.md.
"""

import math
from typing import NamedTuple

import numpy as np
import pytest
import rare_truths as truths

import polarsim as ps
from polarsim.results.counts import Counts


class Case(NamedTuple):
    code: ps.Code
    list_size: int
    value: float
    truth: object  # a function of the code and the value, or the counts of seed 0
    channel: str = "awgn"
    is_floor: bool = False  # if so, the truth leaves out the lost paths

    def estimate(self, seed, precision):
        points = {"probability" if self.channel in ("bsc", "bec") else "ebn0": self.value}
        options = {"list_size": self.list_size, "channel": self.channel, "seed": seed, "threads": 1}
        options |= {"estimator": "rare", "precision": precision, "mwub": False}
        return ps.simulate(self.code, **points, **options)

    def known(self):
        """Return the truth, and how far its own 95% interval reaches in ln BLER."""
        if isinstance(self.truth, Counts):
            return self.truth.bler, 1.96 * self.truth.log_deviation
        return self.truth(self.code, self.value), 0.0


def nr(length, **options):
    return ps.construct("5g", length, length // 2, **options)


def evolved(code, ebn0):
    return Case(code, 1, ebn0, truths.density_evolution)


def floor(code, list_size, ebn0, max_weight):
    def bound(code, ebn0):
        return truths.union_bound(code, max_weight, ebn0)

    return Case(code, list_size, ebn0, bound, is_floor=True)


def erasure_bound(code, probability):
    return truths.erasure_bounds(code, probability)[1]


PAC = ps.construct("rm-polar", 128, 64, precoder="1011011")
CASES = {
    # A sixth of this one's errors come from light words of a coset that are no codewords.
    "sc-128-pac": evolved(nr(128, precoder="1011011"), 8.8),
    "sc-256-crc": evolved(nr(256, crc="crc6"), 8.6),
    "sc-1024": evolved(nr(1024), 6.75),
    "floor-128": floor(nr(128), 8, 9.0, 12),
    "floor-128-crc": floor(nr(128, crc="crc11"), 8, 8.0, 16),
    "floor-256-crc": floor(nr(256, crc="crc11"), 32, 6.5, 16),
    "lost-crc": Case(nr(128, crc="crc11"), 8, 5.1, Counts(1_422_331_477, 400)),
    "lost-pac": Case(PAC, 8, 5.0, Counts(1_493_929_687, 400)),
    "lost-1024": Case(nr(1024, crc="crc11"), 2, 4.0, Counts(692_373_537, 267)),
    "fading": Case(nr(128, crc="crc6"), 4, 8.0, Counts(176_852_225, 6400), "rayleigh"),
    "bsc": Case(nr(128, crc="crc6"), 4, 0.015, Counts(26_175_810, 1600), "bsc"),
    "bec": Case(nr(256), 1, 0.02, erasure_bound, "bec"),
}


def calibration(name, seeds):
    """Return the mean over the truth, and the seeds whose interval holds the truth."""
    case = CASES[name]
    precision = 0.5 if case.code.length >= 256 else 0.2  # which spares the long codes hours
    curves = [case.estimate(seed, precision) for seed in range(seeds)]
    bler, ml_bler, low, high, trusted = (
        np.concatenate([getattr(curve, column) for curve in curves])
        for column in ("bler", "ml_bler", "ci_low", "ci_high", "trusted")
    )
    truth, own_reach = case.known()
    ratio = (ml_bler if case.is_floor else bler).mean() / truth
    whole = truth + (bler - ml_bler).mean() * case.is_floor
    misses = np.abs(np.log(bler / whole))
    reaches = np.log(np.where(bler < whole, high / bler, bler / low))  # towards the truth
    held = int((misses <= np.hypot(reaches, own_reach)).sum())
    print(
        f"\n{name}: truth {truth:.3g} ±{own_reach:.0%}, with lost paths {whole:.3g}, mean over "
        f"truth {ratio:.3f}, held {held} of {seeds} ({(misses <= reaches).sum()} if the truth is "
        f"exact), median reach {np.median(high / bler) - 1:.1%}, trusted {trusted.sum()}"
    )
    return ratio, held


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_interval_holds_the_truth_and_the_mean_is_near_it(name):
    ratio, held = calibration(name, 100)
    assert held >= 90
    assert ratio == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", [name for name in CASES if "1024" not in name])
def test_one_seed_is_near_the_truth(name):
    case = CASES[name]
    curve, (truth, own_reach) = case.estimate(0, precision=1), case.known()
    found = (curve.ml_bler if case.is_floor else curve.bler)[0]
    reach = math.hypot(math.log(curve.ci_high[0] / curve.bler[0]), own_reach)
    if case.is_floor:  # the interval is the whole's, and the ML part varies far less
        reach = min(reach, 0.03)
    assert abs(math.log(found / truth)) < 1.7 * reach < 0.45  # 3.3 standard errors
    assert curve.trusted[0]


def test_density_evolution_finds_the_floor_that_a_formula_gives():
    code = ps.PolarCode(32, [index for index in range(32) if index.bit_count() >= 3])
    bound = ps.mwub(ps.min_weight(code), code.rate, 10)
    assert truths.density_evolution(code, 10) == pytest.approx(bound, rel=0.005)
