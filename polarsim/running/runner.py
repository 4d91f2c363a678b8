"""Hand ranges of numbered units to a backend, and add up what they give in index order.

Failing frames are slower, so taking batches as they finish would bias the BLER low. Taken in
order and cut at the last error wanted, they give totals that depend on the task alone.
"""

import math
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from polarsim.estimators.units import Batch, Goal, Progressed, Task, Total

POLL_SECONDS = 0.1
SHORTEST_BATCH_SECONDS = 0.01
BATCH_SECONDS = 0.3
BATCH_GROWTH = 16


class Backend(Protocol):
    """Somewhere to run units. No method waits for work to end."""

    @property
    def capacity(self) -> int:
        """The most batches to have in flight."""

    @property
    def threads(self) -> int:
        """The threads that share each batch."""

    def start(self, task: Task[Any]) -> Future[None]:
        """Get ready to run tasks like this one at full speed."""

    def submit(self, task: Task[Batch], first: int, count: int, max_errors: int) -> Future[Batch]:
        """Run a range of units, or a prefix of it. Cancelling the future drops the work."""

    def close(self) -> None:
        """Drop all work."""


def run_units(
    backend: Backend, task: Task[Any], total: Total, goal: Goal[Total, Any]
) -> Generator[Total, None, None]:
    """Extend `total` to `goal`, yielding it after each batch and at least every poll."""
    batches = _Batches(backend, task, goal)
    origin = time.perf_counter() - total.seconds
    try:
        batches.refill(total)
        while not goal.reached(total):
            if batch := batches.next_done(min(POLL_SECONDS, _time_left(total, goal))):
                total = goal.absorb(total, batch)
            total = replace(total, seconds=time.perf_counter() - origin)  # type: ignore[type-var]
            batches.refill(total)  # first, so that the backend works while the caller saves
            yield total
    finally:
        batches.cancel()


class _Range(NamedTuple):
    first: int
    end: int
    future: Future[Progressed]


class _Batches:
    """The batches in flight, in index order, and the size of the next."""

    def __init__(self, backend: Backend, task: Task[Any], goal: Goal[Any, Any]) -> None:
        self.backend, self.task, self.goal = backend, task, goal
        self.flying: deque[_Range] = deque()
        self.size = task.first_batch
        self.speed = 0.0  # units a second within one batch

    def refill(self, total: Progressed) -> None:
        if self.goal.reached(total):
            return
        if self.flying and self.flying[0].first > total.units:  # the last came back short
            self.flying.appendleft(self._submit(total.units, self.flying[0].first, total))
        wanted = self.goal.units_wanted(total)
        while len(self.flying) < self.backend.capacity:
            first = self.flying[-1].end if self.flying else total.units
            if first >= self.goal.most_units or (self.flying and first - total.units >= wanted):
                break
            end = min(first + self._next_size(total, wanted), self.goal.most_units)
            self.flying.append(self._submit(first, end, total))

    def next_done(self, timeout: float) -> Progressed | None:
        if not wait([self.flying[0].future], timeout).done:
            return None
        batch = self.flying.popleft().future.result()
        self.speed = batch.units / max(batch.seconds, 1e-6)
        self.size = min(BATCH_GROWTH * batch.units, round(self.speed * BATCH_SECONDS))
        return batch

    def cancel(self) -> None:
        for batch in reversed(self.flying):
            batch.future.cancel()

    def _next_size(self, total: Progressed, wanted: float) -> int:
        size = float(self.size)
        if self.speed:
            size = min(size, self.speed * _time_left(total, self.goal) / 2)
            if self.backend.capacity > 1:  # a lone batch stops itself at the last error wanted
                size = min(size, wanted / self.backend.capacity)
            size = max(size, min(self.size, self.speed * SHORTEST_BATCH_SECONDS))
        return max(round(size), self.backend.threads)

    def _submit(self, first: int, end: int, total: Progressed) -> _Range:
        missing = self.goal.errors_wanted(total)
        return _Range(first, end, self.backend.submit(self.task, first, end - first, missing))


def _time_left(total: Progressed, goal: Goal[Any, Any]) -> float:
    """Return the seconds that are left. The first units may take as long as they need."""
    return goal.seconds - total.seconds if total.units else math.inf
