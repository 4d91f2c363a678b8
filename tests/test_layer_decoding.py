"""The one decoder and the one engine serve every layer."""

import math

import numpy as np
import pytest
from layer_samples import FAMILIES, every_payload, random_matched, random_mother
from list_tasks import list_task

from polarsim.codes.rate_matching import METHODS
from polarsim.codes.systematic import SystematicCode
from polarsim.construction.catalog import construct
from polarsim.construction.nr import NRCode
from polarsim.decoders.scl.decoder import SCLDecoder
from polarsim.running.sweep import simulate

# Each code with an Eb/N0 at which a list of 8 often fails.
LINKS = [
    (construct("5g", 100, 60, crc="crc6", rate_matching="shorten"), 2),
    (construct("5g", 100, 60, precoder="1011011", rate_matching="shorten"), 2),
    (construct("5g", 100, 30, rate_matching="puncture"), 1),
    (construct("5g", 70, 20, crc="crc6", rate_matching="repeat"), 1),
    (construct("5g", 128, 64, crc="crc6", systematic=True), 1),
    (construct("5g", 100, 30, precoder="1011011", systematic=True), 1),
    (NRCode("pucch", 12, 24), 3),
    (NRCode("pucch", 16, 300), 1),
    (NRCode("pucch", 32, 108), 2),
    (NRCode("pucch", 361, 1089), 1),
    (NRCode("pucch", 1013, 1501), 2.5),
    (NRCode("pdcch", 1, 108, rnti=0xFFFF), 12),
    (NRCode("pdcch", 40, 108, rnti=0x4601), 3),
    (NRCode("pdcch", 140, 1728, rnti=1), 1),
    (NRCode("pbch"), 2),
]
LABELS = [code.label for code, _ in LINKS]


def noisy_llr(rng, code, words, ebn0):
    mean = 4 * code.rate * 10 ** (ebn0 / 10)
    return mean * (1.0 - 2 * words) + math.sqrt(2 * mean) * rng.standard_normal(words.shape)


def simulated(code, ebn0, frames, full_decode=False):
    """Return the engine's rows of (frame, bit errors, ML error)."""
    task = list_task(code, 8, "min-sum", "awgn", ebn0, 0, full_decode)
    done, failures = 0, []
    while done < frames:
        outcome = task.run(done, frames - done)
        done += outcome.frames
        failures.append(outcome.failures)
    return np.concatenate(failures)


@pytest.mark.parametrize(("code", "ebn0"), LINKS, ids=LABELS)
@pytest.mark.parametrize("metric", ["min-sum", "exact"])
def test_a_payload_comes_back_through_mild_noise(code, ebn0, metric):
    rng = np.random.default_rng(9)
    bits = rng.integers(0, 2, (2, 10, code.dimension))
    llr = noisy_llr(rng, code, code.encode(bits), ebn0 + 7)
    assert np.array_equal(SCLDecoder(code, metric=metric).decode(llr), bits)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_list_that_holds_every_path_is_maximum_likelihood_for_each_layer(family):
    rng = np.random.default_rng(10)
    codes = [random_matched(rng, family, method) for method in METHODS]
    codes += [SystematicCode(code) for code in (*codes, random_mother(rng, family, 32, 8))]
    for code in codes:
        payloads = every_payload(code)
        llr = rng.standard_normal((20, code.length))
        likeliest = payloads[np.argmin(llr @ code.encode(payloads).T, axis=1)]
        assert np.array_equal(SCLDecoder(code, list_size=256).decode(llr), likeliest), code


def test_a_5g_channel_decodes_by_itself():
    code = NRCode("pdcch", 40, 216, rnti=0x4601)
    bits = np.random.default_rng(11).integers(0, 2, 40)
    assert np.array_equal(code.decode(1.0 - 2 * code.encode(bits), list_size=4), bits)


@pytest.mark.parametrize(("code", "ebn0"), LINKS, ids=LABELS)
def test_the_engine_fails_as_often_as_encoding_and_decoding_do(code, ebn0):
    rng, frames = np.random.default_rng(12), 1500
    bits = rng.integers(0, 2, (frames, code.dimension))
    wrong = SCLDecoder(code).decode(noisy_llr(rng, code, code.encode(bits), ebn0)) != bits
    by_hand = wrong.sum(axis=1)[wrong.any(axis=1)]
    failures = simulated(code, ebn0, frames)
    assert np.array_equal(failures, simulated(code, ebn0, frames, full_decode=True))
    assert len(failures) > 40
    for power in (0, 1):  # block errors, then bit errors
        ours, theirs = failures[:, 1] ** power, by_hand**power
        assert abs(ours.sum() - theirs.sum()) < 4 * math.sqrt(ours @ ours + theirs @ theirs)


def test_systematic_encoding_keeps_the_block_errors_and_lowers_the_bit_errors():
    code = construct("5g", 200, 100)
    plain, systematic = (simulated(c, 2, 4000) for c in (code, SystematicCode(code)))
    assert np.array_equal(plain[:, 0], systematic[:, 0])
    assert systematic[:, 1].sum() < plain[:, 1].sum()


# From robmaunder/polar-3gpp-matlab, results/: min-sum, L = 8, and the Es/N0 of QPSK. The script
# that found the Es/N0 for BLER 1e-3 reported it one step too high until its commit 44b4953, which
# is later than those results. The PBCH curve comes from another script.
STEP = 0.1


@pytest.mark.parametrize(
    ("code", "esn0", "bler", "their_errors"),
    [
        pytest.param(NRCode("pbch"), -7.9, 9.88e-3, 1000, id="pbch"),
        pytest.param(NRCode("pucch", 32, 108), 1.595 - STEP, 1e-3, 100, id="pucch"),
        pytest.param(NRCode("pucch", 16, 108), -1.540 - STEP, 1e-3, 100, id="pucch-parity-checks"),
        pytest.param(NRCode("pdcch", 40, 108), 3.846 - STEP, 1e-3, 100, id="pdcch"),
        pytest.param(
            NRCode("pucch", 384, 1728),
            -1.558 - STEP,
            1e-3,
            100,
            id="pucch-segments",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_5g_channels_meet_published_error_rates(code, esn0, bler, their_errors):
    errors = 500
    curve = simulate(code, esn0=esn0, modulation="qpsk", max_errors=errors, mwub=False, threads=1)
    assert abs(math.log(curve.bler[0] / bler)) < 3 * math.sqrt(1 / errors + 1 / their_errors)
