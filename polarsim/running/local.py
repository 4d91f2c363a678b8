"""Run units on this machine, off the main thread, which stays free to save and to be stopped."""

import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from polarsim.estimators.units import Batch, Task
from polarsim.teamwork import Cancel

Result = TypeVar("Result")

CLOSING_SECONDS = 0.5  # a cancelled kernel needs milliseconds; the compiler cannot be stopped


class Errand(Future[Result]):
    """A future that passes its cancellation on to a running kernel."""

    def __init__(self, work: Callable[[Cancel], Result]) -> None:
        super().__init__()
        self._work, self._cancel = work, Cancel()

    def run(self) -> None:
        if self.set_running_or_notify_cancel():
            try:
                self.set_result(self._work(self._cancel))
            except BaseException as error:
                self.set_exception(error)

    def cancel(self) -> bool:
        self._cancel.set()
        return super().cancel()


def in_background(work: Callable[[Cancel], Result]) -> Future[Result]:
    """Run `work` on a thread that, unlike an executor's, does not hold up the program's exit."""
    errand = Errand(work)
    threading.Thread(target=errand.run, name="polarsim-helper", daemon=True).start()
    return errand


def available_threads() -> int:
    """Return the number of CPUs that this process may use, as a job scheduler may have set it."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return int(allowed) if allowed.isdecimal() and int(allowed) else cpus or 1


class LocalBackend:
    """One batch at a time, which the task spreads over its threads."""

    capacity, vacancies = 1, 0

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._errands: queue.SimpleQueue[Errand[Any] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="polarsim-frames", daemon=True)
        self._thread.start()

    def start(self, task: Task[Any]) -> Future[None]:
        return self._queued(Errand(lambda _: task.warm_up(self.threads)))

    def submit(self, task: Task[Batch], first: int, count: int, max_errors: int) -> Future[Batch]:
        return self._queued(Errand(partial(task.run, first, count, self.threads, max_errors)))

    def forecast(self, run: object, seconds: float) -> None:
        """One machine cannot grow."""

    def close(self) -> None:
        self._errands.put(None)
        self._thread.join(CLOSING_SECONDS)

    def _queued(self, errand: Errand[Result]) -> Future[Result]:
        self._errands.put(errand)
        return errand

    def _serve(self) -> None:
        while errand := self._errands.get():
            errand.run()
