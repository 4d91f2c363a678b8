"""A loop of one's own is told when ties decide words, and can have them fall fairly."""

import warnings

import numpy as np
import pytest
from test_layer_decoding import LABELS, LINKS

import polarsim as ps

pytestmark = pytest.mark.filterwarnings("error::polarsim.TieWarning")

CODE = ps.construct("5g", 128, 64)


def erased(code, payloads, probability=0.4):
    hidden = np.random.default_rng(1).random((len(payloads), code.length)) < probability
    return np.where(hidden, 0.0, np.where(code.encode(payloads), -np.inf, np.inf))


def errors(decoder, payloads):
    return (decoder.decode(erased(decoder.code, payloads)) != payloads).any(axis=1).sum()


@pytest.mark.parametrize("list_size", [1, 8])
def test_fair_ties_give_the_zero_word_the_error_rate_of_random_words(list_size):
    zeros = np.zeros((4000, 64), int)
    random = np.random.default_rng(2).integers(2, size=zeros.shape)
    truth = errors(ps.SCLDecoder(CODE, list_size, ties="keep"), random)
    fair = errors(ps.SCLDecoder(CODE, list_size, ties="fair", tie_seed=3), zeros)
    assert truth > 200
    assert abs(fair - truth) < 3.3 * np.sqrt(fair + truth)


def test_the_default_keeps_its_decisions_and_warns_once_at_the_callers_line():
    decoder, zeros = ps.SCLDecoder(CODE, 1), np.zeros((100, 64), int)
    with pytest.warns(ps.TieWarning, match="ties='fair'") as caught:
        assert errors(decoder, zeros) == errors(decoder, zeros) == 0
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("llr", [[1.5, -1.5], [0.0, 0.0]])
def test_a_single_tie_is_found_among_frames_with_none(llr):
    frames = np.random.default_rng(4).normal(size=(5000, 2))
    frames[4500] = llr
    with pytest.warns(ps.TieWarning):
        ps.decoder("scl", ps.PolarCode(2, [1])).decode(frames)


def test_erasures_that_decide_nothing_give_no_warning():
    payloads = np.random.default_rng(5).integers(2, size=(200, 64))
    assert (ps.SCLDecoder(CODE).decode(erased(CODE, payloads, 0.02)) == payloads).all()


@pytest.mark.parametrize("code", [code for code, _ in LINKS], ids=LABELS)
def test_fair_ties_change_no_other_decision(code):
    llrs = np.random.default_rng(6).normal(size=(40, code.length))
    fair = ps.decoder("scl", code, ties="fair")
    assert (fair.decode(llrs) == ps.decoder("scl", code).decode(llrs)).all()


def test_a_seed_settles_the_ties_however_the_frames_are_split():
    llrs = erased(CODE, np.zeros((50, 64), int), 0.6)
    whole, parts, other = (ps.decoder("scl", CODE, ties="fair", tie_seed=s) for s in (7, 7, 8))
    decided = whole.decode(llrs)
    assert (decided == [parts.decode(llr) for llr in llrs]).all()
    assert (decided != other.decode(llrs)).any()


def test_a_sweep_is_fair_already_and_never_warns():
    settings = {"channel": "bec", "probability": 0.4, "max_errors": 50, "threads": 1}
    with warnings.catch_warnings(action="error"):
        plain = ps.simulate(CODE, **settings)
        fair = ps.simulate(CODE, decoder_options={"ties": "fair"}, **settings)
    assert (plain.frames == fair.frames).all()
    assert plain.experiment == fair.experiment


def test_bad_options_are_refused():
    with pytest.raises(ValueError, match="choose from warn, keep, fair"):
        ps.decoder("scl", CODE, ties="random")
    with pytest.raises(ValueError, match="no effect without ties='fair'"):
        ps.SCLDecoder(CODE, tie_seed=1)
    with pytest.raises(TypeError, match="scl gives no soft output"):
        ps.SCLDecoder(CODE).decode_soft(np.ones(128))
