"""Measure the race's winner and the baselines on noise that had no part in choosing them."""

import math
from collections.abc import Sequence
from contextlib import suppress

from polarsim.analysis.budget import OutOfReach
from polarsim.analysis.weights import min_weight
from polarsim.codes.base import Code
from polarsim.results.crossing import find_crossing
from polarsim.results.curve import Curve, Point
from polarsim.search.clock import Clock
from polarsim.search.track import Track

_FIRST_ERRORS, _MOST_ERRORS = 16, 4096
_ALSO_RAN_SHARE = 16  # a code that is clearly behind gets this many times fewer errors
_LONGEST_COUNT = 0.5  # seconds for one code's MWUB


def affordable_bler(target: float, entrants: int, frames: float) -> float:
    """Return the target, or else the least power of ten that `frames` frames can measure for all.

    >>> affordable_bler(2e-4, 20, 1e9), affordable_bler(1e-9, 20, 1e9)
    (0.0002, 1e-06)
    """
    least = 3 * _FIRST_ERRORS * entrants / frames  # a crossing takes about three points
    return target if least <= target else max(target, 10.0 ** min(math.ceil(math.log10(least)), -1))


class Final:
    """The final measurement. Whenever it is stopped, `curves` gives the counts so far."""

    def __init__(self, track: Track, clock: Clock, codes: Sequence[Code], bler: float) -> None:
        """The first of `codes` is the race's winner."""
        self._track, self._clock, self._codes, self.bler = track, clock, codes, bler
        self._weights: dict[Code, tuple[int, int]] = {}

    def run(self, guess: float) -> None:
        """Measure all codes, and ever more closely the winner and its nearest rivals."""
        errors, contenders = _FIRST_ERRORS, set(self._codes)
        while errors <= _MOST_ERRORS:
            for code in self._codes:
                wanted = errors if code in contenders else errors // _ALSO_RAN_SHARE
                self._clock.show(f"measuring {code.label} on fresh noise")
                self._track.enclose(code, self.bler, max(wanted, _FIRST_ERRORS), guess)
            if errors == _FIRST_ERRORS:
                self._count_weights()
            errors, contenders = math.ceil(errors * 1.5), self._contenders()

    def curves(self) -> list[Curve]:
        """Return a curve for each code, without points if its turn has not come."""
        brief, seed = self._track.brief, self._track.seed
        return [
            Curve(
                f"{code.label}, L = {brief.list_size}",
                experiment=brief.experiment(code).recorded(),
                points=tuple(
                    Point(ebn0, code, {seed: counts}, self._weights.get(code))
                    for ebn0, counts in self._track.points(code)
                ),
                seeds=(seed,),
                target_bler=self.bler,
            )
            for code in self._codes
        ]

    def _contenders(self) -> set[Code]:
        found = {code: find_crossing(self._track.points(code), self.bler) for code in self._codes}
        rivals = [found[code] for code in self._codes[1:]]
        bar = min((rival.high for rival in rivals if rival), default=math.inf)
        return {self._codes[0]} | {code for code, at in found.items() if not at or at.low <= bar}

    def _count_weights(self) -> None:
        seconds = self._clock.left / 20
        with self._clock.stage(seconds):
            for code in self._codes:
                self._clock.check()
                with suppress(OutOfReach):
                    patience = min(max(seconds / 4, 1e-3), _LONGEST_COUNT)
                    self._weights[code] = min_weight(code, max_seconds=patience)
