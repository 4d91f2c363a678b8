"""Tell a table from a list that is wrapped over lines, and find the part of it that matters."""

import re
from collections.abc import Sequence
from itertools import pairwise

from polarsim.files.names import is_named
from polarsim.files.source import Malformed, quoted
from polarsim.files.values import Cell, Rows, Value, as_indices, number


def counts(cells: Sequence[Cell]) -> bool:
    """Whether the cells only number their rows, from 0 or from 1."""
    start = number(cells[0].text) if cells else None
    return start in (0, 1) and all(
        number(c.text, ",") == n for n, c in enumerate(cells, int(start))
    )


def without_margins(rows: Rows) -> tuple[list[int], Rows]:
    """Return any sizes in the first row, and the rows without those or the numbering of pandas."""
    first, *rest = rows
    if not rest:
        return [], rows
    is_framed = first[0].text == rest[0][0].text == "0" and {*map(len, rest)} == {len(first) + 1}
    if is_framed and len(first) + len(rest) > 2 and counts(first) and counts([r[0] for r in rest]):
        return [], [row[1:] for row in rest]
    sizes = [int(cell.text) for cell in first[:3] if re.fullmatch("[1-9][0-9]{0,5}", cell.text)]
    total = sum(map(len, rest))
    if len(sizes) == len(first) <= 2 < total and len(first) != len(rest[0]):
        is_length = len(sizes) == 1 or (sizes[0].bit_count() == 1 and sizes[0] > 2)
        is_shape = sorted(sizes) == sorted([len(rest), len(rest[0])]) and len(rest) > 1
        if is_shape or (is_length and total in (*sizes, sizes[0] - sizes[-1])):
            return sorted(sizes, reverse=True), rest
    return [], rows


def chosen_part(rows: Rows, value: Value, kind: str, wanted: str | None) -> tuple[Rows, str]:
    """Return the row or column that holds the list, and its name; or all, if this is no table."""
    if re.fullmatch(r"(?:row|line) \d+", wanted or ""):
        for count, row in enumerate(rows, 1):
            if wanted in (f"row {count}", row[0].place):
                return [row], f"only {wanted} of {len(rows)} rows"
    columns: Rows = []
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and _counts_beside(*rows):
        columns = rows
    elif (len(rows) > 1 or value.header) and len({len(row) for row in rows}) == 1:
        columns = [list(column) for column in zip(*rows, strict=True)]
    names = value.header if len(value.header) == len(columns) else [""] * len(columns)

    def taken(place: int) -> tuple[Rows, str]:
        title = quoted(names[place]) if names[place] else place + 1
        for above, below in pairwise(columns[place]):
            if below.text and not above.text:
                raise Malformed(f"column {title} has an empty cell", above.place)
        return [columns[place]], f"only column {title} of {len(columns)}"

    if wanted is not None:
        for place, name in [*enumerate(names), *((n, str(n + 1)) for n in range(len(names)))]:
            if wanted in (name, f"column {name}"):
                return taken(place)
        raise Malformed(f"it has no variable, row or column {quoted(wanted)}")
    flat = [cell for row in rows for cell in row if cell.text]
    is_bits = all(re.fullmatch("[01]+", cell.text) or number(cell.text) in (0, 1) for cell in flat)
    if len(columns) < 2 or len(rows) == 1 or (is_bits and not value.header):
        return rows, ""
    if len(filled := [n for n, cells in enumerate(columns) if any(c.text for c in cells)]) == 1:
        return taken(filled[0])
    if len(columns) > 2 and len(columns) % 2 == 0 and (ranked := _side_by_side(flat)):
        return [ranked], "pairs of rank and index"

    counters = [place for place, column in enumerate(columns) if counts(column)]
    usable = [place for place, column in enumerate(columns) if _could_be_list(column)]
    has_values = any(
        2 * sum(number(c.text, ",") % 1 > 0 for c in cells) > len(cells) for cells in columns
    )
    is_table = (counters and len(columns[0]) > 2) or value.header or (usable and has_values)
    if value.place and not is_table:
        return rows, ""  # a list, wrapped over several lines
    choices = [place for place in usable if place not in counters]
    if not choices and kind == "sequence" and len(counters) == 1:  # a reliability for each index
        choices = [n for n in filled if n not in counters and re.search(r"\d", columns[n][0].text)]
    choices = choices or counters[1:]  # a sequence in natural order, beside its ranks
    for pattern in (kind, "index"):
        choices = [place for place in choices if is_named(names[place], pattern)] or choices
    if len(choices) != 1:
        raise Malformed(
            f"it is a table of {len(rows)} rows and {len(rows[0])} columns: give --variable with "
            "the name or number of a column, or with 'row 1'"
        )
    if counters and is_named(names[choices[0]], "rank") and choices[0] in usable:
        as_indices(ranks := columns[choices[0]], "a ranking")
        return [_by_rank(ranks, columns[counters[0]])], f"sorted by {quoted(names[choices[0]])}"
    return taken(choices[0])


def _counts_beside(first: list[Cell], second: list[Cell]) -> bool:
    """Whether the first of two rows numbers the second, and is not the start of one long list."""
    values = [number(cell.text) for cell in first + second]
    return counts(first) and (len(set(values)) < len(values) or values[len(first)] > len(values))


def _could_be_list(column: list[Cell]) -> bool:
    """Whether most cells are distinct indices, or flags. The caller reports any that are not."""
    whole = [value for cell in column if (value := number(cell.text, ",")).is_integer()]
    whole += [
        cell.text.lower() == "true" for cell in column if cell.text.lower() in ("true", "false")
    ]
    most = len(column) * 0.7
    return len(set(whole)) > most or (len(whole) > most and set(whole) == {0, 1})


def _side_by_side(flat: list[Cell]) -> list[Cell] | None:
    """Read pairs of rank and index, several to a row, as TS 38.212 prints its sequence."""
    ranks, indices = flat[::2], flat[1::2]
    fits = len(ranks) == len(indices) > 2 and all(counts(_by_rank(c, c)) for c in (ranks, indices))
    return _by_rank(ranks, indices) if fits else None


def _by_rank(ranks: list[Cell], cells: list[Cell]) -> list[Cell]:
    return [
        cell for _, cell in sorted(zip((number(r.text, ",") for r in ranks), cells, strict=True))
    ]
