"""Argparse, made strict: one message for a mistake, and no option that is silently dropped."""

import argparse
import difflib
import glob
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

Options = argparse.Namespace  # an option that was not given is None

_SHORT_FLAGS = {"length": "-N", "dimension": "-K", "list_size": "-L", "out": "-o"}


class Parser(argparse.ArgumentParser):
    """The options of one command. A mistake raises ValueError."""

    def __init__(self, command: str, description: str, examples: str) -> None:
        super().__init__(
            prog=f"polarsim {command}",
            usage="%(prog)s [options]",
            description=description,
            epilog=f"examples:\n{examples}",
            formatter_class=_Formatter,
            allow_abbrev=False,  # a new option would break scripts that abbreviate an old one
        )
        self._sections: dict[str, Callable[..., argparse.Action]] = {}
        self.register("action", None, _Store)
        self.register("action", "store_true", _Switch)
        # Argparse alone takes -2 for a value, but -2:1:3 and -1e-3 for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def section(self, title: str) -> Callable[..., argparse.Action]:
        """Return the `add_argument` of the part of the help called `title`."""
        if title not in self._sections:
            self._sections[title] = self.add_argument_group(title).add_argument
        return self._sections[title]

    def add_files(self, kinds: str) -> None:
        """Take one or more input files, as `files`."""
        self.usage = "%(prog)s FILE [FILE ...] [options]"
        self.section("input")("files", nargs="+", type=paths, metavar="FILE", help=kinds)

    def read(self, arguments: Sequence[str]) -> Options:
        """Return the options in `arguments`."""
        options, unknown = self.parse_known_intermixed_args(arguments)
        if unknown and unknown[0].startswith("-"):
            name = unknown[0].partition("=")[0]
            self.error(f"unknown option {name}{suggestion(name, self._option_string_actions)}")
        if unknown:
            self.error(f"{unknown[0]!r} belongs to no option")
        return options

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.removeprefix('argument ')} (see {self.prog} --help)")


class _Store(argparse.Action):
    """Joins the values of an option that takes several, and refuses a repeat of any other."""

    def __call__(self, parser: Any, namespace: Options, values: Any, flag: Any = None) -> None:
        earlier = getattr(namespace, self.dest, None)
        if self.nargs in ("+", "*"):
            lists = (value if isinstance(value, list) else [value] for value in values)
            values = [*(earlier or ()), *(value for each in lists for value in each)]
        elif earlier is not None:
            parser.error(f"{flag} is given twice, but takes one value")
        setattr(namespace, self.dest, values)


class _Switch(argparse.Action):
    """An option without a value: True if given, else None like any other."""

    def __init__(self, **details: Any) -> None:
        super().__init__(nargs=0, **details)

    def __call__(self, parser: Any, namespace: Options, values: Any, flag: Any = None) -> None:
        setattr(namespace, self.dest, True)


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=30)

    def _format_action_invocation(self, action: argparse.Action) -> str:
        """Name an option's value once, not after each of its spellings."""
        if not action.option_strings:
            return super()._format_action_invocation(action)
        value = "" if action.nargs == 0 else f" {action.metavar or action.dest.upper()}"
        more = " ..." if action.nargs == "+" else ""
        return ", ".join(action.option_strings) + value + more

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)  # keeps rm-polar whole


def path(text: str) -> Path:
    """Return a file's name. The shell leaves a tilde alone in --out=~/run.h5."""
    if not text:
        raise argparse.ArgumentTypeError("the file name is empty")
    try:
        return Path(text).expanduser()
    except RuntimeError:  # no such user, so the tilde is part of the name
        return Path(text)


def paths(text: str) -> list[Path]:
    """Return the files that a name with * or ? stands for. The shells of Windows leave it to us."""
    name = path(text)
    if os.path.lexists(name):
        return [name]
    pattern = str(name).replace("[", "[[]")
    return [Path(match) for match in sorted(glob.glob(pattern))] or [name]  # noqa: PTH207


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a question that names the nearest of `known`, if one is near.

    >>> suggestion("--EbNo", ["--ebn0", "--seed"]), suggestion("-n", ["-N", "-K"])
    ('; did you mean --ebn0?', '; did you mean -N?')
    """
    by_letters = {name.lstrip("-").lower(): name for name in known}
    letters = word.lstrip("-").lower()
    near = [name for name in by_letters if letters and name.startswith(letters)]
    near = sorted(near, key=len) or difflib.get_close_matches(letters, list(by_letters), 1, 0.7)
    return f"; did you mean {by_letters[near[0]]}?" if near else ""


def flag(name: str) -> str:
    """Return the option that sets the argument `name`."""
    return _SHORT_FLAGS.get(name, "--" + name.replace("_", "-"))


def given(options: Options, *names: str) -> dict[str, Any]:
    """Return those of `names` that the user set, so that the library's defaults rule the rest."""
    values = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def refuse(options: Options, names: Iterable[str], reason: str) -> None:
    """Raise if one of `names` was given. `reason` completes a sentence that starts with it."""
    for name in given(options, *names):
        raise ValueError(f"{flag(name)} {reason}")


def require(options: Options, names: Iterable[str], purpose: str) -> None:
    """Raise unless all of `names` were given."""
    if missing := [flag(name) for name in names if not given(options, name)]:
        raise ValueError(f"{purpose} needs {' and '.join(missing)}")
