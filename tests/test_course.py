"""Which points a sweep measures, on links whose true BLER is known."""

import logging
import math
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from fake_link import CODE, OTHER_CODE, forget_files, tally, use_fake, waterfall
from scipy.special import ndtri
from scipy.stats import binom

from polarsim.running import sweep
from polarsim.running.sweep import Interrupted

simulate = partial(sweep.simulate, mwub=False)

LINKS = {
    "waterfall": waterfall,
    "cliff": lambda task: 0.5 * math.erfc(12 * (task.value - 1.3)),
    "fading": lambda task: min(1.0, 3 * 10 ** (-task.value / 10)),
    "very good": lambda task: 0.5 * math.erfc((task.value + 9) / math.sqrt(2)),
}


def switching(ebn0):
    return CODE if ebn0 < 2.9 else OTHER_CODE


def stepped(task):
    """The second code is 20 times better, so the curve jumps across 1e-3 at 2.9 dB."""
    return waterfall(task) / (1 if task.experiment.code == CODE else 20)


def test_given_points_run_from_bad_channel_to_good_and_end_at_min_bler(monkeypatch):
    backend = use_fake(monkeypatch)
    assert simulate(CODE, [4, 3, 1, 3, 2], min_bler=1e-2).ebn0.tolist() == [1, 2, 3]
    curve = simulate(CODE, channel="bec", probability=[0.1, 0.2, 0.3, 0.4], min_bler=1e-2)
    assert curve.probability.tolist() == [0.2, 0.3, 0.4]
    order = list(dict.fromkeys(task.value for task, *_ in backend.batches))
    assert order == [1, 2, 3, 0.4, 0.3, 0.2]


def test_a_point_without_errors_ends_by_default_and_says_how_to_go_deeper(monkeypatch, caplog):
    use_fake(monkeypatch)
    caplog.set_level(logging.INFO, "polarsim")
    curve = simulate(CODE, [20, 21])
    assert (curve.frames.tolist(), curve.errors.tolist()) == ([120_000_000], [0])
    assert "1 further point left out. Set max_frames" in caplog.text


def test_max_frames_lifts_the_default_bound(monkeypatch):
    use_fake(monkeypatch)
    assert simulate(CODE, [20, 21], max_frames=1e10).frames.tolist() == [10**10] * 2


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("seed", range(3))
def test_own_points_draw_the_curve_down_to_min_bler_at_a_bounded_cost(monkeypatch, link, seed):
    use_fake(monkeypatch, bler=LINKS[link])
    curve = simulate(CODE, min_bler=1e-4, seed=seed)
    drawn = curve.bler[curve.errors == 100]
    assert drawn[0] > 1e-2
    assert 1e-5 < drawn[-1] <= 1e-4
    assert all(high / low < 40 for high, low in pairwise(drawn))
    assert len(curve.points) <= 35
    assert curve.frames.sum() < 8 * 100 / 1e-4


@pytest.mark.parametrize("channel", ["bsc", "bec"])
def test_own_probabilities_reach_min_bler(monkeypatch, channel):
    use_fake(monkeypatch)
    curve = simulate(CODE, channel=channel, min_bler=1e-6)
    assert curve.bler[0] <= 1e-6 < curve.bler[1]


def test_own_points_end_where_max_frames_shows_no_more_errors(monkeypatch):
    use_fake(monkeypatch)
    errors = simulate(CODE, max_frames=1000, min_bler=1e-9).errors
    assert errors[-1] == 0 < errors[:-1].min()


@pytest.mark.parametrize("bler", [0.3, 0.0])
def test_a_target_that_the_curve_never_crosses_ends_with_a_note(monkeypatch, caplog, bler):
    use_fake(monkeypatch, bler=lambda task: bler)
    caplog.set_level(logging.INFO, "polarsim")
    curve = simulate(CODE, target_bler=1e-2)
    assert curve.required_ebn0 is None
    assert curve.summary()["required_ebn0"] is None
    assert "no points enclose BLER 0.01" in caplog.text


@pytest.mark.parametrize("link", LINKS)
def test_a_target_spends_its_frames_near_the_crossing(monkeypatch, link):
    use_fake(monkeypatch, bler=LINKS[link])
    curve = simulate(CODE, target_bler=1e-4, max_errors=400)
    near = (curve.bler > 1e-5) & (curve.bler < 1e-3)
    assert curve.frames[near].sum() > 0.9 * curve.frames.sum()
    assert curve.frames.sum() < 8 * 400 / 1e-4
    right = np.searchsorted(curve.ebn0, curve.required_ebn0)
    assert curve.errors[right - 1 : right + 1].tolist() == [400, 400]


@pytest.mark.parametrize(
    ("target", "errors", "trials"),
    [
        (1e-3, 50, 120),
        pytest.param(1e-3, 20, 2000, marks=pytest.mark.slow),
        pytest.param(1e-4, 100, 2000, marks=pytest.mark.slow),
        pytest.param(1e-2, 1000, 2000, marks=pytest.mark.slow),
    ],
)
def test_the_interval_of_a_target_holds_the_truth(monkeypatch, target, errors, trials):
    hits = 0
    for seed in range(trials):
        shift = seed / trials  # the truth falls everywhere between the points on offer
        use_fake(monkeypatch, bler=lambda t, s=shift: 0.5 * math.erfc((t.value - s) / math.sqrt(2)))
        found = simulate(CODE, target_bler=target, max_errors=errors, seed=seed).crossing(target)
        assert found.high - found.low < 4 / math.sqrt(errors)
        hits += found.low <= shift - ndtri(target) <= found.high
    assert hits >= binom.ppf(0.001, trials, 0.95)


@pytest.mark.parametrize("seed", range(5))
def test_a_target_inside_a_step_of_a_redesigned_curve_is_placed_at_the_step(monkeypatch, seed):
    backend = use_fake(monkeypatch, bler=stepped)
    curve = simulate(switching, target_bler=1e-3, seed=seed)
    found = curve.crossing(1e-3)
    assert found.low <= 2.9 <= found.high < found.low + 0.15
    assert all(task.experiment.code == switching(task.value) for task, *_ in backend.batches)


def test_given_points_are_where_a_target_search_starts(monkeypatch):
    use_fake(monkeypatch)
    for start in ([1, 2], [5, 6], 3.1):
        curve = simulate(CODE, start, target_bler=1e-3)
        assert np.min(start) in curve.ebn0
        assert curve.required_ebn0 == pytest.approx(-ndtri(1e-3), abs=0.15)


@pytest.mark.parametrize(
    "options",
    [
        {"ebn0": [1, 2, 3, 5], "min_bler": 1e-3},
        {"min_bler": 1e-3},
        {"target_bler": 1e-3},
        {"target_bler": 1e-2, "min_bler": 1e-3},
    ],
)
@pytest.mark.parametrize("code", [CODE, switching], ids=["fixed", "redesigned"])
def test_a_run_broken_again_and_again_ends_like_an_unbroken_one(
    monkeypatch, tmp_path, code, options
):
    use_fake(monkeypatch, bler=stepped)
    unbroken = simulate(code, max_errors=30, **options)
    for breaks in range(100):
        use_fake(monkeypatch, bler=stepped, longest=3001, stop_after=2 + breaks // 2)
        forget_files(monkeypatch)
        try:
            resumed = simulate(code, max_errors=30, out=tmp_path / "run.h5", **options)
        except Interrupted:
            continue
        break
    assert breaks > 2
    assert tally(resumed) == tally(unbroken)

    backend = use_fake(monkeypatch, bler=stepped)
    assert simulate(code, max_errors=30, out=tmp_path / "run.h5", **options) == resumed
    assert not backend.batches


def test_a_larger_budget_tops_up_a_target_to_what_a_fresh_run_gives(monkeypatch, tmp_path):
    use_fake(monkeypatch)
    simulate(CODE, target_bler=1e-3, max_errors=50, out=tmp_path / "run.h5")
    topped_up = simulate(CODE, target_bler=1e-3, max_errors=400, out=tmp_path / "run.h5")
    assert tally(topped_up) == tally(simulate(CODE, target_bler=1e-3, max_errors=400))


def test_a_point_with_no_errors_is_not_said_to_have_reached_min_bler(monkeypatch, caplog):
    use_fake(monkeypatch)
    with caplog.at_level("INFO", "polarsim"):
        simulate(CODE, [20, 21], max_frames=200, min_bler=1e-6)
    assert "no error in 200 frames; 1 further point left out" in caplog.text
