"""The constructions, against the sets in Piao et al. and against their own definitions."""

import itertools
import logging
import math

import numpy as np
import pytest

from polarsim.analysis.llr import equivocation
from polarsim.analysis.mwd import closed_form_min_weight
from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import plan_rate_matching
from polarsim.construction.catalog import CONSTRUCTIONS, construct, designer, is_redesigned
from polarsim.construction.gaussian import channel_means, entropy, one_piece_means
from polarsim.construction.problem import Problem
from polarsim.construction.sequences import mwd_sequence, nr_sequence

# The paper's appendix: for each list size, what joins and what leaves the set before it.
APPENDIX = {
    (256, 1.5): {
        64: (
            {360, 368, 404, 408, 418, 420, 424, 432, 449, 450, 452, 456, 464, 480},
            {31, 47, 55, 59, 61, 62, 79, 87, 91, 93, 103, 107, 143, 151},
        ),
        32: ({356, 417}, {94, 155}),
        16: ({344, 396, 402}, {109, 167, 271}),
    },
    (384, 2.57): {
        64: ({224, 328, 336, 352, 386, 388, 392, 400}, {15, 23, 27, 29, 30, 39, 43, 45}),
        32: ({304, 324}, {51, 71}),
        16: ({208, 296, 385}, {46, 53, 75}),
    },
}


def generator_matrix(code):
    return code.encode(np.eye(code.dimension, dtype=int)).astype(int)


@pytest.mark.parametrize(("dimension", "ebn0"), APPENDIX)
def test_ecbs_gives_the_six_sets_of_the_appendix(dimension, ebn0):
    expected = set(construct("mwd", 512, dimension).info_set)
    for list_size, (joining, leaving) in APPENDIX[dimension, ebn0].items():
        expected = (expected | joining) - leaving
        code = construct("ecbs", 512, dimension, list_size=list_size, design_ebn0=ebn0)
        assert set(code.info_set) == expected
        assert entropy(code, ebn0) <= math.log2(list_size)


def test_ecbs_swaps_7_for_24_in_the_example_of_fig_3():
    start = construct("mwd", 32, 16)
    code = construct("ecbs", 32, 16, list_size=2, design_ebn0=1.25)
    assert set(start.info_set) == {31, 30, 29, 27, 23, 15, 28, 26, 25, 22, 21, 14, 19, 13, 11, 7}
    assert set(code.info_set) == set(start.info_set) - {7} | {24}
    assert (entropy(start, 1.25), entropy(code, 1.25)) == pytest.approx((1.064, 0.993), abs=0.003)


def algorithm_2(length, dimension, list_size, ebn0):
    """ECBS line by line, with an empty F′ taken as the break."""
    h = equivocation(one_piece_means(channel_means(dimension / length, ebn0), length))
    for least_ones in reversed(range(length.bit_length())):
        info = set(mwd_sequence(length)[:dimension].tolist())
        rows = {index for index in range(length) if index.bit_count() >= least_ones}
        if len(rows) < dimension:
            continue
        while math.log2(list_size) < h[list(info)].sum() and rows - info:
            worst, best = max(info, key=h.__getitem__), min(rows - info, key=h.__getitem__)
            if h[worst] <= h[best]:
                break
            info ^= {worst, best}
        if math.log2(list_size) >= h[list(info)].sum():
            break
    return info


@pytest.mark.parametrize("length", [4, 32, 256])
def test_ecbs_is_algorithm_2(length):
    random = np.random.default_rng(length)
    for list_size in [1, 2, 3, 8, 32, 1024] * 5:
        dimension, ebn0 = int(random.integers(1, length + 1)), random.uniform(0, 4)
        code = construct("ecbs", length, dimension, list_size=list_size, design_ebn0=ebn0)
        assert set(code.info_set) == algorithm_2(length, dimension, list_size, ebn0)


def test_ecbs_warns_where_its_fit_of_phi_fails():
    with pytest.warns(UserWarning, match="ecbs misjudges this code"):
        construct("ecbs", 32768, 16384, list_size=32, design_ebn0=1)


@pytest.mark.parametrize(
    ("length", "dimension", "ebn0", "unfrozen", "frozen"),
    [
        (256, 128, 2, {147, 149}, {208, 224}),
        (512, 256, 2, {271, 279, 283}, {456, 464, 480}),
        (512, 384, 4, {78, 83, 135}, {400, 416, 448}),
    ],
)
def test_plus_makes_the_swaps_of_an_independent_prototype(
    length, dimension, ebn0, unfrozen, frozen
):
    ga, plus = (construct(name, length, dimension, design_ebn0=ebn0) for name in ("ga", "plus"))
    assert set(plus.info_set) == (set(ga.info_set) | unfrozen) - frozen


def test_rm_polar_is_reed_muller_where_the_size_allows():
    code = construct("rm-polar", 128, 64)
    assert code.info_set == tuple(index for index in range(128) if index.bit_count() >= 4)


def test_rm_polar_has_the_count_of_table_iii():
    assert closed_form_min_weight(construct("rm-polar", 512, 384, design_ebn0=4)) == (8, 49344)


@pytest.mark.parametrize(
    ("length", "dimension", "distance"), [(16, 7, 6), (32, 16, 8), (64, 16, 24)]
)
def test_ebch_of_its_parents_size_is_the_extended_bch_code(length, dimension, distance):
    """The counts are the well-known ones of the (16,7), (32,16) and (64,16) codes."""
    rows = generator_matrix(construct("ebch", length, dimension, parent_distance=distance))
    messages = np.arange(1, 2**dimension)[:, None] >> np.arange(dimension) & 1
    weights = (messages.astype(np.float32) @ rows.astype(np.float32) % 2).sum(axis=1)
    assert weights.min() == distance
    assert np.count_nonzero(weights == distance) == {16: 48, 32: 620, 64: 5040}[length]


def field_product(a, b):
    """Multiply modulo x^7 + x + 1."""
    product = 0
    for bit in reversed(range(7)):
        product = product << 1 ^ (0x83 if product & 64 else 0) ^ (a if b >> bit & 1 else 0)
    return product


@pytest.mark.parametrize("distance", [8, 12, 14, 16, 22])
def test_ebch_words_meet_the_parents_checks(distance):
    rows = generator_matrix(construct("ebch", 128, 64, parent_distance=distance))
    powers = [1] * 128
    for _ in range(distance - 1):
        assert not np.bitwise_xor.reduce(rows * powers, axis=1).any()
        powers = [field_product(power, element) for element, power in enumerate(powers)]


def test_random_dynamic_is_a_seeded_fair_draw_over_earlier_information_bits():
    code = construct("random-dynamic", 128, 64, seed=1)
    assert code == construct("random-dynamic", 128, 64, seed=1)
    assert code != construct("random-dynamic", 128, 64, seed=2)
    assert code.info_set == construct("rm-polar", 128, 64).info_set
    terms = [term for _, sources in code.dynamic_frozen for term in sources]
    draws = sum(source < index for index in code.frozen_set for source in code.info_set)
    assert set(terms) <= set(code.info_set)
    assert abs(len(terms) - draws / 2) < 4 * math.sqrt(draws / 4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_every_construction_serves_every_small_size(construction):
    for length, ebn0 in itertools.product([2, 3, 4, 7, 16], [-20, None, 30]):
        for dimension in range(1, length + 1):
            code = construct(construction, length, dimension, list_size=4, design_ebn0=ebn0)
            assert (code.length, code.dimension) == (length, dimension)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["shorten", "puncture", "repeat"])
@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_every_construction_can_be_rate_matched(construction, method):
    options = {"crc": "crc6", "precoder": "1011011", "list_size": 8, "rate_matching": method}
    code = construct(construction, 200, 70, **options)
    plan = plan_rate_matching(200, 76, method)
    assert (code.length, code.dimension, code.method) == (200, 70, method)
    assert not set(plan.barred) & set(code.mother.info_set)
    assert not generator_matrix(code.mother)[:, list(plan.shortened)].any()
    assert 0 < entropy(code, 3) < entropy(code, 1) < 76


def test_ga_reckons_with_the_bits_that_are_not_sent():
    aware = construct("ga", 160, 100, design_ebn0=3, rate_matching="shorten")
    order = Problem(256, 100, 100 / 160, ebn0=3).reliability_order()
    blind = construct(order, 160, 100, rate_matching="shorten")
    assert entropy(aware, 3) < entropy(blind, 3)


def test_a_crc_takes_positions_beyond_the_payload():
    code = construct("5g", 128, 64, crc="crc11")
    assert code == PolarCode(128, nr_sequence(128)[:75], crc=0xE21)
    assert code.rate == 0.5


def test_a_longer_sequence_of_ones_own_is_taken_as_nested():
    assert construct(nr_sequence(1024), 100, 40, crc="crc6") == construct("5g", 100, 40, crc="crc6")


def test_a_systematic_code_shows_its_payload():
    code = construct("mwd", 32, 16, systematic=True)
    assert np.array_equal(generator_matrix(code)[:, list(code.positions)], np.eye(16))


def test_the_default_design_ebn0_of_ecbs_is_near_the_papers():
    defaults = [designer("ecbs", 512, dimension, list_size=32).ebn0() for dimension in (256, 384)]
    assert defaults == pytest.approx([1.5, 2.57], abs=0.05)


def test_the_design_ebn0_in_use_is_noted(caplog):
    with caplog.at_level(logging.INFO, "polarsim"):
        code, ga = construct("ga", 512, 256), designer("ga", 512, 256)
        assert code == ga(ga.ebn0())
        construct("mwd", 512, 256)
    (note,) = caplog.messages
    assert f"Eb/N0 = {ga.ebn0():g} dB (the default" in note


def test_only_ga_without_a_design_ebn0_is_redesigned():
    assert [name for name in CONSTRUCTIONS if is_redesigned(name, None)] == ["ga"]
    assert not is_redesigned("ga", 0.0)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (("mdw", 64, 32), {}, ValueError, "did you mean 'mwd'"),
        ((None, 64, 32), {}, TypeError, "construction must be one of"),
        (([3, 2, 2, 0], 4, 2), {}, ValueError, "index 2 more than once"),
        (({3, 2, 1, 0}, 4, 2), {}, TypeError, "or a sequence of indices"),
        (([[3, 2], [1]], 4, 2), {}, TypeError, "each index of the sequence"),
        (([3, 2, 1, 0], 8, 2), {}, ValueError, "must rank 8 indices"),
        (("mwd", 64, 0), {}, ValueError, "dimension K must be a whole number from 1 to 64"),
        (("mwd", 2**17, 8), {}, ValueError, "length N must be"),
        (("mwd", 64, 60), {"crc": "crc6"}, ValueError, r"at most N = 64, not 60 \+ 6"),
        (("mwd", 64, 32), {"rate_matching": "cut"}, ValueError, "rate_matching"),
        (("mwd", 64, 32), {"systematic": "no"}, TypeError, "systematic must be True or False"),
        (("ecbs", 64, 32), {}, ValueError, "needs list_size"),
        (("ga", 64, 32), {"design_ebn0": math.nan}, ValueError, "design_ebn0 must be a number"),
        (("5g", 1500, 360), {}, ValueError, "ends at length N = 1024, .* in two segments"),
        (("5g", 1500, 300), {"rate_matching": "puncture"}, ValueError, "only .*'repeat' reaches"),
        (("5g", 4096, 1020), {"crc": "crc6"}, ValueError, "too short for 1026"),
        (("5g", 2047, 300), {"punctured": [0]}, ValueError, "1024, and 2048 is needed"),
        (("ebch", 8192, 64), {}, ValueError, "ends at length N = 4096"),
        (("ebch", 128, 64), {"parent_distance": 24}, ValueError, "may be at most 22 here"),
    ],
)
def test_bad_arguments_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        construct(*arguments, **options)
