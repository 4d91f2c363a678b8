"""The RCU bound and the meta-converse."""

import math

import numpy as np
import pytest
from cli_runner import cli_fixture  # noqa: F401
from matplotlib.figure import Figure
from scipy.optimize import brentq

import polarsim as ps
from polarsim.analysis import limits


def needs(bound, n, k, bler):
    return brentq(lambda ebn0: math.log(bound(n, k, ebn0) / bler), 1, 5, xtol=1e-4)


def published_points(bound):
    """Return the Eb/N0 for BLER 1e-3 to 1e-6 at (128,64)."""
    return np.array([needs(bound, 128, 64, 10.0**-power) for power in range(3, 7)])


def test_they_agree_with_published_saddlepoint_values(monkeypatch):
    """Those of hengjie-yang/CRC_and_list_decoding_theory@7f386a0e.

    Its converse takes the variance 1 + rho times too large, and so is looser than the definition.
    """
    rcu, converse = [2.521, 2.975, 3.361, 3.704], [2.280, 2.726, 3.099, 3.420]
    assert published_points(ps.rcu_bound) == pytest.approx(rcu, abs=0.05)
    assert published_points(ps.meta_converse) - converse == pytest.approx(0.073, abs=0.01)

    def widened(rho, amplitude, tilt=limits._tilt):
        own = tilt(rho, amplitude)
        return own._replace(between=(1 + rho) * own.between, within=(1 + rho) * own.within)

    monkeypatch.setattr(limits, "_tilt", widened)
    assert published_points(ps.meta_converse) == pytest.approx(converse, abs=0.002)


def sampled_rcu(n, k, amplitude, rng):
    """For each output, count every one of the 2^n words that is at least as likely."""
    outputs = amplitude + rng.standard_normal((20_000, n))
    patterns = np.arange(2 ** (n // 2))[:, None] >> np.arange(n // 2) & 1
    outputs = outputs[(outputs < 0).any(axis=1)]
    left, right = outputs[:, : n // 2] @ patterns.T, np.sort(outputs[:, n // 2 :] @ patterns.T)
    rivals = [np.searchsorted(b, -a, "right").sum() for a, b in zip(left, right, strict=True)]
    rivals += [1] * (20_000 - len(rivals))
    return np.minimum(1, (2**k - 1) * np.array(rivals) / 2**n).mean()


def sampled_converse(n, k, amplitude, rng):
    """Run Neyman and Pearson's test against some output laws, and return the best bound.

    Outputs are drawn from a law between the two, and weighted.
    """
    grid, bounds = np.linspace(-12, 12, 2401), []
    channel = np.exp(-((grid - amplitude) ** 2) / 2)
    for power in (1.3, 1.6, 1.9):
        law = np.exp(-(grid**2) / 2) * np.cosh(amplitude * grid / power) ** power
        between = law ** (1 - 1 / power) * channel ** (1 / power)
        drawn = rng.choice(grid.size, (20_000, n), p=between / between.sum())
        alarms, misses = (
            (own / own.sum() / between * between.sum())[drawn].prod(axis=1) / len(drawn)
            for own in (law, channel)
        )
        order = np.argsort(alarms / misses)
        bounds.append(misses[order][alarms[order].cumsum() > 2.0**-k].sum())
    return max(bounds)


@pytest.mark.parametrize(
    ("bound", "sampled", "n", "k", "margin"),
    [
        (ps.rcu_bound, sampled_rcu, 16, 6, 0.1),
        (ps.meta_converse, sampled_converse, 16, 6, 0.1),
        (ps.meta_converse, sampled_converse, 128, 64, 0.02),
    ],
)
def test_it_agrees_with_its_definition(bound, sampled, n, k, margin):
    direct = sampled(n, k, math.sqrt(2 * k / n * 10**0.25), np.random.default_rng(0))
    assert needs(bound, n, k, direct) == pytest.approx(2.5, abs=margin)


@pytest.mark.parametrize("n", [16, 128, 1000, 65536])
@pytest.mark.parametrize("rate", [1 / 16, 1 / 2, 7 / 8])
def test_both_are_finite_and_fall_and_the_converse_is_the_lower(n, rate):
    k = min(round(n * rate), n - 4)
    ebn0 = [-100, -50, *range(-20, 16), 20, 30, 100]
    upper, lower = ps.rcu_bound(n, k, ebn0), ps.meta_converse(n, k, ebn0)
    for bound in (upper, lower):
        assert ((bound >= 0) & (bound <= 1)).all()
        assert (np.diff(bound) <= 1e-9 * bound[1:]).all()
    assert (lower <= upper)[upper < 0.9].all()
    assert lower[-1] < 1e-15
    # A random code may hold one word twice.
    assert upper[-1] == pytest.approx(2.0 ** (k - n) * (1 - 0.5**k), rel=1e-6, abs=1e-300)


def test_plot_draws_each_bound_once_for_each_size(cli):
    cli.succeeds("sweep -N 32 -K 16 -L 1 2 --ebn0 2 4 -o run.h5")
    cli.succeeds("plot run.h5 --bounds rcu meta-converse normal --cost seconds")
    ax = ps.plot("run.h5", ax=Figure().add_subplot(), bounds=["rcu", "normal"], axis="esn0")
    (line,) = (line for line in ax.lines if line.get_label() == "RCU bound (32,16)")
    esn0, bler = line.get_data()
    assert bler == pytest.approx(ps.rcu_bound(32, 16, esn0 + 10 * math.log10(2)))
    assert "meta-converse" in cli.refusal("plot run.h5 --bounds shannon")
    cli.succeeds("sweep -N 32 -K 16 --channel rayleigh --ebn0 2 -o faded.h5")
    assert "AWGN" in cli.refusal("plot faded.h5 --bounds rcu")
