"""Read off the Eb/N0 at which measured points reach a block error rate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from polarsim.simulation.statistics import Counts

Z95 = 1.959964
Measured = tuple[float, Counts]


class Crossing(NamedTuple):
    """An Eb/N0 in dB, with its 95% interval."""

    ebn0: float
    low: float
    high: float


def enclosing_pair(points: Sequence[Measured], bler: float) -> tuple[Measured, Measured] | None:
    """Return the first two neighbours with the BLER above `bler` on the left and not on the right."""
    for left, right in zip(points, points[1:], strict=False):
        if left[1].bler > bler >= right[1].bler:
            return left, right
    return None


def find_crossing(points: Sequence[Measured], bler: float) -> Crossing | None:
    """Interpolate log BLER between the two points that enclose `bler`."""
    pair = enclosing_pair(points, bler)
    if pair is None or not pair[1][1].errors:
        return None
    (start, left), (stop, right) = pair
    drop = math.log(left.bler / right.bler)
    share = math.log(left.bler / bler) / drop
    variance = (1 - share) ** 2 / left.errors + share**2 / right.errors
    ebn0, margin = start + share * (stop - start), Z95 * math.sqrt(variance) * (stop - start) / drop
    return Crossing(ebn0, ebn0 - margin, ebn0 + margin)
