"""Read tables as curves of block error rates, with no code behind them."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from polarsim.checks import MAX_COUNT, MAX_POINTS
from polarsim.files.headers import Table, named_table
from polarsim.files.names import role_of
from polarsim.files.series import find_tables, split_rows
from polarsim.files.source import InputFile, Malformed, plain, quoted
from polarsim.files.values import Cell, Contents, Rows, check_limit, listed, number
from polarsim.results.counts import Counts
from polarsim.results.curve import AXES, Curve, Point
from polarsim.results.tally import Quoted

MAX_CURVES = 200

_CHECKED = (*AXES, "bler", "frames", "errors", "ci_low", "ci_high", "mwub")
_COUNTS = ("frames", "errors", "bit_errors", "ml_errors", "decodes", "replicas")
_MISSING = re.compile(r"(?i)|nan|na|n/a|#n/a|null|none|-+|\?")
_NO_TABLE = (
    "it is no results file or AFF3CT trace, and not a list of curves or a table of error rates. "
    "A table needs a header such as 'Eb/N0,BLER', or just those two columns"
)

Cells = dict[str, Any]  # of one point, by role


def read_rates(
    file: InputFile, contents: Contents, axis: str | None, names: Sequence[str] | None
) -> list[Curve]:
    """Return the curves of each table. `axis` and `names` say what the file does not."""
    found = list(find_tables(contents))
    if any(value.header for value, _ in found):  # then a lone row is some setting
        found = [(value, sources) for value, sources in found if value.header or value.runs[1:]]
    labels = [value.label for value in contents.values if value.place]
    titles = "\n".join([remark.text for remark in contents.remarks] + labels)
    tables, refusals, used = [], {}, set()
    for value, sources in found:
        try:
            tables.append(named_table(file, value, titles, axis, names))
            used.update(sources)
        except Malformed as refusal:
            if value.fault:
                raise
            refusals[value] = refusal
    if not tables:
        raise refusals[max(refusals, key=lambda v: len(v.runs))] if found else Malformed(_NO_TABLE)
    curves = []
    for table in tables:
        for curve in _curves(file, table, table.value.label if len(tables) > 1 else ""):
            curves.append(curve)
            check_limit(len(curves), MAX_CURVES, "curves")
    if not curves:
        raise Malformed("it has no row with a block error rate")
    if lost := [f"{v.title or 'a table'}: {why}" for v, why in refusals.items() if v.runs[1:]]:
        file.warn(f"left out {listed(lost)}")
    contents.report(file, used)
    return curves


def _curves(file: InputFile, table: Table, title: str) -> Iterator[Curve]:
    """Yield a curve for each column of rates in each group of rows."""
    rates = table.places("bler") or table.places("errors")[:1]
    for name, rows in split_rows(file, table):
        for rate in rates:
            is_telling = len(rates) > 1 or not (name or role_of(table.header[rate]))
            parts = ["" if "label" in table.roles else title, name, table.header[rate] * is_telling]
            if points := _points(file, table, rows, rate, is_alone=len(rates) == 1):
                label = ", ".join(filter(None, parts)) or file.path.stem
                yield quoted_curve(label, _axis(file, points), [cells for _, cells in points])


def _points(
    file: InputFile, table: Table, rows: Rows, rate: int, is_alone: bool
) -> list[tuple[str, Cells]]:
    """Return the place and checked cells of each row of a curve. Counts go with a lone rate."""
    own = (*AXES, "bler", "channel", "estimator", "trusted")
    roles = [role for role in table.roles if role not in ("", "other", "label", "group")]
    places = {role: table.nearest(rate, role) for role in roles if is_alone or role in own}
    measured = table.places(*AXES, "bler")
    thousands = "." if any("," in row[place].text for row in rows for place in measured) else ","
    points, empty = [], []
    for row in rows:
        read = {role: _cell(row[n], role, table.header[n], thousands) for role, n in places.items()}
        cells = {role: cell for role, cell in read.items() if cell is not None}
        if "bler" in cells or ("bler" not in roles and "errors" in cells and cells.get("frames")):
            points.append((row[rate].place, cells))
        else:
            empty.append(row[rate].place)
        check_limit(len(points), MAX_POINTS, "points in a curve")
    if empty and is_alone:
        file.warn(f"left out {listed(empty)}, with no error rate")
    for place, cells in points:
        frames, errors = cells.get("frames", math.nan), cells.get("errors", 0)
        expected = cells.get("bler", 0) * frames
        # A rate printed to one digit may be out by half. Beyond that, these are other errors.
        if errors and expected > 0 and not 0.5 <= errors / expected <= 1.6:
            file.warn(f"on {place} errors / frames is not the BLER: counts not used")
            return [(at, {r: c for r, c in p.items() if r not in _COUNTS}) for at, p in points]
        if errors > frames:
            raise Malformed("there are more errors than frames", place)
    return points


def _axis(file: InputFile, points: list[tuple[str, Cells]]) -> str:
    """Return the first axis that has no gap. It must name each point once."""
    gaps = {axis: [place for place, cells in points if axis not in cells] for axis in AXES}
    if gaps[axis := min(gaps, key=lambda axis: len(gaps[axis]))]:
        raise Malformed(f"{axis} is empty or NaN", gaps[axis][0])
    if axis == "esn0" and len(gaps["ebn0"]) < len(points):
        file.warn(f"Eb/N0 is missing on {gaps['ebn0'][0]}, so that curve is against Es/N0 only")
    seen: dict[float, str] = {}
    for place, cells in points:
        if cells[axis] in seen:
            cause = f"{axis} {cells[axis]:g} is on {seen[cells[axis]]} too"
            raise Malformed(f"{cause}; for several curves, add a column named label", place)
        seen[cells[axis]] = place
    return axis


def _cell(cell: Cell, role: str, name: str, thousands: str) -> Any:
    """Return what a cell holds, or None. Only the columns that make the curve must be sound."""
    if _MISSING.fullmatch(plain(text := cell.text)):
        return None
    if role in ("channel", "decoder", "estimator", "doubt", "trusted"):
        return text.lower() in ("1", "1.0", "true", "yes") if role == "trusted" else text
    value = number(text, thousands if role in _COUNTS else "")
    if role in ("bler", "ber", "ci_low", "ci_high") and "%" in name and "%" not in text:
        value /= 100
    if role in _CHECKED:
        if math.isnan(value):
            raise Malformed(f"{quoted(text)} under {quoted(name)} is not a number", cell.place)
        return check_cell(role, value, cell.place)
    if not abs(value) <= MAX_COUNT:
        return None
    return int(value) if (role in _COUNTS or "." in role) and value.is_integer() else value


def check_cell(name: str, value: float, place: str | int) -> float:
    """Return `value`, if the column `name` of a curve can hold it."""
    if name in _COUNTS:
        if not 0 <= value <= MAX_COUNT or value != int(value):
            raise Malformed(f"{name} must be a count, not {value:g}", place)
        return int(value)
    low, high = {"ebn0": (-200, 200), "esn0": (-200, 200), "mwub": (0, 1e300)}.get(name, (0, 1))
    if not low <= value <= high:
        raise Malformed(f"{name} must be from {low} to {high:g}, not {value:g}", place)
    return value


def quoted_curve(label: str, axis: str, rows: list[Cells]) -> Curve:
    """Sort checked points by `axis`. Counts give a missing rate or interval."""
    is_estimated, points = rows[0].get("estimator") == "rare", []
    for row in sorted(rows, key=lambda row: row[axis]):
        cells = {name: cell for name, cell in row.items() if "." not in name and name != "channel"}
        cells["counters"] = {n.removeprefix("counters."): c for n, c in row.items() if "." in n}
        if is_estimated:
            cells |= {"frames": None, "errors": None, "trusted": row.get("trusted", False)}
        elif cells.get("frames") and "errors" in cells:
            counts = Counts(cells["frames"], cells["errors"])
            cells["bler"] = cells.get("bler") or counts.bler
            if "ci_high" not in cells:
                cells["ci_low"], cells["ci_high"] = counts.interval
        points.append(Point(row[axis], None, {0: Quoted(cells)}))
    about = {"axis": axis, "quoted_channel": rows[0].get("channel", "")}
    estimator = "rare" if is_estimated else "count"
    return Curve(label, points=tuple(points), seeds=(), estimator=estimator, **about)
