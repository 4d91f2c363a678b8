"""Draw the minimum weight union bound of each code beside its curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polarsim.analysis.bounds import mwub as mwub_at
from polarsim.channels.catalog import QAMS
from polarsim.checks import Floats
from polarsim.plotting.figures import lowest_rate
from polarsim.plotting.legend import CurveLine, add_key
from polarsim.results.curve import Curve

_BOUND_KEY = "MWUB"


def draw_mwubs(ax: Axes, curves: Sequence[Curve], lines: Sequence[CurveLine], axis: str) -> None:
    """Draw one bound for each code. Small markers tie it to the code's first curve in grey too."""
    for key in dict.fromkeys(line.code_key for line in lines):
        members = [place for place, line in enumerate(lines) if line.code_key == key]
        values, bound = _bound([curves[place] for place in members], axis)
        if not (bound > 0).any():
            continue
        colours = {lines[place].get_color() for place in members}
        style: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "color": "0.15"}
        if len(colours) == 1:
            style["color"] = colours.pop()
        if len(members) < len(lines) or values.size == 1:
            first = lines[members[0]]
            style |= {"marker": first.get_marker(), "markersize": 0.55 * first.get_markersize()}
            style["markevery"] = (values.size // 12, max(values.size // 6, 1))
        # An artist, unlike a plotted line, does not stretch the view to the bound's far ends.
        ax.add_artist(Line2D(values, bound, **style))
        top, lowest = np.nanargmax(bound), lowest_rate(ax)
        if bound[top] < lowest / 1000:
            continue  # to show it would flatten the curves, so the legend does not name it
        if bound[top] < lowest:
            ax.update_datalim([(values[top], bound[top] / 2)])
        add_key(ax, _BOUND_KEY, linestyle="--", linewidth=1)


def _bound(curves: Sequence[Curve], axis: str) -> tuple[Floats, Floats]:
    """Return the MWUB over the span of one code's curves: smooth, unless the code varies."""
    values = np.concatenate([getattr(curve, axis) for curve in curves])
    first = curves[0]
    if not first.is_quoted and (first.channel != "awgn" or first.modulation in QAMS):
        return values[:0], values[:0]
    if first.is_quoted or first.redesigned:
        values, places = np.unique(values, return_index=True)
        return values, np.concatenate([curve.mwub for curve in curves])[places]
    points = (point for curve in curves for point in curve.points)
    weight = next((point.min_weight for point in points if point.min_weight), None)
    if weight is None:
        return values[:0], values[:0]
    margin = 0 if np.ptp(values) else 0.25
    values = np.linspace(values.min() - margin, values.max() + margin, 120)
    ebn0 = values - (first.esn0_offset if axis == "esn0" else 0)
    return values, np.asarray(mwub_at(weight, first.code.rate, ebn0))
