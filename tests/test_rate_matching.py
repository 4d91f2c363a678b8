"""Shortening, puncturing and repetition give codes of any length."""

import nr_reference
import numpy as np
import pytest
from layer_samples import FAMILIES, codebook, every_payload, random_matched

from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import (
    METHODS,
    RateMatchedCode,
    circular_buffer,
    plan_rate_matching,
)
from polarsim.construction.catalog import construct
from polarsim.construction.nr import NRCode
from polarsim.construction.sequences import nr_sequence


@pytest.mark.parametrize("length", [2, 16, 32, 64, 1024, 65536])
def test_an_index_enters_the_buffer_after_those_that_it_covers(length):
    place = np.argsort(circular_buffer(length))
    for bit in range(length.bit_length() - 1):
        assert np.all(place[np.arange(length) & ~(1 << bit)] <= place)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_plan_sends_the_length_asked_for_and_leaves_room(method):
    for length in [*range(2, 70), 200, 1025, 40000, 65535, 65536]:
        most = 1 << (length.bit_length() - 1) if method == "repeat" else length
        for info_count in {1, length // 3 + 1, most}:
            plan = plan_rate_matching(length, info_count, method)
            assert plan.copies.sum() == length
            assert length / 2 < plan.mother_length < 2 * length
            assert set(plan.unsent) <= set(plan.barred)
            assert plan.mother_length - len(plan.barred) >= info_count


@pytest.mark.parametrize(
    ("length", "info_count", "method", "mother_length"),
    [
        (200, 100, "shorten", 256),
        (208, 92, "shorten", 256),
        (208, 91, "puncture", 256),
        (145, 40, "puncture", 256),
        (144, 80, "repeat", 128),
        (144, 81, "shorten", 256),
    ],
)
def test_the_default_is_that_of_ts_38_212(length, info_count, method, mother_length):
    plan = plan_rate_matching(length, info_count)
    assert (plan.method, plan.mother_length) == (method, mother_length)


def test_puncturing_at_a_high_rate_leaves_the_construction_a_choice():
    plan = plan_rate_matching(240, 192, "puncture")
    assert len(plan.unsent) < len(plan.barred) <= 256 - 192 - 32


@pytest.mark.parametrize(("payload", "length"), [(100, 200), (32, 108), (30, 140), (263, 627)])
def test_the_5g_sequence_with_crc11_gives_pucch_but_for_the_order_of_bits(payload, length):
    plan = plan_rate_matching(length, payload + 11)
    usable = [index for index in nr_sequence(plan.mother_length) if index not in plan.barred]
    code = RateMatchedCode(PolarCode(plan.mother_length, usable[: payload + 11], "crc11"), length)
    ours, theirs = (c.encode(np.eye(payload)).T for c in (code, NRCode("pucch", payload, length)))
    assert sorted(ours.tolist()) == sorted(theirs.tolist())


@pytest.mark.parametrize("family", FAMILIES)
def test_shortened_bits_are_zero_in_every_codeword(family):
    rng = np.random.default_rng(1)
    for _ in range(20):
        code = random_matched(rng, family, "shorten")
        (block,) = code.blocks
        assert len(block.shortened) == block.mother.length - code.length
        assert not block.mother.encode(every_payload(code))[:, block.shortened].any()


def test_a_shortened_pac_code_keeps_its_precoder_on_the_bits_that_are_sent():
    mother = PolarCode(16, [3, 5, 6, 7, 9, 10], precoder="1011011")
    rows = np.kron(np.kron([[1, 0], [1, 1]], [[1, 0], [1, 1]]), np.kron(*[[[1, 0], [1, 1]]] * 2))
    bits = every_payload(mother)
    u = mother.encode(bits) @ rows % 2
    assert u[:, 11:].any()
    assert np.array_equal(RateMatchedCode(mother, 11).encode(bits), u[:, :11] @ rows[:11, :11] % 2)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_no_two_payloads_share_a_word(family, method):
    rng = np.random.default_rng(2)
    for _ in range(10):
        code = random_matched(rng, family, method)
        assert len(codebook(code)) == 2**code.dimension


def test_a_word_keeps_the_mothers_order_and_repeats_follow():
    mother = PolarCode(8, [3, 5, 6, 7])
    bits = every_payload(mother)
    words = mother.encode(bits)
    assert np.array_equal(RateMatchedCode(mother, 6, "puncture").encode(bits), words[:, 2:])
    assert np.array_equal(RateMatchedCode(mother, 8).encode(bits), words)
    assert np.array_equal(RateMatchedCode(mother, 19).encode(bits), np.tile(words, 3)[:, :19])


def test_a_matched_code_describes_itself_without_the_implied_parities():
    code = RateMatchedCode(PolarCode(16, range(3, 11), 0xB, "1011", name="MWD"), 12)
    assert code.label == "MWD (12,5) CRC 0xb PAC shortened"
    assert code.details() == ["shortened from length 16", "CRC x^3+x+1 (0xb)", "precoder taps 1011"]
    assert RateMatchedCode(code.mother, 12) == code


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((6, "shorten"), "must freeze index 6, .* all of 6-7"),
        ((4, "puncture"), "must freeze index 3"),
        ((6, "repeat"), "at least the mother's 8"),
        ((9, "puncture"), "at most the mother's 8"),
        ((3, "puncture"), "length N .* from 4 to 65536"),
        ((6, "punture"), "did you mean 'puncture'"),
    ],
)
def test_a_mother_that_does_not_fit_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        RateMatchedCode(PolarCode(8, [3, 5, 6, 7]), *arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((200, 150, "repeat"), "length 128, too short for 150"),
        ((200, 201), "from 1 to 200"),
        ((65537, 100), "from 2 to 65536"),
        ((200, 100, "cut"), "choose from shorten, puncture, repeat"),
    ],
)
def test_an_impossible_plan_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        plan_rate_matching(*arguments)


@pytest.mark.parametrize(
    ("length", "dimension", "method"),
    [
        *((1500, dimension, None) for dimension in (20, 53, 54, 300, 359)),
        *((length, 300, None) for length in (1153, 2048, 8192)),
        (1087, 700, None),
        (3000, 800, "repeat"),
    ],
)
def test_past_its_sequence_5g_repeats_as_the_standard_does(length, dimension, method):
    code = construct("5g", length, dimension, crc="crc11", rate_matching=method)
    bits = np.random.default_rng(length).integers(2, size=dimension).tolist()
    with_crc = bits + nr_reference.crc(bits, nr_reference.CRC11)
    standard = nr_reference.polar_chain(with_crc, length, n_max=10)
    # The standard sends the first pass in the buffer's order, and we in the mother's.
    size = nr_reference.mother_length(len(with_crc), length, n_max=10)
    order = [*nr_reference.sub_block_pattern(size), *range(size, length)]
    assert code.encode(bits)[order].tolist() == standard


@pytest.mark.parametrize(
    ("length", "method", "expected"),
    [
        (500, None, (512, "puncture")),
        (1100, None, (1024, "repeat")),
        (1500, "repeat", (1024, "repeat")),
    ],
)
def test_within_its_sequence_5g_takes_no_cap_on_the_rate(length, method, expected):
    code = construct("5g", length, 20, crc="crc11", rate_matching=method)
    assert (code.mother.length, code.method) == expected
