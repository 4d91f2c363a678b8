"""The options that name the bits of a mother code that are not sent."""

import re
from pathlib import Path
from typing import Any

from polarsim import checks
from polarsim.cli.parser import Options, Parser, flag, given, path, refuse, require

WAYS = ("shortened", "punctured")

Unsent = dict[str, Any]  # for those of WAYS that are given, the bits, from 0

_INDICES = re.compile(r"(?:[ ,]*\d{1,6}(?!\d)(?:[-:]\d{1,6}(?!\d))?)+")


def add_pattern_options(parser: Parser) -> None:
    for way in WAYS:
        text = f"your own {way} bits of the mother code: 3,7,12-15, or a file"
        parser.section("code")(flag(way), metavar="BITS", help=text)


def pattern_files(options: Options) -> list[Path]:
    return [path(text) for text in given(options, *WAYS).values() if not _INDICES.fullmatch(text)]


def chosen_pattern(options: Options) -> Unsent:
    """Return the bits that the options list, or that their files do."""
    pattern = {}
    for way, text in given(options, *WAYS).items():
        require(options, ["length"], flag(way))
        refuse(options, ["rate_matching"], f"and {flag(way)} each pick the bits: give only one")
        pattern[way] = (_typed if _INDICES.fullmatch(text) else _read)(options, way, text)
    return pattern


def _typed(options: Options, way: str, text: str) -> list[int]:
    base, bits = checks.integer("index_base", options.index_base or 0, 0, 1), list[int]()
    for first, last in re.findall(r"(\d+)(?:[-:](\d+))?", text):
        start = checks.integer(f"each bit of {flag(way)}", int(first), base, checks.MAX_LENGTH)
        end = checks.integer(
            f"the end of {first}-{last}", int(last or first), start, checks.MAX_LENGTH
        )
        bits += range(start - base, end - base + 1)
    return bits


def _read(options: Options, way: str, text: str) -> tuple[int, ...]:
    from polarsim.files.indices import read_pattern
    from polarsim.files.sets import Conventions

    length = checks.integer("length N", options.length, 2, checks.MAX_LENGTH - 1)
    conventions = given(options, "index_base", "layout", "bit_reversed")
    return read_pattern(path(text), Conventions(way, 1 << length.bit_length(), **conventions))
