"""SC-Flip makes the attempts of its papers, in their order."""

import numpy as np
import plain_decoders
import pytest
from random_codes import noisy_words, random_code

import polarsim as ps
from polarsim.teamwork import Cancel


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize(("order", "alpha"), [(1, None), (1, 0.5), (2, None), (4, 1.0)])
@pytest.mark.parametrize(("family", "length"), [("crc", 8), ("mixed", 32), ("crc", 64)])
def test_words_and_attempts_equal_those_of_the_plain_decoder(family, length, order, alpha, metric):
    rng = np.random.default_rng([length, order])
    code = random_code(rng, family, length, size=length // 2, disorder=0.3)
    _, llrs = noisy_words(rng, code, 200, 1.5)
    decoder = ps.decoder("sc-flip", code, flips=7, order=order, alpha=alpha, metric=metric)
    found = decoder.decide(llrs.astype(np.float32), Cancel())
    attempts = found.counters["attempts"]
    assert attempts.max() > 1
    # The last frames that took each number of attempts: their lanes have held other frames.
    last = {count: frame for frame, count in enumerate(attempts)}
    for frame in (last[count] for count in (1, 2, 5, 7, 8) if count in last):
        alpha = decoder.description.alpha
        payload, count = plain_decoders.sc_flip(code, llrs[frame], 7, order, alpha, metric)
        assert (found.payloads[frame].tolist(), attempts[frame]) == (payload.tolist(), count)


def test_without_flips_it_is_sc():
    code = ps.construct("5g", 256, 128, crc="crc11")
    _, llrs = noisy_words(np.random.default_rng(0), code, 300, 1.5)
    decided = ps.decoder("sc-flip", code, flips=0).decode(llrs)
    assert (decided == ps.SCLDecoder(code, 1).decode(llrs)).all()


def test_with_every_set_of_flips_it_always_finds_a_valid_word():
    code = ps.PolarCode(16, [7, 11, 13, 14, 15], crc="x^4+x+1")
    llrs = np.random.default_rng(0).normal(size=(200, 16)).astype(np.float32)
    assert ps.decoder("sc-flip", code, flips=40, order=5).decide(llrs, Cancel()).valid.all()
    assert not ps.decoder("sc-flip", code, flips=40).decide(llrs, Cancel()).valid.all()


def test_the_dynamic_variant_makes_fewer_errors_in_fewer_attempts():
    code = ps.construct("5g", 256, 128, crc="crc16")
    plain, dynamic = (
        ps.simulate(
            code, 2.5, decoder="sc-flip", decoder_options={"flips": 30, "order": order},
            max_errors=None, max_frames=5000, mwub=False, threads=1,
        )
        for order in (1, 3)
    )  # fmt: skip
    assert dynamic.ci_high < plain.ci_low
    assert dynamic.counters["attempts"] < plain.counters["attempts"]


def test_a_code_without_a_crc_is_refused():
    with pytest.raises(ValueError, match="needs a CRC"):
        ps.decoder("sc-flip", ps.construct("5g", 32, 16))
