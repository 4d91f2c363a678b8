"""Share out the time of a search among its stages, and show how far it has come."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from tqdm import tqdm

from polarsim.running.progress import LOG_SECONDS, TERMINAL_SECONDS
from polarsim.running.signals import StopRequest


class OutOfTime(Exception):
    """The stage under way has used up its time."""


class Clock:
    """Ends each stage at its deadline. Work calls `check` at points where it can be dropped."""

    def __init__(self, seconds: float, stop: StopRequest, progress: bool) -> None:
        self.seconds, self._stop = seconds, stop
        self._start = time.monotonic()
        self._deadline = self._start + seconds
        self._bar: tqdm[NoReturn] = tqdm(
            total=seconds,
            disable=not progress,
            leave=False,
            miniters=0,
            mininterval=TERMINAL_SECONDS if sys.stderr and sys.stderr.isatty() else LOG_SECONDS,
            bar_format="{n:.0f}/{total:g} s |{bar:10}| {desc}",
            dynamic_ncols=True,
        )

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
        self._bar.update(min(self.elapsed, self.seconds) - self._bar.n)
        if not self.left:
            raise OutOfTime

    def show(self, activity: str) -> None:
        self._bar.set_description_str(activity, refresh=False)

    def close(self) -> None:
        self._bar.close()
