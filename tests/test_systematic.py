"""A systematic code has the words of the code that it wraps, and shows its payload in them."""

import numpy as np
import pytest
from layer_samples import FAMILIES, codebook, every_payload, random_matched, random_mother

from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import METHODS, RateMatchedCode
from polarsim.codes.systematic import SystematicCode
from polarsim.codes.transform import polar_transform
from polarsim.construction.nr import NRCode


def assert_is_a_systematic_form(inner):
    code = SystematicCode(inner)
    bits = every_payload(code)
    words = code.encode(bits)
    assert np.array_equal(words[:, code.positions], bits)
    assert codebook(code) == codebook(inner)

    (block,) = code.blocks  # what the decoder relies on
    mother_words = block.mother.encode(bits)
    assert np.array_equal(code.encode(mother_words[:, block.systematic]), inner.encode(bits))


@pytest.mark.parametrize("family", FAMILIES)
def test_any_information_set_of_any_family_has_a_systematic_form(family):
    rng = np.random.default_rng(3)
    for length in [8, 16, 32, 128] * 6:
        assert_is_a_systematic_form(random_mother(rng, family, length, rng.integers(6, 9)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_a_matched_code_shows_its_payload_in_bits_that_are_sent(family, method):
    rng = np.random.default_rng(4)
    for _ in range(10):
        assert_is_a_systematic_form(random_matched(rng, family, method))


def test_a_plain_code_shows_its_payload_at_its_information_set():
    for members in range(1, 2**8):
        inner = PolarCode(8, [index for index in range(8) if members >> index & 1])
        assert SystematicCode(inner).positions == inner.info_set
        assert_is_a_systematic_form(inner)


@pytest.mark.parametrize("crc", [None, "crc24c"])
def test_the_longest_codes_encode_systematically(crc):
    rng = np.random.default_rng(5)
    inner = PolarCode(65536, rng.choice(65536, 40000, replace=False), crc)
    code = SystematicCode(inner)
    bits = rng.integers(0, 2, (3, code.dimension))
    words = code.encode(bits)
    assert np.array_equal(words[:, code.positions], bits)
    messages = polar_transform(words.T).T[:, inner.info_set[: inner.dimension]]
    assert np.array_equal(inner.encode(messages), words)


@pytest.mark.parametrize("shape", [(), (0,), (9,), (2, 5)])
def test_payloads_may_have_any_leading_shape(shape):
    code = SystematicCode(PolarCode(16, range(7, 16), "x^3+x+1"))
    bits = np.random.default_rng(6).integers(0, 2, (*shape, 6))
    words = code.encode(bits)
    assert words.shape == (*shape, 16)
    assert np.array_equal(words[..., code.positions], bits)


def test_wrapping_twice_changes_nothing():
    code = SystematicCode(PolarCode(8, [3, 5, 6, 7]))
    assert SystematicCode(code) == code != code.code


def test_what_cannot_be_systematic_is_refused_with_the_reason():
    with pytest.raises(TypeError, match=r"TS 38\.212 fixes its encoder"):
        SystematicCode(NRCode("pbch"))
    with pytest.raises(ValueError, match="at length 16384 allows at most 4096"):
        SystematicCode(PolarCode(16384, range(0, 16384, 2), precoder="11"))
    with pytest.raises(TypeError, match="mother must be a PolarCode"):
        RateMatchedCode(SystematicCode(PolarCode(8, [7])), 9)
