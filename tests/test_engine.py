"""A task and a frame number settle what happens to the frame, and the counts are the true ones."""

import itertools
import math

import numpy as np
import pytest
from list_tasks import list_task, varied
from scipy import stats

from polarsim import PolarCode, SCLDecoder, construct
from polarsim.estimators.counting.limits import counts_of
from polarsim.teamwork import Cancel

CHANCE = 1e-4  # that a statistical test fails with a sound engine
TASK = list_task(construct("mwd", 64, 32, crc="crc6"), 8, "min-sum", "awgn", 2.0, seed=5)


def failures(task, edges, threads=1):
    """Return the failures of all frames between the first edge and the last, run in pieces."""
    rows = []
    for first, end in itertools.pairwise(edges):
        while first < end:
            outcome = task.run(first, end - first, threads=threads)
            first += outcome.frames
            rows += outcome.failures.tolist()
    return rows


def counts(task, frames):
    outcome = task.run(0, frames)
    assert outcome.frames == frames
    return counts_of(outcome)


def assert_rate(hits, trials, rate):
    assert stats.binomtest(hits, trials, rate).pvalue > CHANCE


@pytest.mark.parametrize("list_size", [1, 3, 32])
@pytest.mark.parametrize(("channel", "value"), [("awgn", 2.0), ("bsc", 0.05), ("bec", 0.38)])
def test_threads_and_batches_change_nothing(channel, value, list_size):
    task = varied(TASK, channel=channel, value=value, list_size=list_size)
    whole = failures(task, [0, 6000])
    assert len(whole) > 50
    assert failures(task, [0, 6000], threads=2) == whole
    assert failures(task, [0, 1, 2, 19, 700, 701, 4097, 6000], threads=3) == whole


@pytest.mark.parametrize("middle", [2**31, 2**32, 2**40])
def test_frame_numbers_go_beyond_32_bits(middle):
    edges = [middle - 2000, middle + 2000]
    found = failures(TASK, edges)
    assert found == failures(varied(TASK, full_decode=True), [edges[0], middle + 7, edges[1]])
    later = [frame - middle for frame, *_ in found if frame >= middle]
    assert 10 < len(later) < len(found) - 10
    assert later != [frame for frame, *_ in failures(TASK, [0, 2000])]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_early_stop_reports_every_failure_before_it(threads):
    outcome = TASK.run(0, 10**7, threads=threads, max_errors=30)
    assert len(outcome.failures) >= 30
    assert outcome.frames < 10**5
    assert outcome.failures.tolist() == failures(TASK, [0, outcome.frames])


def test_a_cancelled_range_counts_for_nothing():
    cancel = Cancel()
    cancel.set()
    outcome = TASK.run(0, 1000, cancel=cancel)
    assert (outcome.frames, len(outcome.failures)) == (0, 0)


@pytest.mark.parametrize(
    "options", [{}, {"crc": "0x13"}, {"precoder": "1011"}, {"systematic": True}]
)
def test_the_counts_are_those_of_a_chain_built_from_the_public_parts(options):
    code, frames = construct("5g", 64, 32, **options), 20_000
    ours = varied(TASK, code=code, list_size=2).run(0, frames).failures

    rng, mean = np.random.default_rng(1), 4 * code.rate * 10**0.2
    payloads = rng.integers(0, 2, (frames, code.dimension))
    signs = 1 - 2.0 * code.encode(payloads)
    llrs = mean * signs + math.sqrt(2 * mean) * rng.standard_normal(signs.shape)
    wrong = (SCLDecoder(code, 2).decode(llrs) != payloads).sum(axis=1)

    assert_rate(len(ours), len(ours) + np.count_nonzero(wrong), 0.5)
    assert stats.ttest_ind(ours[:, 1], wrong[wrong > 0]).pvalue > CHANCE


def test_with_every_path_in_the_list_each_error_is_an_ml_error():
    found = counts(varied(TASK, code=construct("pw", 16, 3, crc="x^2+x+1"), list_size=32), 20_000)
    assert found.ml_errors == found.errors > 100


def test_a_short_list_makes_errors_that_ml_would_not():
    code = construct("rm-polar", 32, 11)
    short, whole = (counts(varied(TASK, code=code, list_size=size), 5000) for size in (1, 2048))
    assert 20 < short.ml_errors <= whole.errors == whole.ml_errors < short.errors


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize("list_size", [1, 2, 32])
def test_ties_do_not_favour_the_word_sent(list_size, metric):
    """A repetition code of length 4 guesses when it sees two flips, or four erasures."""
    task = list_task(PolarCode(4, [3]), list_size, metric, "bsc", 0.3, 0)
    beaten, tied = stats.binom.sf(2, 4, 0.3), stats.binom.pmf(2, 4, 0.3)
    flipped = counts(task, 40_000)
    assert_rate(flipped.errors, flipped.frames, beaten + tied / 2)
    assert_rate(flipped.ml_errors, flipped.frames, beaten)

    erased = counts(varied(task, code=PolarCode(4, [2, 3]), channel="bec", value=1.0), 40_000)
    assert_rate(erased.errors, erased.frames, 3 / 4)
    assert erased.ml_errors == 0


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize(("length", "probability"), [(32, 0.15), (256, 0.3), (1024, 0.33)])
def test_sc_on_the_bec_lies_within_the_bounds_of_its_erasure_probabilities(
    length, probability, metric
):
    """The decoder guesses an erased bit, and is then wrong half of the time."""
    code, erasures = construct("5g", length, length // 2), np.array([probability])
    while erasures.size < length:
        erasures = np.column_stack([2 * erasures - erasures**2, erasures**2]).ravel()
    guesses = erasures[list(code.info_set)] / 2
    found = counts(list_task(code, 1, metric, "bec", probability, 0), 40_000)
    print(length, metric, guesses.max(), found.bler, guesses.sum())
    low, high = stats.binom.interval(1 - CHANCE, found.frames, [guesses.max(), guesses.sum()])
    assert 20 < low[0] <= found.errors <= high[1] < found.frames / 10


def test_two_faded_copies_of_a_bit_give_second_order_diversity():
    wrong = (1 - math.sqrt(5 / 6)) / 2  # one copy, at Es/N0 = 5
    found = counts(list_task(PolarCode(2, [1]), 1, "min-sum", "rayleigh", 10.0, 0), 10**6)
    assert_rate(found.errors, found.frames, wrong**2 * (3 - 2 * wrong))
