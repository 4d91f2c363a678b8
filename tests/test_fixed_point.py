"""Fixed point is bit-true to its stated arithmetic, and its short cut changes no count."""

import numpy as np
import plain_lists
import pytest
from random_codes import FAMILIES, noisy_words, random_code

import polarsim as ps
from polarsim.kernels.fates import RIGHT
from polarsim.teamwork import Cancel

NAMES = ("channel_bits", "fraction_bits", "inner_limit", "metric_limit")
WIDTHS = [
    (6, 1, 63, 255),
    (4, 0, 7, 7),
    (3, -1, 5, 2),
    (5, 2, 9, 40),
    (16, 8, 2**23 - 1, 2**23 - 1),
]


def fixed(name, code, list_size, widths):
    options = dict(zip(NAMES, widths, strict=True))
    return ps.decoder(name, code, list_size=list_size, ties="keep", **options)


@pytest.mark.parametrize("list_size", [1, 2, 5, 16, 35])
@pytest.mark.parametrize("case", range(5))
def test_every_decision_is_that_of_the_stated_arithmetic(case, list_size):
    rng, widths = np.random.default_rng([case, list_size]), WIDTHS[(case + list_size) % 5]
    length = 64 if list_size <= 2 else 16 if list_size > 8 else 32
    code = random_code(rng, FAMILIES[case], length, length * 5 // 8)
    llrs = noisy_words(rng, code, 9 if list_size < 16 else 4, 0.0)[1]
    llrs[0] = np.round(llrs[0] * 8) / 8  # halves, which round to even
    plain = [plain_lists.FixedList(code, llr, list_size, *widths).payload for llr in llrs]
    assert (fixed("scl", code, list_size, widths).decode(llrs) == plain).all()


def test_the_adaptive_list_takes_the_same_arithmetic():
    rng = np.random.default_rng(1)
    code = ps.construct("5g", 32, 12, crc="crc6")
    llrs = noisy_words(rng, code, 20, 1.0)[1]
    for llr, decided in zip(
        llrs, fixed("adaptive-list", code, 4, WIDTHS[1]).decode(llrs), strict=True
    ):
        payload, *_ = plain_lists.adaptive(
            code,
            [1, 2, 4],
            lambda size, llr=llr: plain_lists.FixedList(code, llr, size, *WIDTHS[1]),
        )
        assert (decided == payload).all()


@pytest.mark.parametrize("list_size", [1, 4, 40])
def test_wide_words_decide_as_floating_point(list_size):
    code = ps.construct("5g", 256, 128, crc="crc11")
    llrs = noisy_words(np.random.default_rng(2), code, 100, 1.0)[1]
    decided = fixed("scl", code, list_size, (16, 11, 2**23 - 1, 2**23 - 1)).decode(llrs)
    assert (decided != ps.SCLDecoder(code, list_size).decode(llrs)).any(axis=1).sum() <= 3


def test_copies_are_quantised_before_they_are_added():
    code = ps.RateMatchedCode(ps.PolarCode(2, [1]), 3, "repeat")
    assert fixed("scl", code, 1, (2, 0, 7, 7)).decode(
        [[-0.4, 0.6, -0.4], [-0.6, 9, -0.6]]
    ).tolist() == [[0], [1]]


@pytest.mark.parametrize("list_size", [1, 4])
@pytest.mark.parametrize("widths", WIDTHS[:4])
@pytest.mark.parametrize("family", ["plain", "mixed"])
def test_a_frame_that_the_screen_clears_is_right_whatever_was_sent(family, widths, list_size):
    rng = np.random.default_rng(3)
    code = random_code(rng, family, 32, 14, disorder=0.2)
    payloads, llrs = noisy_words(rng, code, 3000, 3.0)
    decoder = fixed("scl", code, list_size, widths)
    aligned = np.float32(llrs * (1 - 2.0 * code.encode(payloads)))
    cleared = decoder.foresee(aligned, Cancel()) == RIGHT
    is_right = (decoder.decode(llrs) == payloads).all(axis=1)
    assert cleared.sum() > 100
    assert not is_right.all()
    assert is_right[cleared].all()


def test_the_quantiser_makes_ties_on_any_channel():
    code = ps.construct("5g", 64, 32)
    llrs = noisy_words(np.random.default_rng(4), code, 200, 1.0)[1]
    with pytest.warns(ps.TieWarning):
        ps.decoder("scl", code, list_size=1, channel_bits=4).decode(llrs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inner_limit": 63}, "needs channel_bits"),
        ({"channel_bits": 1}, "channel_bits must be a whole number from 2 to 16"),
        ({"channel_bits": 6, "metric_limit": 0}, "metric_limit must be a whole number from 1"),
        ({"channel_bits": 6, "metric": "exact"}, "only the min-sum metric"),
    ],
)
def test_bad_widths_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ps.decoder("scl", ps.PolarCode(2, [1]), **options)
