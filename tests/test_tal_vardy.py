"""The bounds hold the true error rates between them, on every channel and under every layer."""

import math
from itertools import product

import numpy as np
import pytest
from cli_runner import cli_fixture  # noqa: F401
from scipy.special import erfc

import polarsim as ps
from polarsim.channels.base import Link
from polarsim.channels.catalog import choose_channel
from polarsim.decoders.blocks import mother_llrs


def genie_llrs(llrs):
    """Return the exact LLR of each bit of u, if the zero word was sent."""
    if llrs.shape[1] == 1:
        return llrs
    a, b = np.hsplit(llrs, 2)
    sizes = np.logaddexp(0, abs(a) + abs(b)) - np.logaddexp(abs(a), abs(b))
    sizes = np.where(np.maximum(abs(a), abs(b)) > 1e6, np.minimum(abs(a), abs(b)), sizes)
    return np.hstack([genie_llrs(np.sign(a * b) * sizes), genie_llrs(a + b)])


def error_shares(llrs):
    leaves = genie_llrs(llrs.astype(float))
    return np.where(abs(leaves) < 1e-9, 0.5, leaves < 0)


def test_on_the_bec_both_bounds_are_exact():
    erasures = np.array([0.3])
    for _ in range(6):
        erasures = np.column_stack([2 * erasures - erasures**2, erasures**2]).ravel()
    for bound in ps.bit_error_bounds(ps.construct("pw", 64, 32), 0.3, channel="bec"):
        assert bound == pytest.approx(erasures / 2, rel=1e-9, abs=1e-200)


def test_on_the_bsc_they_hold_the_sum_over_all_error_patterns():
    flips = np.array(list(product((0, 1), repeat=16)))
    chances = np.where(flips, 0.07, 0.93).prod(axis=1)
    truth = chances @ error_shares((1 - 2 * flips) * math.log(0.93 / 0.07))
    lower, upper = ps.bit_error_bounds(ps.construct("pw", 16, 8), 0.07, channel="bsc")
    assert (lower <= truth * (1 + 1e-9)).all()
    assert (truth <= upper * (1 + 1e-9)).all()
    assert (upper < 1.2 * lower).all()


@pytest.mark.parametrize("ebn0", [-5, 0, 4])
def test_on_awgn_they_hold_the_repetition_codes_rate(ebn0):
    truth = erfc(math.sqrt(32 * 0.5 * 10 ** (ebn0 / 10))) / 2
    lower, upper = (each[-1] for each in ps.bit_error_bounds(ps.construct("pw", 32, 16), ebn0))
    assert 0.8 * truth < lower <= truth <= upper < 1.2 * truth


@pytest.mark.parametrize(
    ("length", "method", "channel", "ebn0"),
    [
        (24, "shorten", ("awgn", "bpsk"), 1),
        (24, "puncture", ("rayleigh", "bpsk"), 3),
        (40, "repeat", ("awgn", "16qam"), 2),
        (32, None, ("rayleigh", "64qam"), 6),
        (32, None, ("awgn", "256qam"), 8),
    ],
)
def test_they_hold_the_rates_of_the_simulated_channel(length, method, channel, ebn0):
    """Each bit is taken from another frame, which makes the bits of a symbol independent."""
    code, rng, frames = (
        ps.construct("pw", length, 12, rate_matching=method),
        np.random.default_rng(0),
        20_000,
    )
    simulated = choose_channel(*channel)
    noise = rng.standard_normal((frames, simulated.noise_size(code)), np.float32)
    words = rng.integers(2, size=(frames, length), dtype=np.uint8)
    aligned = rng.permuted(simulated.llrs(Link(code, ebn0), noise, words), axis=0)
    rates = error_shares(mother_llrs(code.blocks[0], aligned, aligned=True)).mean(axis=0)
    lower, upper = ps.bit_error_bounds(code, ebn0, channel=channel[0], modulation=channel[1])
    slack = 4 * np.sqrt(upper / frames) + 2 / frames
    assert (lower - slack <= rates).all()
    assert (rates <= upper + slack).all()


def test_it_chooses_the_set_that_aff3ct_publishes(shared_data):
    listed = (shared_data / "sets" / "tal-vardy-1024-877.txt").read_text().split()
    ebn0 = 10 * math.log10(1024 / 877 / (2 * 0.444248**2))
    code = ps.construct("tal-vardy", 1024, 877, design_ebn0=ebn0)
    assert set(code.info_set) == set(map(int, listed))


def test_a_code_designed_for_qam_beats_one_designed_for_bpsk():
    link = {"modulation": "256qam", "interleaver": "none"}
    codes = ps.construct("tal-vardy", 64, 32, **link), ps.construct("ga", 64, 32)
    own, other = (
        ps.simulate(code, 14, list_size=1, max_errors=200, threads=1, **link).bler[0]
        for code in codes
    )
    assert own < other / 1.5


def test_the_command_line_designs_for_its_channel_and_states_the_bound(cli):
    arguments = "-N 48 -K 20 --construction tal-vardy --channel bsc --design-probability 0.05"
    expected = ps.construct("tal-vardy", 48, 20, channel="bsc", design_probability=0.05)
    assert cli.json(f"construct {arguments}")["mother"]["info_set"] == list(expected.info_set)
    assert "designed at p = 0.05 for BSC: its channels'" in cli(f"construct {arguments}").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design_probability": 0.1}, "is for the BSC and the BEC"),
        ({"channel": "bec", "design_ebn0": 1}, "has no Eb/N0"),
        ({"channel": "bsc", "design_probability": 0.6}, "from 0 to 0.5"),
    ],
)
def test_a_design_point_must_suit_the_channel(options, message):
    with pytest.raises(ValueError, match=message):
        ps.construct("tal-vardy", 16, 8, **options)
