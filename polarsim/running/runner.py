"""Measure one point: hand frame ranges to a backend, and add up their counts in index order.

Failing frames are slower, so taking batches as they finish would bias the BLER low. Taken in
order and cut at the last error wanted, they give counts that depend on the task alone.
"""

import math
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from polarsim.checks import MAX_COUNT
from polarsim.estimators.counting import Outcome, Task
from polarsim.results.counts import Counts

POLL_SECONDS = 0.1
SHORTEST_BATCH_SECONDS = 0.01
BATCH_SECONDS = 0.3
BATCH_GROWTH = 16
FIRST_BATCH_STEPS = 2**24  # in units of L·N·log N: some milliseconds, even if every frame fails


class Backend(Protocol):
    """Somewhere to run frames. No method waits for work to end."""

    @property
    def capacity(self) -> int:
        """The most batches to have in flight."""

    @property
    def threads(self) -> int:
        """The threads that share each batch."""

    def start(self) -> Future[None]:
        """Get ready to run frames at full speed."""

    def submit(self, task: Task, first: int, count: int, max_errors: int) -> Future[Outcome]:
        """Run a range of frames, or a prefix of it. Cancelling the future drops the work."""

    def close(self) -> None:
        """Drop all work."""


@dataclass(frozen=True)
class Limits:
    """A point ends at the first of these that it reaches."""

    errors: int = MAX_COUNT
    frames: int = MAX_COUNT
    seconds: float = math.inf

    def reached(self, counts: Counts) -> bool:
        return counts.frames > 0 and (
            counts.errors >= self.errors
            or counts.frames >= self.frames
            or counts.seconds >= self.seconds
        )

    def share_done(self, counts: Counts) -> float:
        shares = counts.errors / self.errors, counts.frames / self.frames
        return min(1.0, max(*shares, counts.seconds / self.seconds))

    def within(self, errors: int = MAX_COUNT, frames: int = MAX_COUNT) -> "Limits":
        return Limits(min(self.errors, errors), min(self.frames, frames), self.seconds)


def run_point(
    backend: Backend, task: Task, counts: Counts, limits: Limits
) -> Generator[Counts, None, None]:
    """Extend `counts` to `limits`, yielding them after each batch and at least every poll."""
    batches = _Batches(backend, task, limits)
    origin = time.perf_counter() - counts.seconds
    try:
        batches.refill(counts)
        while not limits.reached(counts):
            if outcome := batches.next_outcome(min(POLL_SECONDS, _time_left(counts, limits))):
                counts += outcome.counts(limits.errors - counts.errors)
            counts = replace(counts, seconds=time.perf_counter() - origin)
            batches.refill(counts)  # first, so that the backend works while the caller saves
            yield counts
    finally:
        batches.cancel()


class _Batch(NamedTuple):
    first: int
    end: int
    future: Future[Outcome]


class _Batches:
    """The batches in flight, in index order, and the size of the next."""

    def __init__(self, backend: Backend, task: Task, limits: Limits) -> None:
        self.backend, self.task, self.limits = backend, task, limits
        self.flying: deque[_Batch] = deque()
        length = task.code.length
        self.size = FIRST_BATCH_STEPS // (task.list_size * length * length.bit_length())
        self.speed = 0.0  # frames a second within one batch

    def refill(self, counts: Counts) -> None:
        if self.limits.reached(counts):
            return
        if self.flying and self.flying[0].first > counts.frames:  # the last came back short
            self.flying.appendleft(self._submit(counts.frames, self.flying[0].first, counts))
        wanted = self._frames_wanted(counts)
        while len(self.flying) < self.backend.capacity:
            first = self.flying[-1].end if self.flying else counts.frames
            if first >= self.limits.frames or (self.flying and first - counts.frames >= wanted):
                break
            end = min(first + self._next_size(counts, wanted), self.limits.frames)
            self.flying.append(self._submit(first, end, counts))

    def next_outcome(self, timeout: float) -> Outcome | None:
        if not wait([self.flying[0].future], timeout).done:
            return None
        outcome = self.flying.popleft().future.result()
        self.speed = outcome.frames / max(outcome.seconds, 1e-6)
        self.size = min(BATCH_GROWTH * outcome.frames, round(self.speed * BATCH_SECONDS))
        return outcome

    def cancel(self) -> None:
        for batch in reversed(self.flying):
            batch.future.cancel()

    def _frames_wanted(self, counts: Counts) -> float:
        """Estimate the frames that the point still needs, a little high."""
        missing = self.limits.errors - counts.errors
        by_errors = (missing + 2 * math.sqrt(missing)) * (counts.frames + 1) / (counts.errors + 1)
        return min(by_errors, self.limits.frames - counts.frames)

    def _next_size(self, counts: Counts, wanted: float) -> int:
        size = float(self.size)
        if self.speed:
            size = min(size, self.speed * _time_left(counts, self.limits) / 2)
            if self.backend.capacity > 1:  # a lone batch stops itself at the last error wanted
                size = min(size, wanted / self.backend.capacity)
            size = max(size, min(self.size, self.speed * SHORTEST_BATCH_SECONDS))
        return max(round(size), self.backend.threads)

    def _submit(self, first: int, end: int, counts: Counts) -> _Batch:
        missing = self.limits.errors - counts.errors
        return _Batch(first, end, self.backend.submit(self.task, first, end - first, missing))


def _time_left(counts: Counts, limits: Limits) -> float:
    """Return the seconds that a point has left. Its first frames may take as long as they need."""
    return limits.seconds - counts.seconds if counts.frames else math.inf
