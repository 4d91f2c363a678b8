"""The noise is Gaussian far into its tails, and independent wherever it should be."""

import math

import numpy as np
import pytest
from compiled import compiled
from list_tasks import block_engine, list_task, varied
from scipy import stats

from polarsim import PolarCode, simulate
from polarsim.kernels.channels.draw import draw_llrs
from polarsim.kernels.channels.records import ROUGH_ERROR
from polarsim.kernels.noise.generator import next_normals, threefry
from polarsim.kernels.noise.rough import next_rough_uniform, rough_normals_at, rough_squared_radius
from polarsim.kernels.vectors.lanes import (
    any_lane,
    count_lanes,
    lane_numbers,
    load,
    magnitude,
    square_root,
    store,
)

LENGTH = 64
UNCODED = list_task(PolarCode(LENGTH, range(LENGTH)), 1, "min-sum", "awgn", 0.0, seed=0)
CHANCE = 1e-4  # that a statistical test fails with a sound generator


@compiled
def encipher(key, words):
    result = threefry(key, (load(words, 0), load(words, 1), load(words, 2), load(words, 3)))
    for row in range(4):
        store(words, row, result[row])


@compiled
def normals_from(states, normals):
    state = load(states, 0), load(states, 1), load(states, 2), load(states, 3)
    for pair in range(len(normals) // 32):
        state, even, odd = next_normals(state)
        store(normals, 2 * pair, even)
        store(normals, 2 * pair + 1, odd)


@compiled
def rough_normals_from(states, normals):
    state = load(states, 0), load(states, 1), load(states, 2), load(states, 3)
    for pair in range(len(normals) // 32):
        state, uniform, spare = next_rough_uniform(state)
        even, odd = rough_normals_at(square_root(rough_squared_radius(uniform)), spare)
        store(normals, 2 * pair, even)
        store(normals, 2 * pair + 1, odd)


@compiled
def draw_groups(channel, first, llrs):
    for group in range(len(llrs)):
        draw_llrs(channel, lane_numbers() + (first + 16 * group), llrs[group], 0)


@compiled
def count_beyond(channel, frames, llrs, sigmas, counts):
    for first in range(0, frames, 16):
        draw_llrs(channel, lane_numbers() + first, llrs, 0)
        for row in range(len(channel.means)):
            size = magnitude(load(llrs, row))
            if any_lane(size > sigmas[0]):
                for index in range(len(sigmas)):
                    counts[index] += count_lanes(size > sigmas[index])


def channel_of(task, first=0):
    return block_engine(task).job((), first, 1, 1, 1).source


def llrs_of(task, frames, first=0):
    """Return the LLRs that the engine draws, with a row for each frame."""
    llrs = np.zeros((frames // 16, task.experiment.code.length * 16), np.float32)
    draw_groups(channel_of(task, first), first % 2**32, llrs)
    return llrs.reshape(len(llrs), -1, 16).transpose(0, 2, 1).reshape(frames, -1).astype(float)


def noise_of(task, frames=2**14, first=0):
    mean = 4 * 10 ** (task.value / 10)
    return (llrs_of(task, frames, first) - mean) / math.sqrt(2 * mean)


def assert_independent(first, second):
    """Hold the joint counts of eight equally likely ranges against a flat table."""
    cells = [np.floor(8 * stats.norm.cdf(noise.ravel())).astype(int) for noise in (first, second)]
    assert stats.chisquare(np.bincount(8 * cells[0] + cells[1], minlength=64)).pvalue > CHANCE


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [
        ("00000000" * 4, "00000000" * 4, "9c6ca96a e17eae66 fc10ecd4 5256a7d8"),
        ("ffffffff" * 4, "ffffffff" * 4, "2a881696 57012287 f6c7446e a16a6732"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0 082efa98 ec4e6c89",
            "59cd1dbb b8879579 86b5d00c ac8b6d84",
        ),
    ],
)
def test_threefry_gives_the_known_answers_of_random123(counter, key, expected):
    def words(text):
        return np.frombuffer(bytes.fromhex(text), ">i4").astype(np.int32)

    lanes = np.repeat(words(counter), 16)
    encipher(words(key), lanes)
    assert np.array_equal(lanes, np.repeat(words(expected), 16))


def xoshiro(state):
    """Yield the output of xoshiro128++, step by step as Blackman and Vigna define it."""

    def rotated(word, count):
        return word << count | word >> 32 - count

    s = list(state.copy())
    while True:
        yield (rotated(s[0] + s[3], 7) + s[0]).astype(np.int64)
        shifted = s[1] << 9
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2], s[3] = s[2] ^ shifted, rotated(s[3], 11)


def state_with_leading_zeros(rng, zeros):
    """Return 16 states that give the tiny uniform numbers that take 1e11 draws to come by."""
    state = rng.integers(2**32, size=(4, 16), dtype=np.uint32)
    first = (rng.integers(2**32, size=16) >> zeros).astype(np.uint32)
    state[0], state[3] = 0, first >> 7 | first << 25
    return state


def test_rough_numbers_stay_within_their_error_far_into_the_tail():
    rng, errors = np.random.default_rng(0), []
    for zeros in [*range(33)] * 100:
        state = state_with_leading_zeros(rng, zeros).view(np.int32).ravel()
        true, rough = np.zeros((2, 32 * 32), np.float32)
        normals_from(state, true)
        rough_normals_from(state, rough)
        errors.append(np.abs(rough - true).max())
    assert 0 < max(errors) < 0.55 * ROUGH_ERROR  # the rest is for rounding in the decoder


def test_each_pair_is_box_muller_far_into_the_tail():
    rng, widest = np.random.default_rng(0), 0
    for zeros in range(33):
        state = state_with_leading_zeros(rng, zeros)
        pairs = np.zeros((5, 2, 16), np.float32)
        normals_from(state.view(np.int32).ravel(), pairs.ravel())

        bits = xoshiro(state)
        for pair in pairs:
            coarse, fine = next(bits), next(bits)
            uniform = ((coarse << 8 | fine & 255) + 0.5) / 2**40
            angle = ((fine.astype(np.int32) >> 10) + 0.5) * np.pi / 2**23
            radius = np.sqrt(-2 * np.log(uniform)) * np.where(fine & 256, -1, 1)
            both = radius * np.array([np.cos(angle), np.sin(angle)])
            assert pair == pytest.approx(np.where(fine & 512, both[::-1], both), abs=3e-6)
        widest = max(widest, np.abs(pairs).max())
    assert widest > 6.5


def test_the_noise_is_normal():
    assert stats.kstest(noise_of(UNCODED).ravel(), "norm").pvalue > CHANCE


@pytest.mark.parametrize(
    ("frames", "last"), [(2**20, 5.0), pytest.param(2**28, 6.5, marks=pytest.mark.slow)]
)
def test_the_tails_hold_as_many_samples_as_they_should(frames, last):
    length, sigmas = 1024, np.arange(4, last + 0.1, 0.5, dtype=np.float32)
    zeros = np.zeros(length, np.float32)
    channel = channel_of(UNCODED)._replace(means=zeros, deviations=zeros + 1)
    counts = np.zeros(len(sigmas), np.int64)
    count_beyond(channel, frames, np.zeros(16 * length, np.float32), sigmas, counts)
    expected = frames * length * 2 * stats.norm.sf(sigmas.astype(float))
    print(
        dict(
            zip(
                sigmas.tolist(),
                zip(counts.tolist(), expected.round(1).tolist(), strict=True),
                strict=True,
            )
        )
    )
    low, high = stats.poisson.interval(1 - CHANCE, expected)
    assert np.all((low > 0) & (low <= counts) & (counts <= high))


@pytest.mark.parametrize("lag", [1, 2, 3, 4, 32])
def test_the_bits_of_a_frame_are_independent(lag):
    noise = noise_of(UNCODED)
    assert_independent(noise[:, : -lag : 2 * lag], noise[:, lag :: 2 * lag])


@pytest.mark.parametrize("lag", [1, 8, 16, 2**14, 2**31, 2**32, 2**33, 2**50])
def test_lanes_and_frames_are_independent(lag):
    kept = np.arange(2**14) & lag == 0  # so that no frame is on both sides
    assert_independent(noise_of(UNCODED)[kept], noise_of(UNCODED, first=lag)[kept])


@pytest.mark.parametrize("change", [{"seed": 1}, {"seed": 2**32}, {"value": 0.001}, {"value": 1.0}])
def test_seeds_and_points_are_independent(change):
    assert_independent(noise_of(UNCODED), noise_of(varied(UNCODED, **change)))


def test_a_frame_has_the_same_noise_in_any_lane():
    assert np.array_equal(noise_of(UNCODED, 32)[5:21], noise_of(UNCODED, 16, first=5))


def test_a_faded_bit_is_wrong_as_often_as_theory_says():
    llrs = llrs_of(varied(UNCODED, channel="rayleigh", value=10.0), 2**14)
    wrong = (1 - math.sqrt(10 / 11)) / 2
    assert stats.binomtest(int((llrs < 0).sum()), llrs.size, wrong).pvalue > CHANCE
    # A true LLR is wrong with probability 1 / (1 + e^|LLR|).
    assert np.mean(1 / (1 + np.exp(np.abs(llrs)))) == pytest.approx(wrong, rel=0.02)


@pytest.mark.parametrize(("channel", "sign"), [("bsc", -1), ("bec", 0)])
@pytest.mark.parametrize("probability", [1e-4, 0.11, 0.45])
def test_flips_and_erasures_come_with_their_probability(channel, sign, probability):
    signs = np.sign(llrs_of(varied(UNCODED, channel=channel, value=probability), 2**14))
    assert set(np.unique(signs)) == {sign, 1}
    assert stats.binomtest(int((signs == sign).sum()), signs.size, probability).pvalue > CHANCE


@pytest.mark.parametrize(
    ("length", "errors"), [(1024, 200), pytest.param(2, 100, marks=pytest.mark.slow)]
)
def test_an_uncoded_block_matches_the_q_function_at_1e_minus_7(length, errors):
    """In the long block each bit fails with probability 1e-7, and in the short one the block."""
    per_bit = 1e-7 if length > 2 else 5e-8
    ebn0 = 10 * math.log10(stats.norm.isf(per_bit) ** 2 / 2)
    code = PolarCode(length, range(length))
    curve = simulate(code, ebn0, list_size=1, max_errors=errors, max_frames=10**10)
    expected = -math.expm1(length * math.log1p(-per_bit))
    print(curve.errors, curve.frames, expected)
    assert curve.errors[0] == errors
    assert stats.binomtest(errors, int(curve.frames[0]), expected).pvalue > CHANCE
