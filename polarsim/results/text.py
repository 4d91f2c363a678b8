"""A curve as a table of text."""

import math

from polarsim.results.counts import Counts
from polarsim.results.curve import Column, Curve

Columns = dict[str, list[str]]

_AXIS_HEADINGS = {"ebn0": "Eb/N0", "esn0": "Es/N0", "probability": "probability"}


def format_table(curve: Curve) -> str:
    """Return a title, a row for each point, and any required Eb/N0."""
    columns = [[heading, *cells] for heading, cells in table_columns(curve).items()]
    padded = ([cell.rjust(max(map(len, column))) for cell in column] for column in columns)
    lines = map("  ".join, zip(*padded, strict=True))
    return "\n".join([curve.label, *lines, *target_lines(curve)])


def table_columns(curve: Curve) -> Columns:
    """Return the cells under each heading, from bad channel to good."""
    axes = ["esn0", "ebn0"] if curve.axis == "esn0" else [curve.axis]
    columns = {_AXIS_HEADINGS[axis]: _axis_cells(curve, axis) for axis in axes}
    columns |= _estimate_columns(curve) if curve.is_estimated else _count_columns(curve)
    columns["95% interval"] = ["{:.2e} to {:.2e}".format(*p.tally.interval) for p in curve.points]
    if any(point.min_weight for point in curve.points):
        columns["MWUB"] = _cells(curve.mwub, ".2e")
    columns["seconds"] = _cells(curve.seconds, ".2f")
    columns |= _counter_columns(curve)
    if not curve.trusted.all():
        columns["not to be trusted"] = [p.tally.cells()["doubt"] or "-" for p in curve.points]
    if curve.axis == "probability":
        return {heading: cells[::-1] for heading, cells in columns.items()}
    return columns


def _count_columns(curve: Curve) -> Columns:
    return {
        "frames": _cells(curve.frames, "d"),
        "errors": _cells(curve.errors, "d"),
        "bit errors": _cells(curve.bit_errors, "d"),
        "ML errors": _cells(curve.ml_errors, "d"),
        "BLER": [_bler_cell(point.counts) for point in curve.points],
    }


def _estimate_columns(curve: Curve) -> Columns:
    return {
        "replicas": _cells(curve.column("replicas"), "d"),
        "decodes": _cells(curve.column("decodes"), "d"),
        "ML errors": _cells(curve.ml_bler, ".2e"),
        "lost paths": _cells(curve.column("lost_bler"), ".2e"),
        "estimated BLER": _cells(curve.bler, ".2e"),
    }


def _counter_columns(curve: Curve) -> Columns:
    """Errors are shown as counts, and costs for each frame."""
    columns = {}
    for name, totals in curve.counters.items():
        heading = name.replace("_", " ")
        if name.endswith("errors"):
            columns[heading] = _cells(totals, ".0f")
        else:
            columns[f"{heading}/frame"] = _cells(totals / curve.frames, ".4g")
    return columns


def _cells(column: Column, layout: str) -> list[str]:
    return ["-" if math.isnan(cell) else format(cell, layout) for cell in column.tolist()]


def _axis_cells(curve: Curve, axis: str) -> list[str]:
    values = getattr(curve, axis).tolist()
    if axis == "probability":
        return [f"{value:g}" for value in values]
    decimals = next((n for n in (2, 3, 4) if all(round(v, n) == v for v in values)), 3)
    return [f"{value:.{decimals}f}" for value in values]


def _bler_cell(counts: Counts) -> str:
    return f"{counts.bler:.2e}" if counts.errors else f"< {counts.interval[1]:.2e}"


def target_lines(curve: Curve) -> list[str]:
    if not curve.target_bler:
        return []
    found = curve.crossing(curve.target_bler)
    if found is None:
        return [f"No two points enclose BLER {curve.target_bler:g}."]
    line = "BLER {:g} needs {} = {:.3f} dB (95% interval {:.3f} to {:.3f})"
    offsets = {"Es/N0": curve.esn0_offset} if curve.axis == "esn0" else {}
    return [
        line.format(curve.target_bler, name, *(value + offset for value in found))
        for name, offset in (offsets | {"Eb/N0": 0}).items()
    ]
