"""Run codes on one stream of noise, and find where their curves cross a block error rate."""

from contextlib import closing

from polarsim.codes.base import Code
from polarsim.estimators.counting.course import Counted, Course
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.counting.task import FrameTask
from polarsim.results.counts import Counts
from polarsim.results.crossing import enclosing_pair
from polarsim.running.runner import Backend, run_units
from polarsim.search.brief import Brief
from polarsim.search.clock import Clock

_GRID = 0.25  # dB; a sweep's own points lie on it too


class Track:
    """The counts of one seed. All codes see the same noise, and a point goes on where it ended."""

    def __init__(self, brief: Brief, seed: int, backend: Backend, clock: Clock) -> None:
        self.brief, self.seed, self._backend, self._clock = brief, seed, backend, clock
        self._counts: dict[Code, dict[float, Counts]] = {}

    def points(self, code: Code) -> list[Counted]:
        return sorted(self._counts.get(code, {}).items())

    def counts(self, code: Code, ebn0: float) -> Counts:
        return self._counts.get(code, {}).get(ebn0, Counts())

    def run(self, code: Code, ebn0: float, limits: Limits) -> Counts:
        """Bring a point up to `limits`. If time runs out, its counts so far are kept."""
        self._clock.check()
        counts = self.counts(code, ebn0)
        task = FrameTask(self.brief.experiment(code), ebn0, self.seed)
        with closing(run_units(self._backend, task, counts, limits)) as updates:
            for counts in updates:
                if counts.frames:
                    self._counts.setdefault(code, {})[ebn0] = counts
                self._clock.check()
        return counts

    def enclose(self, code: Code, bler: float, errors: int, guess: float) -> None:
        """Run two neighbours that enclose `bler` to `errors` errors, as a sweep would find them."""
        known = enclosing_pair(self.points(code), bler)
        starts = [ebn0 for ebn0, _ in known] if known else [round(guess / _GRID) * _GRID]
        sweep = self.brief.sweep(code, ebn0=starts, target_bler=bler, max_errors=errors)

        def extend(ebn0: float, limits: Limits, _: Limits) -> Counts:
            return self.run(code, ebn0, limits)

        Course(sweep, sweep.empty_curve(), extend, sweep.code_at).run()
