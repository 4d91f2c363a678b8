"""Choose the point at which codes race, and whether they are counted or estimated there."""

import math

from polarsim.codes.base import Code
from polarsim.results.crossing import find_crossing
from polarsim.search.evaluator import Evaluator
from polarsim.search.gauges import FEW_ERRORS, Counting, Estimating, Finder
from polarsim.search.race import Race, loss_slope

LEAST_COUNTED = 1e-6  # a lower target may call for the rare estimator

_ERRORS_IN_A_SEARCH = 20_000
_SHORT_FORECAST = 10  # a race moves up to this far above the target, for as many times the errors
_EASY_BLER = 0.03
_LONGEST_FORECAST = 30  # from the BLER that can be counted down to the target


def counted_race(evaluator: Evaluator, pilot: Code, guess: float, work: float) -> Race:
    """Follow a good code's curve down to the target, or as far as a race of `work` can go."""
    target, errors = evaluator.brief.target_bler, FEW_ERRORS
    bler = max(target, _EASY_BLER)
    while True:
        guess = _crossing(Finder(evaluator, Counting, bler), pilot, errors, guess)
        affordable = _ERRORS_IN_A_SEARCH * frame_cost(evaluator, pilot) / work
        affordable = max(affordable, _SHORT_FORECAST * min(affordable, target))
        if bler <= max(target, 1.5 * affordable):
            break
        bler = max(target, affordable, bler / 8)
    brief, position = evaluator.brief, round(guess, 1)
    ends = position - brief.scale.step, position
    points = {at: Counting(evaluator, at, bler).measure(pilot, 6 * errors) for at in ends}
    gauge = Counting(evaluator, position, (points[position].errors + 1) / points[position].frames)
    race = Race(brief, gauge, position, loss_slope(brief, pilot, points))
    race.run([pilot], errors)
    race.goal = race.reach(pilot, target)
    return race


def needs_estimates(race: Race) -> bool:
    """Return whether the target is too far below a counted race for the model to bridge."""
    assert isinstance(race.gauge, Counting)
    return race.brief.target_bler < min(LEAST_COUNTED, race.gauge.bler / _LONGEST_FORECAST)


def estimated_race(evaluator: Evaluator, pilot: Code, guess: float) -> Race:
    """Return a race at the target itself."""
    target, errors = evaluator.brief.target_bler, FEW_ERRORS
    position = round(_crossing(Finder(evaluator, Estimating, target), pilot, errors, guess), 1)
    race = Race(evaluator.brief, Estimating(evaluator, position, target), position)
    race.run([pilot], errors)
    return race


def frame_cost(evaluator: Evaluator, code: Code) -> float:
    """Return what a frame took at a code's longest point. On better channels it takes less."""
    longest = max(evaluator.counts[code].values(), key=lambda counts: counts.frames)
    return evaluator.budget.cost(longest.frames, longest.seconds) / longest.frames


def _crossing(finder: Finder, code: Code, errors: int, guess: float) -> float:
    """Return where a code reaches the finder's BLER, or else the point that comes nearest."""
    finder.enclose(code, errors, guess)
    points = finder.points(code)
    if found := find_crossing(points, finder.bler):
        return found.ebn0
    return min(points, key=lambda point: abs(math.log(point[1].bler / finder.bler + 1e-100)))[0]
