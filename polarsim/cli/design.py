"""`polarsim design`: search for the code that needs the least Eb/N0."""

import logging
from typing import Any

from polarsim.cli import code_options, console, values
from polarsim.cli.code_options import DEFAULT_LIST_SIZE
from polarsim.cli.parser import Options, Parser, given, path, require
from polarsim.construction.catalog import designer
from polarsim.output import output_format
from polarsim.search.brief import DEFAULT_SECONDS, FAMILIES

logger = logging.getLogger("polarsim")

_DEFAULTS = {"list_size": DEFAULT_LIST_SIZE, "target_bler": 1e-4, "max_seconds": DEFAULT_SECONDS}
_DESCRIPTION = """\
Search information sets, CRCs and precoders for the code that reaches a BLER at the least Eb/N0,
then rank it among the standard codes on fresh noise. --crc and --precoder fix that part of every
code, and "none" rules it out. Ctrl-C gives the best code so far."""
_EXAMPLES = """\
  polarsim design -N 256 -K 128 -L 16 --target-bler 1e-4 -o best.json
  polarsim design -N 128 -K 64 -L 8 --family polar --max-seconds 60 -o plain.json
  polarsim design -N 200 -K 100 -L 8 --crc crc6 -o best.json --curves final.h5"""


def build_parser() -> Parser:
    parser = Parser("design", _DESCRIPTION, _EXAMPLES)
    code_options.add_size_options(parser)
    number, whole = values.number, values.whole_number
    add = parser.section("decoder")
    add("-L", "--list-size", type=whole, metavar="L", help=f"paths kept ({DEFAULT_LIST_SIZE})")
    add("--metric", metavar="min-sum|exact", help="the path metric (min-sum)")
    add = parser.section("search")
    add("--target-bler", type=number, metavar="BLER", help="where codes are compared (1e-4)")
    add("--max-seconds", type=number, metavar="S", help=f"in all ({DEFAULT_SECONDS})")
    families = f"{', '.join(FAMILIES)} (default: all)"
    add("--family", nargs="+", type=values.words, metavar="NAME", help=families)
    add("--seed", type=whole, help="settles the noise (0)")
    add("--threads", type=whole, metavar="COUNT", help="(default: every CPU)")
    console.add_output_options(parser, "save the code as .json, for --code")
    parser.section("output")(
        "--curves", type=path, metavar="FILE", help="save the final measurements: .h5"
    )
    return parser


def execute(options: Options) -> None:
    from polarsim.files.documents import code_document
    from polarsim.search.design import DesignNotSaved, design
    from polarsim.search.result import Design

    require(options, ["length", "dimension"], "design")
    code_options.warn_of_idle_rate_matching(options)
    if options.out:
        output_format(options.out, {".json": "json"})
    curves_out = console.results_path(options.curves, "--curves")
    goal: dict[str, Any] = _DEFAULTS | given(options, *_DEFAULTS)
    console.announce(options, _brief(options, goal))

    def report(found: Design, is_saved: bool) -> None:
        """Until a file holds the code, the output must: a search cannot be repeated exactly."""
        code = "" if is_saved else f"\n\n{console.as_json(code_document(found.code))}"
        console.report(options, found.table() + code, found.summary())

    try:
        found = design(
            options.length,
            options.dimension,
            families=options.family,
            out=options.out,
            curves_out=curves_out,
            progress=not options.quiet,
            **goal,
            **given(options, "crc", "precoder", "rate_matching", "metric", "seed", "threads"),
        )
    except DesignNotSaved as failure:
        report(failure.design, is_saved=False)
        raise
    report(found, is_saved=bool(options.out))
    console.note_saved(options.out, curves_out)
    if not options.out:
        logger.info("not saved: -o FILE.json would keep the code, which is printed above")
    if found.interrupted:
        raise KeyboardInterrupt


def _brief(options: Options, goal: dict[str, Any]) -> str:
    """Say what is sought. A sample code checks the sizes, and spells out any CRC and taps."""
    fixed = given(options, "crc", "precoder", "rate_matching")
    sample = designer("mwd", options.length, options.dimension, name="Search", **fixed)()
    families = f"; families {', '.join(options.family)}" if options.family else ""
    return (
        f"{sample}\nL = {goal['list_size']}; target BLER {goal['target_bler']:g}{families}; "
        f"up to {goal['max_seconds']:g} s"
    )
