"""Find the tables among a file's values, and split their rows into curves."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from polarsim.files.headers import Table
from polarsim.files.names import AXIS_ROLES, role_of
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import Contents, Rows, Run, Value, is_number, number

_SHARED = ("label", "channel", "decoder", "estimator")  # settings that hold for every point

Groups = list[list[int]]  # the rows of each curve


def find_tables(contents: Contents) -> Iterator[tuple[Value, list[Value]]]:
    """Yield each table, with the values that it is made of."""
    families: dict[str, list[tuple[str, Value]]] = {}
    for value in contents.values:
        name = value.name.removeprefix(f"{value.parent}.")
        families.setdefault(value.parent, []).append((name, value))
    for parent, family in families.items():
        lists = [(name, value) for name, value in family if value.texts and not value.header]
        tables = _side_by_side(parent, lists)
        is_bare = not any(len(table.runs) > 1 for table, _ in tables)
        for name, value in family:
            is_matrix = len(value.texts) > len(value.runs) and not value.is_setting
            if value.header or (is_matrix and is_bare and (value.place or not role_of(name))):
                tables.append((value, [value]))
        shared = {n: v for n, v in family if n in _SHARED and v.is_setting and not v.place}
        for table, sources in tables:
            added = {n: v.runs[0].texts[0] for n, v in shared.items() if n not in table.header}
            if added and table.header:
                runs = [Run(row, at, [*texts, *added.values()]) for row, at, texts in table.runs]
                table = Value(table.label, runs, [*table.header, *added])
            yield table, [*sources, *shared.values()]


def _side_by_side(label: str, lists: list[tuple[str, Value]]) -> list[tuple[Value, list[Value]]]:
    """Make a table of an axis and the lists of its length. A matrix of rates gives several."""
    sizes = [len(value.texts) for name, value in lists if role_of(name) in AXIS_ROLES]
    size, columns, sources = max(sizes, default=0), list[tuple[str, list[str]]](), []
    for name, value in lists if size else []:
        rows, role = [[cell.text for cell in row] for row in value.rows], role_of(name)
        lines = rows if len(rows[0]) == size else list(map(list, zip(*rows, strict=False)))
        if (total := sum(map(len, rows))) == size and (len(rows) in (1, size) or value.place):
            columns.append((name, [text for row in rows for text in row]))
        elif role != "bler" or size == 1:
            continue
        elif len(lines) * size == total and {*map(len, lines)} == {size} != {len(lines)}:
            columns += [(f"{name} {count}", line) for count, line in enumerate(lines, 1)]
        else:
            cause = f"{quoted(name)} is not a list of {size} rates, one for each point"
            raise Malformed(f"{cause}, nor a matrix that has only one side of {size}", value.place)
        sources.append(value)
    names = [name for name, _ in columns]
    if len(names) < 2 or (size == 1 and len(set(names)) < len(names)):
        return []
    axes = [role_of(n) or role_of(re.sub(r"_[^_]*$|[1-9]$", "", n)) for n in names]  # snr_scl too
    if len(set(names)) < len(names) or any(axes.count(role) > 1 for role in AXIS_ROLES):
        raise Malformed("it has several lists for an axis or a name: save each curve by itself")
    points = enumerate(zip(*(texts for _, texts in columns), strict=True))
    return [(Value(label, [Run(n, f"point {n + 1}", [*p]) for n, p in points], names), sources)]


def split_rows(file: InputFile, table: Table) -> Iterator[tuple[str, Rows]]:
    """Yield each curve's name and rows, as columns or blocks of lines tell them apart."""
    rows, axes = table.rows, table.places(*AXIS_ROLES)
    axis = max(axes, key=lambda place: sum(is_number(row[place].text) for row in rows))
    points = [number(row[axis].text) for row in rows]
    keys, groups = _keys(file, table, points)
    labels = table.places("label")
    named = labels or [place for place in keys if len({row[place].text for row in rows}) > 1]
    named = named or [place for place in keys if table.header[place].lower() in ("name", "curve")]
    for group in groups:
        first, turns = rows[group[0]], _turns(group, points)
        if turns and min(turns[0] - group[0], group[-1] + 1 - turns[-1]) > 2:
            place = rows[turns[0]][0].place
            file.warn(f"its points start again at {place}; for a new curve, put a blank line there")
        cells = [(table.header[place], first[place].text) for place in named if first[place].text]
        phrases = [f"{key} = {c}" if c.isdecimal() and not labels else c for key, c in cells]
        if len(groups) > 1 and not named:
            title = _title(table.value, group[0]) or (table.value.label if not group[0] else "")
            phrases = [title or f"{file.path.stem}, {first[0].place}"]
        yield ", ".join(phrases), [rows[count] for count in group]


def _keys(file: InputFile, table: Table, points: list[float]) -> tuple[list[int], Groups]:
    """Group by the columns that tell of a code, and by any other that explains repeated points."""

    def repeats(groups: Groups) -> bool:
        return any(len({points[row] for row in group}) < len(group) for group in groups)

    def turns(groups: Groups) -> bool:
        return any(_turns(group, points) for group in groups)

    groups = _grouped(table, keys := table.places(*_SHARED, "group"), points)
    for place in table.places("", "other")[:20]:
        texts = [row[place].text for row in table.rows]
        finer = _grouped(table, [*keys, place], points)
        is_kind = not table.roles[place] and all(texts) and not any(map(is_number, texts))
        if len(groups) < len(finer) < len(texts):
            if repeats(groups) > repeats(finer) or (is_kind and turns(groups) > turns(finer)):
                keys, groups = [*keys, place], finer
            elif is_kind and 2 * len(finer) <= len(texts):
                file.warn(f"if {quoted(table.header[place])} tells curves apart, name it label")
    return keys, groups


def _grouped(table: Table, keys: list[int], points: list[float]) -> Groups:
    """Also cut at a gap where the points start again, at two blank lines, and between titles."""
    groups: dict[tuple[str, ...], Groups] = {}
    value = table.value
    for row, cells in enumerate(table.rows):
        blocks = groups.setdefault(tuple(_folded(cells[key].text) for key in keys), [[]])
        if (gap := value.gaps.get(row)) and blocks[-1][-1:] == [row - 1]:
            is_titled = _title(value, row) and _title(value, blocks[-1][0])
            is_wide = gap.count("") > 1 and len(value.gaps) < len(points) - 1
            if is_titled or is_wide or row in _turns([*blocks[-1][-2:], row], points):
                blocks.append([])
        blocks[-1].append(row)
    return [block for blocks in groups.values() for block in blocks]


def _folded(name: str) -> str:
    """Return what is equal for two ways to type a name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _turns(group: list[int], points: list[float]) -> list[int]:
    """Return the rows at which the points stop rising, or stop falling if they began so."""
    steps = [(after, points[after] - points[before]) for before, after in pairwise(group)]
    return [row for row, step in steps if step * steps[0][1] <= 0]


def _title(value: Value, row: int) -> str:
    lines = (line.strip("#%/ ") for line in reversed(value.gaps.get(row, [])[-9:]))
    return next((line for line in lines if re.search(r"[^\W\deE]", line)), "")
