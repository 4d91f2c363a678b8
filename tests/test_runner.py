"""A point's counts depend on its task alone, however its frames are cut into batches."""

from concurrent.futures import Future
from dataclasses import replace
from itertools import islice

import pytest
from fake_link import CODE, FakeBackend, failing_frames, waterfall
from list_tasks import list_task

from polarsim.estimators.counting.limits import Limits
from polarsim.results.counts import Counts
from polarsim.running.runner import BACKLOG, run_units

TASK = list_task(CODE, 8, "min-sum", "awgn", 2.5, seed=0)
FAILING = failing_frames(TASK, waterfall(TASK), 0, 10**5)
BACKENDS = [
    {},
    {"capacity": 7, "speed": 1e3},
    {"capacity": 64, "speed": 1e5},
    {"capacity": 3, "longest": 97},
]


def final_counts(backend, limits, start=None):
    *_, last = run_units(backend, TASK, start or Counts(), limits)
    return replace(last, seconds=0)


def first_frames(frames):
    failing = FAILING[frames > FAILING]
    return Counts(frames, len(failing), (1 + failing % 4).sum(), (failing % 2).sum())


@pytest.mark.parametrize("options", BACKENDS)
@pytest.mark.parametrize("errors", [1, 100])
def test_a_point_ends_on_the_frame_of_its_last_error(options, errors):
    counts = final_counts(FakeBackend(**options), Limits(errors=errors))
    assert counts == first_frames(FAILING[errors - 1] + 1)


@pytest.mark.parametrize("options", BACKENDS)
@pytest.mark.parametrize("frames", [1, 12345])
def test_max_frames_is_met_exactly_and_no_frame_runs_twice(options, frames):
    backend = FakeBackend(**options)
    assert final_counts(backend, Limits(frames=frames)) == first_frames(frames)
    assert sum(count for *_, count in backend.batches) == frames


@pytest.mark.parametrize("options", BACKENDS)
def test_a_point_goes_on_from_any_frame(options):
    counts = final_counts(FakeBackend(**options), Limits(errors=100), first_frames(777))
    assert counts == first_frames(FAILING[99] + 1)


class SlowHead(FakeBackend):
    """Holds back its first batch, and lets all the others finish."""

    def __init__(self):
        super().__init__(lambda task: 0, capacity=4)
        self.futures = []

    def submit(self, *arguments):
        finished = super().submit(*arguments)
        if not self.futures:
            self.held, finished = finished.result(), Future()
        self.futures.append(finished)
        return finished


def test_later_batches_wait_for_an_earlier_one_and_work_in_flight_is_bounded():
    backend = SlowHead()
    updates = run_units(backend, TASK, Counts(), Limits(frames=10**13))
    assert {counts.frames for counts in islice(updates, BACKLOG * backend.capacity + 1)} == {0}
    assert len(backend.futures) == BACKLOG * backend.capacity
    backend.futures[0].set_result(backend.held)
    assert next(updates).frames == backend.held.frames


def test_leaving_a_point_cancels_its_batches():
    backend = SlowHead()
    updates = run_units(backend, TASK, Counts(), Limits(errors=100))
    next(updates)
    updates.close()
    assert backend.futures[0].cancelled()


def test_batches_grow_to_a_fraction_of_a_second():
    backend = FakeBackend(bler=lambda task: 0, speed=1e7)
    final_counts(backend, Limits(frames=10**8))
    sizes = [count for *_, count in backend.batches]
    assert sizes[0] < 10**5
    assert 10**6 < max(sizes) < 5 * 10**6


def test_a_time_limit_counts_earlier_runs_but_allows_a_first_batch():
    limits = Limits(seconds=1e-9)
    assert final_counts(FakeBackend(), limits).frames > 0
    backend = FakeBackend()
    assert list(run_units(backend, TASK, Counts(frames=5, seconds=1), limits)) == []
    assert not backend.batches


def test_the_rest_of_a_short_batch_does_not_wait_for_earlier_batches():
    backend = SlowHead()
    backend.longest = 1000
    list(islice(run_units(backend, TASK, Counts(), Limits(frames=10**9)), 3))
    _, (_, second, _), *later = backend.batches
    assert second + 1000 in [first for _, first, _ in later]


@pytest.mark.parametrize(("seconds", "batch"), [(10, 0.45), (600, 3.5), (2000, 4.8)])
def test_a_large_cluster_gets_batches_that_grow_with_the_point(seconds, batch):
    backend = FakeBackend(bler=lambda task: 0, capacity=60, speed=1e7)
    backend.threads = 32
    final_counts(backend, Limits(frames=seconds * 10**7))
    longest = max(count for *_, count in backend.batches) / 1e7
    assert longest == pytest.approx(batch, rel=0.1)
    assert len(backend.batches) < 4 * seconds / batch + 40


def test_the_backend_hears_how_much_work_is_left_until_the_run_ends():
    backend = FakeBackend(bler=lambda task: 0, speed=1e6)
    final_counts(backend, Limits(frames=10**7))
    assert max(backend.forecasts) == pytest.approx(10, rel=0.01)
    assert backend.forecasts[-1] == 0


def test_a_spare_run_waits_for_idle_workers_and_is_not_charged_for_that():
    backend = FakeBackend(capacity=2)
    assert next(run_units(backend, TASK, Counts(), Limits(errors=9), is_spare=True)) == Counts()
    assert not backend.batches
