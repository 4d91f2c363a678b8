"""Pictures of error rate curves, styled for print. Nothing here changes Matplotlib's settings."""

import io
import logging
import textwrap
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from polarsim import checks
from polarsim.analysis.bounds import mwub as mwub_at
from polarsim.channels.catalog import QAMS
from polarsim.checks import Flags, Floats
from polarsim.files.curves import Source, gather_curves
from polarsim.fonts import cover_letters
from polarsim.output import FIGURE_FORMATS, PathLike, output_format, write_output
from polarsim.plotting_limits import draw_limits
from polarsim.results.curve import AXES, Curve

logger = logging.getLogger("polarsim")

FIGURE_SIZE = (5.6, 4.4)  # inches

# The darker colours of Okabe and Ito's and of Tol's palettes, which suit colour-blind readers.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#882255", "#E69F00"),
    *("#332288", "#CC79A7", "#666633", "#56B4E9", "#555555"),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "X", ">", "*", "p")
EBN0_AXIS = "$E_b/N_0$ (dB)"
_AXIS_NAMES = {"ebn0": EBN0_AXIS, "esn0": "$E_s/N_0$ (dB)", "probability": "Probability"}
_PROBABILITY_NAMES = {"bsc": "Crossover probability", "bec": "Erasure probability"}
_LEGEND_STYLE: dict[str, Any] = {"fontsize": 8, "labelspacing": 0.3, "fancybox": False}
_BOUND_KEY = "MWUB"
_ESTIMATE_KEY = "Estimated, not counted"
_DOUBT_KEY = "Not to be trusted"
_LIMIT_KEY = "No errors: upper limit"


class _CurveLine(Line2D):
    """A curve on the axes. It keeps what later calls need to go on with the styles and legend."""

    typed_label: str
    code_key: Hashable


class _KeyLine(Line2D):
    """A legend entry that explains a style, and has no data."""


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
    axes = ax or _new_axes()
    _style_axes(axes, drawn, axis)

    one_code = len({_code_key(curve) for curve in drawn}) == 1
    lines = [_draw_curve(axes, curve, axis, share_colour=not one_code) for curve in drawn]
    if mwub:
        _draw_bounds(axes, drawn, lines, axis)
    _fit_view(axes)
    draw_limits(axes, drawn, bounds, axis)
    if title is not None:
        _show_as_typed(axes.set_title(""), str(title))
    draw_legend(axes, grow=ax is None)
    return axes


def draw_legend(ax: Axes, *, grow: bool = False, **options: Any) -> Legend:
    """Draw the legend again, as after adding lines by hand; `options` go to `Axes.legend`.

    Without `loc`, it takes a corner where it hides nothing, or else goes under the axes. The
    figure is then made taller if `grow` is set.
    """
    if "loc" in options:
        return _legend(ax, options)
    for corner in ("lower left", "upper right", "lower right", "upper left"):
        legend = _legend(ax, {"loc": corner} | options)
        if not _hides_data(ax, legend):
            return legend
    figure = _root_figure(ax)
    columns = int(1.1 * ax.bbox.width // legend.get_window_extent().width)
    under = ax.transAxes + ScaledTranslation(0, -0.5, figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    legend = _legend(ax, place | {"ncols": min(max(columns, 1), 3), "frameon": False} | options)
    if grow:
        figure.set_figheight(
            figure.get_figheight() + legend.get_window_extent().height / figure.dpi
        )
    return legend


def rule_axes(ax: Axes) -> None:
    """Give axes the grid and ticks that all of polarsim's figures have."""
    ax.grid(color="0.82", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", direction="in", top=True, right=True)


def save_figure(figure: Figure | Axes, path: PathLike) -> None:
    """Write a figure as PNG, PDF or SVG, by the suffix of `path`. The file holds no date."""
    if isinstance(figure, Axes):
        figure = _root_figure(figure)
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Matplotlib Figure or Axes, not {type(figure).__name__}")
    kind = output_format(path, FIGURE_FORMATS)
    undated = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}[kind]
    content = io.BytesIO()
    # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "polarsim"}):
        figure.savefig(content, format=kind, dpi=200, bbox_inches="tight", metadata=undated)
    write_output(path, content.getvalue())


def _new_axes() -> Axes:
    """Make axes that `pyplot.show` and notebooks display, if their backend works here."""
    from matplotlib import pyplot

    try:
        figure = pyplot.figure(figsize=FIGURE_SIZE, layout="constrained")
    except (ImportError, RuntimeError):  # a backend that needs a screen, on a machine with none
        figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    return figure.add_subplot()


def _root_figure(ax: Axes) -> Figure:
    return ax.figure.figure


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


def _draw_curve(ax: Axes, curve: Curve, axis: str, share_colour: bool) -> _CurveLine:
    earlier = [line for line in ax.lines if isinstance(line, _CurveLine)]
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
    line = _CurveLine(values[seen], bler[seen], linestyle="-", linewidth=1.2, zorder=3, **marker)
    if curve.is_estimated:
        _mark_estimates(ax, line, ~curve.trusted[seen])
    line.typed_label, line.code_key = curve.label, _code_key(curve)
    line.set_label(_escaped(curve.label))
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
    _add_key(ax, _ESTIMATE_KEY, linestyle=":", linewidth=1.6)
    if is_doubted.any():
        ring: dict[str, Any] = {"ls": "none", "marker": "o", "ms": 11, "mfc": "none", "mec": "red"}
        ax.add_artist(Line2D(*np.array(line.get_data())[:, is_doubted], zorder=4, **ring))
        _add_key(ax, _DOUBT_KEY, **ring)


def _draw_upper_limits(ax: Axes, values: Floats, limits: Floats, marker: dict[str, Any]) -> None:
    """Hang an arrow from each limit. No line joins them, for they are not estimates."""
    ax.errorbar(values, limits, 0.4 * limits, uplims=True, ls="none", lw=0.8, capsize=2.5, **marker)
    _add_key(ax, _LIMIT_KEY, linestyle="none", marker=r"$\downarrow$", markeredgewidth=0.2)


def _draw_bounds(ax: Axes, curves: Sequence[Curve], lines: Sequence[_CurveLine], axis: str) -> None:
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
        top = np.nanargmax(bound)
        if bound[top] < ax.dataLim.y0 / 1000:
            continue  # to show it would flatten the curves, so the legend does not name it
        if bound[top] < ax.dataLim.y0:
            ax.update_datalim([(values[top], bound[top] / 2)])
        _add_key(ax, _BOUND_KEY, linestyle="--", linewidth=1)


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


def _fit_view(ax: Axes) -> None:
    """Show at least two decades' ticks, so that the scale can be read."""
    low, high = ax.dataLim.intervaly
    if 0 < low <= high < 100 * low:
        top = 10 ** np.ceil(np.log10(high))
        bottom = min(10 ** np.floor(np.log10(low)), top / 10)
        ax.update_datalim([(0, bottom), (0, top)], updatex=False)
    ax.margins(0.03)
    ax.autoscale_view()


def _add_key(ax: Axes, label: str, **style: Any) -> None:
    if not any(isinstance(line, _KeyLine) and line.get_label() == label for line in ax.lines):
        ax.add_artist(_KeyLine([], [], label=label, color="0.15", **style))


def _legend(ax: Axes, options: dict[str, Any]) -> Legend:
    entries = zip(*ax.get_legend_handles_labels(), strict=True)
    handles, labels = zip(*sorted(entries, key=lambda e: isinstance(e[0], _KeyLine)), strict=True)
    legend = ax.legend(handles, labels, **_LEGEND_STYLE | options)
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        if isinstance(handle, _CurveLine):
            _show_as_typed(text, handle.typed_label)
    return legend


def _hides_data(ax: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent().padded(2)
    if box.width > ax.bbox.width or box.height > ax.bbox.height:
        return True
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    return any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
        if len(path)
    )


def _escaped(label: str) -> str:
    """Spell a label for `Axes.legend`, which reads $ as maths and skips a name that starts _."""
    return ("\N{ZERO WIDTH SPACE}" if label[:1] in "_" else "") + label.replace("$", r"\$")


def _show_as_typed(text: Text, label: str) -> None:
    lines = [textwrap.fill(line, 70) if len(line) > 70 else line for line in label.split("\n")]
    text.set(text="\n".join(lines), parse_math=False, usetex=False)
    cover_letters(text)
