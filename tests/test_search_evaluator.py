"""The evaluator gives the tallies of a sweep, once each, and the journal gives them back."""

from contextlib import closing

import numpy as np
import pytest
from briefs import BRIEF, brief_of, work

import polarsim as ps
from polarsim.channels.catalog import choose_channel
from polarsim.estimators.counting.limits import Limits
from polarsim.running.local import LocalBackend
from polarsim.search.budget import Exhausted
from polarsim.search.evaluator import Evaluator, Workshop
from polarsim.search.gauges import Counting, Finder, Sifting
from polarsim.search.journal import Journal

CODE, LARGER = (ps.construct("5g", 64, dimension, precoder="1011011") for dimension in (32, 35))


@pytest.fixture
def evaluator():
    with closing(LocalBackend(2)) as backend:

        def make(brief=BRIEF, frames=10**15, journal=None, backend=backend):
            return Evaluator(Workshop(brief, backend, work(frames), Journal(journal)), 7)

        yield make


def test_a_count_goes_on_where_it_ended_and_equals_a_sweeps(evaluator):
    made = evaluator()
    made.count(CODE, 2.0, Limits(10))
    counts, spent = made.count(CODE, 2.0, Limits(40)), made.budget.spent
    assert made.count(CODE, 2.0, Limits(20)) == counts
    assert made.budget.spent == spent
    assert ps.simulate(CODE, 2.0, max_errors=40, seed=7).frames.tolist() == [counts.frames]


def test_a_run_ends_with_the_budget_and_its_counts_are_kept(evaluator):
    made = evaluator(frames=5000)
    with pytest.raises(Exhausted):
        made.count(CODE, 2.0, Limits(10**6))
    assert made.counts[CODE][2.0].frames == 5000


@pytest.mark.parametrize(("channel", "position"), [("awgn", 2.0), ("rayleigh", 4.0), ("bsc", 8.0)])
def test_a_code_fails_again_on_every_frame_that_it_gathered(evaluator, channel, position):
    made = evaluator(brief_of(64, 32, channel=choose_channel(channel)))
    sample = made.gather(LARGER, position, Limits(300))
    made.recount(LARGER, sample, 100)
    assert sample.narrowed(made.recount(LARGER, sample, 10**6)) == sample
    assert len(sample.numbers) == 300


def test_a_larger_codes_failures_give_the_bler_of_its_subcode(evaluator):
    made = evaluator()
    sample = made.gather(LARGER, 2.5, Limits(frames=600_000))
    sifted = Sifting(made, 2.5, sample).measure(CODE, 10**6)
    counted = ps.simulate(CODE, 2.5, max_errors=sifted.errors)
    assert sifted.frames == 600_000
    assert len(sample.numbers) > 1.5 * sifted.errors > 4000
    assert abs(np.log(sifted.bler / counted.bler[0])) < 3 * np.sqrt(2 / sifted.errors)


@pytest.mark.parametrize("guess", [-3.0, 2.0, 9.0])
def test_a_crossing_is_enclosed_from_any_guess(evaluator, guess):
    finder = Finder(evaluator(), Counting, 0.01)
    finder.enclose(CODE, 200, guess)
    above = max(at for at, counts in finder.points(CODE) if counts.bler > 0.01)
    expected = ps.simulate(CODE, target_bler=0.01, max_errors=2000).required_ebn0
    assert above - 0.05 < expected < above + 0.3


def test_the_journal_answers_for_every_sort_of_run(evaluator, tmp_path):
    def runs(made):
        sample = made.gather(LARGER, 2.0, Limits(50))
        recount, estimate = made.recount(CODE, sample, 30), made.estimate(CODE, 4.0, 8)
        return sample, recount, estimate, made.count(CODE, 2.0, Limits(5)), made.budget.spent

    path = tmp_path / "journal"
    assert runs(evaluator(journal=path)) == runs(evaluator(journal=path, backend=None))


def test_a_damaged_journal_loses_answers_and_gives_no_wrong_one(tmp_path):
    path, answers = tmp_path / "journal", {"a": {"errors": 12}, "b": {"errors": 345}}
    for question, answer in answers.items():
        Journal(path).put(question, answer)
    whole = path.read_bytes()
    for place in range(whole.index(b"\n") + 1, len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        for content in (whole[:place], flipped):
            path.write_bytes(content)
            Journal(path).put("c", {"errors": 6})
            journal = Journal(path)
            assert all(journal.get(key) in (None, answer) for key, answer in answers.items())
            assert journal.get("c") == {"errors": 6}


def test_a_journal_that_cannot_be_written_is_named_once(tmp_path, caplog):
    journal = Journal(tmp_path / "gone" / "journal")
    journal.put("a", 1)
    journal.put("b", 2)
    assert caplog.text.count("a kill would lose this search") == 1
