"""The 5G NR channels are those of TS 38.212."""

import nr_reference
import numpy as np
import pytest

from polarsim.construction.nr import NRCode
from polarsim.construction.nr_tables import channel_interleaver, input_interleaver

# Both sides of each threshold of the standard.
PUCCH_SIZES = [
    *[(12, 21), (12, 32), (19, 28), (19, 57), (19, 58), (20, 31)],  # CRC6 or CRC11; rate 7/16
    *[(16, 211), (16, 212), (12, 8192)],  # a parity-check bit on the lightest row
    *[(20, 72), (20, 73), (29, 72), (30, 72), (20, 95), (20, 96)],  # 9/8; 9/16; 3/4
    *[(21, 500), (22, 500), (263, 627), (339, 800), (339, 799)],  # rate 1/8; long mothers
    *[(359, 1088), (360, 1087), (360, 1088), (361, 1089), (1012, 1023), (1012, 1087)],  # segments
    *[(1013, 1036), (1013, 1037), (1705, 2001), (1706, 1728), (1706, 16385), (359, 8192)],
]
PDCCH_SIZES = [(1, 36), (1, 108), (11, 108), (12, 108), (13, 108), (24, 108), (40, 216), (39, 432)]
PDCCH_SIZES += [(140, 164), (140, 216), (140, 864), (41, 1728), (140, 8192), (100, 577)]


def payloads(code, count=3):
    return np.random.default_rng(code.length).integers(0, 2, (count, code.dimension))


def assert_follows_the_standard(code):
    chain, bits = getattr(nr_reference, code.channel), payloads(code)
    extra = [code.rnti] if code.channel == "pdcch" else []
    expected = [chain(row, code.length, *extra) for row in bits.tolist()]
    assert code.encode(bits).tolist() == expected, code


@pytest.mark.parametrize("stem", ["E45_k30_K41", "E70_k32_K43", "E127_k29_K40"])
def test_the_uplink_gives_sionnas_vectors(shared_data, stem):
    bits, words = (np.load(shared_data / "vectors" / f"{stem}_{part}.npy") for part in "uc")
    code = NRCode("pucch", bits.shape[1], words.shape[1])
    assert np.array_equal(code.encode(bits), words)


@pytest.mark.parametrize(("payload", "length"), PUCCH_SIZES)
def test_pucch_follows_the_standard_at_its_thresholds(payload, length):
    assert_follows_the_standard(NRCode("pucch", payload, length))


@pytest.mark.parametrize(("payload", "length"), PDCCH_SIZES)
@pytest.mark.parametrize("rnti", [0, 0x4601, 0xFFFF])
def test_pdcch_follows_the_standard_at_its_thresholds(payload, length, rnti):
    assert_follows_the_standard(NRCode("pdcch", payload, length, rnti=rnti))


def test_pbch_follows_the_standard():
    assert NRCode("pbch") == NRCode("PBCH", 32, 864)
    assert_follows_the_standard(NRCode("pbch"))


@pytest.mark.parametrize("count", [40, pytest.param(3000, marks=pytest.mark.slow)])
def test_random_sizes_follow_the_standard(count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        short, long, down = rng.integers([12, 20, 1], [20, 1707, 141])
        stretch, rnti = 8 ** rng.random(), rng.integers(2**16)
        assert_follows_the_standard(NRCode("pucch", short, int((short + 9) * stretch**1.5)))
        assert_follows_the_standard(NRCode("pucch", long, int((long + 23) * stretch)))
        assert_follows_the_standard(NRCode("pdcch", down, int((down + 35) * stretch), rnti=rnti))


def test_the_input_interleaver_sends_each_crc_bit_as_early_as_it_can():
    assert input_interleaver(164).tolist() == nr_reference.longest_input_pattern()


def test_the_channel_interleaver_reads_a_triangle_by_columns():
    for length in range(1, 140):
        expected = nr_reference.interleave_coded(list(range(length)))
        assert channel_interleaver(length).tolist() == expected


@pytest.mark.parametrize(
    ("channel", "payload", "length"),
    [("pucch", 19, 28), ("pucch", 1013, 1037), ("pdcch", 1, 40), ("pdcch", 140, 216)],
)
def test_shortened_bits_are_zero_after_the_offset_too(channel, payload, length):
    code = NRCode(channel, payload, length, rnti=0xFFFF if channel == "pdcch" else 0)
    for block in code.blocks:
        words = block.mother.encode(payloads(code, 40)[:, block.payload])
        assert block.shortened
        assert not words[:, block.shortened].any()
        assert block.offset is None or not block.offset[list(block.shortened)].any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("pucch", 11, 100), "payload K of PUCCH .* from 12 to 1706, not 11"),
        (("pucch", 1707, 4000), "from 12 to 1706"),
        (("pucch", 12, 20), "length N of PUCCH with K = 12 .* from 21 to 8192, not 20"),
        (("pucch", 359, 8193), "from 370 to 8192"),
        (("pucch", 360, 16386), "from 371 to 16385"),
        (("pucch", 1013, 1035), "from 1036 to 16385"),
        (("pdcch", 0, 108), "from 1 to 140"),
        (("pdcch", 141, 432), "from 1 to 140"),
        (("pdcch", 5, 35), "from 36 to 8192"),
        (("pdcch", 140, 108), "from 164 to 8192"),
        (("pbch", 24, 864), "payload K of PBCH must be 32, not 24"),
        (("pbch", 32, 432), "must be 864, not 432"),
        (("pucch", 32.5, 108), "whole number"),
        (("pdsch", 32, 108), "choose from pucch, pdcch, pbch"),
    ],
)
def test_forbidden_sizes_are_refused_with_the_allowed_range(arguments, message):
    with pytest.raises(ValueError, match=message):
        NRCode(*arguments)


def test_only_pdcch_takes_an_rnti_of_sixteen_bits():
    with pytest.raises(ValueError, match=r"rnti .* from 0 to 65535"):
        NRCode("pdcch", 40, 108, rnti=2**16)
    with pytest.raises(ValueError, match="pdcch only"):
        NRCode("pucch", 40, 108, rnti=1)


@pytest.mark.parametrize(
    ("code", "details"),
    [
        (NRCode("pucch", 16, 128), "CRC6, 3 parity-check bits"),
        (
            NRCode("pucch", 1013, 2001),
            "two segments of 1000 bits, shortened from length 1024, CRC11",
        ),
        (NRCode("pbch"), "repeated from length 512, interleaved CRC24C"),
        (
            NRCode("pdcch", 8, 108, rnti=17),
            "punctured from length 128, padded to 12 bits, interleaved CRC24C, RNTI 0x0011",
        ),
    ],
)
def test_a_channel_tells_what_the_standard_chose(code, details):
    assert ", ".join(code.details()) == details
