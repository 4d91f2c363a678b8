"""Three ways to measure a code at one point, each to the worth of some number of errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from polarsim.codes.base import Code
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.scales import LOWEST
from polarsim.results.counts import Counts
from polarsim.results.crossing import enclosing_pair, find_crossing
from polarsim.results.estimate import LEAST_REPLICAS, Estimate
from polarsim.search.evaluator import Evaluator
from polarsim.search.samples import Sample

Measure = Counts | Estimate

FEW_ERRORS = 24  # enough to tell poor codes from good ones

_GROWTH = 16  # from a race's first heat to its last
_FAR = 16  # a BLER this many times off calls for a double step
_MOST_POINTS = 8  # at which a flat curve is left with an open interval
_FINEST = 8  # the most parts into which a step is split


class Gauge(Protocol):
    @property
    def position(self) -> float: ...

    def first_errors(self, most: int) -> int:
        """Return the errors of the first heat, in a race that may go on to `most`."""

    def measure(self, code: Code, errors: int) -> Measure: ...


@dataclass(frozen=True)
class Counting:
    """Every code gets the frames in which `bler` gives the errors. A poor one ends sooner."""

    evaluator: Evaluator
    position: float
    bler: float

    def first_errors(self, most: int) -> int:
        return max(FEW_ERRORS, most // _GROWTH)

    def measure(self, code: Code, errors: int) -> Counts:
        limits = Limits(errors * 3 // 2, math.ceil(errors / self.bler))
        return self.evaluator.count(code, self.position, limits)

    @staticmethod
    def points(evaluator: Evaluator, code: Code) -> Mapping[float, Measure]:
        return evaluator.counts.get(code, {})


@dataclass(frozen=True)
class Estimating:
    """The rare estimator, floor included. A replica is worth about two errors."""

    evaluator: Evaluator
    position: float
    bler: float

    def first_errors(self, most: int) -> int:
        return FEW_ERRORS  # where the floor is most of the BLER, a few replicas are precise

    def measure(self, code: Code, errors: int) -> Estimate:
        return self.evaluator.estimate(code, self.position, max(errors // 2, LEAST_REPLICAS))

    @staticmethod
    def points(evaluator: Evaluator, code: Code) -> Mapping[float, Measure]:
        return evaluator.estimates.get(code, {})


@dataclass(frozen=True)
class Sifting:
    """Decodes only the frames that a larger code fails on, and takes all others to be right."""

    evaluator: Evaluator
    position: float
    sample: Sample

    def first_errors(self, most: int) -> int:
        return most // _GROWTH  # they are the larger code's

    def measure(self, code: Code, errors: int) -> Counts:
        found = self.evaluator.recount(code, self.sample, errors)
        frames = self.sample.frames_before(found.frames)
        return Counts(frames, found.errors, found.bit_errors, found.ml_errors)


@dataclass(frozen=True)
class Finder:
    """Finds where codes reach a BLER, on a grid that they share."""

    evaluator: Evaluator
    gauge: type[Counting | Estimating]
    bler: float

    def points(self, code: Code) -> list[tuple[float, Measure]]:
        return sorted(self.gauge.points(self.evaluator, code).items())

    def enclose(self, code: Code, errors: int, guess: float) -> None:
        """Measure two neighbours that enclose the BLER, unless the scale ends first."""
        done: set[float] = set()
        step = self.evaluator.brief.scale.step / 2

        def measure(position: float) -> None:
            self.gauge(self.evaluator, position, self.bler).measure(code, errors)
            done.add(position)

        if not self.points(code):
            measure(step * round(guess / step))
        while (position := self._next(code, step, done.__contains__)) is not None:
            measure(position)

    def _next(self, code: Code, step: float, is_done: Callable[[float], bool]) -> float | None:
        points = self.points(code)
        if pair := enclosing_pair(points, self.bler):
            (left, _), (right, tally) = pair
            if right - left > step:
                return step * round((left + right) / 2 / step)
            if waiting := [end for end in (left, right) if not is_done(end)]:
                return waiting[0]
            is_steep = tally.bler < self.bler / _FAR and right - left > step / _FINEST
            return (left + right) / 2 if is_steep else self._outer(points, step)
        if points[-1][1].bler > self.bler:
            position, tally = points[-1]
            position += step * (2 if tally.bler > _FAR * self.bler else 1)
        else:
            position, tally = points[0]
            position -= step * (2 if tally.bler < self.bler / _FAR else 1)
        return position if LOWEST <= position <= self.evaluator.brief.scale.highest else None

    def _outer(self, points: list[tuple[float, Measure]], step: float) -> float | None:
        """Return a position beyond the points, if the crossing's interval needs one there."""
        found = find_crossing(points, self.bler)
        if not found or len(points) >= _MOST_POINTS or math.isfinite(found.high - found.low):
            return None
        return points[0][0] - 2 * step  # it settles the slope, and costs the least
