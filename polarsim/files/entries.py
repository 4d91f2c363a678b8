"""The entries of a list in a file, each with its place, so that a fault can be pointed at."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from polarsim.checks import MAX_LENGTH, Integers
from polarsim.files.source import Malformed, quoted

# The names that people give to each kind of list.
NAMES = {
    "information set": re.compile(
        r"(?i)(?<![a-z])(?:info|(?:un|non|not)[-_ ]?frozen)|^\W*[AI]\W*$"
    ),
    "frozen set": re.compile(r"(?i)(?<!un)(?<!no[nt])(?<!(?:.un|non|not)[-_ ])frozen|^\W*F\W*$"),
    "sequence": re.compile(r"(?i)seq|order|reliab|^\W*Q(?![a-z])"),
}


class Entry(NamedTuple):
    text: str
    place: str


@dataclass
class Entries:
    """A list as it was spelt, and what its file says about it."""

    items: list[Entry]
    name: str = ""
    length: int | None = None  # an N that the file states
    index_base: int | None = None
    order: str | None = None
    layout: str | None = None
    inferred: list[str] = field(default_factory=list)  # phrases for the user

    def summary(self) -> str:
        """Return what was inferred, led by the phrase on the indices."""
        return "; ".join(sorted(self.inferred, key=lambda text: "indices from" not in text))


def number(text: str) -> float:
    """Return the value of an entry; NaN if it has none."""
    try:
        return float(int(text, 16)) if text[:2] in ("0x", "0X") else float(text)
    except (ValueError, OverflowError):
        return float("nan")


def as_indices(items: Sequence[Entry], what: str) -> Integers:
    """Return the entries as distinct whole numbers."""
    places: dict[int, str] = {}
    for text, place in items:
        value = number(text)
        if not value.is_integer():
            raise Malformed(f"{quoted(text)} is not a whole number, so not an index", place)
        if not 0 <= value <= MAX_LENGTH:
            raise Malformed(f"index {quoted(text)} is out of range for any N", place)
        if int(value) in places:
            cause = f"index {value:.0f} is a duplicate of {places[int(value)]}"
            raise Malformed(f"{cause}; {what} holds each index once", place)
        places[int(value)] = place
    if not places:
        raise Malformed("it holds no indices")
    return np.array(list(places), np.int64)


def check_range(items: Sequence[Entry], values: Integers, base: int, length: int) -> None:
    for stray in np.flatnonzero((values < base) | (values >= length + base)).tolist():
        cause = f"index {values[stray]} is out of range for N = {length}, counting from {base}"
        raise Malformed(cause, items[stray].place)
