"""What the sweeps of one run share: the backend, the ledger, the signals and the progress bar."""

import copy
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from typing import Any, TypeVar

from polarsim.codes.base import Code
from polarsim.estimators.units import Task
from polarsim.progress import Progress
from polarsim.running.ledger import Ledger
from polarsim.running.local import in_background
from polarsim.running.runner import Backend
from polarsim.running.signals import StopRequest
from polarsim.teamwork import Cancel

Result = TypeVar("Result")

WEIGHT_SECONDS = 3.0

logger = logging.getLogger("polarsim")


class Session:
    """What the sweeps of one run share."""

    def __init__(
        self, backend: Backend, ledger: Ledger, stop: StopRequest, progress: Progress
    ) -> None:
        self.backend, self.ledger, self.stop, self.progress = backend, ledger, stop, progress
        self._starts: dict[object, Future[None]] = {}
        self._weights: dict[Code, tuple[int, int] | None] = {}
        self._counting = threading.Lock()  # two counts at once would use up each other's time

    def reporting_to(self, progress: Progress) -> "Session":
        """Return this session with another progress bar, for a sweep on another thread."""
        shared = copy.copy(self)
        shared.progress = progress
        return shared

    def started_backend(self, task: Task[Any]) -> Backend:
        """Return the backend, ready. A run that finds all its counts stored never starts it."""
        if task.preparation not in self._starts:
            self._starts[task.preparation] = self.backend.start(task)
        self.stop.wait_for(self._starts[task.preparation], self.ledger.save_if_due)
        return self.backend

    def wait_for(self, work: Callable[[Cancel], Result]) -> Result:
        """Do work that may call for the compiler, which would keep this thread from a signal."""
        future = in_background(work)
        try:
            return self.stop.wait_for(future, self.ledger.save_if_due)
        finally:
            future.cancel()

    def min_weight(self, code: Code) -> tuple[int, int] | None:
        """Return (d_min, A_dmin) if that takes a few seconds at most, and otherwise say why not."""
        with self._counting:
            if code not in self._weights:
                self.progress.close()
                counted = self.wait_for(lambda _: _count_min_weight(code, WEIGHT_SECONDS))
                self._weights[code], obstacle = counted
                if obstacle:
                    logger.info(f"no MWUB for {code.label}: {obstacle}")
        return self._weights[code]


@lru_cache(maxsize=256)  # a count that is out of reach would take all its time again in each run
def _count_min_weight(code: Code, seconds: float) -> tuple[tuple[int, int] | None, str]:
    """Return (d_min, A_dmin), or else None and the reason."""
    from polarsim.analysis.budget import OutOfReach
    from polarsim.analysis.weights import min_weight

    try:
        distance, count = min_weight(code, max_seconds=seconds)
    except OutOfReach as reason:
        return None, str(reason)
    if not distance:
        return None, "it sends some payloads as the same word"
    return (distance, count), ""
