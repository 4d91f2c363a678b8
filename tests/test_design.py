"""The search: its cheap measures, its choices, and the honesty of what it reports."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import polarsim as ps
from polarsim.results.counts import Counts
from polarsim.results.curve import Curve, Point
from polarsim.search import design as search
from polarsim.search.baselines import baselines
from polarsim.search.brief import FAMILIES, Brief, Kind
from polarsim.search.clock import Clock
from polarsim.search.model import coset_spectra, model
from polarsim.search.profiles import Tradeoff
from polarsim.search.result import Design
from polarsim.search.variants import info_mask

BRIEF = Brief(64, 32, 8, "min-sum", 1e-3, FAMILIES, None, None, None)
QUICK = {"target_bler": 0.02, "max_seconds": 0.5}


def test_coset_spectra_equal_a_count_of_every_word():
    inputs = np.array(list(itertools.product((0, 1), repeat=16)))[1:]
    weights = ps.PolarCode(16, range(16)).encode(inputs).sum(axis=1)
    counted = np.zeros((16, 17))
    np.add.at(counted, (inputs.argmax(axis=1), weights), 1)
    assert np.allclose(coset_spectra(16), counted)


def test_the_modelled_bound_of_a_reed_muller_code_is_its_mwub():
    code = ps.construct("mwd", 64, 22)
    measures = model(replace(BRIEF, dimension=22), Kind("polar"), 3.0)
    assert measures.ml(info_mask(code)) == pytest.approx(ps.mwub((16, 2604), code.rate, 3.0))


@pytest.mark.parametrize("kind", [Kind("polar"), Kind("crc", 6), Kind("pac")], ids=str)
def test_all_single_flips_at_once_equal_each_flip_alone(kind):
    mask = info_mask(ps.construct("5g", 64, 32 + kind.crc_length))
    for measure in model(BRIEF, kind, 3.0):
        alone = [measure(mask ^ flip) for flip in np.eye(64, dtype=bool)]
        assert measure.flipped(mask) == pytest.approx(alone, rel=1e-6)


def test_a_higher_price_on_lost_paths_buys_reliability_with_distance():
    brief, kind = replace(BRIEF, length=128, dimension=64), Kind("pac")
    cheap, dear = (Tradeoff(brief, kind, 3.0, price).blend() for price in (1e-5, 10))
    measures = model(brief, kind, 3.0)
    assert measures.loss(dear) < measures.loss(cheap)
    assert measures.ml(dear) > measures.ml(cheap)


def test_every_standard_code_is_entered():
    entered = set(baselines(BRIEF))
    for name in ("5g", "mwd", "ecbs", "plus"):
        for options in ({}, {"crc": "crc6"}, {"crc": "crc11"}, {"precoder": "1011011"}):
            assert ps.construct(name, 64, 32, list_size=8, **options) in entered


def test_the_result_is_measured_on_noise_that_the_search_never_saw(tmp_path, monkeypatch):
    seeds, track = [], search.Track
    monkeypatch.setattr(search, "Track", lambda *given: seeds.append(given[1]) or track(*given))
    files = {"out": tmp_path / "best.json", "curves_out": tmp_path / "final.h5"}
    found = ps.design(32, 16, 4, target_bler=0.02, max_seconds=2, seed=5, **files)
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
        ({"families": "polar"}, Kind("polar")),
        ({"crc": "crc6"}, Kind("crc", 6)),
        ({"precoder": "1011", "crc": "none"}, Kind("pac")),
    ],
)
def test_a_restriction_binds_the_winner_and_the_baselines(options, family):
    found = ps.design(32, 12, 4, **QUICK, **options)
    assert {Kind.of(curve.code) for curve in found.entrants} == {family}


def test_any_length_is_designed():
    code = ps.design(44, 20, 2, rate_matching="shorten", **QUICK).code
    assert (code.length, code.dimension, code.method) == (44, 20, "shorten")


@pytest.mark.parametrize("checks", [0, 30, 300])
def test_ctrl_c_at_any_stage_gives_the_best_code_so_far(monkeypatch, checks):
    left, check = itertools.count(checks, -1), Clock.check

    def interrupting(clock):
        if next(left) <= 0:
            raise KeyboardInterrupt
        check(clock)

    monkeypatch.setattr(Clock, "check", interrupting)
    found = ps.design(64, 32, 4, target_bler=0.01, max_seconds=600)
    assert (found.interrupted, found.code.length, found.code.dimension) == (True, 64, 32)
    assert "interrupted" in found.table()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": "pca"}, "pac"),
        ({"families": "polar", "crc": "crc6"}, "does not go with the crc"),
        ({"target_bler": 0}, "target_bler"),
        ({"max_seconds": float("nan")}, "max_seconds"),
        ({"out": "best.txt"}, "json"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ps.design(32, 16, 4, **options)


def test_the_report_says_if_time_ran_out_before_every_baseline_was_built():
    whole = outcome(3.0, 3.2, errors=500)
    assert "Time ran out" not in whole.table()
    assert "Time ran out" in replace(whole, has_every_baseline=False).table()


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


def test_a_baseline_that_wins_on_fresh_noise_is_returned():
    found = outcome(3.2, 3.0, errors=500)
    assert found.code == ps.construct("5g", 64, 32)
    assert "does better than this baseline" in found.table()


@pytest.mark.slow
def test_a_search_beats_the_best_baseline():
    found = ps.design(128, 40, 8, target_bler=1e-3, max_seconds=60)
    assert not found.ranking[0].is_baseline
    assert found.gain(found.ranking[1]).low > 0
