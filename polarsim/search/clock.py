"""Share out the time of a search among its stages, and show how far it has come."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from polarsim.progress import Progress
from polarsim.running.signals import StopRequest


class OutOfTime(Exception):
    """The stage under way has used up its time."""


class Clock:
    """Ends each stage at its deadline. Work calls `check` at points where it can be dropped."""

    def __init__(self, seconds: float, stop: StopRequest, progress: bool) -> None:
        self.seconds, self._stop = seconds, stop
        self._start = time.monotonic()
        self._deadline = self._start + seconds
        self._progress, self._activity = Progress(progress), ""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """The seconds that the current stage has left."""
        return max(self._deadline - time.monotonic(), 0.0)

    @contextmanager
    def stage(self, seconds: float = math.inf) -> Iterator[None]:
        """Run a block for at most `seconds`, and no longer than the stage around it."""
        outer = self._deadline
        self._deadline = min(outer, time.monotonic() + seconds)
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self._deadline = outer

    def check(self) -> None:
        self._stop.check()
        share = min(self.elapsed / self.seconds, 1)
        self._progress.show("design", share, self._status)
        if not self.left:
            raise OutOfTime

    def show(self, activity: str) -> None:
        self._activity = activity

    def close(self) -> None:
        self._progress.close()

    def _status(self) -> str:
        return f"{self.elapsed:.0f}/{self.seconds:g} s, {self._activity}"
