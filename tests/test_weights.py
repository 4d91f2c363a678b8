"""Weights against brute force, and against counts that others have published or recomputed."""

import math
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from polarsim.analysis import light_words
from polarsim.analysis.budget import Budget, OutOfReach
from polarsim.analysis.light_words import TreeCounter
from polarsim.analysis.spans import whole_spectrum
from polarsim.analysis.weights import min_weight, weight_spectrum
from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import METHODS, Plan, RateMatchedCode
from polarsim.codes.systematic import SystematicCode
from polarsim.construction.catalog import construct
from polarsim.construction.nr import NRCode

TAPS = "1011011"
FAMILIES = ["plain", "crc", "pac", "dynamic", "checks", "crc pac dynamic checks"]

# Piao et al., Table II: K, then (d_min, A_dmin) with CRC6 for the 5G and the MWD sequence.
TABLE_2 = {
    8: ((48, 6), (48, 6)),
    16: ((32, 20), (32, 14)),
    24: ((24, 4), (32, 151)),
    32: ((16, 2), (24, 164)),
    40: ((16, 46), (16, 46)),
    48: ((16, 293), (16, 165)),
    56: ((12, 8), (16, 706)),
    64: ((8, 19), (12, 34)),
    72: ((8, 51), (8, 56)),
    80: ((8, 199), (8, 199)),
    88: ((8, 1429), (8, 746)),
    96: ((6, 16), (8, 6227)),
    104: ((4, 84), (4, 328)),
    112: ((4, 1132), (4, 1132)),
    120: ((2, 132), (2, 132)),
}


def reed_muller(order, levels, **layers):
    rows = [index for index in range(2**levels) if index.bit_count() >= levels - order]
    return PolarCode(2**levels, rows, **layers)


def random_code(rng, family, length, barred=()):
    """A code of at most 2^13 words, on any information set."""
    usable = np.setdiff1d(np.arange(length), barred)
    crc = int(rng.choice([0x3, 0x5, 0xB])) if "crc" in family and len(usable) > 5 else None
    extra = (crc.bit_length() - 1 if crc else 0) + ("checks" in family and len(usable) > 5)
    count = rng.integers(extra + 1, min(len(usable), 13 + extra) + 1)
    info = np.sort(rng.choice(usable, count, replace=False))

    def parities(indices):
        return {int(i): info[(info < i) & (rng.random(count) < 0.5)] for i in indices}

    return PolarCode(
        length,
        info,
        crc,
        [1, *rng.integers(0, 2, rng.integers(1, 40))] if "pac" in family else None,
        parities(np.setdiff1d(usable, info)) if "dynamic" in family else None,
        parity_checks=parities([rng.choice(info)] if "checks" in family and extra else []),
    )


def brute_force(code):
    """Count the distances from the first word to all others, one for each payload."""
    payloads = np.arange(2**code.dimension)[:, None] >> np.arange(code.dimension) & 1
    words = code.encode(payloads)
    return dict(sorted(Counter((words[1:] ^ words[0]).sum(axis=1).tolist()).items()))


def assert_every_method_counts(code, rng):
    truth = brute_force(code)
    assert min_weight(code) == next(iter(truth.items()))
    assert weight_spectrum(code) == {weight: truth[weight] for weight in truth if weight}
    limit = int(rng.integers(1, code.length + 1))
    assert weight_spectrum(code, limit) == {w: truth[w] for w in truth if 0 < w <= limit}

    (block,) = code.blocks
    listed = [truth.get(weight, 0) + (weight == 0) for weight in range(code.length + 1)]
    budget = Budget(code.label, None, progress=False)
    assert TreeCounter(block, budget, math.inf).up_to(code.length) == listed
    assert list(whole_spectrum(block, code.length, budget)) == listed


@pytest.mark.parametrize("family", FAMILIES)
def test_counts_equal_brute_force(family):
    rng = np.random.default_rng(FAMILIES.index(family))
    for length in [2, 4, 8, 8, 16, 16, 16, 16, 32, 32, 64, 128] * 2:
        assert_every_method_counts(random_code(rng, family, length), rng)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", FAMILIES)
def test_rate_matched_counts_equal_brute_force(family, method):
    rng = np.random.default_rng([FAMILIES.index(family), METHODS.index(method)])
    for mother_length in [4, 8, 8, 16, 16, 16, 16, 32, 32, 64]:
        low, high = (1, 2.2) if method == "repeat" else (0.55, 1)
        length = int(mother_length * rng.uniform(low, high))
        barred = Plan(method, mother_length, length, 1).unsent
        mother = random_code(rng, family, mother_length, barred)
        assert_every_method_counts(RateMatchedCode(mother, length, method), rng)


@pytest.mark.parametrize(
    "sizes", [("pucch", 12, 30), ("pucch", 13, 108), ("pucch", 12, 300), ("pdcch", 9, 108)]
)
def test_the_5g_chain_counts_the_distances_between_its_words(sizes):
    assert_every_method_counts(NRCode(*sizes), np.random.default_rng(0))


def test_the_lightest_words_of_two_segments_lie_in_one_of_them():
    code = NRCode("pucch", 361, 1089)
    halves = [
        TreeCounter(block, Budget("", None, False), math.inf).lightest() for block in code.blocks
    ]
    distance = min(map(len, halves)) - 1
    count = sum(half[-1] for half in halves if len(half) == distance + 1)
    assert len(halves) == 2
    assert min_weight(code) == (distance, count)
    assert weight_spectrum(code, distance) == {distance: count}


def test_a_systematic_code_has_the_words_of_the_code_it_wraps():
    code = construct("5g", 24, 9, crc=0xB)
    assert weight_spectrum(SystematicCode(code)) == brute_force(SystematicCode(code))
    assert min_weight(SystematicCode(code)) == min_weight(code)


@pytest.mark.parametrize("dimension", TABLE_2)
def test_table_2(dimension):
    codes = [construct(name, 128, dimension, crc="crc6") for name in ("5g", "mwd")]
    assert tuple(map(min_weight, codes)) == TABLE_2[dimension]


@pytest.mark.parametrize(
    ("arguments", "options", "expected"),
    [
        # Piao et al., Table III. These two sets break the partial order.
        (("plus", 512, 256), {"design_ebn0": 2}, (16, 18720)),
        (("plus", 512, 384), {"design_ebn0": 4}, (8, 13504)),
        # Recomputed with an independent prototype (the project's notes on that paper).
        (("plus", 256, 128), {"design_ebn0": 2}, (16, 77104)),
        (("plus", 256, 128), {"design_ebn0": 2, "precoder": TAPS}, (16, 13904)),
        (("plus", 512, 256), {"design_ebn0": 2, "precoder": TAPS}, (16, 4412)),
        (("plus", 512, 384), {"design_ebn0": 4, "precoder": TAPS}, (8, 4832)),
        (("mwd", 256, 128), {"precoder": TAPS}, (16, 11952)),
        (("5g", 256, 128), {"precoder": TAPS}, (8, 96)),
        (("5g", 1024, 512), {"crc": "crc11"}, (16, 57)),
    ],
)
def test_known_minimum_weights(arguments, options, expected):
    assert min_weight(construct(*arguments, **options)) == expected


def test_the_light_words_of_the_pac_code():
    # From the same notes. andreaszunker/PTPC gives the first count too.
    assert weight_spectrum(reed_muller(3, 7, precoder=TAPS), 18) == {16: 3120, 18: 2696}


def test_the_walk_agrees_with_the_closed_form_and_its_gap():
    code = construct("5g", 128, 64)
    distance, count = min_weight(code)
    walked = TreeCounter(code.blocks[0], Budget("", None, False), math.inf).up_to(11)
    assert walked == [1, *[count * (weight == distance) for weight in range(1, 12)]]
    assert weight_spectrum(code, 11) == {8: count}
    assert weight_spectrum(code, 7) == {}
    assert 12 in weight_spectrum(code, 12)


def test_the_whole_spectrum_of_the_code_of_figure_1():
    half = {8: 664, 12: 16256, 16: 456284, 20: 17725824, 24: 235958056, 28: 1036388096}
    mirrored = {64 - weight: count for weight, count in half.items()}
    assert weight_spectrum(construct("pw", 64, 32)) == half | {32: 1713876934, 64: 1} | mirrored


def test_counts_beyond_64_bits_are_exact():
    assert weight_spectrum(reed_muller(7, 8)) == {w: math.comb(256, w) for w in range(2, 257, 2)}
    hamming = weight_spectrum(reed_muller(8, 10))
    assert hamming[4] == math.comb(1024, 3) // 4  # its words of weight 4 are a Steiner system
    assert sum(hamming.values()) == 2**1013 - 1
    assert {type(count) for count in hamming.values()} == {int}


def test_a_walk_gives_way_to_the_dual_where_light_words_abound():
    # Every fourth bit of the word adds to one parity, so the words of weight 2 are half a million.
    code = PolarCode(2048, range(4, 2048), dynamic_frozen={3: [2]})
    assert min_weight(code) == (2, 4 * math.comb(512, 2))


def test_the_closed_form_needs_no_numba():
    script = (
        "import sys, polarsim as ps; code = ps.construct('mwd', 512, 256);"
        "print(ps.min_weight(code).count, 'numba' in sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert output.split() == ["52955952", "False"]  # Piao et al., Table III


def test_a_whole_spectrum_out_of_reach_names_the_way_out():
    with pytest.raises(OutOfReach, match=r"at most 32.*max_weight"):
        weight_spectrum(reed_muller(3, 7))


def test_a_hopeless_count_is_refused_without_a_time_limit():
    with pytest.raises(OutOfReach, match=r"up to weight 200 would take.*max_seconds"):
        weight_spectrum(reed_muller(4, 9), 200)


def test_a_count_that_runs_out_of_time_gives_no_part_of_itself():
    with pytest.raises(OutOfReach, match=r"0\.01 s"):
        weight_spectrum(reed_muller(3, 7), 24, max_seconds=0.01)
    with pytest.raises(OutOfReach, match=r"listing 2\^32 words"):
        weight_spectrum(construct("pw", 64, 32), max_seconds=0.01)


def test_ctrl_c_ends_a_long_count_and_its_progress_bar(monkeypatch, capsys):
    clock = iter(range(10**6))
    monkeypatch.setattr("polarsim.analysis.budget.time", SimpleNamespace(monotonic=clock.__next__))
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    walk_tree, calls = light_words.walk_tree, []

    def interrupted(constraints, walk, steps, coins):
        calls.extend([steps] * (steps > 0 and not coins.size))
        if len(calls) == 3:
            raise KeyboardInterrupt
        return walk_tree(constraints, walk, steps, coins)

    monkeypatch.setattr(light_words, "walk_tree", interrupted)
    with pytest.raises(KeyboardInterrupt):
        weight_spectrum(reed_muller(3, 7), 24, max_seconds=1e9, progress=True)
    shown = capsys.readouterr()
    assert "counting its words up to weight 24" in shown.err
    assert shown.err.endswith("\r")
    assert not shown.out


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"code": [3, 5, 6, 7]}, TypeError),
        ({"max_weight": 0}, ValueError),
        ({"max_weight": "8"}, TypeError),
        ({"max_seconds": 0}, ValueError),
        ({"max_seconds": math.nan}, ValueError),
    ],
)
def test_bad_arguments_are_named(arguments, error):
    with pytest.raises(error, match=next(iter(arguments))):
        weight_spectrum(**{"code": reed_muller(1, 3)} | arguments)
