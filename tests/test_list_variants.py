"""The adaptive list and the automorphism ensemble decide as their plain versions do."""

from itertools import product

import numpy as np
import plain_lists
import pytest
from random_codes import noisy_words, random_code
from reference import ListDecoder, maximum_likelihood

import polarsim as ps
from polarsim.codes.automorphisms import coordinate_blocks, distinct_automorphisms
from polarsim.teamwork import Cancel

CLEAR = 1e-4  # a margin that float32 cannot blur


def free_bits(code):
    return np.isin(np.arange(code.length), code.info_set)


def above(index, length):
    """Return an index and all above it in the partial order."""
    counts = [[(i >> shift).bit_count() for shift in range(16)] for i in range(length)]
    return np.flatnonzero((np.array(counts) >= counts[index]).all(axis=1)).tolist()


@pytest.mark.parametrize(
    ("family", "options", "sizes"),
    [
        ("crc", {"list_size": 8}, [1, 2, 4, 8]),
        ("crc", {"list_size": 20, "growth": "jump", "metric": "exact"}, [1, 20]),
        ("mixed", {"list_size": 6}, [1, 2, 4, 6]),
        ("mixed", {"list_size": 1}, [1]),
    ],
)
def test_the_adaptive_list_stops_at_the_first_list_with_a_valid_word(family, options, sizes):
    rng, metric = np.random.default_rng(len(sizes)), options.get("metric", "min-sum")
    code = random_code(rng, family, 32, 18)
    llrs = noisy_words(rng, code, 40, 0.0)[1].astype(np.float32)
    found = ps.decoder("adaptive-list", code, **options).decide(llrs, Cancel())
    for frame, llr in enumerate(llrs):
        payload, tried, margin = plain_lists.adaptive(
            code, sizes, lambda size, llr=llr: ListDecoder(code, llr, size, metric)
        )
        if margin > CLEAR:
            assert (found.payloads[frame] == payload).all()
            assert found.counters["attempts"][frame] == len(tried)
            assert found.counters["paths"][frame] == sum(tried)
    assert found.counters["attempts"].max() == len(sizes)


def test_the_adaptive_list_needs_a_crc_and_a_known_growth():
    with pytest.raises(ValueError, match="needs a CRC"):
        ps.decoder("adaptive-list", ps.construct("5g", 32, 16))
    with pytest.raises(ValueError, match="choose from double, jump"):
        ps.decoder("adaptive-list", ps.construct("5g", 32, 16, crc="crc6"), growth="triple")


def test_the_published_code_has_the_published_blocks():
    """Geiselhart and others give (128,60) the block profile (3, 4)."""
    info_set = above(27, 128)
    assert len(info_set) == 60
    assert coordinate_blocks(free_bits(ps.PolarCode(128, info_set))) == [[0, 1, 2], [3, 4, 5, 6]]


@pytest.mark.parametrize("seed", range(20))
def test_each_permutation_keeps_any_information_set(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, "plain", 32, disorder=seed / 10)
    rows = ps.generator_matrix(code)
    for order in distinct_automorphisms(free_bits(code), 12):
        assert sorted(order) == list(range(32))
        assert not (rows[:, order] @ ps.parity_check_matrix(code).T % 2).any()


def test_no_two_members_decide_alike_and_an_ensemble_holds_the_shorter_ones():
    code = ps.PolarCode(32, above(7, 32))  # RM(2,5), which has 31 · 15 · 7 classes
    orders = distinct_automorphisms(free_bits(code), 64)
    llrs, sc = np.random.default_rng(0).normal(size=(200, 32)), ps.SCLDecoder(code, 1)
    words = {code.encode(sc.decode(llrs[:, o]))[:, np.argsort(o)].tobytes() for o in orders}
    assert len(words) == 64
    assert np.array_equal(orders[:5], distinct_automorphisms(free_bits(code), 5))
    assert len(distinct_automorphisms(free_bits(ps.PolarCode(8, [3, 5, 6, 7])), 64)) == 7


@pytest.mark.parametrize(
    ("crc", "list_size", "metric"),
    [*product([None, "x^3+x+1"], [1, 3], ["min-sum"]), ("x^3+x+1", 18, "exact")],
)
def test_the_ensemble_returns_the_likeliest_valid_word_of_its_members(crc, list_size, metric):
    code = ps.PolarCode(32, above(7, 32), crc)
    llrs = noisy_words(np.random.default_rng(list_size), code, 21, -1.0)[1]
    decided = ps.decoder("aed", code, ensemble=4, list_size=list_size, metric=metric).decode(llrs)
    orders = distinct_automorphisms(free_bits(code), 4)
    plain = [plain_lists.ensemble(code, llr, orders, list_size, metric) for llr in llrs]
    payloads, margins = map(np.array, zip(*plain, strict=True))
    assert (margins > CLEAR).sum() > 10
    assert (decided == payloads)[margins > CLEAR].all()


def test_a_large_ensemble_is_maximum_likelihood():
    code = ps.PolarCode(16, above(7, 16))
    llrs = np.random.default_rng(1).normal(size=(300, 16))
    decided = ps.decoder("aed", code, ensemble=105, list_size=1).decode(llrs)
    assert (decided == maximum_likelihood(code, llrs)).all()


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (ps.construct("rm-polar", 64, 22, precoder="1011011"), "a precoder or dynamic frozen"),
        (ps.construct("5g", 1024, 512), "more symmetric code"),
    ],
)
def test_the_ensemble_refuses_a_code_without_automorphisms(code, reason):
    with pytest.raises(ValueError, match=reason):
        ps.decoder("aed", code)
