"""The 5G channels agree with Sionna and py3gpp wherever these follow TS 38.212.

Run `pip install ".[test,peers]"`, then `pytest -m peers`.
"""

import nr_reference
import numpy as np
import pytest

from polarsim.construction.nr import NRCode

pytestmark = pytest.mark.peers


def sionna_words(bits, length, link):
    """Return Sionna's words and its frozen set."""
    polar = pytest.importorskip("sionna.phy.fec.polar")
    torch = pytest.importorskip("torch")
    encoder = polar.Polar5GEncoder(bits.shape[1], length, channel_type=link)
    return encoder(torch.tensor(bits, dtype=torch.float32)).numpy(), set(encoder.frozen_pos)


def sionna_prefreezes_otherwise(code):
    """Whether Sionna 2.2 gets another information set than clause 5.4.1.1 for a punctured code.

    It bars one leading index too few, and takes the punctured indices from a shorter interleaver.
    """
    (block,) = code.blocks
    n, e, count = block.mother.length, code.length, len(block.mother.info_set)
    if e >= n or block.shortened:
        return False
    end = 3 * n / 4 - e / 2 if e >= 3 * n / 4 else 9 * n / 16 - e / 4
    barred = {*nr_reference.sub_block_pattern(-(-(n - e) // 32) * 32)[: n - e]}
    barred |= {*range(int(np.ceil(end)) - 1)}
    usable = [index for index in nr_reference.nr_sequence(n) if index not in barred]
    return set(usable[:count]) != set(block.mother.info_set)


def assert_agrees_with_sionna(code, link):
    bits = np.random.default_rng(code.length).integers(0, 2, (8, code.dimension))
    theirs, frozen = sionna_words(bits, code.length, link)
    if sionna_prefreezes_otherwise(code):
        assert frozen != set(code.blocks[0].mother.frozen_set), "Sionna may have been mended"
        pytest.skip("Sionna departs from clause 5.4.1.1 at this size")
    # Sionna leaves out the leading ones and the RNTI, which add a constant to each word.
    assert np.array_equal(code.encode(bits) ^ code.encode(0 * bits), theirs)


def sizes(payloads, crc_length, longest):
    lengths = (36, 54, 64, 72, 73, 96, 108, 140, 150, 216, 288, 300, 432, 576, 600, 864, 1024, 1087)
    return [(k, n) for k in payloads for n in lengths if k + crc_length <= n <= longest]


# Sionna has no parity-check bits, segments or padding.
@pytest.mark.parametrize(
    ("payload", "length"), sizes((20, 21, 32, 45, 64, 100, 140, 200, 250, 359, 512, 1012), 11, 1087)
)
def test_pucch_agrees_with_sionna(payload, length):
    assert_agrees_with_sionna(NRCode("pucch", payload, length), "uplink")


@pytest.mark.parametrize(("payload", "length"), sizes((12, 20, 32, 40, 64, 100, 140), 24, 576))
def test_pdcch_agrees_with_sionna_but_for_its_constant(payload, length):
    assert_agrees_with_sionna(NRCode("pdcch", payload, length, rnti=0x4601), "downlink")


def py3gpp_word(with_crc, length):
    """py3gpp only repeats, and takes the mother's length as given."""
    py3gpp = pytest.importorskip("py3gpp")
    exponent = nr_reference.mother_length(with_crc.size, length, 9).bit_length() - 1
    word = py3gpp.nrPolarEncode(with_crc, length, nmax=exponent, iil=True)
    return py3gpp.nrRateMatchPolar(word, with_crc.size, length)


@pytest.mark.parametrize("seed", range(5))
def test_pbch_agrees_with_py3gpp(seed):
    py3gpp = pytest.importorskip("py3gpp")
    bits = np.random.default_rng(seed).integers(0, 2, 32)
    with_crc = py3gpp.nrCRCEncode(bits, "24C")[:, 0]
    assert np.array_equal(NRCode("pbch").encode(bits), py3gpp_word(with_crc, 864))


@pytest.mark.parametrize("payload", [12, 39, 64, 100, 140])
@pytest.mark.parametrize("length", [256, 512, 576, 864, 1728])
def test_pdcch_agrees_with_py3gpp_with_its_leading_ones_and_rnti(payload, length):
    py3gpp = pytest.importorskip("py3gpp")
    rng = np.random.default_rng([payload, length])
    bits, rnti = rng.integers(0, 2, payload), int(rng.integers(2**16))
    with_crc = py3gpp.nrCRCEncode(np.r_[np.ones(24, int), bits], "24C", rnti)[24:, 0]
    code = NRCode("pdcch", payload, length, rnti=rnti)
    assert np.array_equal(code.encode(bits), py3gpp_word(with_crc, length))
