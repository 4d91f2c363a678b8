"""Decide which points a sweep measures, and how long each one runs.

Where a point ends depends on its own frames only, and each choice of a point on the final counts
of earlier ones. Given the stored counts, a resumed sweep therefore retraces an unbroken one.
"""

import logging
import math
from collections.abc import Callable
from itertools import pairwise

from polarsim.checks import MAX_COUNT, MAX_POINTS
from polarsim.codes.base import Code
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.request import Sweep, canonical_decibels
from polarsim.estimators.scales import LOWEST, scale_for
from polarsim.results.counts import Counts
from polarsim.results.crossing import enclosing_pair, find_crossing
from polarsim.results.curve import Curve
from polarsim.wording import counted, spelt

Counted = tuple[float, Counts]
# Brings the point at a value up to the first limits. The second are what it is likely to run to.
Extend = Callable[[float, Limits, Limits], Counts]
# Hears of a point that may come later, and of the first limits that it would be brought up to.
Expect = Callable[[float, Limits], None]

AHEAD = 4  # given points to announce beyond the one that runs
DEFAULT_MIN_BLER = 1e-4
DEFAULT_FLOOR = 1e-7  # up to N = 256; longer codes get as many bits, not as many frames
OVERSHOOT = 3  # a point is given up once its BLER is surely this far below the floor
FIRST_LOOK = 12  # in frames times the floor: the fewest at which no errors show that
SCOUT_ERRORS = 16
SCOUT_RATIO = 8  # this far above a target, a few errors are enough to find the way
STEEPEST = 1.5 * math.log(10)  # the most that log BLER should fall between two points
FLATTEST = 0.4 * math.log(10)  # less over three steps calls for longer ones

logger = logging.getLogger("polarsim")


class Course:
    """The course of one sweep. `extend` runs the frames, and `code_at` gives a point's code."""

    def __init__(
        self,
        sweep: Sweep,
        curve: Curve,
        extend: Extend,
        code_at: Callable[[float], Code],
        expect: Expect = lambda value, limits: None,
    ) -> None:
        self.sweep, self.label, self.extend, self.code_at = sweep, curve.label, extend, code_at
        self.expect = expect
        self.given = sweep.given_values(curve)
        self.scale = scale_for(curve.code, sweep.chosen_channel, sweep.redesigned)
        self.limits = Limits(
            sweep.max_errors or MAX_COUNT,
            sweep.max_frames or MAX_COUNT,
            sweep.max_seconds or math.inf,
        )
        goals = [bler for bler in (sweep.min_bler, sweep.target_bler) if bler]
        self.goal = min(goals, default=0.0 if self.given else DEFAULT_MIN_BLER)
        self.floor = self.goal
        if not (self.goal or sweep.max_frames or sweep.max_seconds):
            self.floor = DEFAULT_FLOOR * max(1, curve.code.length / 256)
        self.measured: dict[float, Counts] = {}  # by position on the scale

    def run(self) -> None:
        if self.given and not self.sweep.target_bler:
            self._visit_given()
            return
        for number, position in enumerate(self.given or [self.scale.start], 1):
            self._announce(number)
            if self._visit(position).bler <= self.goal:
                break
        self._climb()
        self._descend()
        while len(self.measured) < MAX_POINTS and (wanted := self._next_refinement()) is not None:
            self._visit(wanted)
        target = self.sweep.target_bler
        if target and not find_crossing(self._points, target, self._steps):
            logger.info(f"{self.label}: no points enclose BLER {target:g} within the limits given")

    @property
    def _points(self) -> list[Counted]:
        return sorted(self.measured.items())

    @property
    def _steps(self) -> list[tuple[float, float]]:
        neighbours = pairwise(sorted(self.measured)) if self.sweep.redesigned else ()
        return [pair for pair in neighbours if self.code_at(pair[0]) != self.code_at(pair[1])]

    # When a point ends

    @property
    def _first_look(self) -> int:
        return math.ceil(FIRST_LOOK / self.floor) if self.floor else MAX_COUNT

    def _measure(self, value: float) -> Counts:
        """Run a point to its limits, or until it proves too far below the floor to be worth it."""
        if not self.floor:
            return self.extend(value, self.limits, self.limits)
        look = self._first_look
        likely = self.limits.within(frames=OVERSHOOT * self.limits.errors * look // FIRST_LOOK)
        while True:
            counts = self.extend(value, self.limits.within(frames=look), likely)
            if self.limits.reached(counts):
                return counts
            if counts.frames == look and counts.interval[1] < self.floor / OVERSHOOT:
                return counts
            look *= 2

    def _scout(self, value: float) -> Counts:
        """Like `_measure`, but end early if the first errors come far too fast for the target."""
        frames = math.ceil(SCOUT_ERRORS / (SCOUT_RATIO * self.goal))
        brief = self.limits.within(SCOUT_ERRORS, frames)
        counts = self.extend(value, brief, brief)
        return counts if counts.frames < frames else self._measure(value)

    # Which points there are

    def _announce(self, first: int) -> None:
        for value in self.given[first : first + AHEAD]:
            self.expect(value, self.limits.within(frames=self._first_look))

    def _visit_given(self) -> None:
        for number, value in enumerate(self.given, 1):
            self._announce(number)
            counts = self._measure(value)
            left = len(self.given) - number
            skipped = f"; {counted(left, 'further point')} left out" if left else ""
            if self.goal and counts.bler <= self.goal:
                if left:
                    none = f"no error in {counts.frames:.3g} frames"
                    reason = f"the BLER has reached {spelt('min_bler')}" if counts.errors else none
                    logger.info(f"{self.label}: {reason}{skipped}")
                return
            if not self.limits.reached(counts):
                logger.info(
                    f"{self.label}: stopped after {counts.frames:.3g} frames, as the BLER is far "
                    f"below {self.floor:.2g}{skipped}. Set {spelt('max_frames')} or "
                    f"{spelt('min_bler')} to count deeper, or {spelt('estimator')} rare to "
                    "estimate it."
                )
                return

    def _visit(self, position: float) -> Counts:
        position = canonical_decibels(position)
        only_target = self.sweep.target_bler and not self.sweep.min_bler
        measure = self._scout if only_target and position not in self.given else self._measure
        self.measured[position] = measure(self.scale.value(position))
        return self.measured[position]

    def _climb(self) -> None:
        """Move to worse channels until the first point is above every BLER sought."""
        highest, step = max(self.goal, self.sweep.target_bler or 0), self.scale.step
        while (first := self._points[0])[1].bler <= highest and first[0] > LOWEST:
            self._visit(max(LOWEST, first[0] - step))
            step *= 2

    def _descend(self) -> None:
        """Move to better channels until the last point is at or below the goal."""
        step = self.scale.step
        while (last := self._points[-1])[1].bler > self.goal and last[0] < self.scale.highest:
            step = self._next_step(step)
            self._visit(min(self.scale.highest, step * (round(last[0] / step) + 1)))

    def _next_step(self, step: float) -> float:
        """Lengthen the step where the curve is flat. Shorten it if it would fall too far."""
        points = self._points[-4:]
        position, counts = points[-1]
        if len(points) == 4 and _fall(points[0], points[-1]) < FLATTEST:
            is_aligned = position % (2 * step) == 0
            step *= 2 if is_aligned and step < 4 * self.scale.step else 1
        if len(points) > 1:
            slope = _fall(*points[-2:]) / (position - points[-2][0])
            while slope * step > 2 * FLATTEST and step > self.scale.step:  # flat no longer
                step /= 2
            # Curves steepen, so aim well short of the BLER at which a point is given up.
            room = min(STEEPEST, math.log(counts.bler / self.goal * OVERSHOOT)) / 1.25
            while slope * step > room and step > self.scale.step / 8:
                step /= 2
        return step

    def _next_refinement(self) -> float | None:
        """Return a position at which the curve, or the reading of its crossing, needs a point."""
        gaps: list[tuple[float, float]] = []
        if self.sweep.min_bler or not self.sweep.target_bler:
            gaps += self._gaps_in_curve()
        if self.sweep.target_bler:
            gaps += self._gaps_at_crossing(self.sweep.target_bler)
        for left, right in gaps:
            finest = self._resolution if (left, right) in self._steps else self.scale.step / 16
            if right - left > 1.001 * finest:
                return (left + right) / 2
        return self._next_outer_point()

    def _gaps_in_curve(self) -> list[tuple[float, float]]:
        """Find where the curve falls too far to be drawn, or ends on a point given up."""
        gaps, few = [], min(SCOUT_ERRORS, self.limits.errors)
        for left, right in pairwise(self._points):
            # After a point with only a few errors, one with none shows no steep fall.
            is_steep = _fall(left, right) > STEEPEST and left[1].errors >= few
            if left[1].bler > self.goal and (is_steep or not self.limits.reached(right[1])):
                gaps.append((left[0], right[0]))
        return gaps

    def _gaps_at_crossing(self, target: float) -> list[tuple[float, float]]:
        """Find the neighbours between which interpolation would mislead."""
        pair = enclosing_pair(self._points, target)
        if pair is None:
            return []
        # A waterfall bends from its chord by about fall²/(16·|ln BLER|): a third of the noise.
        widest = math.sqrt(4 * abs(math.log(target)) / math.sqrt(pair[0][1].errors))
        is_sound = _fall(*pair) <= widest and all(self.limits.reached(end[1]) for end in pair)
        gaps = [] if is_sound else [(pair[0][0], pair[1][0])]
        if found := find_crossing(self._points, target, self._steps):
            touched = [step for step in self._steps if found.low < step[1] and step[0] < found.high]
            gaps += sorted(touched, key=lambda step: abs(sum(step) / 2 - found.ebn0))
        return gaps

    def _next_outer_point(self) -> float | None:
        """Return a position beyond the points, if the crossing's interval needs one there."""
        target = self.sweep.target_bler
        found = find_crossing(self._points, target, self._steps) if target else None
        if found is None:
            return None
        (first, _), (last, counts) = self._points[0], self._points[-1]
        if found.low == -math.inf and first > LOWEST:
            return max(LOWEST, first - self.scale.step)
        # The line through the last points does not foresee a change of code.
        is_open = found.high == math.inf or (self.sweep.redesigned and found.high > last)
        if is_open and last < self.scale.highest and counts.errors >= self.limits.errors:
            return min(self.scale.highest, last + self.scale.step / 4)
        return None

    @property
    def _resolution(self) -> float:
        """How closely a change of code is located: about as well as the counts place a crossing."""
        errors = max(counts.errors for counts in self.measured.values())
        return self.scale.step * max(1 / 32, 1.25 / math.sqrt(max(errors, 1)))


def _fall(left: Counted, right: Counted) -> float:
    """Return the fall in log BLER from one point to another."""
    if not right[1].errors:
        return math.inf
    return math.log(left[1].bler / right[1].bler) if left[1].errors else -math.inf
