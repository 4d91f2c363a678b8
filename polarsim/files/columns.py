"""Tell a table from a list that is wrapped over lines, and find the column that matters."""

import re
from collections.abc import Sequence

import numpy as np

from polarsim.files.entries import NAMES, Entries, Entry, number
from polarsim.files.pasted import Listing, split_cells
from polarsim.files.source import Malformed, quoted

_INDEX_COLUMN = re.compile(r"(?i)ind(?:ex|ices)|idx|channel|position")
_RANK_COLUMN = re.compile(r"(?i)^(?:rank\w*|reliability(?:.rank)?)$")


def is_ranks(listing: Listing) -> bool:
    """Whether a list is named as ranks and only counts, as the top row of a table does."""
    return bool(_RANK_COLUMN.match(listing.name)) and _counts(placed(listing)[0])


def placed(listing: Listing) -> list[list[Entry]]:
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
    rows = placed(listing)
    if len(rows) < 2 or not listing.lines:
        return rows
    first, rest = [number(entry.text) for entry in rows[0]], listing.size - len(rows[0])
    if first == [0] and len(rows) > 2 and all(len(row) == 2 for row in rows[1:]):
        return rows[1:] if _counts([row[0] for row in rows[1:]]) else rows
    if len(rows) == 2 and len(rows[1]) == len(first) + 1 > 3 and rows[1][0].text == "0":
        return [rows[1][1:]] if _counts(rows[0]) else rows
    apart = len(first) <= 2 and len(first) != len(rows[1]) and rest > 2
    sizes = len(first) == 1 or first[0] in [2**power for power in range(2, 17)]
    if apart and sizes and rest in (first[0], first[-1], first[0] - first[-1]):
        entries.inferred.append(f"line {listing.lines[0]} gives sizes")
        entries.length = int(first[0]) if len(first) == 2 else entries.length
        return rows[1:]
    return rows


def choose_column(listing: Listing, kind: str, wanted: str | None, entries: Entries) -> list[Entry]:
    """Return the column of a table that holds the list; or every entry, if this is no table."""
    rows = _rows(listing, entries)
    flat = [entry for row in rows for entry in row if entry.text]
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
    if len(columns) < 2 or len(flat) == len(rows):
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
    choices = [place for place in usable if place not in counters]
    choices = choices or counters[1:]  # a sequence in natural order, beside its ranks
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
    names = split_cells(header)
    if len(names) < 2 and _INDEX_COLUMN.search(header):
        names = header.split()
    balanced = all(name.count("(") == name.count(")") for name in names)  # unlike "Code (8,4)"
    return names if len(names) == count and balanced else [""] * count


def _counts(column: Sequence[Entry]) -> bool:
    """Whether the entries only number their rows, from 0 or from 1."""
    start = number(column[0].text)
    return start in (0, 1) and all(number(e.text) == start + n for n, e in enumerate(column))


def _counts_beside(first: Sequence[Entry], second: Sequence[Entry]) -> bool:
    """Whether the first of two rows numbers the second, and is not the start of one long list."""
    values = [number(entry.text) for entry in (*first, *second)]
    return _counts(first) and (len(set(values)) < len(values) or values[len(first)] > len(values))


def _could_be_list(column: Sequence[Entry]) -> bool:
    """Whether most entries are distinct indices, or flags. The caller reports any that are not."""
    whole = [value for entry in column if (value := number(entry.text)).is_integer()]
    most = len(column) * 0.7
    return len(set(whole)) > most or (len(whole) > most and set(whole) == {0, 1})


def _side_by_side(flat: list[Entry]) -> list[Entry] | None:
    """Read pairs of rank and index, several to a row, as TS 38.212 prints its sequence."""
    ranks, indices = flat[::2], flat[1::2]
    if len(ranks) > 2 and _counts(_by_rank(ranks, ranks)) and _counts(_by_rank(indices, indices)):
        return _by_rank(ranks, indices)
    return None


def _by_rank(ranks: Sequence[Entry], items: Sequence[Entry]) -> list[Entry]:
    return [items[place] for place in np.argsort([number(r.text) for r in ranks], kind="stable")]
