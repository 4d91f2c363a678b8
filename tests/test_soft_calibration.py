"""What a decoder gives probability p of being wrong is wrong that often."""

import numpy as np
import pytest
from random_codes import noisy_words

import polarsim as ps

CODE = ps.construct("5g", 128, 64)
EDGES = [0.001, 0.01, 0.1, 0.3, 1]


def tallies(chances, is_wrong):
    """Return the errors that happened and those foretold, for each band of their probability."""
    bands = np.digitize(chances, EDGES).ravel()
    return (np.bincount(bands, each.ravel(), 5)[1:5] for each in (is_wrong, chances))


def bit_tallies(llrs, bits):
    return tallies(np.exp(-np.logaddexp(0, abs(llrs))), (llrs < 0) != bits)


def decoded(name, code, frames, **options):
    payloads, llrs = noisy_words(np.random.default_rng(0), code, frames, 2.0)
    return payloads, ps.decoder(name, code, **options).decode_soft(llrs)


@pytest.mark.parametrize(
    ("code", "list_size"),
    [
        (CODE, 4),
        (ps.construct("rm-polar", 64, 42, precoder="1011011"), 4),
        (ps.construct("5g", 50, 25, crc="crc6", rate_matching="shorten"), 2),
    ],
    ids=lambda value: getattr(value, "label", value),
)
def test_the_words_of_so_scl_are_wrong_as_often_as_it_says(code, list_size):
    payloads, soft = decoded("so-scl", code, 10_000, list_size=list_size)
    seen, foretold = tallies(1 - soft.probability, (soft.payloads != payloads).any(axis=1))
    assert foretold.sum() > 300
    assert (abs(seen - foretold) < 3.3 * np.sqrt(foretold)).all()


@pytest.mark.parametrize("name", ["so-scl", "scan", "bp"])
def test_bits_are_wrong_as_often_as_said_where_the_graph_has_no_cycle(name):
    code = ps.PolarCode(4, [1, 2, 3])
    payloads, soft = decoded(name, code, 20_000, **{} if name == "so-scl" else {"metric": "exact"})
    # One bit of each frame, since a frame's errors come together.
    seen, foretold = bit_tallies(soft.word_llrs[:, 1], code.encode(payloads)[:, 1])
    assert (abs(seen - foretold) < 3.3 * np.sqrt(foretold)).all()


@pytest.mark.parametrize(
    ("name", "options", "ratios"),
    [
        ("so-scl", {}, [1.0, 1.0, 1.0]),
        ("scan", {"metric": "exact", "iterations": 1}, [1.3, 1.1, 1.0]),
        ("scan", {"metric": "exact"}, [2.5, 1.3, 1.1]),
        ("bp", {"metric": "exact"}, [2.8, 1.4, 1.1]),
    ],
)
def test_bits_are_as_far_from_calibrated_as_the_manual_says(name, options, ratios):
    """Cycles make SCAN and BP count evidence twice. These are the figures of docs/decoders.md."""
    payloads, soft = decoded(name, CODE, 20_000, **options)
    seen, foretold = bit_tallies(soft.word_llrs, CODE.encode(payloads))
    print(name, options, (seen / foretold).round(2))
    assert (seen / foretold)[:3] == pytest.approx(ratios, rel=0.2)
