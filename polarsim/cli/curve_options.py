"""The options that say how to read curves from other tools' files, in `plot` and `export`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polarsim.cli.parser import Options, Parser

if TYPE_CHECKING:
    from polarsim.results.curve import Curve


def add_curve_options(parser: Parser) -> None:
    parser.add_files("results (HDF5), tables, .mat, pgfplots, or AFF3CT's traces and database")
    add = parser.section("input")
    add("--columns", metavar="NAMES", help="stands for a table's header, as in ebn0,ber,bler")
    add(
        "--select", nargs="+", metavar="TEXT", help="keep the curves whose labels hold any of these"
    )


def chosen_curves(options: Options, *, as_stored: bool = False) -> list[Curve]:
    """Return the curves of the files. Unless `as_stored`, files that share a label are named."""
    from polarsim.files.curves import gather_curves, read_curves

    columns = options.columns and [name.strip() for name in options.columns.split(",")]
    if as_stored:
        each = (read_curves(file, axis=options.axis, columns=columns) for file in options.files)
        curves = [curve for found in each for curve in found]
    else:
        curves = gather_curves(options.files, options.axis, columns)
    for text in options.select or ():
        if not any(text in curve.label for curve in curves):
            raise ValueError(f"--select {text!r} is in no label; `polarsim export FILE` shows them")
    return [c for c in curves if any(text in c.label for text in options.select or [""])]
