"""Race codes on shared noise, at a point where errors come fast enough to tell them apart."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from polarsim.analysis.bounds import union_bound
from polarsim.codes.base import Code
from polarsim.results.counts import Counts
from polarsim.search.brief import Brief, Kind
from polarsim.search.constraints.words import cheap_counts
from polarsim.search.gauges import Gauge, Measure
from polarsim.search.model import UnionBound, awgn_ebn0, info_mask, model, settled

_CLEAR_LEAD = 2.5  # in standard errors
_LOSS_SLOPE = 0.7  # real losses fall more slowly than those of independent channels
_FEWEST_LOSSES = 24  # from which that slope is measured
_TINY = 1e-100


class Forecast(NamedTuple):
    """What a race foretells for a code at the goal."""

    code: Code
    bler: float
    deviation: float  # of ln BLER
    # What a unit of modelled path loss is worth in units of the union bound. Where lost paths
    # outnumber what the model expects, it is high, and moves the search to more reliable channels.
    price: float


class Race:
    """Codes are run by a gauge, and judged by what that foretells at the position `goal`."""

    def __init__(
        self, brief: Brief, gauge: Gauge, goal: float, loss_slope: float = _LOSS_SLOPE
    ) -> None:
        self.brief, self.gauge, self.goal, self.loss_slope = brief, gauge, goal, loss_slope
        self.results: dict[Code, Measure] = {}

    def run(self, codes: Iterable[Code], most_errors: int) -> None:
        """Halve the field and double its errors until one code is left."""
        field, errors = list(codes), self.gauge.first_errors(most_errors)
        while field:
            for code in field:
                self.results[code] = self.gauge.measure(code, errors)
            best, *others = sorted(map(self.forecast, field), key=lambda each: each.bler)
            close = [each for each in others if not _is_clearly_behind(each, best)]
            field = [each.code for each in (best, *close[: len(field) // 2])]
            if len(field) == 1 or errors >= most_errors:
                return
            errors = min(2 * errors, most_errors)

    def ranked(self, codes: Iterable[Code]) -> list[Forecast]:
        """Return the codes that have run, by a cautious forecast, so that luck does not lead."""
        forecasts = [self.forecast(code) for code in codes if code in self.results]
        return sorted(
            forecasts, key=lambda each: settled(each.bler * math.exp(1.5 * each.deviation))
        )

    def forecast(self, code: Code, position: float | None = None) -> Forecast:
        """Carry the rates of ML errors and of lost paths, each along its own measure."""
        ml_rate, loss_rate, deviation = _rates(self.results[code])
        brief, near = self.brief, self.gauge.position
        far = self.goal if position is None else position
        (_, near_loss), (bound, loss) = _measures(brief, code, near), _measures(brief, code, far)
        if far != near:
            ml_rate *= _own_bound(brief, code, far) / _own_bound(brief, code, near)
            loss_rate *= (loss / near_loss) ** self.loss_slope
        price = (loss_rate / loss) / (ml_rate / bound)
        return Forecast(code, settled(ml_rate + loss_rate), settled(deviation), settled(price))

    def reach(self, code: Code, bler: float) -> float:
        """Return the position, to 0.1 dB, at which a code that has run should reach `bler`."""
        start = self.gauge.position
        steps = (round(start + tenths / 10, 1) for tenths in range(200))
        return next((at for at in steps if self.forecast(code, at).bler <= 1.2 * bler), start)


def loss_slope(brief: Brief, code: Code, points: Mapping[float, Counts]) -> float:
    """Return the power of the modelled path loss that fits a code's counts at two points."""
    if min(counts.errors - counts.ml_errors for counts in points.values()) < _FEWEST_LOSSES:
        return _LOSS_SLOPE
    real = [_rates(counts)[1] for counts in points.values()]
    modelled = [_measures(brief, code, position)[1] for position in points]
    fall = math.log(modelled[0] / modelled[1])
    return round(min(max(math.log(real[0] / real[1]) / fall, 0.3), 1), 2) if fall else _LOSS_SLOPE


def _is_clearly_behind(one: Forecast, best: Forecast) -> bool:
    margin = _CLEAR_LEAD * math.hypot(one.deviation, best.deviation)
    return one.bler > best.bler * math.exp(margin)


def _rates(tally: Measure) -> tuple[float, float, float]:
    """Return the rates of ML errors and of other errors, and the standard error of ln BLER."""
    if isinstance(tally, Counts):
        # Half an error of each sort keeps a run that has barely begun from looking perfect.
        ml_errors, others = tally.ml_errors + 0.5, tally.errors - tally.ml_errors + 0.5
        return ml_errors / tally.frames, others / tally.frames, (tally.errors + 1) ** -0.5
    least = tally.bler / 100 + _TINY
    lost = max(tally.bler - tally.ml_bler, least)
    return max(tally.ml_bler, least), lost, min(tally.log_deviation, 3.0)


@lru_cache(maxsize=1024)
def _measures(brief: Brief, code: Code, position: float) -> tuple[float, float]:
    measures, mask = model(brief, Kind.of(code), awgn_ebn0(brief, position)), info_mask(code)
    return measures.ml(mask) + _TINY, measures.loss(mask) + _TINY


@lru_cache(maxsize=1024)
def _own_bound(brief: Brief, code: Code, position: float) -> float:
    """Count the lightest words, which chosen checks may have removed, and model only the rest."""
    counts, ebn0 = cheap_counts(code), awgn_ebn0(brief, position)
    spectrum = {weight: count for weight, count in enumerate(counts) if weight and count}
    counted = float(union_bound(spectrum, brief.rate, ebn0)) if spectrum else 0.0
    return counted + _heavier(brief, Kind.of(code), ebn0, len(counts) - 1)(info_mask(code)) + _TINY


_heavier = lru_cache(maxsize=64)(UnionBound)
