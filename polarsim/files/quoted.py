"""A curve from another tool: error rates without a code behind them."""

import math
from collections.abc import Mapping

import numpy as np

from polarsim.checks import MAX_COUNT, Floats
from polarsim.files.source import Malformed
from polarsim.results.counts import Counts
from polarsim.results.curve import Curve, Point
from polarsim.results.tally import Quoted

MAX_CURVES = 200
MAX_ROWS = 200_000


def check_cell(name: str, value: float, place: str | int) -> float:
    """Return `value`, if the column `name` of a curve can hold it."""
    if name in ("frames", "errors"):
        if not 0 <= value <= MAX_COUNT or value != int(value):
            raise Malformed(f"{name} must be a count, not {value:g}", place)
        return value
    low, high = {"ebn0": (-200, 200), "esn0": (-200, 200), "mwub": (0, 1e300)}.get(name, (0, 1))
    if not low <= value <= high:
        raise Malformed(f"{name} must be from {low} to {high:g}, not {value:g}", place)
    return value


def quoted_curve(label: str, axis: str, columns: Mapping[str, Floats], channel: str = "") -> Curve:
    """Sort checked columns by `axis`. NaN means unknown. Counts give a missing rate or interval."""
    points = []
    for row in np.argsort(columns[axis], kind="stable"):
        cells = {name: float(column[row]) for name, column in columns.items()}
        cells = {name: cell for name, cell in cells.items() if not math.isnan(cell)}
        cells |= {name: round(cells[name]) for name in ("frames", "errors") if name in cells}
        if cells.get("frames") and "errors" in cells:
            counts = Counts(round(cells["frames"]), round(cells["errors"]))
            cells["bler"] = cells.get("bler") or counts.bler
            if "ci_high" not in cells:
                cells["ci_low"], cells["ci_high"] = counts.interval
        points.append(Point(float(columns[axis][row]), None, {0: Quoted(cells)}))
    return Curve(label, points=tuple(points), seeds=(), axis=axis, quoted_channel=channel)
