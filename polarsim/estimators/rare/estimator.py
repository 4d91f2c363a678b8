"""The estimator of rare errors: choose the points by a pilot run, and run replicas through them."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

from polarsim.checks import MAX_COUNT
from polarsim.estimators.base import Bench
from polarsim.estimators.rare.goal import Estimates, Precision
from polarsim.estimators.rare.pilot import DEEPEST_BLER, PLAIN_BLER, Landing, pilot_of
from polarsim.estimators.rare.task import ReplicaTask
from polarsim.estimators.scales import LOWEST, scale_for
from polarsim.results.estimate import Estimate
from polarsim.wording import counted, spelt

DEFAULT_MIN_BLER = 1e-12
MARGIN = 2  # the pilot is one replica, and may well be this far out
LEAST_FALL = 2.5  # between a sweep's own points

logger = logging.getLogger("polarsim")


class RareErrors:
    """Runs replicas until each point has its precision."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.sweep, self.label = bench, bench.sweep, bench.curve.label
        sweep = bench.sweep
        self.given = sweep.given_values(bench.curve)
        self.scale = scale_for(bench.curve.code, sweep.chosen_channel, sweep.redesigned)
        goals = [bler for bler in (sweep.min_bler, sweep.target_bler) if bler]
        self.goal = Precision(
            sweep.precision,
            min(goals, default=0.0 if self.given else DEFAULT_MIN_BLER),
            sweep.max_frames or MAX_COUNT,
            sweep.max_seconds or math.inf,
        )

    def run(self) -> None:
        values: list[float] = []
        for value, forecast in self._candidates():
            values.append(value)
            if forecast <= self.goal.last_bler / MARGIN:
                self._measure(values)
                if self.bench.curve.bler.min() <= self.goal.last_bler:
                    break
        else:
            if not values:
                raise ValueError(f"{self.label} has a BLER below {DEEPEST_BLER:g} at every point")
            self._measure(values)
        self._report()

    # Which points there are

    def _candidates(self) -> Iterator[tuple[float, float]]:
        """Yield the points from bad channel to good, each with the pilot's BLER."""
        values, target = self._points_to_try(), self.sweep.target_bler or 0
        last = math.inf
        for before, value in pairwise([values[0], *values]):
            forecast = self._forecast(value)
            if forecast is None:
                return
            if forecast / MARGIN < target < last * MARGIN:
                yield from ((between, math.inf) for between in self._quarters(before, value))
            # A flat curve needs fewer points, but for where it is read or begins.
            is_needed = not self.goal.last_bler < forecast < PLAIN_BLER or value in self.given
            if is_needed or forecast <= last / LEAST_FALL or value == values[-1]:
                last = forecast
                yield value, forecast

    def _points_to_try(self) -> list[float]:
        """Return the given points. Without any, or around them for a target, add the scale's."""
        scale, start, target = self.scale, self.scale.start, self.sweep.target_bler
        if self.given and not target:
            return self.given
        highest = max(target or 0, self.goal.last_bler)
        if highest > PLAIN_BLER:
            start = max(LOWEST, start - 16 * scale.step)  # the pilot does not forecast these
        elif self.given and (self._forecast(self.given[0]) or 0) > highest * MARGIN:
            start = scale.step * math.ceil(self.given[-1] / scale.step)
        steps = range(math.floor((scale.highest - start) / scale.step) + 1)
        grid = [scale.value(start + step * scale.step) for step in steps]
        return sorted({*self.given, *grid}, key=scale.position)

    def _quarters(self, low: float, high: float) -> list[float]:
        """Over a whole step, a curve bends from its chord by more than a narrow interval."""
        step = self.scale.step / 4
        places = range(math.floor(low / step) + 1, math.ceil(high / step))
        return [self.scale.value(place * step) for place in places]

    def _forecast(self, value: float) -> float | None:
        """Return the pilot's BLER at or just beyond a point, or None if that is out of reach."""
        landing = self._landing(value)
        return landing.bler if landing.position >= self.scale.position(value) else None

    def _landing(self, value: float) -> Landing:
        pilot = pilot_of(self.sweep.experiment(self.bench.code_at(value)))
        where = self.sweep.spelt_point(self.bench.curve, value)
        plan = self.bench.wait_for(partial(pilot.plan, value), where)
        return plan.landing(self.scale.position(value))

    # How long they run

    def _measure(self, values: Sequence[float]) -> None:
        for _, shared in groupby(values, self.bench.code_at):
            self._run_replicas(tuple(shared))

    def _run_replicas(self, values: tuple[float, ...]) -> None:
        """Bring points that have one code up to the goal, going on from any stored replicas."""
        bench, sweep = self.bench, self.sweep
        stored = [bench.stored(value) for value in values]
        points = tuple(each if isinstance(each, Estimate) else Estimate() for each in stored)
        start = last = Estimates(points, sum(point.seconds for point in points))

        def keep(total: Estimates) -> None:
            """The time is shared out among the points by their decodes."""
            nonlocal last
            if total.units > last.units:
                last, decodes = total, max(total.decodes - start.decodes, 1)
                pace = (total.seconds - start.seconds) / decodes
                for value, old, new in zip(values, start.points, total.points, strict=True):
                    seconds = old.seconds + pace * (new.decodes - old.decodes)
                    bench.record(value, replace(new, seconds=seconds))

        experiment = sweep.experiment(bench.code_at(values[0]))
        task = ReplicaTask(experiment, values, sweep.seed, bench.full_decode)
        where = f"up to {sweep.spelt_point(bench.curve, values[-1])}"
        goal = replace(self.goal, strides=tuple(self._landing(value).stride for value in values))
        total = bench.run(task, start, goal, keep, where)
        if not goal.is_met(total):
            logger.info(
                f"{self.label}: stopped after {counted(total.units, 'replica')}, short of "
                f"{spelt('precision')} {self.goal.precision:g}"
            )

    def _report(self) -> None:
        curve = self.bench.curve
        if left := len(set(self.given) - set(curve.values.tolist())):
            reason = f"is below {DEEPEST_BLER:g}"
            if curve.points and curve.bler.min() <= self.goal.last_bler:
                reason = f"has reached {self.goal.last_bler:g}"
            logger.info(f"{self.label}: the BLER {reason}; {counted(left, 'point')} left out")
        if (target := self.sweep.target_bler) and not curve.crossing(target):
            logger.info(f"{self.label}: no points enclose BLER {target:g}")
        if doubts := {point.tally.cells()["doubt"] for point in curve.points} - {None}:
            count = counted(int((~curve.trusted).sum()), "point")
            logger.warning(f"{self.label}: do not trust {count}: {'; '.join(sorted(doubts))}")
