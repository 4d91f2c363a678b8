"""Pictures of what decoders spend on a frame, under their error rates."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polarsim import checks
from polarsim.checks import Floats
from polarsim.files.curves import Source, gather_curves
from polarsim.plotting.figures import FIGURE_SIZE, rule_axes
from polarsim.plotting.legend import draw_legend
from polarsim.plotting.rates import common_axis, plot
from polarsim.results.curve import Curve

logger = logging.getLogger("polarsim")

OWN, SECONDS = "own", "seconds"

_PANEL_HEIGHT, _LEGEND_WIDTH = 2.4, 3.6  # inches
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}


def plot_cost(
    curves: Source | Iterable[Source], cost: str | Iterable[str] = OWN, **style: Any
) -> Figure:
    """Draw block error rates as `plot` does with `style`, and under them a panel for each cost.

    A cost is the mean for each frame of a counter, such as "iterations", or of "seconds". "own" is
    each decoder's first counter.
    """
    if "ax" in style:
        raise TypeError("plot_cost makes a figure of its own, so it takes no ax")
    drawn = gather_curves(curves, style.get("axis"))
    offered = dict.fromkeys(name for curve in drawn for name in _costs(curve))
    if not offered:
        raise ValueError("these curves hold no costs: only a sweep that counts errors records them")
    names = [_checked(name, offered) for name in ([cost] if isinstance(cost, str) else cost)]
    if not names:
        raise ValueError(f"cost must name at least one of {', '.join(offered)}")

    top = plot(drawn, **style)
    figure, (width, height) = top.figure.figure, FIGURE_SIZE
    figure.set_size_inches(width + _LEGEND_WIDTH, height + _PANEL_HEIGHT * len(names))
    grid = figure.add_gridspec(
        1 + len(names), height_ratios=[height, *[_PANEL_HEIGHT] * len(names)]
    )
    top.set_subplotspec(grid[0])
    lines = [
        line for line in draw_legend(top, **_BESIDE).legend_handles if isinstance(line, Line2D)
    ]
    for place, name in enumerate(names, start=1):
        panel = figure.add_subplot(grid[place], sharex=top, xlabel=top.get_xlabel(), yscale="log")
        _draw_panel(panel, name, drawn, lines, common_axis(drawn, style.get("axis")))
    for panel in figure.axes:
        panel.label_outer()
    return figure


def _checked(name: str, offered: dict[str, None]) -> str:
    if name == OWN and OWN not in offered:
        raise ValueError(f"none of these decoders counts its work; the cost {SECONDS} draws time")
    return name if name in list(offered) else checks.choice("cost", name, offered)


def _costs(curve: Curve) -> dict[str, str]:
    """Map each cost that a curve can show to the total behind it."""
    if curve.is_quoted or curve.is_estimated:
        return {}
    counters = {name: name for name in curve.counters if not name.endswith("errors")}
    return ({OWN: next(iter(counters))} if counters else {}) | counters | {SECONDS: SECONDS}


def _means(curve: Curve, total: str) -> Floats:
    totals = curve.seconds if total == SECONDS else curve.counters[total]
    return np.asarray(totals / np.where(curve.frames > 0, curve.frames, np.nan), float)


def _draw_panel(
    ax: Axes, name: str, curves: Sequence[Curve], lines: Sequence[Line2D], axis: str
) -> None:
    """Give each curve the look of its line of error rates."""
    totals, is_positive = [], True
    for curve, line in zip(curves, lines, strict=False):
        if (total := _costs(curve).get(name)) is None:
            logger.info(f"{curve.label}: no counter to draw as the cost {name}")
            continue
        means = _means(curve, total)
        ax.plot(
            getattr(curve, axis),
            means,
            label=f"{curve.decoder}: {total}".replace("_", " ").replace("$", r"\$"),
            color=line.get_color(),
            linewidth=line.get_linewidth(),
            marker=line.get_marker(),
            markersize=line.get_markersize(),
            markerfacecolor=line.get_markerfacecolor(),
        )
        totals.append(total)
        is_positive &= not (means <= 0).any()
    unit = totals[0].replace("_", " ").capitalize() if len(set(totals)) == 1 else "Count"
    ax.set_ylabel(f"{unit} per frame", parse_math=False)
    ax.set_yscale("log" if is_positive else "linear")
    rule_axes(ax)
    if len(set(totals)) > 1:
        draw_legend(ax, **_BESIDE)
