"""Replicas as units of work, and the parts of the rare estimator. Calibration has its own file."""

import itertools
import logging
import math
from functools import partial

import h5py
import numpy as np
import pytest
import tutorial
from cli_runner import cli_fixture  # noqa: F401
from matplotlib.figure import Figure

import polarsim as ps
from polarsim.channels.base import Link
from polarsim.channels.catalog import choose_channel
from polarsim.estimators.counting import course
from polarsim.estimators.rare import pilot, rivals
from polarsim.estimators.rare.goal import Estimates, Precision
from polarsim.estimators.rare.task import Replicas, ReplicaTask
from polarsim.results.estimate import Estimate, Replica

CODE = ps.construct("5g", 64, 26, crc="crc6")
estimate = partial(ps.simulate, list_size=2, estimator="rare", precision=1, threads=1)


def blers(curve):
    return {point.value: [each.bler for each in point.tally.replicas] for point in curve.points}


def assert_agree(first, second):
    deviation = math.hypot(*(curve.points[0].tally.log_deviation for curve in (first, second)))
    assert abs(math.log(first.bler[0] / second.bler[0])) < 3.3 * deviation < 0.5


@pytest.fixture(scope="module")
def curve():
    return estimate(CODE, [1, 4.2, 5.5])


# Replicas


def test_a_stored_run_that_is_past_the_most_replicas_has_ended():
    goal = Precision(1)
    replicas = (Replica(1e-9, 0, 1, True),) * (goal.most_units + 1)
    assert goal.reached(Estimates((Estimate(replicas),), 0))


def test_a_point_depends_on_neither_threads_nor_short_cut_nor_the_other_points(curve):
    pilot.pilot_of.cache_clear()
    other = estimate(CODE, [3.9, 4.2, 5.5], threads=2, full_decode=True)
    assert [blers(other)[value] for value in (4.2, 5.5)] == list(blers(curve).values())[1:]


def test_a_stopped_run_resumes_to_the_estimate_of_an_unbroken_one(curve, tmp_path, monkeypatch):
    run, numbers = ReplicaTask.replica, []

    def replica(task, number, cancel):
        numbers.append(number)
        if numbers.count(9) == 1 and number == 9:
            raise KeyboardInterrupt
        return run(task, number, cancel)

    monkeypatch.setattr(ReplicaTask, "replica", replica)
    with pytest.raises(ps.Interrupted):
        estimate(CODE, curve.ebn0, out=tmp_path / "run.h5")
    (stopped,) = ps.load(tmp_path / "run.h5")
    assert not stopped.trusted.any()
    assert blers(estimate(CODE, curve.ebn0, out=tmp_path / "run.h5")) == blers(curve)
    assert numbers.count(0) == 1


def test_a_finer_precision_or_a_new_point_tops_up(curve, tmp_path):
    estimate(CODE, 4.2, out=tmp_path / "run.h5")
    finer = estimate(CODE, [1, 4.2], precision=0.04, out=tmp_path / "run.h5")
    assert (finer.ci_high / finer.bler <= 1.04).all()
    assert len(blers(finer)[4.2]) > 16
    assert [own[:16] for own in blers(finer).values()] == list(blers(curve).values())[:2]


def test_seeds_merge_and_estimates_never_join_counts(tmp_path):
    a, b = tmp_path / "a.h5", tmp_path / "b.h5"
    counted = ps.simulate(CODE, 4, list_size=2, max_errors=300, out=a)
    first, second = estimate(CODE, 4, out=a), estimate(CODE, 4, seed=1, out=b)
    counts, estimates = ps.merge([a, b, a])
    assert counts == counted
    assert blers(estimates)[4] == blers(first)[4] + blers(second)[4]
    assert_agree(estimates, counted)
    with h5py.File(a) as file:
        assert {"frames", "errors"}.isdisjoint(file["curves/0001"])


# Which points there are


def test_a_curve_runs_to_its_least_bler_and_a_target_is_enclosed():
    deep = estimate(ps.construct("5g", 32, 16), min_bler=1e-15, target_bler=1e-13)
    assert deep.bler[0] > 0.1
    assert deep.bler[-1] <= 1e-15 < deep.bler[-3]
    assert np.diff(deep.ebn0).min() == 0.125
    assert (np.diff(deep.bler) < 0).all()
    ebn0, low, high = deep.crossing(1e-13)
    assert low < ebn0 < high
    # There the lightest words are all that matters.
    assert ps.mwub(ps.min_weight(deep.code), 0.5, ebn0) == pytest.approx(1e-13, rel=0.15)


def test_points_beyond_reach_or_past_the_least_bler_are_left_out_with_a_note(caplog):
    caplog.set_level(logging.INFO, "polarsim")
    code = ps.construct("5g", 32, 16)
    assert estimate(code, [3, 60]).ebn0.tolist() == [3]
    assert "below 1e-30; 1 point left out" in caplog.text
    with pytest.raises(ValueError, match="at every point"):
        estimate(code, 60)
    assert estimate(code, [3, 7, 8], min_bler=1e-3).ebn0.tolist() == [3, 7]
    assert estimate(code, channel="bec", probability=[0, 0.3, 1]).values.tolist() == [0.3, 1]


def test_a_limit_ends_a_curve_early_and_says_so(caplog):
    caplog.set_level(logging.INFO, "polarsim")
    for limit in ({"max_seconds": 0.001}, {"max_frames": 10}):
        caplog.clear()
        short = estimate(CODE, 5, **limit)
        assert (short.column("replicas").tolist(), short.trusted.tolist()) == ([1], [False])
        assert "short of precision" in caplog.text
        assert "too few replicas" in caplog.text


def test_counting_names_the_option_where_it_gives_up(cli, monkeypatch):
    monkeypatch.setattr(course, "DEFAULT_FLOOR", 1e-3)
    assert "--estimator rare" in cli.succeeds("sweep -N 32 -K 16 --ebn0 12").err


# Every code and decoder


@pytest.mark.parametrize(
    ("code", "options"),
    [
        (ps.construct("5g", 48, 20, crc="crc6", systematic=True), {"ebn0": 5}),
        (ps.construct("5g", 72, 20), {"ebn0": 4.5, "metric": "exact"}),
        (ps.NRCode("pucch", 16, 54), {"ebn0": 8, "channel": "rayleigh"}),
        (ps.PolarCode(2, [1]), {"ebn0": 7}),
        (lambda ebn0: ps.construct("ga", 32, 16, design_ebn0=ebn0), {"ebn0": 5}),
        (CODE, {"probability": 0.3, "channel": "bec"}),
    ],
    ids=["punctured", "repeated", "nr", "shortest", "redesigned", "bec"],
)
def test_every_kind_of_code_agrees_with_counting(code, options):
    counted = ps.simulate(code, list_size=2, max_errors=400, **options)
    assert_agree(estimate(code, **options), counted)


def test_a_users_decoder_agrees_with_counting(tmp_path):
    code, decoder = ps.construct("5g", 32, 16), tutorial.save_decoder(tmp_path)
    counted = ps.simulate(code, 5, decoder=decoder, max_errors=400)
    assert_agree(estimate(code, 5, decoder=decoder), counted)


# The floor


@pytest.mark.parametrize(
    "code",
    [
        ps.construct("5g", 64, 12, precoder="1011011"),
        ps.construct("5g", 40, 10, crc="crc6", rate_matching="puncture"),
        ps.construct("5g", 36, 9, rate_matching="repeat"),
    ],
    ids=["pac", "punctured", "repeated"],
)
def test_the_rivals_are_the_codewords_and_each_that_wins_is_counted(code):
    words = code.encode(list(itertools.product([0, 1], repeat=code.dimension)))[1:]
    found = rivals.light_rivals(code)
    listed = sorted(sorted(row) for table in found.tables for row in table.tolist())
    assert listed == sorted(np.flatnonzero(word).tolist() for word in words)
    llrs = np.random.default_rng(0).integers(-2, 4, (37, code.length)).astype(np.float32)
    assert found.winners(llrs).tolist() == (llrs @ words.T <= 0).sum(axis=1).tolist()


@pytest.mark.parametrize(
    ("name", "value"), [("awgn", -2), ("rayleigh", 0), ("bsc", 0.2), ("bec", 0.5)]
)
def test_a_channel_draws_beaten_llrs_as_rejection_would(name, value):
    channel, link = choose_channel(name), Link(ps.PolarCode(4, [2, 3]), value)
    rng, frames = np.random.default_rng(0), 200_000
    noise = rng.standard_normal((frames, channel.noise_size(link.code)), np.float32)
    llrs = channel.llrs(link, noise, np.zeros((frames, 4), np.uint8)).astype(float)
    kept = llrs[llrs.sum(axis=1) <= 1e-6]
    expected = frames * channel.pairwise_error(link, 4)
    assert abs(len(kept) - expected) < 4 * math.sqrt(expected)
    drawn = channel.beaten_llrs(link, 4, len(kept), rng)
    for power in (1, 2):
        own, other = drawn[:, 0] ** power, kept[:, 0] ** power
        assert abs(own.mean() - other.mean()) <= 4 * other.std() * math.sqrt(2 / len(kept)) + 1e-6


def test_a_floor_out_of_reach_is_called_unverified_in_every_output(cli, monkeypatch):
    monkeypatch.setattr(rivals, "MOST_LIGHTEST", 1)
    command = "sweep -N 32 -K 15 -L 3 --estimator rare --ebn0 0 6 -o run.h5"
    run = cli.succeeds(command)
    assert "floor unverified" in run.out
    assert "floor unverified" in run.err
    shallow, deep = cli.json(command)[0]["points"]
    assert (shallow["trusted"], deep["trusted"]) == (True, False)
    assert (deep["estimator"], deep["frames"], deep["errors"]) == ("rare", None, None)
    assert 0 < deep["ml_bler"] <= deep["bler"] < deep["ci_high"] < 1 < deep["decodes"]
    legend = ps.plot("run.h5", ax=Figure().add_subplot()).get_legend().get_texts()
    assert {"Estimated, not counted", "Not to be trusted"} <= {text.get_text() for text in legend}


# The interval


def replicas(values):
    return Estimate(tuple(Replica(value, 0.0, 1, True) for value in values))


@pytest.mark.parametrize("spread", [0.1, 0.5, 1.0])
def test_the_interval_holds_the_mean_of_skewed_replicas(spread):
    samples = np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, (1000, 16)) * 1e-9
    intervals = [replicas(sample).interval for sample in samples]
    assert 920 <= sum(low <= 1e-9 <= high for low, high in intervals) <= 990


def test_replicas_that_disagree_are_not_trusted():
    assert replicas([1e-9] * 16).doubt == ""
    assert replicas([1e-9] * 15 + [1e-8]).doubt == "replicas disagree"
    assert replicas([0.0] * 16).doubt == "no error found"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--estimator deep", "count, rare"),
        ("--precision 0.1", "is for --estimator rare"),
        ("--estimator rare --max-errors 5", "ends at --precision"),
        ("--estimator rare --precision 0", "--precision"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, options, message):
    assert message in cli.refusal(f"sweep -N 32 -K 16 {options}")


@pytest.mark.parametrize(("found", "ends_at"), [(0.1, 16), (0.5, 64)])
def test_a_few_climbs_settle_only_a_slight_share_of_the_bler(found, ends_at):
    goal = Precision(0.5, strides=(4,))
    rows = [[Replica(1e-9 * (1 + found * (n % 4 == 0)), 1e-9, 1, True)] for n in range(200)]
    assert goal.absorb(Estimates((Estimate(),), 0), Replicas(rows, 0)).units == ends_at
