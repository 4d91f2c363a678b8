"""Pick the one list of indices or flags that a file means, among its variables and columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from polarsim.files.arrays import Variable, read_arrays
from polarsim.files.pasted import MAX_ENTRIES, Findings, Listing, find_listings
from polarsim.files.source import InputFile, Malformed, plain, quoted

# The names that people give to each kind of list.
NAMES = {
    "information set": re.compile(
        r"(?i)(?<![a-z])(?:info|(?:un|non|not)[-_ ]?frozen)|^\W*[AI]\W*$"
    ),
    "frozen set": re.compile(r"(?i)(?<!un)(?<!no[nt])(?<!(?:.un|non|not)[-_ ])frozen|^\W*F\W*$"),
    "sequence": re.compile(r"(?i)seq|order|reliab|^\W*Q(?![a-z])"),
}
_INDEX_COLUMN = re.compile(r"(?i)ind(?:ex|ices)|idx|channel|position")
_RANK_COLUMN = re.compile(r"(?i)^(?:rank\w*|reliability(?:.rank)?)$")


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


def read_entries(file: InputFile, kind: str, variable: str | None) -> Entries:
    """Return the list of `kind`, a key of NAMES. `variable` names a variable, key or column."""
    variables = read_arrays(file)
    if variables is None and re.match(r'\s*\{\s*"[^"]*"\s*:', file.text):
        variables = {key: _json_array(value) for key, value in file.json().items()}
    if variables is None and (pc := _read_pc(file)):
        if kind != "sequence":
            raise Malformed("it holds a sequence, not a set: give it to --sequence, with -K")
        return pc
    found = find_listings(file.text) if variables is None else _arrays(variables, variable)

    listing, inferred = _choose_listing(found.listings, kind, variable)
    column = None if variable in (listing.name, str(listing.lines[:1])[1:-1]) else variable
    entries = Entries([], listing.name, inferred=inferred)
    entries.inferred += [f"skipped line {line}, {quoted(text)}" for line, text in found.skipped[:3]]
    _read_remarks(found, entries)
    entries.items = _choose_column(_rows(listing, entries), listing, kind, column, entries)
    return entries


def number(text: str) -> float:
    """Return the value of an entry; NaN if it has none."""
    try:
        return float(int(text, 16)) if text[:2] in ("0x", "0X") else float(text)
    except (ValueError, OverflowError):
        return float("nan")


def _read_pc(file: InputFile) -> Entries | None:
    """Read AFF3CT's format: N, a channel, a noise value or *, then the sequence."""
    head = re.match(r"(?i)\s*(\d{1,9})\s+(awgn|bec|bsc)\s+(\*|[-+.,e\d]+)(?!\S)", plain(file.text))
    if not head and file.path.suffix.lower() == ".pc":
        head = re.match(r"\s*(\d{1,9})\s+([A-Za-z]\w*)\s+(\S+)", plain(file.text))
    if not head:
        return None
    listings = find_listings("\n" * head[0].count("\n") + plain(file.text)[head.end() :]).listings
    items = [entry for listing in listings for row in _placed(listing) for entry in row]
    if len(items) != int(head[1]):
        cause = f"the header says N = {head[1]}, but {len(items)} indices follow"
        raise Malformed(cause, items[-1].place if items else head[0].count("\n") + 1)
    return Entries(items, index_base=0, order="best-first", inferred=["AFF3CT's format"])


def _json_array(value: Any) -> Variable:
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(item, int | float) for item in values):
        return "is not a flat list of numbers"
    if len(values) > MAX_ENTRIES:
        return f"is past the limit of {MAX_ENTRIES} entries"
    return np.array(values, object)


def _arrays(variables: Mapping[str, Variable], wanted: str | None) -> Findings:
    """Spell arrays as text would, so that one set of rules serves every format."""
    found, faults = Findings(), {}
    for name, value in variables.items():
        if isinstance(value, str) or value.squeeze().ndim > 2:
            faults[name] = value if isinstance(value, str) else f"has the shape {value.shape}"
            continue
        value = value.astype(np.uint8) if value.dtype == bool else value
        rows = np.atleast_2d(value.squeeze()).tolist()
        spelt = [[str(int(x) if isinstance(x, bool) else x) for x in row] for row in rows]
        found.listings.append(Listing(name, spelt))
    # A lone number beside an unusable array is some setting, not the list.
    if faults and (wanted in faults or all(listing.size < 2 for listing in found.listings)):
        name = wanted if wanted in faults else next(iter(faults))
        raise Malformed(f"{quoted(name) if name else 'the array'} {faults[name or '']}")
    return found


def _choose_listing(
    listings: Sequence[Listing], kind: str, variable: str | None
) -> tuple[Listing, list[str]]:
    if not listings:
        raise Malformed("it holds no list of numbers")
    if len(listings) == 1:
        return listings[0], []
    choices = [item for item in listings if variable in (item.name, str(item.lines[:1])[1:-1])]
    if not choices:
        # One or two numbers under a name are settings, such as "N = 32" or "code: (32,16)".
        choices = [item for item in listings if item.size > 2 or not item.name]
        choices = choices or [item for item in listings if item.name not in ("N", "n", "K", "k")]
    if len(choices) > 1 and variable is None:
        choices = [item for item in choices if NAMES[kind].search(item.name)] or choices
    if len(choices) != 1:
        named = ", ".join(_title(item) for item in (choices or listings)[:8])
        raise Malformed(
            f"it holds several lists ({named}): give --variable with the name or line of one"
        )
    others = ", ".join(_title(item) for item in listings[:8] if item is not choices[0])
    return choices[0], [f"took {_title(choices[0])}, not {others}"]


def _title(listing: Listing) -> str:
    line = f"line {listing.lines[0]}" if listing.lines else ""
    return " at ".join(part for part in (listing.name and quoted(listing.name), line) if part)


def _read_remarks(found: Findings, entries: Entries) -> None:
    """Take N, the first index and the direction from titles and comments, if they are plain."""
    settings = [f"{item.name} = {item.rows[0][0]}" for item in found.listings if item.size == 1]
    words = "\n".join(found.remarks + settings)
    stated = re.findall(r"(?<![\w/])[Nn] ?[=:] ?(\d{1,5})\b(?!\.\d*[1-9])", words)
    lengths = {int(text) for text in stated or re.findall(r"\((\d{1,5}), ?\d+\)", words)}
    if len(lengths) == 1 and (length := lengths.pop()) > 1 and length.bit_count() == 1:
        entries.length = length
    bases = re.findall(r"(?i)\b(0|1|zero|one)[- ](?:based|indexed)|indices from ([01])\b", words)
    if len(found_bases := {"".join(base).lower() in ("1", "one") for base in bases}) == 1:
        entries.index_base = int(found_bases.pop())
    entries.layout = "list" if "a list of indices" in words else None
    firsts = re.findall(r"(?i)\b(most|least|best|worst)(?: reliable)?[- ]first", words)
    if len(orders := {word.lower() in ("most", "best") for word in firsts}) == 1:
        entries.order = "best-first" if orders.pop() else "worst-first"


def _placed(listing: Listing) -> list[list[Entry]]:
    def place(row: int, column: int) -> str:
        entry = f"entry {column + 1}"
        if not listing.lines:
            return entry if len(listing.rows) == 1 else f"row {row + 1}, {entry}"
        return f"line {listing.lines[row]}" + (f", {entry}" if len(listing.rows[row]) > 1 else "")

    return [
        [Entry(text, place(row, column)) for column, text in enumerate(cells)]
        for row, cells in enumerate(listing.rows)
    ]


def _rows(listing: Listing, entries: Entries) -> list[list[Entry]]:
    """Return the rows, without a first one that gives sizes or is a header written by pandas."""
    rows = _placed(listing)
    if len(rows) < 2 or not listing.lines:
        return rows
    first, rest = [number(entry.text) for entry in rows[0]], listing.size - len(rows[0])
    if first == [0] and len(rows) > 2 and all(len(row) == 2 for row in rows[1:]):
        return rows[1:] if _counts([row[0] for row in rows[1:]]) else rows
    apart = len(first) <= 2 and len(first) != len(rows[1]) and rest > 2
    sizes = len(first) == 1 or first[0] in [2**power for power in range(2, 17)]
    if apart and sizes and rest in (first[0], first[-1], first[0] - first[-1]):
        entries.inferred.append(f"line {listing.lines[0]} gives sizes")
        entries.length = int(first[0]) if len(first) == 2 else entries.length
        return rows[1:]
    return rows


def _choose_column(
    rows: list[list[Entry]], listing: Listing, kind: str, wanted: str | None, entries: Entries
) -> list[Entry]:
    """Return the column of a table that holds the list; or every entry, if this is no table."""
    flat = [entry for row in rows for entry in row]
    columns: list[Sequence[Entry]] = []
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and _counts_beside(*rows):
        columns = list(rows)
    elif len(rows) > 1 and len({len(row) for row in rows}) == 1:
        columns = list(zip(*rows, strict=True))
    names = _column_names(listing.name, len(columns))

    if wanted is not None:
        numbers = [str(place + 1) for place in range(len(columns))]
        if wanted not in names + numbers:
            raise Malformed(f"it has no variable or column {quoted(wanted)}")
        return _take(columns, names, (names if wanted in names else numbers).index(wanted), entries)
    if len(columns) < 2:
        return flat
    if len(columns) > 2 and len(columns) % 2 == 0 and (ranked := _side_by_side(flat)):
        entries.inferred.append("pairs of rank and index")
        return ranked

    counters = [place for place, column in enumerate(columns) if _counts(column)]
    usable = [place for place, column in enumerate(columns) if _could_be_list(column)]
    is_mask = all(number(entry.text) in (0, 1) for entry in flat)
    counted = bool(counters) and len(columns[0]) > 2 and not is_mask
    whole = all(number(entry.text).is_integer() for entry in flat)
    if listing.lines and not (counted or any(names) or (usable and not whole)):
        return flat  # a list, wrapped over several lines
    choices = [place for place in usable if place not in counters] or usable[-1:]
    for pattern in (NAMES[kind], _INDEX_COLUMN):
        choices = [place for place in choices if pattern.search(names[place])] or choices
    if len(choices) != 1:
        raise Malformed(
            f"it is a table of {len(columns)} columns: give --variable with the name or number "
            "of one"
        )
    if counters and _RANK_COLUMN.search(names[choices[0]]):
        entries.inferred.append(f"indices sorted by {quoted(names[choices[0]])}")
        return _by_rank(columns[choices[0]], columns[counters[0]])
    return _take(columns, names, choices[0], entries)


def _take(
    columns: Sequence[Sequence[Entry]], names: list[str], place: int, entries: Entries
) -> list[Entry]:
    entries.name = names[place]
    entries.inferred.append(f"column {quoted(names[place]) if names[place] else place + 1}")
    return list(columns[place])


def _column_names(header: str, count: int) -> list[str]:
    """Return the names in `header` if it has one for each column, or else blanks."""
    for separator in (r"[,;\t|&]", r"\s+"):
        names = [name.strip(" \"'") for name in re.split(separator, header.strip("| "))]
        if separator == r"\s+" and not any(map(_INDEX_COLUMN.match, names)):
            break  # the words of a title
        if len(names) == count > 0 and header.count("(") == sum(n.endswith(")") for n in names):
            return names
    return [""] * count


def _counts(column: Sequence[Entry]) -> bool:
    """Whether the entries only number their rows, from 0 or from 1."""
    start = number(column[0].text)
    return start in (0, 1) and all(number(e.text) == start + n for n, e in enumerate(column))


def _counts_beside(first: Sequence[Entry], second: Sequence[Entry]) -> bool:
    """Whether the first of two rows numbers the second, and is not the start of one long list."""
    values = [number(entry.text) for entry in (*first, *second)]
    return _counts(first) and (len(set(values)) < len(values) or values[len(first)] > len(values))


def _could_be_list(column: Sequence[Entry]) -> bool:
    values = {number(entry.text) for entry in column}
    distinct = len(values) > len(column) / 2  # a few repeats are for the caller to report
    return all(map(float.is_integer, values)) and (distinct or values == {0, 1})


def _side_by_side(flat: list[Entry]) -> list[Entry] | None:
    """Read pairs of rank and index, several to a row, as TS 38.212 prints its sequence."""
    ranks, indices = flat[::2], flat[1::2]
    if len(ranks) > 2 and _counts(_by_rank(ranks, ranks)) and _counts(_by_rank(indices, indices)):
        return _by_rank(ranks, indices)
    return None


def _by_rank(ranks: Sequence[Entry], items: Sequence[Entry]) -> list[Entry]:
    return [items[place] for place in np.argsort([number(r.text) for r in ranks], kind="stable")]
