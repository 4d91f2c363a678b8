"""`polarsim merge`: add up the counts of independent runs."""

from polarsim.cli import console
from polarsim.cli.parser import Options, Parser

_DESCRIPTION = """\
Join results files. Counts add up where the code, decoder and channel are equal and the seeds
differ. No frame is counted twice. Without -o the sum is only printed."""
_EXAMPLES = """\
  polarsim merge a.h5 b.h5 -o all.h5
  polarsim merge seed-*.h5 --json"""


def build_parser() -> Parser:
    parser = Parser("merge", _DESCRIPTION, _EXAMPLES)
    parser.add_files("results files (HDF5)")
    console.add_output_options(parser, "the HDF5 file for the sum; counts already there are kept")
    return parser


def execute(options: Options) -> None:
    from polarsim.results.merge import merge

    curves = merge(options.files, console.results_path(options.out))
    console.announce_codes(options, curves)
    console.report_curves(options, curves)
    console.note_saved(options.out)
