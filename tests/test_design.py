"""What a search may be asked for, and the honesty of what it reports."""

import itertools
import json
from dataclasses import replace

import pytest
from briefs import BRIEF

import polarsim as ps
from polarsim.results.counts import Counts
from polarsim.results.curve import Curve, Point
from polarsim.search import design as search
from polarsim.search.brief import Kind
from polarsim.search.budget import Budget
from polarsim.search.result import Design

QUICK = {"target_bler": 0.02, "max_frames": 2e6}


def test_the_result_is_measured_on_noise_that_the_search_never_saw(tmp_path, monkeypatch):
    seeds, make = [], search.Evaluator
    monkeypatch.setattr(search, "Evaluator", lambda *given: seeds.append(given[1]) or make(*given))
    files = {"out": tmp_path / "best.json", "curves_out": tmp_path / "final.h5"}
    found = ps.design(32, 16, 4, **QUICK, seed=5, **files)
    assert seeds[0] != seeds[1] == 5
    assert ps.load_code(files["out"]) == found.code
    assert {curve.code for curve in ps.load(files["curves_out"])} == {c.code for c in found.curves}

    point = found.curves[0].points[0]
    budget = {"max_errors": None, "max_frames": point.counts.frames}
    again = ps.simulate(point.code, point.value, list_size=4, seed=5, **budget)
    assert again.errors.tolist() == [point.counts.errors]


@pytest.mark.parametrize(
    ("options", "family"),
    [
        ({"families": "polar"}, ("polar", 0)),
        ({"crc": "crc6"}, ("crc", 6)),
        ({"precoder": "1011", "crc": "none"}, ("pac", 0)),
    ],
)
def test_a_restriction_binds_the_winner_and_the_baselines(options, family):
    found = ps.design(32, 12, 4, **QUICK, **options)
    assert {Kind.of(curve.code)[:2] for curve in found.entrants} == {family}


def test_any_length_is_designed():
    code = ps.design(44, 20, 2, rate_matching="shorten", **QUICK).code
    assert (code.length, code.dimension, code.method) == (44, 20, "shorten")


def test_the_bits_to_leave_out_are_searched_too(monkeypatch):
    raced, count = set(), search.Evaluator.count
    monkeypatch.setattr(search.Evaluator, "count", lambda *a: raced.add(a[1]) or count(*a))
    found = ps.design(44, 20, 2, target_bler=0.02, max_frames=2e7)
    assert {code.length for code in raced} == {44}
    assert len({Kind.of(code).pattern for code in raced}) > 8
    assert found.code.method in ("shorten", "puncture")
    labels = [curve.code.label for curve in found.entrants]
    assert sum(label.startswith("GA (44,20) CRC6") for label in labels) == 1


def test_a_decoder_gets_only_codes_that_it_can_decode():
    found = ps.design(32, 12, decoder="sc-flip", decoder_options={"flips": 4}, **QUICK)
    assert all(curve.code.has_checks for curve in found.entrants)
    assert found.curves[0].decoder_options["flips"] == 4
    assert "sc-flip, flips = 4" in found.table()


class Plain:
    """A user's decoder, which refuses as the tutorial's does."""

    def __init__(self, code, floor=False, dimension=None):
        if code.precoder or code.dynamic_frozen:
            raise ValueError("it serves codes whose frozen bits are zero")
        assert dimension in (None, code.dimension)
        self.inner, self.floor = ps.decoder("scl", code, list_size=2, ties="keep"), floor

    def decode(self, llr):
        payloads = self.inner.decode(llr)
        payloads[:, 0] ^= self.floor & (abs(llr[:, 0]).view("u4") // 8 % 20 == 0)
        return payloads


def test_a_users_decoder_may_refuse_codes():
    found = ps.design(32, 12, decoder=Plain, **QUICK)
    assert {Kind.of(curve.code).family for curve in found.entrants} == {"polar", "crc"}


def test_the_best_code_so_far_is_saved_if_a_users_decoder_fails(tmp_path):
    with pytest.raises(ps.DecoderError, match="AssertionError"):
        ps.design(
            32,
            12,
            decoder=Plain,
            decoder_options={"dimension": 12},
            out=tmp_path / "a.json",
            **QUICK,
        )
    assert ps.load_code(tmp_path / "a.json").dimension == 12


@pytest.mark.parametrize(
    ("frames", "verdict"),
    [(1e6, "No search took"), pytest.param(3e7, "does not reach", marks=pytest.mark.slow)],
)
def test_an_error_floor_is_named(frames, verdict):
    options = {"decoder": Plain, "decoder_options": {"floor": True}, "families": "polar"}
    found = ps.design(16, 8, target_bler=0.01, max_frames=frames, **options)
    assert verdict in found.table()
    assert "extrapolation" not in found.table()
    assert len({curve.code for curve in found.entrants}) == len(found.entrants)


def test_listing_light_words_leaves_the_final_measurement_its_share():
    found = ps.design(64, 48, target_bler=0.01, max_frames=1e6)
    assert found.measured_bler == 0.01
    assert found.ranking[0].required


def test_on_the_bec_the_code_that_bears_the_most_erasures_leads():
    found = ps.design(32, 16, 4, channel="bec", families="polar", **QUICK)
    ranking = json.loads(json.dumps(found.summary(), allow_nan=False))["ranking"]
    borne = [row["required_probability"] for row in ranking if row["required_probability"]]
    assert len(borne) > 1 and borne == sorted(borne, reverse=True)
    assert ranking[0]["required_ebn0"] is found.rcu_gap is None
    check = {"probability": borne[0], "max_errors": 1000, "seed": 1}
    curve = ps.simulate(found.code, list_size=4, channel="bec", **check)
    assert curve.bler[0] == pytest.approx(0.02, rel=0.3)


@pytest.mark.parametrize(("length", "dimension"), [(2, 1), (3, 2), (8, 8), (16, 15)])
def test_the_smallest_sizes_and_budgets_give_a_code(length, dimension):
    for frames in (1000, 1e6):
        found = ps.design(length, dimension, 2, target_bler=0.02, max_frames=frames)
        assert (found.code.length, found.code.dimension) == (length, dimension)
        assert f"Best: {found.code}" in found.table()


@pytest.mark.parametrize("checks", [0, 30, 300])
def test_ctrl_c_at_any_stage_gives_the_best_code_so_far(monkeypatch, checks):
    left, check = itertools.count(checks, -1), Budget.check

    def interrupting(budget):
        if next(left) <= 0:
            raise KeyboardInterrupt
        check(budget)

    monkeypatch.setattr(Budget, "check", interrupting)
    found = ps.design(64, 32, 4, target_bler=0.01, max_seconds=600)
    assert (found.interrupted, found.code.length, found.code.dimension) == (True, 64, 32)
    assert "interrupted" in found.table()


def test_a_guess_that_never_raced_replaces_no_file(tmp_path, monkeypatch):
    before, out = ps.construct("5g", 32, 12), tmp_path / "best.json"
    ps.save_code(before, out)

    def interrupting(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Budget, "check", interrupting)
    assert ps.design(32, 16, out=out).is_untried
    assert ps.load_code(out) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": "pca"}, "pac"),
        ({"families": "polar", "crc": "crc6"}, "does not go with the crc"),
        ({"target_bler": 0}, "target_bler"),
        ({"max_seconds": float("nan")}, "max_seconds"),
        ({"out": "best.txt"}, "json"),
        ({"max_frames": 10}, "max_frames"),
        ({"max_frames": 1e6, "max_seconds": 5}, "only one of"),
        ({"decoder": "sc-flip", "families": "pac"}, "needs a CRC"),
        ({"channel": "bsc", "modulation": "16qam"}, "needs the channel"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ps.design(32, 16, 4, **options)


def test_the_report_says_if_time_ran_out_before_every_baseline_had_raced():
    whole = outcome(3.0, 3.2, errors=500)
    assert "Time ran out" not in whole.table()
    partial = replace(whole, has_every_baseline=False).table()
    assert "Time ran out" in partial
    assert "best baseline that was measured" in partial


def outcome(winner_ebn0, baseline_ebn0, errors):
    """Return a result in which two codes fall a decade in 0.5 dB, through 1e-3 where stated."""

    def curve(code, ebn0):
        points = (
            Point(ebn0 + step, code, {0: Counts(round(errors * 10 ** (3 + 2 * step)), errors)})
            for step in (-0.1, 0.1)
        )
        return Curve(code.label, code, 8, points=tuple(points))

    winner, baseline = ps.construct("mwd", 64, 32, crc=0x13), ps.construct("5g", 64, 32)
    entrants = curve(winner, winner_ebn0), curve(baseline, baseline_ebn0)
    return Design(BRIEF, entrants, True, 1e-3, 2, 1.0, False)


def test_a_gain_is_claimed_only_where_its_interval_excludes_zero():
    clear, doubtful = outcome(3.0, 3.05, errors=5000), outcome(3.0, 3.05, errors=50)
    assert clear.gain(clear.ranking[1]).decibels == pytest.approx(0.05, abs=1e-4)
    assert "not distinguishable" not in clear.table()
    assert "not distinguishable from 5G (64,32)" in doubtful.table()


def test_the_gap_is_to_where_the_rcu_bound_meets_the_target():
    found = outcome(3.5, 3.6, errors=5000)
    assert ps.rcu_bound(64, 32, 3.5 - found.rcu_gap.decibels) == pytest.approx(1e-3, rel=1e-3)
    assert f"{found.rcu_gap.decibels:.3f} dB above the RCU bound" in found.table()


def test_a_baseline_that_wins_on_fresh_noise_is_returned():
    found = outcome(3.2, 3.0, errors=500)
    assert found.code == ps.construct("5g", 64, 32)
    assert "does better than this baseline" in found.table()


def test_above_the_target_a_baseline_overrules_a_guess_but_not_a_race():
    raced = replace(outcome(3.2, 3.0, errors=500), brief=replace(BRIEF, target_bler=1e-6))
    assert not raced.ranking[0].is_baseline
    assert replace(raced, codes_raced=0).ranking[0].is_baseline


@pytest.mark.slow
def test_a_search_beats_the_best_baseline():
    found = ps.design(128, 40, 8, target_bler=1e-3, max_frames=3e7)
    assert not found.ranking[0].is_baseline
    assert found.gain(found.ranking[1]).low > 0


@pytest.mark.slow
def test_a_target_beyond_counting_is_estimated_and_says_so():
    found = ps.design(16, 8, 4, target_bler=1e-11, max_frames=1e9)
    assert found.measured_bler == 1e-11
    assert found.curves[0].is_estimated
    assert "not counts" in found.table()
    bound = ps.union_bound(ps.weight_spectrum(found.code), 0.5, found.ranking[0].required.ebn0)
    assert bound == pytest.approx(1e-11, rel=0.3)
