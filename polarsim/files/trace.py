"""A curve from another tool: error rates without a code behind them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from polarsim.checks import MAX_COUNT, Floats
from polarsim.files.source import Malformed
from polarsim.results.counts import Counts
from polarsim.results.curve import AXES

MAX_CURVES = 200
MAX_ROWS = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Block error rates against `axis`. The arrays are named as a Curve's; NaN means unknown."""

    label: str
    axis: str
    channel: str  # empty if the file does not say
    ebn0: Floats
    esn0: Floats
    probability: Floats
    frames: Floats
    errors: Floats
    bler: Floats
    ci_low: Floats
    ci_high: Floats
    mwub: Floats

    def __repr__(self) -> str:
        return f"<Trace {self.label!r}, {self.bler.size} points>"


def check_cell(name: str, value: float, place: str | int) -> float:
    """Return `value`, if the column `name` of a Trace can hold it."""
    if name in ("frames", "errors"):
        if not 0 <= value <= MAX_COUNT or value != int(value):
            raise Malformed(f"{name} must be a count, not {value:g}", place)
        return value
    low, high = {"ebn0": (-200, 200), "esn0": (-200, 200), "mwub": (0, 1e300)}.get(name, (0, 1))
    if not low <= value <= high:
        raise Malformed(f"{name} must be from {low} to {high:g}, not {value:g}", place)
    return value


def make_trace(label: str, axis: str, columns: Mapping[str, Floats], channel: str = "") -> Trace:
    """Sort checked columns by `axis`. Counts give any rate or interval that is missing."""
    order = np.argsort(columns[axis], kind="stable")
    unknown = np.full(order.size, np.nan)
    names = (*AXES, "frames", "errors", "bler", "ci_low", "ci_high", "mwub")
    known = {name: columns.get(name, unknown)[order] for name in names}
    for row in np.flatnonzero((known["frames"] > 0) & (known["errors"] >= 0)):
        counts = Counts(round(known["frames"][row]), round(known["errors"][row]))
        if not known["bler"][row] > 0:
            known["bler"][row] = counts.bler
        if np.isnan(known["ci_high"][row]):
            known["ci_low"][row], known["ci_high"][row] = counts.interval
    return Trace(label, axis, channel, **known)
