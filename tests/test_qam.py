"""QAM follows TS 38.211 and the definition of an LLR, and its counts are kept apart from BPSK's."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

import polarsim as ps
from polarsim.channels.base import Link, with_signs
from polarsim.channels.catalog import QAMS, choose_channel
from polarsim.channels.qam import random_order

CODE = ps.construct("5g", 128, 64, crc="crc6")


def symbol(bits):
    """Sections 5.1.4 to 5.1.6 of TS 38.211."""
    s = 1 - 2 * np.moveaxis(np.asarray(bits, int), -1, 0)
    if len(s) == 4:
        return (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / math.sqrt(10)
    if len(s) == 6:
        real, imaginary = (s[i] * (4 - s[i + 2] * (2 - s[i + 4])) for i in (0, 1))
        return (real + 1j * imaginary) / math.sqrt(42)
    real, imaginary = (s[i] * (8 - s[i + 2] * (4 - s[i + 4] * (2 - s[i + 6]))) for i in (0, 1))
    return (real + 1j * imaginary) / math.sqrt(170)


def plain_llrs(channel, link, noise, words):
    """Demap over the whole complex constellation, in float64."""
    size, (frames, length) = channel.bits_per_symbol, words.shape
    order = random_order(length) if channel.interleaver == "random" else np.arange(length)
    sent = symbol(np.pad(words[:, order], ((0, 0), (0, -length % size))).reshape(frames, -1, size))
    normals = (noise[:, ::2] + 1j * noise[:, 1::2].astype(float)) / math.sqrt(2)
    gains = abs(normals[:, sent.shape[1] :]) if channel.name == "rayleigh" else np.ones(sent.shape)
    n0 = 1 / (link.code.rate * size * 10 ** (link.value / 10))
    received = gains * sent + math.sqrt(n0) * normals[:, : sent.shape[1]]
    labels = np.array(list(product((0, 1), repeat=size)))
    logs = -(abs(received[..., None] - gains[..., None] * symbol(labels)) ** 2) / n0
    add = logsumexp if channel.demapper == "exact" else np.max
    llrs = [
        add(logs[..., bit == 0], axis=-1) - add(logs[..., bit == 1], axis=-1) for bit in labels.T
    ]
    return np.stack(llrs, axis=-1).reshape(frames, -1)[:, np.argsort(order)]


@pytest.mark.parametrize("ebn0", [-10, 8, 40])
@pytest.mark.parametrize(("demapper", "interleaver"), [("exact", "random"), ("max-log", "none")])
@pytest.mark.parametrize("name", ["awgn", "rayleigh"])
@pytest.mark.parametrize("modulation", QAMS)
def test_the_llrs_are_those_of_the_standards_constellation(
    modulation, name, demapper, interleaver, ebn0
):
    channel, rng = choose_channel(name, modulation, demapper, interleaver), np.random.default_rng(0)
    link = Link(ps.construct("5g", 101, 50), ebn0)
    words = rng.integers(2, size=(6, 101), dtype=np.uint8)
    noise = rng.standard_normal((6, channel.noise_size(link.code)), np.float32)
    llrs = with_signs(channel.llrs(link, noise, words), words)
    assert llrs == pytest.approx(plain_llrs(channel, link, noise, words), rel=1e-4, abs=1e-4)


def test_the_interleaver_is_a_permutation_that_never_changes():
    assert sorted(random_order(1000)) == list(range(1000))
    assert random_order(8).tolist() == [1, 5, 4, 0, 2, 3, 6, 7]


def counts(curve):
    return [
        each.tolist() for each in (curve.frames, curve.errors, curve.bit_errors, curve.ml_errors)
    ]


@pytest.mark.parametrize(
    ("modulation", "channel", "ebn0"), [("16qam", "awgn", 4.5), ("64qam", "rayleigh", 9)]
)
def test_neither_the_short_cut_nor_threads_change_a_count(modulation, channel, ebn0):
    settings = {"modulation": modulation, "channel": channel, "max_errors": 150}
    curve = ps.simulate(CODE, ebn0, threads=1, **settings)
    assert 0.002 < curve.bler[0] < 0.3
    assert counts(curve) == counts(ps.simulate(CODE, ebn0, threads=2, full_decode=True, **settings))


def test_each_modem_has_its_own_counts_and_no_bound_of_bpsk(tmp_path):
    out, modems = tmp_path / "run.h5", [{}, {"demapper": "max-log"}, {"interleaver": "none"}]
    ps.simulate(CODE, 3, max_errors=5, out=out, threads=1)
    for modem in [*modems, {}]:
        curve = ps.simulate(CODE, 3, modulation="16qam", max_errors=5, out=out, threads=1, **modem)
    assert [each.label.split("L = 8")[1] for each in ps.load(out)] == [
        "", ", 16-QAM", ", 16-QAM, max-log", ", 16-QAM, no interleaver",
    ]  # fmt: skip
    assert curve.esn0[0] == pytest.approx(3 + 10 * math.log10(2))
    assert np.isnan(curve.mwub).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modulation": "16qam", "channel": "bec"}, "needs the channel awgn or rayleigh"),
        ({"modulation": "qpsk", "demapper": "max-log"}, "is for QAM"),
        ({"modulation": "64qam", "interleaver": "block"}, "choose from random, none"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ps.simulate(CODE, **options)
