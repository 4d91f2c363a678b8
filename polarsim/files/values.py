"""What a file holds, before it is given a meaning: named values that keep their shape."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from polarsim.checks import MAX_LENGTH
from polarsim.files.source import InputFile, Malformed, plain, quoted

MAX_ENTRIES = 8 * MAX_LENGTH  # in one value: room for a table of several columns
MAX_VALUES = 10_000
MAX_REMARKS = 100_000

NUMBER = re.compile(r"(?ai)([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?) ?(%|db)?|0x[\da-f]+")
ELLIPSIS = re.compile(r"\.\.\.|[…⋯⋮]|\\[lcv]?dots")
_POWER = re.compile(r"(?:(?<=\d) ?(?:[x×*·]|\\times|\\cdot) ?|(?<![\w.]))10\^[{(]?([-+]?\d+)[)}]?")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_DECLARED = re.compile(r"(?:.*(?:const|static|int|char|bool|double|::).*[ >*])?(\w+)(?:[\[(].*)?")


class Cell(NamedTuple):
    text: str  # as it was spelt
    place: str = ""  # its line or row
    entry: int = 0  # among several there, from 1

    @property
    def spot(self) -> str:
        return f"{self.place}, entry {self.entry}".removeprefix(", ") if self.entry else self.place


Rows = list[list[Cell]]


class Run(NamedTuple):
    """A row, or the part of it that one line holds."""

    row: int
    place: str
    texts: list[str]


@dataclass(eq=False)
class Value:
    """A scalar or a text (one cell), a list, a matrix, or a table (a matrix with a header)."""

    label: str
    runs: list[Run] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    gaps: dict[int, list[str]] = field(default_factory=dict)  # the lines of words above a row
    is_setting: bool = False  # a text, or a number or two, under a name
    index_base: int | None = None  # 1 for "[...] + 1", and 0 for "[...] - 1"
    fault: Malformed | None = None  # raised only if this value is the one wanted

    @property
    def name(self) -> str:
        """The label, without the type and the sizes of a declaration."""
        declared = _DECLARED.fullmatch(self.label[-200:]) if "." not in self.label else None
        return declared[1] if declared else self.label

    @property
    def parent(self) -> str:
        """The object or struct that it is in, as "a.b" for "a.b.c". Counters are their point's."""
        return "" if self.place else self.label.rpartition(".")[0].removesuffix(".counters")

    @property
    def place(self) -> str:
        """The first line, in a text file."""
        return next((run.place for run in self.runs[:1] if run.place.startswith("line")), "")

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [self.place, self.name and quoted(self.name)]))

    @cached_property
    def texts(self) -> list[str]:
        return [text for run in self.runs for text in run.texts if text]

    @cached_property
    def rows(self) -> Rows:
        if self.fault:
            raise self.fault
        rows: dict[int, list[Cell]] = {}
        for row, place, texts in self.runs:
            is_counted = not self.header and (len(texts) > 1 or not place)
            cells = (Cell(text, place, n * is_counted) for n, text in enumerate(texts, 1))
            rows.setdefault(row, []).extend(cells)
        return list(rows.values())


@dataclass
class Contents:
    values: list[Value] = field(default_factory=list)
    remarks: list[Cell] = field(default_factory=list)  # comments, titles and footers

    def add(self, value: Value) -> Value:
        check_limit(len(self.values) + 1, MAX_VALUES, "variables")
        self.values.append(value)
        return value

    def report(self, file: InputFile, used: Collection[Value]) -> None:
        """Name whatever holds a number and is not among the values `used`."""
        unused = [value.title for value in self.values if value not in used]
        remarks = (remark for remark in self.remarks if re.search(r"\d", remark.text))
        unused += [f"{remark.place}, {quoted(remark.text)}" for remark in remarks]
        if unused:
            file.note(f"skipped {listed(unused)}")


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise Malformed(f"it has more than the limit of {limit} {what}")


def listed(phrases: Iterable[str]) -> str:
    unique = list(dict.fromkeys(phrases))
    return "; ".join(unique[:8]) + (f"; and {len(unique) - 8} more" if len(unique) > 8 else "")


def with_exponents(text: str) -> str:
    """Return text with powers of ten, as papers print them, in the notation 1e-3."""
    text = re.sub("(?<=10)⁻[⁰¹²³⁴-⁹]+", lambda raised: f"^{raised[0]}".translate(_RAISED), text)
    return _POWER.sub(lambda power: f"{'1' * power[0].startswith('10')}e{power[1]}", text)


def number(text: str, thousands: str = "") -> float:
    """Return the value of a cell, or NaN. A comma is a decimal one, unless it marks `thousands`.

    >>> [number(text, ",") for text in ("1,5E-03", "2 %", "3 x 10^-2", "1,023", "0x1f", "low")]
    [0.0015, 0.02, 0.03, 1023.0, 31.0, nan]
    """
    if len(text) > 100:
        return math.nan
    if not (match := NUMBER.fullmatch(text)) or thousands == ".":
        text = with_exponents(plain(text)).strip(" '$")
        if thousands and re.fullmatch(rf"[1-9]\d{{0,2}}(?:[ '_{thousands}]\d{{3}})+", text):
            text = re.sub(r"\D", "", text)
        if not (match := NUMBER.fullmatch(text.replace(",", "."))):
            return math.nan
    return float(match[1] or int(text, 16)) / (100 if match[2] == "%" else 1)


def is_number(text: str) -> bool:
    return not math.isnan(number(text, ","))


def as_numbers(cells: list[Cell]) -> list[float]:
    """Return the value of each cell. A last % begins an empty comment."""
    values = [number(cell.text.removesuffix("%"), ",") for cell in cells]
    for (text, place, _), value in zip(cells, values, strict=True):
        if ELLIPSIS.search(text):
            raise Malformed("'...' stands for entries that were left out; save them all", place)
        if not math.isfinite(value):
            is_formula = re.search(r"[-+*/^~:(|&<]|^[a-z]{4}", text) and not text.startswith("#")
            advice = ", and expressions are never evaluated" if is_formula else ""
            raise Malformed(f"{quoted(text)} is not a number{advice}", place)
    return values


def as_indices(cells: list[Cell], what: str) -> list[int]:
    """Return the cells as distinct whole numbers."""
    seen: dict[int, Cell] = {}
    for cell, value in zip(cells, as_numbers(cells), strict=True):
        if not value.is_integer() or re.fullmatch(r"(?i)[\d. ]+db", cell.text):
            cause = f"{quoted(cell.text)} is not a whole number, so not an index"
        elif not 0 <= value <= MAX_LENGTH:
            cause = f"index {quoted(cell.text)} is out of range for any N"
        elif (first := seen.setdefault(int(value), cell)) is not cell:
            cause = f"index {value:.0f} is a duplicate of {first.spot}; {what} holds each once"
        else:
            continue
        raise Malformed(cause, cell.spot)
    return list(seen)
