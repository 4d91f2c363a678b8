"""A curve as a table of text."""

import math

from polarsim.results.counts import Counts
from polarsim.results.curve import Curve

_AXIS_HEADINGS = {"ebn0": "Eb/N0", "esn0": "Es/N0", "probability": "probability"}


def format_table(curve: Curve) -> str:
    """Return a title, a row for each point from bad channel to good, and any required Eb/N0."""
    counts = [point.counts for point in curve.points]
    axes = ["esn0", "ebn0"] if curve.axis == "esn0" else [curve.axis]
    columns = {_AXIS_HEADINGS[axis]: _axis_cells(curve, axis) for axis in axes} | {
        "frames": [str(row.frames) for row in counts],
        "errors": [str(row.errors) for row in counts],
        "bit errors": [str(row.bit_errors) for row in counts],
        "ML errors": [str(row.ml_errors) for row in counts],
        "BLER": [_bler_cell(row) for row in counts],
        "95% interval": ["{:.2e} to {:.2e}".format(*row.interval) for row in counts],
    }
    if any(point.min_weight for point in curve.points):
        columns["MWUB"] = ["-" if math.isnan(bound) else f"{bound:.2e}" for bound in curve.mwub]
    columns["seconds"] = [f"{row.seconds:.2f}" for row in counts]

    widths = [max(map(len, [heading, *cells])) for heading, cells in columns.items()]
    rows = list(zip(*columns.values(), strict=True))
    if curve.axis == "probability":
        rows.reverse()
    lines = ["  ".join(map(str.rjust, row, widths)) for row in [tuple(columns), *rows]]
    return "\n".join([curve.label, *lines, *_target_lines(curve)])


def _axis_cells(curve: Curve, axis: str) -> list[str]:
    values = getattr(curve, axis).tolist()
    if axis == "probability":
        return [f"{value:g}" for value in values]
    decimals = next((n for n in (2, 3, 4) if all(round(v, n) == v for v in values)), 3)
    return [f"{value:.{decimals}f}" for value in values]


def _bler_cell(counts: Counts) -> str:
    return f"{counts.bler:.2e}" if counts.errors else f"< {counts.interval[1]:.2e}"


def _target_lines(curve: Curve) -> list[str]:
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
