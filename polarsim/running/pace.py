"""How large a run's batches should be. That changes its speed, and never a count."""

import math

from polarsim.estimators.units import Progressed

SHORTEST_BATCH_SECONDS = 0.01
BATCH_SECONDS = 0.3
BATCH_GROWTH = 16
TURN_SECONDS = 0.02  # the most that a batch should cost the driver and the scheduler
ROUNDS = 4  # of batches at least, for a point that fills the cluster: its end is only a forecast
STEADY_RATE = 12.5  # batches a second on a long point, which a busy login node can keep up
LEAST_FLIGHT = 8


class Pace:
    """Learns the speed of a run from its batches."""

    def __init__(self, first_batch: int) -> None:
        self._first_batch = first_batch
        self._largest = 0.0  # batch so far, in units for each thread
        self._units = self._seconds = 0.0  # of one thread, in sums that forget old batches

    def learn(self, batch: Progressed, threads: int) -> None:
        self._largest = max(self._largest, batch.units / threads)
        self._units = self._units / 2 + batch.units / threads
        self._seconds = self._seconds / 2 + max(batch.seconds, 1e-6)

    def thread_seconds(self, units: float) -> float:
        """Return the time that one thread needs for some units, or 0 before any has run."""
        return units * self._seconds / self._units if self._units else 0.0

    def batch_seconds(self, wanted: float, threads: int, capacity: int, busy: int) -> float:
        """Return how long a batch should take, beside `busy` others, with `wanted` units to go."""
        if capacity == 1:  # a lone batch stops itself at the last error wanted
            return BATCH_SECONDS
        work = self.thread_seconds(wanted) / threads
        # n batches take work / n on their workers, and n turns of the driver: make those equal.
        balanced = max(math.sqrt(work * TURN_SECONDS), busy * TURN_SECONDS)
        longest = max(BATCH_SECONDS, capacity / STEADY_RATE)
        return min(work, max(balanced, work / capacity / ROUNDS), longest)

    def size(self, seconds: float, threads: int) -> int:
        """Return the units that take `seconds`, but not far more than any batch has had."""
        if not self._units:
            return max(self._first_batch, threads)
        seconds = max(seconds, min(SHORTEST_BATCH_SECONDS, BATCH_SECONDS))
        each = min(seconds / self.thread_seconds(1), BATCH_GROWTH * self._largest)
        return max(round(each * threads), threads)

    def flight(self, size: int, threads: int) -> int:
        """Return how many batches of a size to have in flight: more would wait for the driver."""
        return LEAST_FLIGHT + round(self.thread_seconds(size) / threads / TURN_SECONDS)
