"""When a curve has enough replicas, and how they add up."""

import math
from dataclasses import dataclass, replace
from statistics import fmean

from polarsim.checks import MAX_COUNT
from polarsim.estimators.rare.task import Replicas
from polarsim.progress import time_left
from polarsim.results.estimate import LEAST_REPLICAS, Estimate

ROUND = 8  # replicas; each stride of the pilot's divides it
PATIENCE = 40  # the most replicas, in units of 1 / precision²
SLIGHT_SHARE = 1 / 24  # of a BLER, which a few climbs of the ladder may settle


@dataclass(frozen=True)
class Estimates:
    """One for each point. A point may have stored replicas beyond the `units` that all have."""

    points: tuple[Estimate, ...]
    seconds: float

    @property
    def units(self) -> int:
        return min(len(point.replicas) for point in self.points)

    @property
    def decodes(self) -> int:
        return sum(point.decodes for point in self.points)


@dataclass(frozen=True)
class Precision:
    """Every point down to the first at or below `last_bler` is to have a narrow, sound interval."""

    precision: float
    last_bler: float = 0.0
    decodes: int = MAX_COUNT
    seconds: float = math.inf
    strides: tuple[int, ...] = ()  # at each point, one replica in so many climbs the ladder

    @property
    def most_units(self) -> int:
        return next_look(math.ceil(PATIENCE / min(self.precision, 0.4) ** 2))

    def is_met(self, total: Estimates) -> bool:
        wanted = self._wanted(total)
        return not any(map(lacks_climbs, wanted, self.strides)) and all(
            point.precision <= self.precision and not point.disagreement for point in wanted
        )

    def reached(self, total: Estimates) -> bool:
        if total.units and (total.decodes >= self.decodes or total.seconds >= self.seconds):
            return True
        is_look = total.units == next_look(total.units)
        return total.units >= self.most_units or (is_look and self.is_met(total))

    def absorb(self, total: Estimates, batch: Replicas) -> Estimates:
        for row in batch.rows:
            points = [
                replace(point, replicas=(*point.replicas, new))
                if len(point.replicas) == total.units
                else point
                for point, new in zip(total.points, row, strict=True)
            ]
            total = replace(total, points=tuple(points))
            if self.reached(total):
                break
        return total

    def units_wanted(self, total: Estimates) -> float:
        return next_look(max(total.units + 1, self._forecast(total))) - total.units

    def errors_wanted(self, total: Estimates) -> int:
        return MAX_COUNT

    def share_done(self, total: Estimates) -> float:
        replicas = total.units / (total.units + self.units_wanted(total))
        return min(1.0, max(replicas, total.decodes / self.decodes, total.seconds / self.seconds))

    def describe(self, total: Estimates) -> str:
        widest = self._widest(total)
        reach = f", ±{widest:.0%}" if widest < 10 else ""
        left = time_left(total.seconds, self.share_done(total))
        return f"{total.units} replicas{reach}, {left}, {total.decodes:,} decodes"

    def _wanted(self, total: Estimates) -> tuple[Estimate, ...]:
        ends = [n for n, point in enumerate(total.points, 1) if point.bler <= self.last_bler]
        return total.points[: min(ends, default=None)]

    def _widest(self, total: Estimates) -> float:
        return max(point.precision for point in self._wanted(total))

    def _forecast(self, total: Estimates) -> int:
        if total.units < LEAST_REPLICAS:
            return LEAST_REPLICAS
        excess = math.log1p(self._widest(total)) / math.log1p(self.precision)
        return math.ceil(min(total.units * excess**2, self.most_units))


def lacks_climbs(point: Estimate, stride: int) -> bool:
    """Whether the ladder has found more than the pilot did, in too few climbs to know its spread.

    The replicas that do not climb agree well, and would make the interval look sure.
    """
    floors = [replica.bler for number, replica in enumerate(point.replicas) if number % stride]
    if not floors or len(point.replicas) - len(floors) >= LEAST_REPLICAS:
        return False
    return fmean(floors) < (1 - SLIGHT_SHARE) * point.bler


def next_look(replicas: int) -> int:
    """Return the first number from `replicas` on at which a curve may end.

    Looks are few, since each is a chance to stop on a spread that is small by luck.

    >>> sorted({next_look(replicas) for replicas in range(200)})
    [16, 24, 32, 48, 64, 88, 120, 160, 216]
    """
    look = LEAST_REPLICAS
    while look < replicas:
        look += ROUND * math.ceil(look / 3 / ROUND)
    return look
