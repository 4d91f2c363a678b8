"""Ordered statistics decoding finds the best of its test patterns, though it skips most."""

import math

import numpy as np
import plain_decoders
import pytest
import reference
from random_codes import FAMILIES, noisy_words, random_code

import polarsim as ps
from polarsim.teamwork import Cancel


@pytest.mark.parametrize(
    ("length", "size", "order"), [(8, 8, 1), (32, 16, 0), (32, 17, 3), (64, 36, 2), (128, 20, 3)]
)
@pytest.mark.parametrize("family", ["plain", "mixed"])
def test_words_equal_those_of_the_plain_decoder(family, length, size, order):
    rng = np.random.default_rng([length, order])
    code = random_code(rng, family, length, size)
    _, llrs = noisy_words(rng, code, 20, -2.0)
    found = ps.decoder("osd", code, order=order).decide(llrs.astype(np.float32), Cancel())
    assert (found.payloads == [plain_decoders.osd(code, llr, order) for llr in llrs]).all()
    every_pattern = sum(math.comb(code.dimension, weight) for weight in range(order + 1))
    assert (
        1 <= found.counters["patterns"].min() <= found.counters["patterns"].max() <= every_pattern
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_an_order_of_k_or_more_is_maximum_likelihood(family):
    rng = np.random.default_rng(1)
    code = random_code(rng, family, 64, 8)
    llrs = rng.normal(size=(300, 64))
    decided = ps.decoder("osd", code, order=100).decode(llrs)
    assert (decided == reference.maximum_likelihood(code, llrs)).all()


def test_a_long_code_is_refused_with_the_limit():
    with pytest.raises(ValueError, match=r"N times K may be at most 2\^22"):
        ps.decoder("osd", ps.PolarCode(4096, range(2048, 4096)))
