"""Hand ranges of numbered units to a backend, and add up what they give in index order.

Failing frames are slower, so taking batches as they finish would bias the BLER low. Taken in
order and cut at the last error wanted, they give totals that depend on the task alone.
"""

import heapq
import math
import queue
import time
from collections.abc import Generator
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from polarsim.estimators.units import Batch, Goal, Progressed, Task, Total
from polarsim.running.pace import Pace

POLL_SECONDS = 0.1
BACKLOG = 16  # capacities' worth of batches that may wait for a late one
SPARE_SHARE = 1 / 4  # of the capacity, beyond which work that may not be needed must wait


class Backend(Protocol):
    """Somewhere to run units, for one run or several at once. No method waits for work to end."""

    @property
    def capacity(self) -> int:
        """The most batches to have in flight, of all runs together."""

    @property
    def vacancies(self) -> int:
        """How many more it has room for. A run with none in flight may always submit one."""

    @property
    def threads(self) -> int:
        """The threads that will share the next batch."""

    def start(self, task: Task[Any]) -> Future[None]:
        """Get ready to run tasks like this one at full speed."""

    def submit(self, task: Task[Batch], first: int, count: int, max_errors: int) -> Future[Batch]:
        """Run a range of units, or a prefix of it. Cancelling the future drops the work."""

    def forecast(self, run: object, seconds: float) -> None:
        """Learn how long one thread would take over the rest of a run: 0 once that has ended."""

    def close(self) -> None:
        """Drop all work."""


def run_units(
    backend: Backend, task: Task[Any], total: Total, goal: Goal[Total, Any], is_spare: bool = False
) -> Generator[Total, None, None]:
    """Extend `total` to `goal`, yielding it after each batch and at least every poll.

    A spare run uses only a backend that is mostly idle, and its clock stops while it waits.
    """
    batches = _Batches(backend, task, goal, is_spare)
    then = time.perf_counter()
    try:
        batches.refill(total)
        while not goal.reached(total):
            is_working, seconds = bool(batches.flying or batches.done), total.seconds
            if batch := batches.next_done(total, min(POLL_SECONDS, _time_left(total, goal))):
                total = goal.absorb(total, batch)
            now = time.perf_counter()
            seconds, then = seconds + is_working * (now - then), now
            total = replace(total, seconds=seconds)  # type: ignore[type-var]
            batches.refill(total)  # first, so that the backend works while the caller saves
            yield total
    finally:
        batches.cancel()


def has_spare_room(backend: Backend) -> bool:
    return backend.capacity - backend.vacancies + 1 <= SPARE_SHARE * backend.capacity


class _Range(NamedTuple):
    first: int
    end: int
    threads: int


class _Batches:
    """Each unit beyond the total is open, in flight, or done and waiting for its turn."""

    def __init__(
        self, backend: Backend, task: Task[Any], goal: Goal[Any, Any], is_spare: bool
    ) -> None:
        self.backend, self.task, self.goal, self.is_spare = backend, task, goal, is_spare
        self.pace = Pace(task.first_batch)
        self.open: list[tuple[int, int]] = [(0, goal.most_units)]  # a heap of (first, end)
        self.flying: dict[Future[Progressed], _Range] = {}
        self.done: dict[int, Progressed] = {}  # by first unit
        self._landed: queue.SimpleQueue[Future[Progressed]] = queue.SimpleQueue()

    def refill(self, total: Progressed) -> None:
        if self.goal.reached(total):
            return
        backend, wanted = self.backend, self.goal.units_wanted(total)
        if not self.is_spare:
            backend.forecast(self, self.pace.thread_seconds(wanted))
        while self.open:
            first, end = max(self.open[0][0], total.units), self.open[0][1]
            threads, capacity = backend.threads, backend.capacity
            seconds = self.pace.batch_seconds(
                wanted, threads, capacity, capacity - backend.vacancies
            )
            size = self.pace.size(min(seconds, _time_left(total, self.goal) / 2), threads)
            if not self._may_submit(first - total.units, wanted, self.pace.flight(size, threads)):
                return
            heapq.heappop(self.open)
            if first + size < end:
                heapq.heappush(self.open, (first + size, end))
            self._submit(_Range(first, min(first + size, end), threads), total)

    def next_done(self, total: Progressed, timeout: float) -> Progressed | None:
        """Return the batch that follows `total`. Wait for it only until any batch lands."""
        if total.units not in self.done:
            try:
                self._land(self._landed.get(timeout=max(timeout, 0)))
            except queue.Empty:
                return None
        return self.done.pop(total.units, None)

    def cancel(self) -> None:
        for future in reversed(self.flying):
            future.cancel()
        self.backend.forecast(self, 0)

    def _may_submit(self, lead: int, wanted: float, flight: int) -> bool:
        """Whether to submit a batch that begins `lead` units beyond the total."""
        if self.is_spare and not has_spare_room(self.backend):
            return False
        if not lead:  # all else waits for this one
            return True
        return (
            lead < wanted
            and len(self.flying) < flight
            and len(self.flying) + len(self.done) < BACKLOG * self.backend.capacity
            and self.backend.vacancies > 0
        )

    def _submit(self, units: _Range, total: Progressed) -> None:
        missing = self.goal.errors_wanted(total)
        future = self.backend.submit(self.task, units.first, units.end - units.first, missing)
        self.flying[future] = units
        future.add_done_callback(self._landed.put)

    def _land(self, future: Future[Progressed]) -> None:
        (first, end, threads), batch = self.flying.pop(future), future.result()
        if batch.units:
            self.done[first] = batch
            self.pace.learn(batch, threads)
        if first + batch.units < end:  # it came back short
            heapq.heappush(self.open, (first + batch.units, end))


def _time_left(total: Progressed, goal: Goal[Any, Any]) -> float:
    """Return the seconds that are left. The first units may take as long as they need."""
    return goal.seconds - total.seconds if total.units else math.inf
