"""SCAN and belief propagation send the messages of the whole graph, though they skip much of it."""

import numpy as np
import pytest
from plain_decoders import FactorGraph
from random_codes import noisy_words, random_code

import polarsim as ps

pytestmark = pytest.mark.parametrize("name", ["scan", "bp"])


@pytest.mark.parametrize("early_stop", [True, False])
@pytest.mark.parametrize(("metric", "scale"), [("min-sum", 1), ("min-sum", 0.75), ("exact", None)])
@pytest.mark.parametrize(("family", "length"), [("plain", 4), ("crc", 16), ("plain", 128)])
def test_soft_output_equals_that_of_the_plain_decoder(
    name, family, length, metric, scale, early_stop
):
    rng = np.random.default_rng([length, early_stop])
    code = random_code(rng, family, length, size=length // 2, disorder=1.5 if length < 64 else 0.5)
    _, llrs = noisy_words(rng, code, 50, 1.0)
    llrs = np.round(llrs * 2**12) / 2**12  # so that plain min-sum rounds nothing
    tolerance = 0 if scale == 1 else 2e-3
    options = {"iterations": 4, "early_stop": early_stop, "metric": metric, "scale": scale}
    decoder = ps.decoder(name, code, ties="keep", **options)
    found = decoder.decode_soft(llrs)
    assert (found.payloads == decoder.decode(llrs)).all()
    for frame in range(0, 50, 7):
        graph = FactorGraph(code, llrs[frame], metric, scale or 1)
        of_payload, of_word, count = graph.run(name, 4, early_stop)
        assert found.counters["iterations"][frame] == count
        is_clear = abs(of_payload) > 1e-4  # min-sum messages may cancel
        assert (found.payloads[frame] == (of_payload < 0))[is_clear].all()
        for ours, plain in ((found.payload_llrs, of_payload), (found.word_llrs, of_word)):
            assert ours[frame].clip(-20, 20) == pytest.approx(plain.clip(-20, 20), abs=tolerance)


@pytest.mark.parametrize("info_set", [[7], range(1, 8)], ids=["repetition", "parity check"])
def test_a_graph_without_cycles_gives_the_true_posteriors(name, info_set):
    code = ps.PolarCode(8, info_set)
    payloads = np.arange(2**code.dimension)[:, None] >> np.arange(code.dimension) & 1
    words = code.encode(payloads)
    _, llrs = noisy_words(np.random.default_rng(0), code, 20, 1.0)
    chances = np.exp(-llrs @ words.T)
    decoder = ps.decoder(name, code, metric="exact", iterations=5, early_stop=False)
    true = np.log(chances @ (1 - words)) - np.log(chances @ words)
    assert decoder.decode_soft(llrs).word_llrs == pytest.approx(true, abs=1e-4)


def test_a_systematic_payload_is_read_from_the_codeword(name):
    code = ps.SystematicCode(ps.construct("5g", 64, 40))
    _, llrs = noisy_words(np.random.default_rng(0), code, 200, 1.0)
    found = ps.decoder(name, code, iterations=2, metric="exact").decode_soft(llrs)
    assert (found.payloads == (found.word_llrs[:, code.positions] < 0)).all()


def test_ties_of_min_sum_on_continuous_llrs_are_warned_of(name):
    code = ps.construct("5g", 128, 64)
    _, llrs = noisy_words(np.random.default_rng(0), code, 500, 1.0)
    with pytest.warns(UserWarning, match="a tie decided a word"):
        ps.decoder(name, code, iterations=2).decode(llrs)


def test_a_precoder_is_refused_with_the_reason(name):
    with pytest.raises(ValueError, match="no place for a precoder"):
        ps.decoder(name, ps.construct("rm-polar", 32, 16, precoder="1011011"))


def test_a_scale_is_refused_under_the_exact_metric(name):
    with pytest.raises(ValueError, match="scale corrects the min-sum"):
        ps.decoder(name, ps.construct("5g", 32, 16), metric="exact", scale=0.9)
