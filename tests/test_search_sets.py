"""The search's cheap measures of an information set, and the codes that it starts from."""

import itertools

import numpy as np
import pytest
from briefs import BRIEF, brief_of, kind_of

import polarsim as ps
from polarsim.channels.catalog import choose_channel
from polarsim.codes.pattern import Pattern
from polarsim.codes.rate_matching import Plan
from polarsim.search.baselines import baselines
from polarsim.search.brief import Kind
from polarsim.search.cosets import coset_spectra
from polarsim.search.layouts import spreading, unsent_bits
from polarsim.search.model import awgn_ebn0, info_mask, least_first, model
from polarsim.search.profiles import Tradeoff


@pytest.mark.parametrize(
    "layout",
    [
        Plan("repeat", 16, 16, 4),
        Plan("repeat", 16, 21, 4),
        Plan("shorten", 16, 11, 4),
        Pattern(16, 4, unsent_bits(11, "shorten", (0, 2, 1, 3)), ()),
        Pattern(16, 4, (), unsent_bits(11, "puncture", spreading(11))),
    ],
)
def test_coset_spectra_equal_a_count_of_every_word(layout):
    inputs = np.array(list(itertools.product((0, 1), repeat=16)))
    inputs = inputs[inputs.any(axis=1) & ~inputs[:, layout.copies == 0].any(axis=1)]
    weights = ps.PolarCode(16, range(16)).encode(inputs) @ layout.copies
    counted = np.zeros((16, 22))
    np.add.at(counted, (inputs.argmax(axis=1), weights), 1)
    usable = layout.copies > 0
    assert coset_spectra(layout, 9)[usable] == pytest.approx(counted[usable, :10])


@pytest.mark.parametrize("ranking", [*itertools.permutations(range(4))])
def test_every_ranking_bars_only_the_indices_of_its_unsent_bits(ranking):
    for length in range(9, 16):
        shortened, punctured = (
            unsent_bits(length, way, ranking) for way in ("shorten", "puncture")
        )
        assert len(shortened) == len(punctured) == 16 - length
        assert Pattern(16, 1, shortened, ()).barred == shortened
        assert Pattern(16, 1, (), punctured).barred == punctured


def test_the_modelled_bound_of_a_reed_muller_code_is_its_mwub():
    code = ps.construct("mwd", 64, 22)
    measures = model(brief_of(64, 22), kind_of("polar"), 3.0)
    assert measures.ml(info_mask(code)) == pytest.approx(ps.mwub((16, 2604), code.rate, 3.0))


@pytest.mark.parametrize("kind", [kind_of("polar"), kind_of("crc", 6), kind_of("pac")], ids=str)
def test_all_single_flips_at_once_equal_each_flip_alone(kind):
    mask = info_mask(ps.construct("5g", 64, 32 + kind.crc_length))
    for measure in model(BRIEF, kind, 3.0):
        alone = [measure(mask ^ flip) for flip in np.eye(64, dtype=bool)]
        assert measure.flipped(mask) == pytest.approx(alone, rel=1e-6)


def test_a_higher_price_on_lost_paths_buys_reliability_with_distance():
    brief, kind = brief_of(128, 64), kind_of("pac", length=128)
    cheap, dear = (Tradeoff(brief, kind, 3.0, price).blend() for price in (1e-5, 10))
    measures = model(brief, kind, 3.0)
    assert measures.loss(dear) < measures.loss(cheap)
    assert measures.ml(dear) > measures.ml(cheap)


def test_every_standard_code_is_entered():
    entered = set(baselines(BRIEF))
    for name in ("5g", "mwd", "ecbs", "plus"):
        for options in ({}, {"crc": "crc6"}, {"crc": "crc11"}, {"precoder": "1011011"}):
            assert ps.construct(name, 64, 32, list_size=8, **options) in entered


def test_baselines_are_entered_in_every_rate_matching_unless_one_is_named():
    spread = ps.construct("ga", 44, 20, shortened=unsent_bits(44, "shorten", spreading(44)))
    usual = [ps.construct("ga", 44, 20, rate_matching=way) for way in ("shorten", "repeat")]
    assert {spread, *usual} <= set(baselines(brief_of(44, 20, families=("polar",))))
    named = brief_of(44, 20, families=("polar",), rate_matching="shorten")
    assert {spread, *usual} & set(baselines(named)) == {usual[0]}


def test_another_channel_enters_the_construction_for_it():
    brief = brief_of(32, 16, channel=choose_channel("bec"), families=("polar",))
    assert "Tal-Vardy" in {code.name for code in baselines(brief)}


def test_a_baseline_is_modelled_on_its_own_mother_code():
    code = ps.construct("5g", 2100, 300)
    plan = brief_of(2100, 300).plan(Kind.of(code))
    assert (plan.method, plan.mother_length) == ("repeat", 1024)


def test_every_way_of_rate_matching_is_tried_unless_one_is_named():
    assert {kind.method for kind in brief_of(44, 20).kinds()} == {"shorten", "puncture", "repeat"}
    assert {kind.method for kind in brief_of(44, 40).kinds()} == {"shorten", "puncture"}
    assert {kind.method for kind in brief_of(44, 20, rate_matching="repeat").kinds()} == {"repeat"}


def test_a_channel_is_modelled_by_its_bhattacharyya_parameter():
    assert awgn_ebn0(BRIEF, 3.0) == pytest.approx(3.0, abs=0.05)
    erasing = brief_of(64, 32, channel=choose_channel("bec"))
    esn0 = -np.log(erasing.scale.value(4.0))
    assert awgn_ebn0(erasing, 4.0) == pytest.approx(10 * np.log10(2 * esn0), abs=0.05)


def test_the_last_digits_do_not_change_an_order():
    assert least_first(np.array([0.3 + 1e-15, 0.3, 1e-40, -1])).tolist() == [3, 2, 0, 1]


@pytest.mark.parametrize("family", ["polar", "pac"])
@pytest.mark.parametrize(
    "layout",
    [{"rate_matching": "shorten"}, {"shortened": unsent_bits(100, "shorten", spreading(100))}],
)
def test_the_model_of_a_shortened_code_is_near_its_exact_bound(family, layout):
    taps = "11010011111010010111011000001101" if family == "pac" else None
    code = ps.construct("mwd", 100, 50, precoder=taps, **layout)
    modelled = model(brief_of(100, 50), Kind.of(code), 4.0).ml(info_mask(code))
    exact = ps.union_bound(ps.weight_spectrum(code, 14), code.rate, 4.0)
    assert exact / 3 < modelled < 3 * exact


def test_a_shortened_bit_takes_no_path_off_the_list():
    """Every other bit shortened leaves the code of half the length."""
    short, whole = brief_of(64, 32), Kind("pac", 0, "shorten", 128, tuple(range(1, 128, 2)))
    mask = info_mask(ps.construct("5g", 64, 32))
    spread = np.column_stack([mask, np.zeros(64, bool)]).ravel()
    for own, same in zip(model(short, kind_of("pac"), 3.0), model(short, whole, 3.0), strict=True):
        assert same(spread) == pytest.approx(own(mask), rel=1e-6)
