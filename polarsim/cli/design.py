"""`polarsim design`: search for the code that needs the least Eb/N0."""

import logging
from typing import Any

from polarsim.cli import channel_options, code_options, console, values
from polarsim.cli.code_options import DEFAULT_LIST_SIZE
from polarsim.cli.decoder_options import Wish, add_decoder_options, choose_decoders
from polarsim.cli.parser import Options, Parser, given, path, refuse, require
from polarsim.construction.catalog import designer
from polarsim.output import output_format
from polarsim.search.brief import DEFAULT_SECONDS, FAMILIES

logger = logging.getLogger("polarsim")

_DEFAULTS = {"list_size": DEFAULT_LIST_SIZE, "target_bler": 1e-4, "max_seconds": DEFAULT_SECONDS}
_PASSED_ON = ("crc", "precoder", "rate_matching", "metric", "max_frames", "seed", "threads")
_DESCRIPTION = """\
Search information sets and their checks for the code that reaches a BLER at the least Eb/N0,
then rank it among the standard codes on fresh noise. --crc and --precoder fix that part of every
code, and "none" rules it out. Ctrl-C gives the best code so far."""
_EXAMPLES = """\
  polarsim design -N 256 -K 128 -L 16 --target-bler 1e-4 -o best.json
  polarsim design -N 128 -K 64 -L 8 --family polar --max-seconds 60 -o plain.json
  polarsim design -N 128 -K 64 -L 8 --target-bler 1e-9 --max-frames 3e8 -o deep.json
  polarsim design -N 128 -K 64 --decoder sc-flip:flips=16 --channel rayleigh -o flip.json
  polarsim design -N 200 -K 100 -L 8 --crc crc6 -o best.json --curves final.h5"""


def build_parser() -> Parser:
    parser = Parser("design", _DESCRIPTION, _EXAMPLES)
    code_options.add_size_options(parser)
    number, whole = values.number, values.whole_number
    add_decoder_options(parser, is_one=True)
    channel_options.add_channel_options(parser)
    channel_options.add_demapper_option(parser)
    add = parser.section("search")
    add("--target-bler", type=number, metavar="BLER", help="where codes are compared (1e-4)")
    add("--max-seconds", type=number, metavar="S", help=f"in all ({DEFAULT_SECONDS})")
    add("--max-frames", type=whole, metavar="COUNT", help="work, not time: repeats and resumes")
    families = f"{', '.join(FAMILIES)} (default: all)"
    add("--family", nargs="+", type=values.words, metavar="NAME", help=families)
    add("--seed", type=whole, help="settles the noise (0)")
    add("--threads", type=whole, metavar="COUNT", help="(default: every CPU)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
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
    channel_options.check_channel_options(options)
    if options.max_frames is not None:
        refuse(options, ["max_seconds"], "and --max-frames are both budgets: give only one")
    (wish,) = choose_decoders(options)
    if options.out:
        output_format(options.out, {".json": "json"})
    curves_out = console.results_path(options.curves, "--curves")
    goal: dict[str, Any] = _DEFAULTS | given(options, *_DEFAULTS)
    is_taken = bool(options.out and options.out.exists())
    console.announce(options, _brief(options, goal, wish))

    def report(found: Design, is_saved: bool) -> None:
        """Until a file holds the code, the output must: a search may be long, or unrepeatable."""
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
            decoder=wish.name,
            decoder_options=wish.options,
            client=options.scheduler,
            **goal,
            **given(options, *_PASSED_ON, *channel_options.NAMES),
        )
    except DesignNotSaved as failure:
        report(failure.design, is_saved=False)
        raise
    saved = None if is_taken and found.is_untried else options.out
    report(found, is_saved=bool(saved))
    console.note_saved(saved, curves_out)
    if not options.out:
        logger.info("not saved: -o FILE.json would keep the code, which is printed above")
    if found.interrupted:
        if options.out and options.max_frames:
            logger.info("the same command resumes the search")
        raise KeyboardInterrupt


def _brief(options: Options, goal: dict[str, Any], wish: Wish) -> str:
    """Say what is sought. A sample code checks the sizes, and spells out any CRC and taps."""
    fixed = given(options, "crc", "precoder", "rate_matching")
    sample = designer("mwd", options.length, options.dimension, name="Search", **fixed)()
    families = f"; families {', '.join(options.family)}" if options.family else ""
    decoder = [*(options.decoder or ()), *[f"L = {goal['list_size']}"] * wish.takes("list_size")]
    frames = options.max_frames
    budget = f"{goal['max_seconds']:g} s" if frames is None else f"{frames:g} frames"
    target = f"target BLER {goal['target_bler']:g}{families}"
    return f"{sample}\n{', '.join(decoder)}; {target}; up to {budget}"
