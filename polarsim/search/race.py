"""Race codes on shared noise, at an Eb/N0 where errors come fast enough to tell them apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from polarsim.codes.base import Code
from polarsim.estimators.counting.limits import Limits
from polarsim.results.crossing import find_crossing
from polarsim.search.brief import Kind
from polarsim.search.model import model
from polarsim.search.track import Track
from polarsim.search.variants import info_mask

FIRST_ERRORS = 24
_MOST_ERRORS = 64 * FIRST_ERRORS  # a BLER to 2.5%, which is about 0.005 dB
_ERRORS_IN_A_SEARCH = 20_000
_CLEAR_LEAD = 2.5  # in standard errors
_EASY_BLER = 0.03
_LOSS_SLOPE = 0.8  # real losses fall more slowly than those of independent channels
_TINY = 1e-100


@dataclass(frozen=True)
class Race:
    """Codes are run at `ebn0`, and judged by what that foretells at `goal_ebn0`."""

    track: Track
    ebn0: float
    goal_ebn0: float

    def forecast(self, code: Code, ebn0: float | None = None) -> float:
        """Return the BLER to expect at `ebn0`, by default the goal; infinity for a code not run."""
        if not self.track.counts(code, self.ebn0).frames:
            return math.inf
        return sum(self._rates(code, self.goal_ebn0 if ebn0 is None else ebn0))

    def price(self, code: Code) -> float:
        """Return what a unit of modelled path loss is worth in units of the union bound.

        Where lost paths outnumber what the model expects, the price is high, and moves the search
        to more reliable channels. Where ML errors do, it moves it to heavier rows.
        """
        ml_rate, loss_rate = self._rates(code, self.goal_ebn0)
        bound, loss = self._measures(code, self.goal_ebn0)
        return (loss_rate / loss) / (ml_rate / bound)

    def reach(self, code: Code, bler: float) -> float:
        """Return the Eb/N0, to 0.1 dB, at which a code that has run should reach `bler`."""
        steps = (round(self.ebn0 + tenths / 10, 1) for tenths in range(200))
        return next((ebn0 for ebn0 in steps if self.forecast(code, ebn0) <= 1.2 * bler), self.ebn0)

    def run(self, field: list[Code]) -> None:
        """Halve the field and double its errors until one code is left.

        `field` is thinned in place, so that it is right also if time runs out.
        """
        errors = FIRST_ERRORS
        while errors <= _MOST_ERRORS:
            for code in field:
                self.track.run(code, self.ebn0, Limits(errors))
            field.sort(key=self.forecast)
            cut = self.forecast(field[0]) * math.exp(_CLEAR_LEAD * math.sqrt(2 / errors))
            field[:] = [code for code in field[: len(field) // 2 + 2] if self.forecast(code) <= cut]
            if len(field) == 1:
                return
            errors *= 2

    def ranked(self, codes: Sequence[Code]) -> list[Code]:
        """Return codes by a cautious forecast, so that a lucky few errors do not lead."""

        def cautious(code: Code) -> float:
            errors = self.track.counts(code, self.ebn0).errors
            return self.forecast(code) * math.exp(2 / math.sqrt(errors + 1))

        return sorted(codes, key=cautious)

    def _rates(self, code: Code, ebn0: float) -> tuple[float, float]:
        """Carry the rates of ML errors and of lost paths to `ebn0`, each along its own measure."""
        counts = self.track.counts(code, self.ebn0)
        near_bound, near_loss = self._measures(code, self.ebn0)
        far_bound, far_loss = self._measures(code, ebn0)
        # Half an error of each sort keeps a run that has barely begun from looking perfect.
        ml_rate = (counts.ml_errors + 0.5) / counts.frames
        loss_rate = (counts.errors - counts.ml_errors + 0.5) / counts.frames
        return ml_rate * far_bound / near_bound, loss_rate * (far_loss / near_loss) ** _LOSS_SLOPE

    def _measures(self, code: Code, ebn0: float) -> tuple[float, float]:
        measures, mask = model(self.track.brief, Kind.of(code), ebn0), info_mask(code)
        return measures.ml(mask) + _TINY, measures.loss(mask) + _TINY


def set_up_race(track: Track, pilot: Code, guess: float, seconds: float) -> Race:
    """Follow a good code's curve down to the target, or as far as a race of `seconds` can go."""
    target = track.brief.target_bler
    bler, ebn0 = max(target, _EASY_BLER), guess
    while True:
        track.enclose(pilot, bler, FIRST_ERRORS, guess)
        points = track.points(pilot)
        ebn0, counts = min(points, key=lambda point: abs(math.log((point[1].bler + _TINY) / bler)))
        if found := find_crossing(points, bler):
            ebn0 = found.ebn0
        affordable = _ERRORS_IN_A_SEARCH * counts.seconds / counts.frames / seconds
        if bler <= max(target, 1.5 * affordable):
            break
        bler = max(target, affordable, bler / 8)
    race = Race(track, round(ebn0, 1), round(ebn0, 1))
    track.run(pilot, race.ebn0, Limits(2 * FIRST_ERRORS))
    return Race(track, race.ebn0, race.reach(pilot, target))
