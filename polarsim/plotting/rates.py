"""Pictures of error rate curves, with their intervals."""

import logging
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polarsim import checks
from polarsim.checks import Flags, Floats
from polarsim.files.curves import Source, gather_curves
from polarsim.plotting.figures import COLOURS, EBN0_AXIS, MARKERS, lowest_rate, new_axes, rule_axes
from polarsim.plotting.legend import CurveLine, add_key, draw_legend, escaped, show_as_typed
from polarsim.plotting.limits import draw_limits
from polarsim.plotting.mwub import draw_mwubs
from polarsim.results.curve import AXES, Curve

logger = logging.getLogger("polarsim")

_AXIS_NAMES = {"ebn0": EBN0_AXIS, "esn0": "$E_s/N_0$ (dB)", "probability": "Probability"}
_PROBABILITY_NAMES = {"bsc": "Crossover probability", "bec": "Erasure probability"}
_ESTIMATE_KEY = "Estimated, not counted"
_DOUBT_KEY = "Not to be trusted"
_LIMIT_KEY = "No errors: upper limit"


def plot(
    curves: Source | Iterable[Source],
    *,
    ax: Axes | None = None,
    mwub: bool = True,
    axis: str | None = None,
    title: str | None = None,
    bounds: Iterable[str] = (),
) -> Axes:
    """Draw block error rates with their 95% intervals, and return the Matplotlib axes.

    `curves` is a curve, a file (results, an AFF3CT trace or a table), or several of these. Each
    curve has a marker of its own, and the curves of one code share a colour with its dashed bound.
    `axis` is ebn0, esn0 or probability; by default, what was swept. `bounds` are any of rcu,
    meta-converse and normal, for the sizes of the codes.
    """
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    drawn = gather_curves(curves, axis)
    axis = common_axis(drawn, axis)
    axes = ax or new_axes()
    _style_axes(axes, drawn, axis)

    one_code = len({_code_key(curve) for curve in drawn}) == 1
    lines = [_draw_curve(axes, curve, axis, share_colour=not one_code) for curve in drawn]
    if mwub:
        draw_mwubs(axes, drawn, lines, axis)
    _fit_view(axes)
    draw_limits(axes, drawn, bounds, axis)
    if title is not None:
        show_as_typed(axes.set_title(""), str(title))
    draw_legend(axes, grow=ax is None)
    return axes


def common_axis(curves: Sequence[Curve], axis: str | None) -> str:
    """Return `axis`, or else the first swept axis, provided that every curve has it."""
    wanted = (
        [curve.axis for curve in curves] if axis is None else [checks.choice("axis", axis, AXES)]
    )
    for name in wanted:
        if not any(np.isnan(getattr(curve, name)).any() for curve in curves):
            return name
    lacking = next(curve for curve in curves if np.isnan(getattr(curve, wanted[0])).any())
    raise ValueError(
        f"cannot plot {lacking.label!r} on the axis {wanted[0]}: it is given against {lacking.axis}"
    )


def _style_axes(ax: Axes, curves: Sequence[Curve], axis: str) -> None:
    name = _AXIS_NAMES[axis]
    if axis == "probability":
        if len({curve.channel for curve in curves}) == 1:
            name = _PROBABILITY_NAMES.get(curves[0].channel, name)
        values = np.concatenate([curve.probability for curve in curves])
        if values.size and 0 < 30 * values.min() < values.max():
            ax.set_xscale("log")
    ax.set(xlabel=name, ylabel="Block error rate", yscale="log")
    rule_axes(ax)
    ax.grid(which="minor", color="0.93", linewidth=0.4)


def _code_key(curve: Curve) -> Hashable:
    """Return what is equal for two curves just if they share a code and a channel."""
    if curve.is_quoted:
        return id(curve)
    code = (curve.code.label, "redesigned") if curve.redesigned else curve.code
    return code, curve.channel, curve.modulation


def _draw_curve(ax: Axes, curve: Curve, axis: str, share_colour: bool) -> CurveLine:
    earlier = [line for line in ax.lines if isinstance(line, CurveLine)]
    colour = COLOURS[len({line.get_color() for line in earlier}) % len(COLOURS)]
    if share_colour:
        key = _code_key(curve)
        colour = next((str(old.get_color()) for old in earlier if old.code_key == key), colour)
    lap, place = divmod(len(earlier), len(MARKERS))
    marker: dict[str, Any] = {
        "color": colour,
        "marker": MARKERS[place],
        "markersize": {"*": 8, "D": 4.5, "P": 6.5, "X": 6.5}.get(MARKERS[place], 5.5),
        "markerfacecolor": colour if lap % 2 else "white",
    }

    values, bler, low, high = getattr(curve, axis), curve.bler, curve.ci_low, curve.ci_high
    seen = bler > 0
    line = CurveLine(values[seen], bler[seen], linestyle="-", linewidth=1.2, zorder=3, **marker)
    if curve.is_estimated:
        _mark_estimates(ax, line, ~curve.trusted[seen])
    line.typed_label, line.code_key = curve.label, _code_key(curve)
    line.set_label(escaped(curve.label))
    ax.add_line(line)

    if (known := seen & (low > 0) & (high > 0)).any():
        reach = np.maximum([bler - low, high - bler], 0)[:, known]
        ax.errorbar(values[known], bler[known], reach, fmt="none", color=colour, lw=0.8, capsize=2)
    if (limited := (bler == 0) & (high > 0)).any():
        _draw_upper_limits(ax, values[limited], high[limited], marker)
    if hidden := int(np.sum(~seen & ~limited)):
        logger.info(f"{curve.label}: {hidden} points with no errors and no frame count not drawn")
    return line


def _mark_estimates(ax: Axes, line: Line2D, is_doubted: Flags) -> None:
    """Dot the line, and ring each point whose interval is in doubt."""
    line.set(linestyle=":", linewidth=1.6)
    add_key(ax, _ESTIMATE_KEY, linestyle=":", linewidth=1.6)
    if is_doubted.any():
        ring: dict[str, Any] = {"ls": "none", "marker": "o", "ms": 11, "mfc": "none", "mec": "red"}
        ax.add_artist(Line2D(*np.array(line.get_data())[:, is_doubted], zorder=4, **ring))
        add_key(ax, _DOUBT_KEY, **ring)


def _draw_upper_limits(ax: Axes, values: Floats, limits: Floats, marker: dict[str, Any]) -> None:
    """Hang an arrow from each limit. No line joins them, for they are not estimates."""
    ax.errorbar(values, limits, 0.4 * limits, uplims=True, ls="none", lw=0.8, capsize=2.5, **marker)
    add_key(ax, _LIMIT_KEY, linestyle="none", marker=r"$\downarrow$", markeredgewidth=0.2)


def _fit_view(ax: Axes) -> None:
    """Show at least two decades' ticks, so that the scale can be read."""
    low, high = lowest_rate(ax), ax.dataLim.y1
    if 0 < low <= high < 100 * low:
        top = 10 ** np.ceil(np.log10(high))
        bottom = min(10 ** np.floor(np.log10(low)), top / 10)
        ax.update_datalim([(0, bottom), (0, top)], updatex=False)
    ax.margins(0.03)
    ax.autoscale_view()
