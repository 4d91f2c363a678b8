"""The soft-output list decoder: its formulas, its exact limit, and its calibration."""

import numpy as np
import pytest
from layer_samples import FAMILIES as LAYER_FAMILIES
from layer_samples import every_payload, random_matched
from plain_lists import SoftList
from random_codes import FAMILIES, noisy_words, random_code
from scipy.special import logsumexp

import polarsim as ps


def dynamic_reed_muller():
    """The (64,42) code of Yuan, Duffy and Médard. A frozen bit sums information bits alone."""
    info_set = [index for index in range(64) if index.bit_count() >= 3]
    frozen = [index for index in range(64) if index not in info_set]
    lags = {i: [i - lag for lag in (1, 3, 4, 6) if i - lag in info_set] for i in frozen}
    return ps.PolarCode(64, info_set, dynamic_frozen=lags)


@pytest.mark.parametrize("list_size", [1, 3, 8, 20])
@pytest.mark.parametrize("family", FAMILIES)
def test_it_follows_the_formulas_of_the_paper(family, list_size):
    rng = np.random.default_rng([FAMILIES.index(family), list_size])
    code = random_code(rng, family, 16, 11)
    llrs = noisy_words(rng, code, 5, 0.0)[1]
    soft = ps.decoder("so-scl", code, list_size=list_size).decode_soft(llrs)
    for frame, llr in enumerate(llrs):
        plain = SoftList(code, llr, list_size)
        assert plain.margin > 1e-5
        assert (soft.payloads[frame] == plain.payload).all()
        assert soft.probability[frame] == pytest.approx(plain.chances.max(), rel=1e-4)
        assert soft.word_llrs[frame].clip(-99, 99) == pytest.approx(
            plain.word_llrs.clip(-99, 99), abs=1e-3
        )
        assert soft.payload_llrs[frame] == pytest.approx(plain.payload_llrs, abs=1e-3)


def layered_codes():
    rng = np.random.default_rng(5)
    matched = [random_matched(rng, family) for family in LAYER_FAMILIES]
    return [*matched, *map(ps.SystematicCode, matched[:3]), ps.NRCode("pucch", 12, 24)]


@pytest.mark.parametrize("code", layered_codes(), ids=lambda code: code.label)
def test_a_list_of_all_codewords_gives_the_true_posterior(code):
    payloads = every_payload(code)
    words = code.encode(payloads)
    llrs = np.random.default_rng(6).normal(size=(3, code.length))
    soft = ps.decoder("so-scl", code, list_size=len(words)).decode_soft(llrs)
    logs = -llrs @ words.T

    def posterior(bits):
        zero, one = (logsumexp(logs[..., None], b=bits == value, axis=1) for value in (0, 1))
        return pytest.approx((zero - one).clip(-99, 99), abs=1e-3)

    assert soft.probability == pytest.approx(np.exp(logs.max(1) - logsumexp(logs, 1)), rel=1e-3)
    assert soft.word_llrs.clip(-99, 99) == posterior(words)
    assert soft.payload_llrs == posterior(payloads)


def test_soft_output_follows_the_word_through_an_offset_and_fair_ties():
    code = ps.NRCode("pdcch", 40, 108, rnti=0x4601)
    payloads, llrs = noisy_words(np.random.default_rng(7), code, 6, 6.0)
    soft = ps.decoder("so-scl", code, ties="fair").decode_soft(llrs.reshape(2, 3, -1))
    assert soft.probability.shape == (2, 3)
    assert ((soft.payload_llrs < 0).reshape(6, -1) == payloads).all()
    assert ((soft.word_llrs < 0).reshape(6, -1) == code.encode(payloads)).all()


def test_the_threshold_rejects_the_words_that_are_too_likely_wrong():
    code = dynamic_reed_muller()
    llrs = noisy_words(np.random.default_rng(8), code, 200, 2.0)[1]
    soft = ps.decoder("so-scl", code, list_size=4, threshold=0.1).decode_soft(llrs)
    assert 20 < soft.rejected.sum() < 100
    assert (soft.rejected == (soft.probability < 0.9)).all()
    with pytest.raises(ValueError, match="threshold must be a number"):
        ps.decoder("so-scl", code, threshold=2)


def wrong_and_foretold(code, rng, frames, list_size, ebn0):
    payloads, llrs = noisy_words(rng, code, frames, ebn0)
    soft = ps.decoder("so-scl", code, list_size=list_size).decode_soft(llrs)
    return (soft.payloads != payloads).any(axis=1), 1 - soft.probability


def by_bin(wrong, chances):
    """Return the errors seen, those foretold and their variance, in bins of the chance of error."""
    bins = np.digitize(chances, [0.003, 0.03, 0.1, 0.3, 0.6])
    return (np.bincount(bins, each) for each in (wrong, chances, chances * (1 - chances)))


@pytest.mark.parametrize("list_size", [1, 4])
def test_over_random_frozen_parities_words_are_right_as_often_as_foretold(list_size):
    """The estimate is the mean over just these codes, so only chance may part the two."""
    rng = np.random.default_rng(list_size)
    codes = (ps.construct("random-dynamic", 64, 32, seed=seed, design_ebn0=2) for seed in range(60))
    found = [wrong_and_foretold(code, rng, 300, list_size, 1.5) for code in codes]
    seen, foretold, variance = by_bin(*np.hstack(found))
    assert seen[1:].min() > 20
    assert (abs(seen - foretold) < 3.3 * np.sqrt(variance)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "list_size", "ebn0"),
    [
        (dynamic_reed_muller(), 4, 2.5),
        (ps.construct("5g", 128, 64), 8, 2.0),
        (ps.construct("5g", 128, 64, crc="crc6"), 8, 2.0),
        (ps.construct("5g", 100, 60, crc="crc6", rate_matching="shorten"), 8, 2.5),
        (ps.construct("rm-polar", 128, 64, precoder="1011011"), 8, 2.0),
    ],
)
def test_on_one_code_the_errors_are_within_half_of_those_foretold(code, list_size, ebn0):
    rng = np.random.default_rng(0)
    seen, foretold, variance = by_bin(*wrong_and_foretold(code, rng, 100_000, list_size, ebn0))
    print(code, *(f"{a:.0f}/{b:.0f}" for a, b in zip(seen, foretold, strict=True)))
    assert (abs(seen - foretold) < foretold / 2 + 3.3 * np.sqrt(variance)).all()
