"""`polarsim plot`: draw curves from any mix of files."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polarsim.cli import console, curve_options
from polarsim.cli.parser import Options, Parser, given
from polarsim.output import FIGURE_FORMATS, output_format

if TYPE_CHECKING:
    from polarsim.results.curve import Curve

_DESCRIPTION = """\
Draw block error rates with their 95% intervals and dashed MWUB. A results file may be read
while a sweep still writes to it."""
_EXAMPLES = """\
  polarsim plot run.h5
  polarsim plot run.h5 --cost own seconds
  polarsim plot run.h5 aff3ct-trace.txt measured.csv --title "PAC (128,64)" -o run.pdf"""


def build_parser() -> Parser:
    parser = Parser("plot", _DESCRIPTION, _EXAMPLES)
    curve_options.add_curve_options(parser)
    add = parser.section("picture")
    add("--title", metavar="TEXT", help="printed as typed")
    add("--label", nargs="+", metavar="TEXT", help="a new name for each curve")
    add("--axis", metavar="ebn0|esn0|probability", help="(default: what was swept)")
    add(
        "--cost",
        nargs="*",
        metavar="NAME",
        help="add panels of cost per frame: a counter, seconds, or each decoder's own (default)",
    )
    add("--bounds", nargs="+", metavar="NAME", help="rcu, meta-converse or normal, for each size")
    add("--no-mwub", action="store_true", help="leave out the MWUB")
    console.add_output_options(parser, ".png, .pdf or .svg (default: the first FILE, as .png)")
    return parser


def execute(options: Options) -> None:
    curves = curve_options.chosen_curves(options)
    out = options.out or options.files[0].with_suffix(".png")
    console.refuse_to_replace(out, options.files)
    output_format(out, FIGURE_FORMATS)
    curves = [
        curve if label is None else replace(curve, label=label)
        for curve, label in zip(curves, labels_for(curves, options), strict=True)
    ]
    labels = [curve.label for curve in curves]
    console.announce(options, *labels)
    costs = None if options.cost is None else options.cost or ["own"]
    draw(curves, out, costs, mwub=not options.no_mwub, **given(options, "axis", "title", "bounds"))
    console.report(options, f"drawn in {out}", {"files": [str(out)], "labels": labels})


def labels_for(curves: Sized, options: Options) -> list[str | None]:
    """Return the name that --label gives to each curve, or None for each."""
    labels: list[str | None] = options.label or [None] * len(curves)
    if len(labels) != len(curves):
        raise ValueError(
            f"--label needs one name for each curve, so {len(curves)}, not {len(labels)}; "
            "quote a name that holds spaces"
        )
    return labels


def draw(curves: Sequence[Curve], out: Path, costs: list[str] | None = None, **style: Any) -> None:
    """Save a picture of `curves`, without opening a window."""
    from matplotlib import pyplot

    from polarsim.plotting import plot, plot_cost, save_figure

    pyplot.switch_backend("agg")
    try:
        save_figure(plot_cost(curves, costs, **style) if costs else plot(curves, **style), out)
    finally:
        pyplot.close()
