"""The default estimator: follow a course of points, and count the errors at each."""

from polarsim.estimators.base import Bench
from polarsim.estimators.counting.course import Course
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.counting.task import FrameTask
from polarsim.results.counts import Counts


class Counting:
    """Runs frames until a point has its errors."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def run(self) -> None:
        bench = self.bench
        Course(bench.sweep, bench.curve, self._extend, bench.code_at, self._expect).run()

    def _extend(self, value: float, limits: Limits, likely: Limits) -> Counts:
        """Bring the point at `value` up to `limits`, going on from any stored counts."""
        bench, sweep = self.bench, self.bench.sweep
        counts = bench.stored(value) or Counts()
        assert isinstance(counts, Counts)
        task, where = self._task(value), sweep.spelt_point(bench.curve, value)
        return bench.run(task, counts, limits, lambda new: bench.record(value, new), where, likely)

    def _expect(self, value: float, limits: Limits) -> None:
        if not self.bench.sweep.redesigned:  # a user's function is asked for needed codes only
            self.bench.expect(value, self._task(value), Counts(), limits)

    def _task(self, value: float) -> FrameTask:
        bench, sweep = self.bench, self.bench.sweep
        experiment = sweep.experiment(bench.code_at(value))
        return FrameTask(experiment, value, sweep.seed, bench.full_decode)
