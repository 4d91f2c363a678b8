"""Pick the one list that a file means among its values, and gather what is said about it."""

import re
from dataclasses import dataclass, field

from polarsim.checks import MAX_LENGTH
from polarsim.files.columns import chosen_part, counts, without_margins
from polarsim.files.names import is_named
from polarsim.files.source import Malformed, quoted
from polarsim.files.values import Cell, Contents, Rows, Value, listed, number

LAYERS = ("crc", "precoder", "constraints", "shortened", "punctured")  # what a set alone lacks


@dataclass
class Listing:
    """The rows of a list or a matrix, and what its file states."""

    value: Value
    rows: Rows
    length: int | None = None
    dimension: int | None = None
    index_base: int | None = None
    order: str | None = None
    layout: str | None = None
    inferred: list[str] = field(default_factory=list)  # phrases for the user

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row if cell.text]

    def several_rows(self, each: str, joining: str) -> Malformed:
        """Return the refusal of rows that could be one list, or a list each."""
        name = f"{self.value.name} " * bool(self.value.name.isidentifier())
        return Malformed(
            f"its {len(self.rows)} rows may each be {each}: choose one, as in --variable "
            f"'{name}row 1' or '{name}column 1', or give {joining}",
            self.value.place,
        )


def read_listing(
    contents: Contents, kind: str, variable: str | None, whole: bool = False
) -> Listing:
    """Return the list of `kind`, a key of NAMES. A matrix is read `whole`, not by its columns."""
    value, part = _choose(contents, kind, variable)
    listing = Listing(
        value, value.rows, inferred=[f"named {quoted(value.name)}"] * bool(value.name)
    )
    _read_statements(contents, listing)
    if value.index_base is not None:
        listing.index_base = value.index_base
    if len(value.rows) == 1 and (shape := re.search(r"\]\[([1-9]\d{0,5})\]$", value.label)):
        cells, width = value.rows[0], int(shape[1])  # C lets a matrix be typed as one list
        listing.rows = [cells[start : start + width] for start in range(0, len(cells), width)]
    if all(re.fullmatch("[01]{16,}", text) for text in value.texts):  # masks may share a line
        listing.rows = [[cell] for cell in listing.cells]
    if value.place and not value.header and listing.rows:
        sizes, listing.rows = without_margins(listing.rows)
        listing.inferred += [f"{value.place} gives sizes"] * bool(sizes)
        listing.length = sizes[0] if len(sizes) == 2 and not whole else listing.length
    if part or not whole:
        listing.rows, taken = chosen_part(listing.rows, value, kind, part)
        listing.inferred += [taken] * bool(taken)
    if value.place and variable != value.place:
        _check_unchanged(contents, value, kind)
    if not listing.cells:
        raise Malformed("it holds no list of numbers")
    return listing


def is_list(value: Value) -> bool:
    """Whether it holds numbers, and is neither a setting such as "N = 32" nor a row of ranks."""
    texts = value.texts
    if value.is_setting:
        return bool(re.fullmatch("(?:[01]{8})+", "".join(texts)))
    if is_named(value.name, "rank") and counts([Cell(text) for text in texts[:MAX_LENGTH]]):
        return False
    return any(re.match(r"\W?\d|[\dA-Fa-f]+$", text) for text in texts)


def _choose(contents: Contents, kind: str, variable: str | None) -> tuple[Value, str | None]:
    """Return a value, and what `variable` says of a row or a column within it."""
    values = contents.values
    within = re.fullmatch(r"(.+?)[ ,]+((?:row|column|line) \d+)", variable or "")
    for name, part in [(variable, None), *([within.groups()] if within else [])]:
        called = [v for v in values if name in (v.name, v.label, v.place) and name]
        if len(called) == 1 and (name != called[0].place or sum(map(is_list, values)) > 1):
            return called[0], part
    usable = [v for v in values if is_named(v.name, kind) or not _is_layer(v)]
    lists = [value for value in usable if is_list(value)]
    # One or two numbers under a name are a setting or a pair of sizes, if there is a longer list.
    short = {v for v in lists if (v.name or v.header) and len(v.texts) < 3}
    longer = [v for v in lists if v not in short or len("".join(v.texts)) > 7]
    named = [v for v in usable if is_named(v.name, kind) and (v.fault or v in lists)]
    others = [v for v in usable if not is_named(v.name, "length", "dimension", "remark")]
    others = [v for v in others if v.fault or re.search(r"\d", "".join(v.texts))]
    marked = [v for v in others if is_named(v.name, kind, "index") or v.fault]
    choices = (named if variable is None else []) or longer or lists or marked or others
    if not choices:
        raise Malformed("it holds no list of numbers")
    if len(choices) > 1:
        first = max(choices, key=lambda value: len(value.texts))
        is_unique = first.name and [value.name for value in values].count(first.name) == 1
        raise Malformed(
            f"it holds several lists ({listed(value.title for value in choices)}): choose one, "
            f"as in --variable {first.name if is_unique else first.place!r}"
        )
    return choices[0], variable


def _is_layer(value: Value) -> bool:
    """Whether it is short and named as taps are, unlike a set under the title "With CRC"."""
    is_short = value.is_setting or set(value.texts) <= {"0", "1"} or len(value.texts) < 3
    is_set = is_named(value.name, "information set", "frozen set") or " " in value.name.strip()
    return is_named(value.name, "crc", "precoder") and is_short and not is_set


def _check_unchanged(contents: Contents, value: Value, kind: str) -> None:
    """Refuse a list whose start may have passed for a setting, or that the text later alters."""
    at, name = contents.values.index(value), re.escape(value.name)
    advice = f"For the list as typed, give --variable '{value.place}'"
    for before in contents.values[:at][-1:] if not name else []:
        text = "".join(before.texts) if before.is_setting and is_named(before.name, kind) else ""
        if text.isdecimal() and number(text) != len(value.texts):
            raise Malformed(f"{quoted(before.name)} may begin the list below it. {advice}")
    changes = [remark for remark in contents.remarks if re.match(rf"{name}\.\w+\(", remark.text)]
    for later in contents.values[at + 1 :]:
        body = " ".join(later.texts[:100])[:200]
        is_derived = is_named(later.name, kind) and re.search(rf"(?<!\w){name}(?!\w)", body)
        is_harmless = re.fullmatch(rf"(?:sort\w*)?\W*{name}\W*?(?:[-+] ?1)?\W*", body)
        if (is_derived or (later.name == value.name and later.is_setting)) and not is_harmless:
            changes.append(Cell(body, later.place))
    if name and changes:
        cause = f"it goes on to alter {quoted(value.name)}, and expressions are never evaluated"
        raise Malformed(f"{cause}. {advice}", changes[0].place)


def _read_statements(contents: Contents, listing: Listing) -> None:
    """Take N, K, the first index and the direction from settings and remarks, if they agree."""
    scalars = [v for v in contents.values if len(v.texts) == 1 and v is not listing.value]
    phrases = [remark.text for remark in contents.remarks] + [v.label for v in contents.values]
    words = "\n".join(phrases + [f"{v.label} = {v.texts[0][:200]}" for v in scalars])

    def named(kind: str) -> list[str]:
        sizes = (number(v.texts[0]) for v in scalars if is_named(v.name, kind))
        return [f"{size:.0f}" for size in sizes if size.is_integer() and 0 < size <= MAX_LENGTH]

    stated = [size for size in named("length") if int(size) != len(listing.value.texts)]
    stated += re.findall(r"(?<![\w/])[Nn] ?[=:] ?(\d{1,5})\b(?!\.\d*[1-9])", words)
    lengths = set(map(int, stated or re.findall(r"\((\d{1,5}), ?\d+\)", words)))
    lengths -= {length.bit_length() - 1 for length in lengths}  # n = 4 beside N = 16
    if (
        len(lengths) == 1
        and 1 < (length := lengths.pop()) <= MAX_LENGTH
        and length.bit_count() == 1
    ):
        listing.length = length
    if len(dimensions := set(named("dimension"))) == 1:
        listing.dimension = int(dimensions.pop())
    bases = re.findall(r"(?i)\b(0|1|zero|one)[- ](?:based|indexed)|indices from ([01])\b", words)
    bases += re.findall(r"(?i)index.?base = ([01])\b()", words)
    if len(found_bases := {"".join(base).lower() in ("1", "one") for base in bases}) == 1:
        listing.index_base = int(found_bases.pop())
    listing.layout = "list" if "a list of indices" in words else None
    firsts = re.findall(r"(?i)\b(most|least|best|worst)(?: reliable)?[- ]first", words)
    if len(orders := {word.lower() in ("most", "best") for word in firsts}) == 1:
        listing.order = "best-first" if orders.pop() else "worst-first"
