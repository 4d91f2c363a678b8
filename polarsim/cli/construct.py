"""`polarsim construct`: build a code, show it and save it."""

import logging
import math
import textwrap
from typing import Any

from polarsim import checks
from polarsim.analysis.budget import OutOfReach
from polarsim.analysis.weights import min_weight
from polarsim.cli import code_options, console, values
from polarsim.cli.code_options import DEFAULT_LIST_SIZE, Choice
from polarsim.cli.parser import Options, Parser, given, refuse
from polarsim.codes.base import Code
from polarsim.construction import catalog
from polarsim.construction.gaussian import checked_ebn0, entropy

logger = logging.getLogger("polarsim")

WEIGHT_SECONDS = 5.0

_DESCRIPTION = """\
Build a code. Show its information set, its minimum weight d_min with the count A_dmin, and its
entropy H(A) at --design-ebn0 against log2 L: a list comes near ML decoding if H(A) <= log2 L."""
_EXAMPLES = """\
  polarsim construct -N 128 -K 64 --construction mwd --crc crc6
  polarsim construct -N 512 -K 256 --construction ecbs -L 32 --design-ebn0 1.5 -o code.json
  polarsim construct --sequence order.txt -N 256 -K 128 -o code.pc
  polarsim construct --generator golay.txt --matrix parity-check -o H.alist"""


def build_parser() -> Parser:
    parser = Parser("construct", _DESCRIPTION, _EXAMPLES)
    code_options.add_code_options(parser)
    add = parser.section("analysis")
    add(
        "-L",
        "--list-size",
        type=values.whole_number,
        metavar="L",
        help=f"the list size that H(A) is set against, and ecbs designs for ({DEFAULT_LIST_SIZE})",
    )
    add(
        "--max-seconds",
        type=values.number,
        metavar="S",
        help=f"leave out d_min if it takes longer ({WEIGHT_SECONDS:g})",
    )
    console.add_output_options(parser, "save the code: .json, .pc (AFF3CT) or .txt (the set)")
    parser.section("output")(
        "--matrix",
        metavar="generator|parity-check",
        help="save G or H instead: .txt, .csv, .alist, .mat or .npy",
    )
    return parser


def execute(options: Options) -> None:
    from polarsim.files.codes import code_format, save_code
    from polarsim.files.documents import code_document

    if options.out:
        console.refuse_to_replace(options.out, code_options.input_files(options))
        code_format(options.out, options.matrix)
    else:
        refuse(options, ["matrix"], "needs -o, the file to write")
    seconds = given(options, "max_seconds").get("max_seconds", WEIGHT_SECONDS)
    seconds = checks.real("max_seconds", seconds, 1e-3, math.inf)
    choice, ebn0 = _choice_and_ebn0(options)
    code = choice.code
    if options.out:
        save_code(code, options.out, matrix=options.matrix)
    console.announce(options, str(choice))
    console.note_saved(options.out)

    analysis = _weights(code, seconds, options) | {
        "entropy": entropy(code, ebn0),
        "design_ebn0": ebn0,
        "list_size": choice.list_size,
    }
    # Under "notes" the analysis leaves the JSON a valid code file.
    console.report(options, _text(code, analysis), code_document(code) | {"notes": analysis})


def _choice_and_ebn0(options: Options) -> tuple[Choice, float]:
    """Return the code and where to take H(A), which --design-ebn0 sets here for any code."""
    name = (options.construction or [code_options.DEFAULT_CONSTRUCTION])[0]
    asked = None
    if options.design_ebn0 is not None and not catalog.takes_design_ebn0(name):
        asked, options.design_ebn0 = checked_ebn0("design_ebn0", options.design_ebn0), None
    choice = code_options.choose_code(options)
    ebn0 = asked if choice.design_ebn0 is None else choice.design_ebn0
    return choice, catalog.entropy_ebn0(choice.code) if ebn0 is None else ebn0


def _weights(code: Code, seconds: float, options: Options) -> dict[str, Any]:
    try:
        distance, count = min_weight(code, max_seconds=seconds, progress=not options.quiet)
    except OutOfReach as reason:
        logger.info(f"{reason}. --max-seconds allows more time")
        return {"d_min": None, "a_dmin": None}
    return {"d_min": distance, "a_dmin": count}


def _text(code: Code, analysis: dict[str, Any]) -> str:
    lines = []
    for number, block in enumerate(code.blocks, 1):
        mother = block.mother
        whose = f" of segment {number}" if len(code.blocks) > 1 else ""
        lines.append(f"information set{whose} ({len(mother.info_set)} of {mother.length}, from 0):")
        lines += textwrap.wrap(" ".join(map(str, mother.info_set)), 96)
    if analysis["d_min"] is None:
        lines.append("d_min and A_dmin: out of reach")
    else:
        lines.append(f"d_min = {analysis['d_min']}, A_dmin = {analysis['a_dmin']}")
    bits, size = analysis["entropy"], analysis["list_size"]
    lines.append(
        f"H(A) = {bits:.3f} bits at Eb/N0 = {analysis['design_ebn0']:g} dB, "
        f"{'within' if bits <= math.log2(size) else 'above'} log2 L = {math.log2(size):.4g} "
        f"for L = {size}"
    )
    return "\n".join(lines)
