"""Measure the race's winner and the baselines on noise that had no part in choosing them."""

import math
from collections.abc import Sequence
from contextlib import suppress

from polarsim.analysis.budget import OutOfReach
from polarsim.analysis.weights import min_weight
from polarsim.codes.base import Code
from polarsim.results.crossing import find_crossing
from polarsim.results.curve import Curve, Point
from polarsim.search.gauges import Estimating, Finder

_FIRST_ERRORS, _MOST_ERRORS = 16, 4096
_FAVOURITES = 4  # the winner, and the baselines that led their race
_ALSO_RAN_SHARE = 16  # a code that is clearly behind gets this many times fewer errors
_LONGEST_COUNT = 0.5  # seconds for one code's MWUB


def affordable_bler(target: float, frames: float) -> float:
    """Return the target, or else the least power of ten at which `frames` rank the favourites.

    >>> affordable_bler(2e-4, 1e9), affordable_bler(1e-9, 1e9)
    (0.0002, 1e-06)
    """
    least = 8 * _FIRST_ERRORS * _FAVOURITES / max(frames, 1)
    return target if least <= target else max(target, 10.0 ** min(math.ceil(math.log10(least)), -1))


class Final:
    """The final measurement. Whenever it is stopped, `curves` gives the tallies so far."""

    def __init__(self, finder: Finder, codes: Sequence[Code]) -> None:
        """The first of `codes` is the race's winner. The baselines follow, as they were ranked."""
        self._finder, self._codes = finder, codes
        self._brief, self._budget = finder.evaluator.brief, finder.evaluator.budget
        self._weights: dict[Code, tuple[int, int]] = {}

    def run(self, guess: float) -> None:
        """Measure all codes, and ever more closely the winner and its nearest rivals."""
        for code in self._codes[:_FAVOURITES]:
            self._measure(code, _FIRST_ERRORS, guess)
        self._count_weights(self._codes[:_FAVOURITES])
        with self._budget.stage(1 / 3):
            for code in self._codes[_FAVOURITES:]:
                self._measure(code, _FIRST_ERRORS, guess + self._brief.scale.step / 2)
        self._count_weights(self._codes[_FAVOURITES:])
        errors = _FIRST_ERRORS
        while (errors := math.ceil(errors * 1.5)) <= _MOST_ERRORS:
            contenders = self._contenders()
            for code in filter(self._finder.points, self._codes):
                wanted = errors if code in contenders else errors // _ALSO_RAN_SHARE
                self._measure(code, max(wanted, _FIRST_ERRORS), guess)

    def curves(self) -> list[Curve]:
        """Return a curve for each code, without points if its turn has not come."""
        return list(map(self._curve, self._codes))

    def _measure(self, code: Code, errors: int, guess: float) -> None:
        self._budget.activity = f"measuring {code.label} on fresh noise"
        self._finder.enclose(code, errors, guess)

    def _curve(self, code: Code) -> Curve:
        brief, seed = self._brief, self._finder.evaluator.seed
        is_estimated, has_ebn0 = self._finder.gauge is Estimating, not brief.scale.worst_probability
        points = [
            Point(brief.scale.value(position), code, {seed: tally}, self._weights.get(code))
            for position, tally in self._finder.points(code)
        ]
        phrases = [code.label, *brief.decoder.phrases, *brief.channel.phrases]
        return Curve(
            ", ".join([*phrases, "estimated"] if is_estimated else phrases),
            experiment=brief.experiment(code).recorded(),
            estimator="rare" if is_estimated else "count",
            points=tuple(sorted(points, key=lambda point: point.value)),
            seeds=(seed,),
            target_bler=self._finder.bler if has_ebn0 else None,
            axis="ebn0" if has_ebn0 else "probability",
            modulation=brief.modulation,
        )

    def _contenders(self) -> set[Code]:
        finder = self._finder
        found = {code: find_crossing(finder.points(code), finder.bler) for code in self._codes}
        rivals = [found[code] for code in self._codes[1:]]
        bar = min((rival.high for rival in rivals if rival), default=math.inf)
        return {self._codes[0]} | {code for code, at in found.items() if at and at.low <= bar}

    def _count_weights(self, codes: Sequence[Code]) -> None:
        """Give curves their MWUB. It has no part in the ranking, so the clock may limit it."""
        budget = self._budget
        end = budget.elapsed * 1.01
        for code in filter(self._finder.points, codes if self._brief.is_awgn else ()):
            if (seconds := min(end - budget.elapsed, _LONGEST_COUNT)) > 1e-3:
                with suppress(OutOfReach):
                    self._weights[code] = min_weight(code, max_seconds=seconds)
