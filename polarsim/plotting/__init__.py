"""Pictures, styled for print. Nothing here changes Matplotlib's settings."""

from polarsim.plotting.costs import plot_cost
from polarsim.plotting.figures import (
    COLOURS,
    EBN0_AXIS,
    FIGURE_SIZE,
    MARKERS,
    rule_axes,
    save_figure,
)
from polarsim.plotting.legend import draw_legend
from polarsim.plotting.rates import plot

__all__ = [
    "COLOURS",
    "EBN0_AXIS",
    "FIGURE_SIZE",
    "MARKERS",
    "draw_legend",
    "plot",
    "plot_cost",
    "rule_axes",
    "save_figure",
]
