"""Read off the Eb/N0 at which measured points reach a block error rate."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from polarsim.results.tally import Z95, Tally

Measured = tuple[float, Tally]
Some = TypeVar("Some", bound=Measured)


class Crossing(NamedTuple):
    """An Eb/N0 in dB, with its 95% interval. A limit that the points cannot set is infinite."""

    ebn0: float
    low: float
    high: float


class _Knot(NamedTuple):
    ebn0: float
    excess: float  # how far log BLER is past the target, in the direction of a walk
    deviation: float  # the standard error of log BLER
    shares_noise: bool


def difference(more: Crossing, less: Crossing) -> tuple[float, float, float]:
    """Return the dB from `less` up to `more`, and its interval if the two are independent.

    >>> difference(Crossing(9, 6, 14), Crossing(2, -10, 6))
    (7, 2.0, 20.0)
    """
    value = more.ebn0 - less.ebn0
    below = math.hypot(more.ebn0 - more.low, less.high - less.ebn0)
    above = math.hypot(more.high - more.ebn0, less.ebn0 - less.low)
    return value, value - below, value + above


def enclosing_pair(points: Sequence[Some], bler: float) -> tuple[Some, Some] | None:
    """Return the first two neighbours whose BLER falls from above `bler` to `bler` or below."""
    for left, right in pairwise(points):
        if left[1].bler > bler >= right[1].bler:
            return left, right
    return None


def find_crossing(
    points: Sequence[Measured], bler: float, steps: Collection[tuple[float, float]] = ()
) -> Crossing | None:
    """Interpolate log BLER between the two points that enclose `bler`.

    The interval runs each way to where the interpolated curve differs from `bler` by 1.96 standard
    errors. Unlike an error bar divided by a slope, that holds when the two points are close.

    `steps` are the pairs of neighbouring Eb/N0 whose codes differ. The curve may jump anywhere
    between them, so the interval takes in the whole of each step that it touches.

    >>> from polarsim.results.counts import Counts
    >>> found = find_crossing([(1.0, Counts(10**4, 100)), (2.0, Counts(10**6, 100))], 1e-3)
    >>> [round(value, 2) for value in found]
    [1.5, 1.47, 1.53]
    """
    pair = enclosing_pair(points, bler)
    if pair is None:
        return None
    (start, left), (stop, right) = pair
    if right.bler > 0:
        share = math.log(left.bler / bler) / math.log(left.bler / right.bler)
    elif (start, stop) in steps and right.interval[1] < bler:
        share = 0.5
    else:
        return None

    knots = [
        _Knot(ebn0, math.log(bler / tally.bler), tally.log_deviation, tally.shares_noise)
        for ebn0, tally in points
        if tally.bler > 0 and math.isfinite(tally.log_deviation)
    ]
    if not knots:
        return Crossing(start + share * (stop - start), -math.inf, math.inf)
    mirrored = [knot._replace(ebn0=-knot.ebn0, excess=-knot.excess) for knot in reversed(knots)]
    low = -_upper_limit(mirrored, -stop)
    high = _upper_limit(knots, start) if right.bler > 0 else stop
    for first, last in steps:
        if first < high and low < last:
            low, high = min(low, first), max(high, last)
    return Crossing(start + share * (stop - start), low, high)


def _upper_limit(knots: list[_Knot], start: float) -> float:
    """Walk up from `start` to where the curve is clearly past the target."""
    for inner, outer in pairwise(knot for knot in knots if knot.ebn0 >= start):
        if _is_clearly_past(outer):
            return _first_clear(inner, outer)
    last = knots[-1]
    if _is_clearly_past(last):
        return last.ebn0
    for anchor in reversed(knots[:-1]):  # extend the nearest chord whose slope is well known
        if last.excess - anchor.excess > 2 * Z95 * math.hypot(last.deviation, anchor.deviation):
            return _first_clear(anchor, last)
    return math.inf


def _is_clearly_past(knot: _Knot) -> bool:
    return knot.excess >= Z95 * knot.deviation


def _first_clear(inner: _Knot, outer: _Knot) -> float:
    """Return where, on the line from `inner` through `outer`, the excess reaches 1.96 σ."""

    def at(share: float) -> _Knot:
        parts = abs(1 - share) * inner.deviation, share * outer.deviation
        return _Knot(
            inner.ebn0 + share * (outer.ebn0 - inner.ebn0),
            inner.excess + share * (outer.excess - inner.excess),
            sum(parts) if inner.shares_noise else math.hypot(*parts),
            inner.shares_noise,
        )

    low, high = 0.0, 1.0
    while not _is_clearly_past(at(high)):
        low, high = high, 2 * high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if _is_clearly_past(at(middle)) else (middle, high)
    return at(high).ebn0
