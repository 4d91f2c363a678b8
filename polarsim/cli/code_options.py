"""The options that name a code. They are the same in every command."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from polarsim import checks
from polarsim.cli import channel_options, values
from polarsim.cli.parser import Options, Parser, flag, given, path, paths, refuse, require
from polarsim.cli.patterns import WAYS, Unsent, add_pattern_options, chosen_pattern, pattern_files
from polarsim.codes.base import Code
from polarsim.codes.pattern import Pattern, plan_pattern
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import CRC_NAMES, parse_crc
from polarsim.codes.rate_matching import METHODS, Plan, RateMatchedCode, plan_rate_matching
from polarsim.codes.systematic import SystematicCode
from polarsim.construction import catalog
from polarsim.construction.nr import NR_CHANNELS, NRCode

DEFAULT_CONSTRUCTION = "mwd"
DEFAULT_LIST_SIZE = 8

_ONE_FILE = ("info_set", "frozen_set", "sequence", "generator", "parity_check")
FILE_SOURCES = ("code", *_ONE_FILE)
SOURCES = ("construction", *FILE_SOURCES, "nr")

_CONSTRUCTION_ONLY = ("design_ebn0", "design_probability", "code_seed", "parent_distance")
_CONVENTIONS = ("index_base", "bit_reversed", "variable")
_LAYERS = ("crc", "precoder", "rate_matching", "systematic")
# What each source of a code can take, beyond -N and -K.
_TAKES = {
    "construction": (*_LAYERS, *WAYS, *_CONSTRUCTION_ONLY),
    "code": ("systematic", "variable"),
    "info_set": (*_LAYERS, *WAYS, *_CONVENTIONS, "layout"),
    "frozen_set": (*_LAYERS, *WAYS, *_CONVENTIONS, "layout"),
    "sequence": (*_LAYERS, *WAYS, *_CONVENTIONS, "order"),
    "generator": ("systematic", "variable"),
    "parity_check": ("systematic", "variable"),
    "nr": ("rnti",),
}
_DETAILS = tuple(dict.fromkeys(name for names in _TAKES.values() for name in names))
NAMES = ("length", "dimension", *SOURCES, *_DETAILS)


@dataclass(frozen=True)
class Choice:
    """A code that the options name, with what is known of its design."""

    code: Code
    list_size: int
    design_ebn0: float | None = None
    remarks: tuple[str, ...] = ()
    redesign: catalog.Designer | None = None  # set if a sweep designs it again at each point

    def __str__(self) -> str:
        return ", ".join([str(self.code), *self.remarks])


def add_size_options(parser: Parser) -> None:
    """Add the options that `design` shares with the commands that are given a code."""
    add = parser.section("code")
    whole = values.whole_number
    add("-N", "--length", type=whole, metavar="N", help="bits sent; any number from 2 to 65536")
    add("-K", "--dimension", type=whole, metavar="K", help="payload bits, without the CRC")
    add("--crc", help=f"{', '.join(CRC_NAMES)}, 0x61 (with the leading term) or x^6+x^5+1")
    add("--precoder", metavar="TAPS", help="PAC taps, c0 first: 1011011, 0o133 or 1+D^2+D^3")
    add(
        "--rate-matching",
        metavar="METHOD",
        help=f"for N that is no power of two: {', '.join(METHODS)} (default: as 5G would choose)",
    )


def add_code_options(parser: Parser, *, seed_flags: Sequence[str] = ("--seed",)) -> None:
    """Add every option that `choose_codes` reads, but for -L."""
    add_size_options(parser)
    add, whole = parser.section("code"), values.whole_number
    add(
        "--construction",
        nargs="+",
        type=values.words,
        metavar="NAME",
        help=f"{', '.join(catalog.CONSTRUCTIONS)} (default: {DEFAULT_CONSTRUCTION})",
    )
    add(
        "--design-ebn0",
        type=values.number,
        metavar="DB",
        help="for constructions that depend on the channel (default: chosen for N and K; "
        "a sweep designs ga again at each point)",
    )
    add("--design-probability", type=values.number, metavar="P", help="for tal-vardy: BSC or BEC")
    add("--code-seed", *seed_flags, type=whole, metavar="SEED", help="for random-dynamic (0)")
    add("--parent-distance", type=whole, metavar="D", help="for ebch: its parent's distance")
    add_pattern_options(parser)
    add("--systematic", action="store_true", help="show the payload in the codeword")
    add("--nr", metavar="CHANNEL", help=f"the TS 38.212 chain of {', '.join(NR_CHANNELS)}")
    add("--rnti", type=whole, help="masks the CRC of pdcch (0)")

    add = parser.section("a code from a file, in place of --construction")
    add("--code", nargs="+", type=paths, metavar="FILE", help="a whole code: JSON, .mpec, .alist")
    add("--info-set", type=path, metavar="FILE", help="information indices, or their mask")
    add("--frozen-set", type=path, metavar="FILE", help="frozen indices, or their mask")
    add("--sequence", type=path, metavar="FILE", help="a reliability order, or values; needs -K")
    add("--generator", type=path, metavar="FILE", help="the matrix G of any short linear code")
    add("--parity-check", type=path, metavar="FILE", help="its matrix H")
    add("--index-base", type=whole, metavar="0|1", help="the first index (default: inferred)")
    add("--layout", metavar="FORM", help="of a set: list, mask, or packed msb-first or lsb-first")
    add(
        "--order",
        metavar="ORDER",
        help="best-first, worst-first; of values, highest-best, lowest-best",
    )
    add("--bit-reversed", action="store_true", help="the file's indices are bit-reversed")
    add("--variable", metavar="NAME", help="which variable, key, column or 'row 2' to read")
    channel_options.add_channel_options(parser)


def input_files(options: Options) -> list[Path]:
    """Return the files that the code is read from."""
    return [*(options.code or ()), *given(options, *_ONE_FILE).values(), *pattern_files(options)]


def choose_code(options: Options) -> Choice:
    """Return the one code that the options name."""
    for name, listed in given(options, "construction", "code").items():
        if len(listed) > 1:
            raise ValueError(f"{flag(name)} takes one value here; only sweep takes several")
    if not any(map(catalog.takes_channel, options.construction or ())):
        refuse(options, channel_options.NAMES, "is here only for --construction tal-vardy")
    channel_options.check_channel_options(options)
    return choose_codes(options, list(given(options, "list_size").values()))[0]


def choose_codes(options: Options, list_sizes: Sequence[int] | None) -> list[Choice]:
    """Return a choice for each code and list size, by code first."""
    sizes = [
        checks.integer("list_size", size, 1, checks.MAX_LIST_SIZE)
        for size in dict.fromkeys(list_sizes or [DEFAULT_LIST_SIZE])
    ]
    source = _source(options)
    warn_of_idle_rate_matching(options)
    pattern = chosen_pattern(options)
    if source == "construction":
        names = _constructions(options)
        return [_constructed(options, name, size, pattern) for name in names for size in sizes]
    if source == "code":
        codes = [_from_code_file(options, file) for file in dict.fromkeys(options.code)]
    elif source in ("generator", "parity_check"):
        codes = [_from_code_file(options, getattr(options, source), source.replace("_", "-"))]
    elif source == "nr":
        codes = [_from_standard(options)]
    else:
        codes = [(_from_sequence if source == "sequence" else _from_set)(options, pattern)]
    return [Choice(code, size) for code in codes for size in sizes]


def warn_of_idle_rate_matching(options: Options) -> None:
    """A script that loops over N may well pass a power of two, so this is no error."""
    if options.rate_matching is not None:
        checks.choice("--rate-matching", options.rate_matching, METHODS)
        require(options, ["length"], "--rate-matching")
        if options.length.bit_count() == 1:
            message = f"--rate-matching has nothing to do: N = {options.length} is a power of two"
            warnings.warn(message, stacklevel=1)


def _source(options: Options) -> str:
    """Return the option that the code comes from, having refused those that it cannot take."""
    source, *rivals = given(options, *SOURCES) or ["construction"]
    refuse(options, rivals, f"and {flag(source)} each name the code: give only one")
    for_pattern = ("index_base", "layout") if given(options, *WAYS) else ()
    for name in given(options, *_DETAILS):
        if name not in (*_TAKES[source], *for_pattern):
            takers = ", ".join(flag(taker) for taker in SOURCES if name in _TAKES[taker])
            clash = f", not with {flag(source)}" if given(options, source) else ""
            raise ValueError(f"{flag(name)} goes only with {takers}{clash}")
    return source


def _constructions(options: Options) -> list[str]:
    if not given(options, "length", "dimension", "construction"):
        sources = ", ".join(map(flag, SOURCES[1:]))
        raise ValueError(f"no code is given: give -N and -K, or one of {sources}")
    require(options, ["length", "dimension"], "a construction")
    names = [
        checks.choice("construction", name, catalog.CONSTRUCTIONS)
        for name in options.construction or [DEFAULT_CONSTRUCTION]
    ]
    for option, takes in (
        ("design_ebn0", catalog.takes_design_ebn0),
        ("design_probability", catalog.takes_channel),
        ("code_seed", catalog.takes_seed),
        ("parent_distance", "ebch".__eq__),
    ):
        if not any(map(takes, names)):
            takers = ", ".join(filter(takes, catalog.CONSTRUCTIONS))
            refuse(options, [option], f"has no effect on {', '.join(names)}; it is for {takers}")
    return list(dict.fromkeys(names))


def _constructed(options: Options, name: str, list_size: int, pattern: Unsent) -> Choice:
    design = catalog.designer(
        name,
        options.length,
        options.dimension,
        list_size=list_size,
        seed=options.code_seed or 0,
        **given(options, *_LAYERS, "parent_distance", "design_probability"),
        **given(options, *channel_options.OF_A_DESIGN),
        **pattern,
    )
    if not catalog.takes_design_ebn0(name):
        return Choice(design(), list_size)
    ebn0, remarks = (
        design.ebn0(options.design_ebn0),
        [design.note(options.design_ebn0, " (default)")],
    )
    if catalog.needs_list_size(name):
        remarks.append(f"for L = {list_size}")
    if catalog.takes_seed(name):
        remarks.append(f"code seed {options.code_seed or 0}")
    redesign = design if catalog.is_redesigned(name, options.design_ebn0) else None
    return Choice(design(options.design_ebn0), list_size, ebn0, tuple(remarks), redesign)


def _from_standard(options: Options) -> Code:
    channel = checks.choice("--nr channel", options.nr, NR_CHANNELS)
    if channel != "pbch":
        require(options, ["length", "dimension"], f"--nr {channel}")
    if channel != "pdcch":
        refuse(options, ["rnti"], f"is for pdcch, not {channel}")
    return NRCode(channel, options.dimension, options.length, **given(options, "rnti"))


def _from_code_file(options: Options, file: Path, matrix: str | None = None) -> Code:
    from polarsim.files.codes import load_code

    code = load_code(file, options.length, matrix=matrix, variable=options.variable)
    for name, value in given(options, "length", "dimension").items():
        if value != getattr(code, name):
            raise ValueError(f"{flag(name)} is {value}, but {file} holds {code.label}")
    return SystematicCode(code) if options.systematic else code


def _from_sequence(options: Options, pattern: Unsent) -> Code:
    from polarsim.files.indices import read_sequence

    require(options, ["dimension"], "--sequence")
    conventions = given(options, *_CONVENTIONS, "order")
    sequence = read_sequence(options.sequence, _mother_length(options, pattern), **conventions)
    length = options.length or sequence.size
    layers = given(options, *_LAYERS) | pattern
    return catalog.construct(
        sequence, length, options.dimension, name=options.sequence.stem, **layers
    )


def _from_set(options: Options, pattern: Unsent) -> Code:
    from polarsim.files.indices import read_indices
    from polarsim.files.sets import Conventions

    file, size = options.info_set or options.frozen_set, _mother_length(options, pattern)
    if pattern:
        barred = _planned(options, pattern).reaching
    else:  # if it is shortened, even the most reliable of these are frozen
        barred = Plan("shorten", size, options.length, 1).unsent if size else ()
    conventions = Conventions(
        "information set" if options.info_set else "frozen set",
        size,
        _info_count(options),
        unsent=barred,
        layers=tuple(given(options, *_LAYERS, *WAYS)),
        **given(options, *_CONVENTIONS, "layout"),
    )
    length, info = read_indices(file, conventions)
    code: Code
    code = mother = PolarCode(length, info, options.crc, options.precoder, name=file.stem)
    if pattern:
        code = _planned(options, pattern).applied_to(mother)
    elif options.length not in (None, length):
        code = RateMatchedCode(mother, options.length, options.rate_matching)
    return SystematicCode(code) if options.systematic else code


def _planned(options: Options, pattern: Unsent) -> Pattern:
    """Return the bits that are not sent, whatever the information set will be."""
    return plan_pattern(options.length, 1, *(pattern.get(way, ()) for way in WAYS))


def _info_count(options: Options) -> int | None:
    """Return K plus the CRC's length, if K is given."""
    if options.dimension is None:
        return None
    crc = parse_crc(options.crc)
    dimension = checks.integer("dimension K", options.dimension, 1, checks.MAX_LENGTH)
    return dimension + (crc.degree if crc else 0)


def _mother_length(options: Options, pattern: Unsent) -> int | None:
    """Return the power of two that a file's indices refer to, if -N is given."""
    if options.length is None:
        return None
    if pattern:
        return _planned(options, pattern).mother_length
    # Where K is left to the file, the mother is the next longer one unless it is to be repeated.
    count = _info_count(options) or (1 if options.rate_matching else options.length)
    return plan_rate_matching(options.length, count, options.rate_matching).mother_length
