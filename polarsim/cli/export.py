"""`polarsim export`: write curves for other programs, or print them."""

from polarsim.cli import console
from polarsim.cli.parser import Options, Parser, refuse
from polarsim.output import EXPORT_FORMATS, output_format

_DESCRIPTION = """\
Write curves for other programs. Without -o, print the counts that results files hold.
An AFF3CT trace holds one curve, so for several, run.txt becomes run-1.txt, run-2.txt and so on."""
_EXAMPLES = """\
  polarsim export run.h5
  polarsim export run.h5 -o run.csv
  polarsim export run.h5 --format aff3ct -o run.trace"""


def build_parser() -> Parser:
    parser = Parser("export", _DESCRIPTION, _EXAMPLES)
    parser.add_files("results (HDF5); with -o, also AFF3CT traces and CSV")
    console.add_output_options(parser, ".csv, .json, .mat, or .txt for AFF3CT traces")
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
    from polarsim.results.store import load

    curves = [curve for file in options.files for curve in load(file)]
    console.announce_codes(options, curves)
    console.report_curves(options, curves)


def _write(options: Options) -> None:
    from polarsim.files.curves import gather_curves
    from polarsim.files.export import export

    console.refuse_to_replace(options.out, options.files)
    output_format(options.out, EXPORT_FORMATS, options.format)
    curves = gather_curves(options.files)
    labels = [curve.label for curve in curves]
    console.announce(options, *labels)
    files = [str(file) for file in export(curves, options.out, options.format)]
    console.report(options, f"written to {', '.join(files)}", {"files": files, "labels": labels})
