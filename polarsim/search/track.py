"""Run codes on one stream of noise, and find where their curves cross a block error rate."""

import math
from contextlib import closing

from polarsim.codes.base import Code
from polarsim.estimators.counting import Task
from polarsim.results.counts import Counts
from polarsim.results.crossing import Measured, enclosing_pair
from polarsim.running.runner import Backend, Limits, run_point
from polarsim.search.brief import Brief
from polarsim.search.clock import Clock

# Points lie on a grid of this many to a dB. Between neighbours, log BLER is close to straight.
_POINTS_PER_DB = 5
_DECADES_PER_DB = 2.5  # steeper than most curves, since falling short costs less than overshooting
_LOWEST, _HIGHEST = -40.0, 40.0


class Track:
    """The counts of one seed. All codes see the same noise, and a point goes on where it ended."""

    def __init__(self, brief: Brief, seed: int, backend: Backend, clock: Clock) -> None:
        self.brief, self.seed, self._backend, self._clock = brief, seed, backend, clock
        self._counts: dict[Code, dict[float, Counts]] = {}

    def points(self, code: Code) -> list[Measured]:
        return sorted(self._counts.get(code, {}).items())

    def counts(self, code: Code, ebn0: float) -> Counts:
        return self._counts.get(code, {}).get(ebn0, Counts())

    def run(self, code: Code, ebn0: float, limits: Limits) -> Counts:
        """Bring a point up to `limits`. If time runs out, its counts so far are kept."""
        self._clock.check()
        counts = self.counts(code, ebn0)
        task = Task(code, self.brief.list_size, self.brief.metric, "awgn", ebn0, self.seed)
        with closing(run_point(self._backend, task, counts, limits)) as updates:
            for counts in updates:
                if counts.frames:
                    self._counts.setdefault(code, {})[ebn0] = counts
                self._clock.check()
        return counts

    def enclose(self, code: Code, bler: float, errors: int, guess: float) -> None:
        """Run two neighbours that enclose `bler` to `errors` errors, or as many frames' worth."""
        limits = Limits(errors, math.ceil(errors / bler))
        if not self.points(code):
            self.run(code, _on_grid(guess), limits)
        while (ebn0 := _next_point(self.points(code), bler, limits)) is not None:
            self.run(code, ebn0, limits)


def _next_point(points: list[Measured], bler: float, limits: Limits) -> float | None:
    """Return the point to add or to extend, or None once two finished neighbours enclose `bler`."""
    if pair := enclosing_pair(points, bler):
        (left, _), (right, _) = pair
        if (right - left) * _POINTS_PER_DB > 1.5:
            return _on_grid((left + right) / 2)
        return next((ebn0 for ebn0, counts in pair if not limits.reached(counts)), None)
    is_short = points[-1][1].bler > bler
    ebn0, counts = points[-1 if is_short else 0]
    if not limits.reached(counts):
        return ebn0
    decades = abs(math.log10(max(counts.errors, 0.1) / counts.frames / bler))
    step = max(decades / _DECADES_PER_DB, 1 / _POINTS_PER_DB)
    further = _on_grid(ebn0 + (step if is_short else -step))
    return further if _LOWEST <= further <= _HIGHEST else None


def _on_grid(ebn0: float) -> float:
    return round(ebn0 * _POINTS_PER_DB) / _POINTS_PER_DB
