"""The look that all figures share, and how they are made and saved."""

import io

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polarsim.output import FIGURE_FORMATS, PathLike, output_format, write_output

FIGURE_SIZE = (5.6, 4.4)  # inches

# The darker colours of Okabe and Ito's and of Tol's palettes, which suit colour-blind readers.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#882255", "#E69F00"),
    *("#332288", "#CC79A7", "#666633", "#56B4E9", "#555555"),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "X", ">", "*", "p")
EBN0_AXIS = "$E_b/N_0$ (dB)"


def new_axes() -> Axes:
    """Make axes that `pyplot.show` and notebooks display, if their backend works here."""
    from matplotlib import pyplot

    try:
        figure = pyplot.figure(figsize=FIGURE_SIZE, layout="constrained")
    except (ImportError, RuntimeError):  # a backend that needs a screen, on a machine with none
        figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    return figure.add_subplot()


def rule_axes(ax: Axes) -> None:
    """Give axes the grid and ticks that all of polarsim's figures have."""
    ax.grid(color="0.82", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", direction="in", top=True, right=True)


def save_figure(figure: Figure | Axes, path: PathLike) -> None:
    """Write a figure as PNG, PDF or SVG, by the suffix of `path`. The file holds no date."""
    if isinstance(figure, Axes):
        figure = root_figure(figure)
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Matplotlib Figure or Axes, not {type(figure).__name__}")
    kind = output_format(path, FIGURE_FORMATS)
    undated = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}[kind]
    content = io.BytesIO()
    # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "polarsim"}):
        figure.savefig(content, format=kind, dpi=200, bbox_inches="tight", metadata=undated)
    write_output(path, content.getvalue())


def root_figure(ax: Axes) -> Figure:
    return ax.figure.figure


def lowest_rate(ax: Axes) -> float:
    """Return the least value drawn. Matplotlib 3.8 also counts the logarithms of error bars."""
    return float(ax.dataLim.minposy)
