"""`polarsim export`: write curves for other programs, or print them."""

from typing import Any

from polarsim.cli import console, curve_options
from polarsim.cli.parser import Options, Parser, refuse
from polarsim.output import EXPORT_FORMATS, output_format

_DESCRIPTION = """\
Write curves for other programs. Without -o, print what the files hold.
An AFF3CT trace holds one curve, so for several, run.txt becomes run-1.txt, run-2.txt and so on."""
_EXAMPLES = """\
  polarsim export run.h5
  polarsim export run.h5 measured.csv -o figure.tex
  polarsim export run.h5 --format aff3ct -o run.trace"""


def build_parser() -> Parser:
    parser = Parser("export", _DESCRIPTION, _EXAMPLES)
    curve_options.add_curve_options(parser)
    parser.section("input")(
        "--axis", metavar="ebn0|esn0|probability", help="what a table's SNR or bare column is"
    )
    console.add_output_options(parser, ".csv, .json, .mat, .tex (pgfplots) or .txt (AFF3CT)")
    formats = "|".join(EXPORT_FORMATS.values())
    parser.section("output")("--format", metavar=formats, help="(default: by the suffix of -o)")
    return parser


def execute(options: Options) -> None:
    if options.out is None:
        refuse(options, ["format"], "needs -o, the file to write")
        _print(options)
    else:
        _write(options)


def _print(options: Options) -> None:
    from polarsim.results.text import format_table

    curves = curve_options.chosen_curves(options, as_stored=True)
    if simulated := [curve for curve in curves if not curve.is_quoted]:
        console.announce_codes(options, simulated)
    summaries = [curve.summary() for curve in curves]
    tables = (
        _quoted_table(summary) if curve.is_quoted else format_table(curve)
        for curve, summary in zip(curves, summaries, strict=True)
    )
    console.report(options, "\n".join(f"\n{table}" for table in tables), summaries)


def _quoted_table(summary: dict[str, Any]) -> str:
    """Return the columns that another file gave, under the names that an export has for them."""
    points = [point | point["counters"] for point in summary["points"]]
    names = dict.fromkeys(name for point in points for name in point if point[name] is not None)
    columns = [
        [name, *(_cell(point.get(name)) for point in points)]
        for name in names
        if name != "counters"
    ]
    padded = ([cell.rjust(max(map(len, column))) for cell in column] for column in columns)
    title = summary["label"] + " (estimated, not counted)" * (summary["estimator"] != "count")
    return "\n".join([title, *map("  ".join, zip(*padded, strict=True))])


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _write(options: Options) -> None:
    from polarsim.files.export import export

    console.refuse_to_replace(options.out, options.files)
    output_format(options.out, EXPORT_FORMATS, options.format)
    curves = curve_options.chosen_curves(options)
    labels = [curve.label for curve in curves]
    console.announce(options, *labels)
    files = [str(file) for file in export(curves, options.out, options.format)]
    console.report(options, f"written to {', '.join(files)}", {"files": files, "labels": labels})
