"""Draw the panels of a simulated figure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polarsim.analysis.bounds import normal_approximation
from polarsim.checks import Floats
from polarsim.paper.claims import Mwub, Subject, required
from polarsim.paper.lab import Lab
from polarsim.paper.parts import BlerPanel, Panel, RatePanel, distinct
from polarsim.plotting import COLOURS, EBN0_AXIS, MARKERS, draw_legend, plot, rule_axes

PANEL_SIZE = (6.2, 6.0)  # inches


def draw_panels(figure: Figure, panels: Sequence[Panel], lab: Lab) -> None:
    figure.set_size_inches(PANEL_SIZE[0] * len(panels), PANEL_SIZE[1])
    for ax, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        if isinstance(panel, BlerPanel):
            _draw_error_rates(ax, panel, lab)
        else:
            _draw_required_ebn0(ax, panel, lab)


def _draw_error_rates(ax: Axes, panel: BlerPanel, lab: Lab) -> None:
    curves = [replace(lab.curve(member), label=member.legend) for member in distinct(panel.setups)]
    plot(curves, ax=ax, title=panel.title)
    if panel.dispersion:
        ax.autoscale(False)
        ebn0 = np.linspace(panel.start, ax.get_xlim()[1], 100)
        bound = normal_approximation(*panel.setups[0].size, ebn0)
        ax.plot(ebn0, bound, color="black", linewidth=1.8, label="Dispersion bound")
    for line in ax.lines:  # these curves run close together
        line.set_markersize(0.8 * line.get_markersize())
    _legend_under(ax, columns=2)


def _draw_required_ebn0(ax: Axes, panel: RatePanel, lab: Lab) -> None:
    def crossings(subjects: Sequence[Subject]) -> Floats:
        found = (required(lab, subject, panel.target_bler) for subject in subjects)
        return np.array([crossing or [np.nan] * 3 for crossing in found]).T

    for (name, members), colour, marker in zip(
        panel.series.items(), COLOURS, MARKERS, strict=False
    ):
        rates = [member.size[1] / member.size[0] for member in members]
        ebn0, low, high = crossings(members)
        style: dict[str, Any] = {"color": colour, "marker": marker}
        ax.plot(rates, ebn0, lw=1.2, ms=5.5, mfc="white", zorder=3, label=name, **style)
        ax.errorbar(rates, ebn0, [ebn0 - low, high - ebn0], fmt="none", color=colour, lw=0.8)
        bound = crossings([Mwub(member) for member in members])[0]
        ax.plot(rates, bound, "--", lw=1, ms=3, label=f"MWUB of {name}", **style)
    ax.set(title=panel.title, xlabel="Rate", ylabel=f"Required {EBN0_AXIS}")
    ax.set_xticks(np.linspace(0, 1, 9))
    rule_axes(ax)
    _legend_under(ax, columns=3)


def _legend_under(ax: Axes, columns: int) -> None:
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.11)}
    draw_legend(ax, ncols=columns, frameon=False, fontsize=9, **place)
