"""`polarsim weights`: count a code's low-weight codewords."""

from polarsim import checks
from polarsim.analysis.weights import min_weight, weight_spectrum
from polarsim.cli import code_options, console, values
from polarsim.cli.code_options import DEFAULT_LIST_SIZE
from polarsim.cli.parser import Options, Parser, given, refuse
from polarsim.construction import catalog
from polarsim.output import output_format, write_output

_FORMATS = {".csv": "csv", ".json": "json"}
# A matrix's columns are seldom in an order that suits the walk. It could then spend hours on
# weights that no word has, before it met one that is sure to be out of reach.
MATRIX_SECONDS = 60.0

_DESCRIPTION = """\
Count codewords by weight, exactly. By default, find the minimum weight d_min and its count
A_dmin. A count that is out of reach is refused, never given in part."""
_EXAMPLES = """\
  polarsim weights -N 128 -K 64 --construction rm-polar --precoder 1011011
  polarsim weights --code code.json --max-weight 20
  polarsim weights -N 64 -K 32 --construction pw --spectrum -o spectrum.csv"""


def build_parser() -> Parser:
    parser = Parser("weights", _DESCRIPTION, _EXAMPLES)
    code_options.add_code_options(parser)
    whole = values.whole_number
    parser.section("code")(
        "-L", "--list-size", type=whole, metavar="L", help=f"for ecbs ({DEFAULT_LIST_SIZE})"
    )
    add = parser.section("counting")
    add("--max-weight", type=whole, metavar="W", help="count every weight up to this")
    add("--spectrum", action="store_true", help="count all weights; K or N-K at most 32")
    add("--max-seconds", type=values.number, metavar="S", help="give up after this long")
    console.add_output_options(parser, "save the counts: .csv or .json")
    return parser


def execute(options: Options) -> None:
    if options.spectrum:
        refuse(options, ["max_weight"], "and --spectrum each say what to count: give only one")
    if not any(map(catalog.needs_list_size, options.construction or ())):
        refuse(options, ["list_size"], "changes no weight: here it is only for ecbs")
    if options.max_weight is not None:
        checks.integer("max_weight", options.max_weight, 1)
    if options.out:
        console.refuse_to_replace(options.out, code_options.input_files(options))
        kind = output_format(options.out, _FORMATS)
    choice = code_options.choose_code(options)
    code = choice.code
    console.announce(options, str(choice))

    budget = given(options, "max_seconds") | {"progress": not options.quiet}
    if options.generator or options.parity_check:
        budget.setdefault("max_seconds", MATRIX_SECONDS)
    if options.spectrum or options.max_weight:
        spectrum = weight_spectrum(code, options.max_weight, **budget)
        limit = min(options.max_weight or code.length, code.length)
    else:
        limit, count = min_weight(code, **budget)
        spectrum = {limit: count}
    distance, lightest = min(spectrum.items(), default=(None, None))
    document = {"label": code.label, "n": code.length, "k": code.dimension}
    document |= {"d_min": distance, "a_dmin": lightest, "max_weight": limit, "spectrum": spectrum}
    try:
        if options.out:
            content = _csv(spectrum) if kind == "csv" else console.as_json(document)
            write_output(options.out, content + "\n")
    finally:  # a full disk must not cost the counts
        console.report(options, _text(spectrum, limit), document)
    console.note_saved(options.out)


def _text(spectrum: dict[int, int], limit: int) -> str:
    if not spectrum:
        return f"No codeword has a weight from 1 to {limit}."
    distance = min(spectrum)
    lines = [f"d_min = {distance}, A_dmin = {spectrum[distance]}"]
    if limit > distance:
        width = max(len("count"), len(str(max(spectrum.values()))))
        rows = [("weight", "count"), *spectrum.items()]
        lines += [f"{weight:>6}  {count:>{width}}" for weight, count in rows]
        lines.append(f"No other weight from 1 to {limit} occurs.")
    return "\n".join(lines)


def _csv(spectrum: dict[int, int]) -> str:
    return "\n".join(["weight,count", *(f"{weight},{count}" for weight, count in spectrum.items())])
