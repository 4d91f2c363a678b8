"""The workers of a cluster that are ready for batches, and how many each has."""

import threading
from collections import Counter
from collections.abc import Container

BATCHES_A_WORKER = 2  # each on all its threads, so that one fills the other's gaps


class Crew:
    """Any thread may use it. A worker is known by its address."""

    def __init__(self) -> None:
        self._threads: dict[str, int] = {}
        self._batches: Counter[str | None] = Counter()  # Dask moves those of a worker that left
        self._lock = threading.Lock()

    def __contains__(self, worker: str) -> bool:
        return worker in self._threads

    @property
    def capacity(self) -> int:
        return max(1, BATCHES_A_WORKER * len(self._threads))

    @property
    def vacancies(self) -> int:
        with self._lock:
            return max(0, BATCHES_A_WORKER * len(self._threads) - self._batches.total())

    @property
    def next_threads(self) -> int:
        with self._lock:
            return self._threads.get(self._least_busy() or "", 1)

    def admit(self, worker: str, threads: int) -> None:
        with self._lock:
            self._threads[worker] = threads

    def keep_only(self, present: Container[str]) -> None:
        with self._lock:
            self._threads = {worker: n for worker, n in self._threads.items() if worker in present}
            self._batches = +self._batches

    def assign(self) -> str | None:
        """Return the worker for one more batch, or None if there is none."""
        with self._lock:
            worker = self._least_busy()
            self._batches[worker] += 1
            return worker

    def release(self, worker: str | None) -> None:
        with self._lock:
            self._batches[worker] -= 1

    def _least_busy(self) -> str | None:
        return min(self._threads, key=self._batches.__getitem__, default=None)
