"""The sequential decoder takes the very steps of Fano's algorithm."""

import numpy as np
import plain_decoders
import pytest
from random_codes import FAMILIES, noisy_words, random_code
from scipy.stats import norm

import polarsim as ps
from polarsim.decoders.fano import Fano, biases
from polarsim.teamwork import Cancel

PAC = ps.construct("rm-polar", 128, 64, precoder="1011011")


@pytest.mark.parametrize(
    "options",
    [{}, {"bias": "error-probability", "delta": 0.7, "metric": "exact"}, {"bias": 1.35}],
    ids=["default", "exact", "constant"],
)
@pytest.mark.parametrize(("family", "length"), [*zip(FAMILIES, (4, 16, 128, 32, 64), strict=True)])
def test_words_and_steps_equal_those_of_the_plain_decoder(family, length, options):
    if "metric" in options:  # a long code's first bits move the metric by less than rounding does
        length = min(length, 16)
    rng = np.random.default_rng(length)
    code = random_code(rng, family, length, size=length // 2, disorder=0.3)
    _, llrs = noisy_words(rng, code, 60, 2.0)
    decoder = ps.decoder("fano", code, max_steps=length + 150, **options)
    found, fano = decoder.decide(llrs.astype(np.float32), Cancel()), decoder.description
    steps, bias = found.counters["steps"], biases(fano, code, code.blocks[0])
    assert found.valid.all()
    assert steps.max() > length
    for frame in np.lexsort((steps, ~found.rejected))[[0, 30, -2, -1]]:
        settings = bias, fano.delta, fano.max_steps, fano.metric
        payload, count = plain_decoders.fano(code, llrs[frame], *settings)
        assert (steps[frame], found.rejected[frame]) == (count, payload is None)
        assert payload is None or (found.payloads[frame] == payload).all()


def test_the_named_biases_follow_their_definitions():
    code = ps.PolarCode(2, [1])  # at 0 dB, bit 1's LLR has mean 4 and variance 8
    cutoff, error = (
        biases(Fano(bias=bias, bias_ebn0=0), code, code.blocks[0])[1]
        for bias in ("cutoff-rate", "error-probability")
    )
    assert cutoff == pytest.approx(1 - np.log2(1 + np.exp(-1)))
    assert error == pytest.approx(1 + np.log2(norm.cdf(4 / np.sqrt(8))))


def test_a_frame_at_the_limit_is_an_error_but_not_an_undetected_one():
    limits = {"max_errors": None, "max_frames": 300, "mwub": False, "threads": 1}
    tight, free = (
        ps.simulate(PAC, 2.0, decoder="fano", decoder_options={"max_steps": steps}, **limits)
        for steps in (300, None)
    )
    assert tight.errors > free.errors + 30
    assert tight.counters["undetected_errors"] <= free.errors
    assert 128 * 300 < tight.counters["steps"] < 300 * 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_steps": 100}, "would reject every frame"),
        ({"bias": 1.35, "bias_ebn0": 2}, "bias_ebn0 has no effect"),
        ({"bias": "capacity"}, "choose from cutoff-rate, error-probability"),
        ({"delta": 0}, "delta must be a number from"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ps.decoder("fano", PAC, **options)
