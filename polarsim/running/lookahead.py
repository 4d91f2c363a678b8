"""Begin the points that a sweep is likely to come to, on workers that would stand idle.

What they give is kept only if the sweep asks for that very point and goal, so its points and
counts are those of a sweep that takes one point at a time.
"""

from concurrent.futures import Future
from contextlib import closing
from functools import partial
from typing import Any

from polarsim.estimators.units import Goal, Task
from polarsim.running.local import in_background
from polarsim.running.runner import SPARE_SHARE, Backend, run_units
from polarsim.teamwork import Cancel

Expected = tuple[Task[Any], Goal[Any, Any]]


class Lookahead:
    """The points ahead of one sweep. An error there is left for the sweep to meet for itself."""

    def __init__(self) -> None:
        self._totals: dict[Expected, list[Any]] = {}  # each list holds the latest
        self._runs: dict[Expected, Future[None]] = {}

    def expect(self, task: Task[Any], total: Any, goal: Goal[Any, Any]) -> None:
        self._totals.setdefault((task, goal), [total])

    def begin(self, backend: Backend) -> None:
        """Begin what is expected, on a backend that is ready for it and large enough."""
        if SPARE_SHARE * backend.capacity > 1:
            for expected, latest in self._totals.items():
                if expected not in self._runs:
                    self._runs[expected] = in_background(partial(_run, backend, expected, latest))

    def take(self, task: Task[Any], goal: Goal[Any, Any]) -> Any:
        """End the work on a point, and return its total so far, or None if it was not expected."""
        if run := self._runs.pop((task, goal), None):
            run.cancel()
        return self._totals.pop((task, goal), [None])[0]

    def close(self) -> None:
        for task, goal in list(self._totals):
            self.take(task, goal)


def _run(backend: Backend, expected: Expected, latest: list[Any], cancel: Cancel) -> None:
    task, goal = expected
    with closing(run_units(backend, task, latest[0], goal, is_spare=True)) as updates:
        for total in updates:
            latest[0] = total
            if cancel.is_set():
                return
