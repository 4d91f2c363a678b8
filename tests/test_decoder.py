"""The fast decoder decides as the plain one does."""

import numpy as np
import pytest
import reference
from random_codes import FAMILIES, noisy_words, random_code

from polarsim import PolarCode, SCLDecoder, construct

METRICS = ("min-sum", "exact")
ROUNDING = 2e-6  # a gap in metric that float32 may not see


@pytest.mark.parametrize("family", FAMILIES)
def test_encoding_follows_the_definition(family):
    rng = np.random.default_rng(FAMILIES.index(family))
    for length in (2, 4, 16, 32, 64, 256):
        code = random_code(rng, family, length)
        payloads = rng.integers(0, 2, (19, code.dimension))
        expected = [reference.encode(code, payload) for payload in payloads]
        assert np.array_equal(code.encode(payloads), expected), code


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("list_size", [1, 3, 8, 20, 64])
@pytest.mark.parametrize("family", FAMILIES)
def test_decisions_equal_those_of_the_plain_decoder(family, list_size, metric):
    rng = np.random.default_rng([FAMILIES.index(family), list_size])
    compared = wrong = 0
    for length, frames in {2: 3, 4: 3, 8: 3, 16: 5, 32: 17, 64: 6, 128: 4, 256: 2}.items():
        code = random_code(rng, family, length)
        sent, llrs = noisy_words(rng, code, frames, rng.uniform(-1, 3))
        decided = SCLDecoder(code, list_size, metric).decode(llrs)
        for llr, fast, payload in zip(llrs, decided, sent, strict=True):
            plain = reference.ListDecoder(code, llr, list_size, metric)
            if plain.margin > ROUNDING:
                assert np.array_equal(fast, plain.payload), code
                compared, wrong = compared + 1, wrong + (fast != payload).any()
    assert compared >= 30
    assert wrong, "the frames must be hard enough to tell decoders apart"


@pytest.mark.parametrize("list_size", [2, 5, 16, 17, 32, 33, 100, 256])
def test_a_good_code_is_decoded_as_the_plain_decoder_does_at_any_list_size(list_size):
    code = construct("mwd", 64, 28, crc="crc6", precoder="1011011")
    _, llrs = noisy_words(np.random.default_rng(list_size), code, 20, 0.0)
    plain = [reference.ListDecoder(code, llr, list_size, "min-sum").payload for llr in llrs]
    assert np.array_equal(SCLDecoder(code, list_size).decode(llrs), plain)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_list_that_holds_every_path_is_maximum_likelihood(family, metric):
    rng = np.random.default_rng(FAMILIES.index(family))
    for length, size in [(2, 1), (2, 2), (8, 4), (16, 8), (64, 7), (128, 5)]:
        code = random_code(rng, family, length, size, disorder=3)
        _, llrs = noisy_words(rng, code, 50, -2.0)
        decided = SCLDecoder(code, 2**size, metric).decode(llrs)
        assert np.array_equal(decided, reference.maximum_likelihood(code, llrs)), code


def test_the_largest_list_is_maximum_likelihood_for_twelve_bits():
    code = construct("mwd", 32, 6, crc="crc6")
    _, llrs = noisy_words(np.random.default_rng(0), code, 20, -2.0)
    assert np.array_equal(
        SCLDecoder(code, 4096).decode(llrs), reference.maximum_likelihood(code, llrs)
    )


def test_the_longest_code_is_decoded():
    code = construct("pw", 65536, 32768, crc="crc24c")
    sent, llrs = noisy_words(np.random.default_rng(0), code, 2, 3.0)
    assert np.array_equal(SCLDecoder(code, 20).decode(llrs), sent)


def test_sc_decisions_equal_those_of_sionna(shared_data):
    mask, llrs, decided = (
        np.load(shared_data / "vectors" / f"P_128_37_{name}.npy")
        for name in ("Avec", "Lch", "uhat")
    )
    code = PolarCode(128, np.flatnonzero(mask))
    assert np.array_equal(SCLDecoder(code, 1, "exact").decode(llrs), decided)


@pytest.mark.parametrize("list_size", [1, 4, 32])
def test_a_frame_is_decided_whatever_shares_its_vector(list_size):
    """Whole-number LLRs are full of ties, which a neighbour must not help to break."""
    code = construct("5g", 64, 32)
    llrs = np.random.default_rng(1).integers(-1, 3, (40, 64))
    decoder = SCLDecoder(code, list_size)
    assert np.array_equal(decoder.decode(llrs), [decoder.decode(llr) for llr in llrs])


@pytest.mark.parametrize("scale", [1e-300, 1e-42, 1e-3, 7.0, 1e37, 1e300])
def test_min_sum_ignores_the_scale(scale):
    code = construct("5g", 128, 64, crc="crc6")
    _, llrs = noisy_words(np.random.default_rng(2), code, 100, 1.0)
    decoder = SCLDecoder(code, 8)
    assert np.array_equal(decoder.decode(llrs * scale), decoder.decode(llrs))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("list_size", [1, 8, 20])
class TestExtremeLlrs:
    code = construct("mwd", 128, 58, crc="crc6", precoder="1011011")

    @pytest.mark.parametrize("size", [5e-324, 1e-30, 1e38, 1.7e308, np.inf])
    def test_a_clean_word_is_decoded_at_any_size(self, size, list_size, metric):
        if metric == "exact" and size < 1 and list_size > 1:
            size = 0.5  # fainter than this, the exact metric of every path rounds to N ln 2
        sent = np.random.default_rng(3).integers(0, 2, (5, 58))
        llrs = size * (1 - 2.0 * self.code.encode(sent))
        assert np.array_equal(SCLDecoder(self.code, list_size, metric).decode(llrs), sent)

    @pytest.mark.parametrize("size", [1e30, 1e300, np.inf])
    def test_known_bits_leave_the_others_their_weight(self, size, list_size, metric):
        rng = np.random.default_rng(4)
        sent, llrs = noisy_words(rng, self.code, 100, 0.5)
        known, signs = rng.random(llrs.shape) < 0.2, 1 - 2.0 * self.code.encode(sent)
        decoder = SCLDecoder(self.code, list_size, metric)
        huge, large = (decoder.decode(np.where(known, s * signs, llrs)) for s in (size, 1e3))
        right = (large == sent).all(axis=1)
        assert right.sum() > 20
        assert np.array_equal(huge[right], sent[right])

    def test_erasures_are_filled(self, list_size, metric):
        rng = np.random.default_rng(5)
        sent = rng.integers(0, 2, (20, 58))
        llrs = np.where(
            rng.random((20, 128)) < 0.05, 0, np.inf * (1 - 2.0 * self.code.encode(sent))
        )
        assert np.array_equal(SCLDecoder(self.code, list_size, metric).decode(llrs), sent)

    def test_no_information_and_contradictions_still_give_bits(self, list_size, metric):
        signs = np.random.default_rng(6).choice([-1, 1], (3, 128))
        decoder = SCLDecoder(self.code, list_size, metric)
        assert not decoder.decode(np.zeros(128)).any()
        assert np.array_equal(decoder.decode(np.inf * signs), decoder.decode(2.0**200 * signs))


def test_leading_axes_are_kept():
    decoder = SCLDecoder(construct("5g", 32, 16))
    assert decoder.decode(np.ones((2, 3, 32), np.float16)).shape == (2, 3, 16)
    assert decoder.decode(np.ones((0, 32))).shape == (0, 16)
    assert decoder.decode([1] * 32).shape == (16,)


@pytest.mark.parametrize(
    ("llr", "error", "message"),
    [
        ([1, 2, np.nan, 4], ValueError, "NaN"),
        ([1, 2, 3], ValueError, r"shape \(\.\.\., 4\)"),
        (1.0, ValueError, "shape"),
        ([[1, 2, 3, 4], [1]], ValueError, "ragged"),
        ([1j] * 4, TypeError, "real numbers"),
        ([True] * 4, TypeError, "1 - 2"),
    ],
)
def test_bad_llrs_are_refused(llr, error, message):
    with pytest.raises(error, match=message):
        SCLDecoder(PolarCode(4, [3])).decode(llr)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"list_size": 0}, "list_size must be a whole number from 1 to 4096"),
        ({"list_size": 2048}, "at most 1024"),
        ({"metric": "minsum"}, "did you mean 'min-sum'"),
    ],
)
def test_bad_decoders_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        SCLDecoder(PolarCode(65536, [65535]), **options)
