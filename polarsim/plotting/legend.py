"""A legend that hides no data, and shows labels as they were typed."""

import textwrap
from collections.abc import Hashable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from polarsim.plotting.figures import root_figure
from polarsim.plotting.fonts import cover_letters

_LEGEND_STYLE: dict[str, Any] = {"fontsize": 8, "labelspacing": 0.3, "fancybox": False}


class CurveLine(Line2D):
    """A curve on the axes. It keeps what later calls need to go on with the styles and legend."""

    typed_label: str
    code_key: Hashable


class _KeyLine(Line2D):
    """A legend entry that explains a style, and has no data."""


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
    figure = root_figure(ax)
    columns = int(1.1 * ax.bbox.width // legend.get_window_extent().width)
    under = ax.transAxes + ScaledTranslation(0, -0.5, figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    legend = _legend(ax, place | {"ncols": min(max(columns, 1), 3), "frameon": False} | options)
    if grow:
        figure.set_figheight(
            figure.get_figheight() + legend.get_window_extent().height / figure.dpi
        )
    return legend


def add_key(ax: Axes, label: str, **style: Any) -> None:
    if not any(isinstance(line, _KeyLine) and line.get_label() == label for line in ax.lines):
        ax.add_artist(_KeyLine([], [], label=label, color="0.15", **style))


def escaped(label: str) -> str:
    """Spell a label for `Axes.legend`, which reads $ as maths and skips a name that starts _."""
    return ("\N{ZERO WIDTH SPACE}" if label[:1] in "_" else "") + label.replace("$", r"\$")


def show_as_typed(text: Text, label: str) -> None:
    lines = [textwrap.fill(line, 70) if len(line) > 70 else line for line in label.split("\n")]
    text.set(text="\n".join(lines), parse_math=False, usetex=False)
    cover_letters(text)


def _legend(ax: Axes, options: dict[str, Any]) -> Legend:
    entries = zip(*ax.get_legend_handles_labels(), strict=True)
    handles, labels = zip(*sorted(entries, key=lambda e: isinstance(e[0], _KeyLine)), strict=True)
    legend = ax.legend(handles, labels, **_LEGEND_STYLE | options)
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        if isinstance(handle, CurveLine):
            show_as_typed(text, handle.typed_label)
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
