"""The options that choose decoders."""

import ast
import re
from typing import Any, NamedTuple

from polarsim import checks
from polarsim.cli import values
from polarsim.cli.code_options import DEFAULT_LIST_SIZE
from polarsim.cli.parser import Options, Parser, refuse
from polarsim.decoders.catalog import DECODERS, option_names

_WORDS = {"yes": True, "true": True, "no": False, "false": False, "none": None}
_COLON_BEFORE_OPTION = re.compile(r":(?=[\w-]+=)")
_COMMA_BEFORE_OPTION = re.compile(r",(?=\s*[\w-]+=)")


class Wish(NamedTuple):
    """A decoder as --decoder names it."""

    name: str
    options: dict[str, Any]

    def takes(self, option: str) -> bool:
        """Whether -L or --metric reaches it."""
        return option not in self.options and option in option_names(self.name)


def add_decoder_options(parser: Parser, *, is_one: bool = False) -> None:
    """`--decoder` gives a list in any case. If only one is wanted, `-L` gives a number."""
    add = parser.section("decoder")
    add(
        "--decoder",
        nargs=1 if is_one else "+",
        metavar="NAME[:option=value,...]",
        help=f"{', '.join(DECODERS)}, FILE.py:Class or module:Class (scl)",
    )
    add(
        "-L",
        "--list-size",
        nargs=None if is_one else "+",
        type=values.whole_number if is_one else values.whole_numbers,
        metavar="L",
        help=f"paths kept, from 1 to {checks.MAX_LIST_SIZE} ({DEFAULT_LIST_SIZE})",
    )
    add("--metric", metavar="min-sum|exact", help="the path metric (min-sum)")


def choose_decoders(options: Options) -> list[Wish]:
    """Return each decoder once, and refuse a -L or --metric that none of them takes."""
    wishes = [parse_wish(text) for text in dict.fromkeys(options.decoder or ["scl"])]
    for shared in ("list_size", "metric"):
        if not any(wish.takes(shared) for wish in wishes):
            refuse(options, [shared], f"has no effect on {', '.join(options.decoder or ())}")
    return wishes


def parse_wish(text: str) -> Wish:
    """Split NAME:option=value,option=value.

    >>> parse_wish("mine.py:Mine:rounds=5,stop=no,taps=[1,2]")
    Wish(name='mine.py:Mine', options={'rounds': 5, 'stop': False, 'taps': [1, 2]})
    """
    name, *listed = _COLON_BEFORE_OPTION.split(text, maxsplit=1)
    head, colon, tail = name.partition(":")
    if colon and head.lower() in DECODERS:
        raise ValueError(f"write the options of {head} as {head}:option=value, not as {tail!r}")
    options: dict[str, Any] = {}
    for item in _COMMA_BEFORE_OPTION.split(listed[0]) if listed else ():
        option, _, value = item.partition("=")
        option = option.strip().replace("-", "_")
        if option in options or not value:
            raise ValueError(f"--decoder {text} must give one value for {option}")
        options[option] = _value(value.strip())
    return Wish(name, options)


def _value(text: str) -> Any:
    """Read a number, a truth value or a Python literal. Anything else is text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
