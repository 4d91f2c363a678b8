"""Read curves from a table of error rates: CSV and its kin, as people and spreadsheets save it."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from polarsim.checks import MAX_POINTS, Floats
from polarsim.files.quoted import MAX_CURVES, MAX_ROWS, check_cell, quoted_curve
from polarsim.files.source import COMMENT_MARK, InputFile, Malformed, plain, quoted
from polarsim.results.curve import AXES, Curve

MAX_COLUMNS = 2 * MAX_CURVES
MAX_TITLE_LINES = 200

# What a column holds, by its name in lower case with only letters and digits. The first fit wins.
_ROLES = {
    "ebn0": r"(?:snr)?eb(?:over|to)?n[0o](?:in)?(?:db)?",
    "esn0": r"(?:snr)?es(?:over|to)?n[0o](?:in)?(?:db)?",
    "snr": r"snr(?:in)?(?:db)?",
    "probability": r"(?:crossover|erasure)?prob(?:ability)?|p|ep|eps(?:ilon)?",
    "frames": r"(?:n|num|total)?(?:frames|blocks|trials|fra)",
    "errors": r"(?:n|num)?(?:frame|block)?errors|fe",
    "ci_low": r"(?:ci|bler|fer|blerci)(?:low|lower|lo|min)",
    "ci_high": r"(?:ci|bler|fer|blerci)(?:high|upper|hi|max)",
    "mwub": r"mwub",
    "label": r"label|legend",
    "group": r"curve|name|source|construction|(?:de|pre)?coder?|crc|metric|channel|listsize|[lnk]"
    r"|algorithm|method|scheme|series",
    "other": r"(?:bler|fer)?(?:std(?:dev|err)?|var(?:iance)?)|ber|biterror\w*|be|mlerrors|seconds"
    r"|time|iterations|seeds?|index|unnamed0|",
}
_RATE = re.compile(r"(?i)(?<![a-z])(?:bler|fer|wer|cer|(?:block|frame|word)[\W_]?error[\W_]?r\w*)")
_BIT_RATE = re.compile(r"(?i)(?<![a-z])(?:ber\b|ber_|bit[\W_]?error)")
_OTHER_SCALE = re.compile(r"(?i)\blin(?:ear)?\b|\blog(?:10)?\b")
_MISSING = re.compile(r"(?i)|nan|na|n/a|#n/a|null|none|-+|\?")
_COMMENT = re.compile(COMMENT_MARK)
_GROUPED = r"\d{{1,3}}(?:[ '_{}]\d{{3}})+"
_DELIMITERS = ("\t", ";", "|", "&", ",", " ")

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

Row = tuple[str, list[str]]  # a place in the file, such as "line 3", and its cells


@dataclass(frozen=True)
class _Table:
    header: list[str]
    roles: list[str]  # of each column: a key of _ROLES, "bler", or "" if unknown
    rows: list[Row]
    decimal_comma: bool = False

    def places(self, *roles: str) -> list[int]:
        return [place for place, role in enumerate(self.roles) if role in roles]


def read_table(file: InputFile, axis: str | None) -> list[Curve]:
    """Return the curves of a table. `axis` says what a column means where its name does not."""
    header, rows = _split(file, axis)
    roles = [_role(name) for name in header]
    if "snr" in roles:
        if axis is None:
            file.warn("SNR is taken as Eb/N0 in dB; if it is Es/N0, give --axis esn0")
        roles = [(axis or "ebn0") if role == "snr" else role for role in roles]
    if "bler" not in roles and not {"frames", "errors"} <= set(roles):
        roles = [
            role or ("bler" if _holds_rates(rows, place) else "")
            for place, role in enumerate(roles)
        ]
        if "bler" not in roles:
            raise Malformed("it has no column named BLER or FER, nor both of frames and errors")
        file.note("no column is named BLER, so each other column of rates is read as a curve")
    if unread := [quoted(name) for name, role in zip(header, roles, strict=True) if not role]:
        file.note(f"columns not used: {', '.join(unread[:8])}")
    return table_traces(file, header, roles, rows)


def _holds_rates(rows: list[Row], place: int) -> bool:
    """Whether a column has a number that could be a rate, as one of remarks or counts has not."""
    numbers = (_number(cells[place], "bler", "," in cells[place]) for _, cells in rows)
    return any(number is not None and 0 < number < 1 for number in numbers)


def table_traces(
    file: InputFile, header: list[str], roles: list[str], rows: list[Row]
) -> list[Curve]:
    """Return a trace for each column of rates in each group of rows."""
    measured = [place for place, role in enumerate(roles) if role in (*AXES, "bler")]
    comma = any("," in cells[place] for _, cells in rows for place in measured)
    table = _Table(header, roles, rows, comma)
    rates = table.places("bler") or table.places("errors")[:1]
    groups = _groups(table)
    if len(groups) * len(rates) > MAX_CURVES:
        raise Malformed(f"it has more than the limit of {MAX_CURVES} curves")
    traces = []
    for (name, members), rate in itertools.product(groups, rates):
        label = ", ".join(filter(None, [name, header[rate] * (len(rates) > 1)]))
        if len(rates) == 1 and not label and not _role(header[rate]):
            label = header[rate]
        if columns := _columns(file, table, members, rate, alone=len(rates) == 1):
            axis = next(axis for axis in AXES if axis in columns)
            channels = [members[0][1][p] for p, name in enumerate(header) if name == "channel"]
            traces.append(quoted_curve(label or file.path.stem, axis, columns, *channels[:1]))
    if not traces:
        raise Malformed("it has no row with a block error rate")
    return traces


def _role(name: str) -> str:
    key = re.sub(r"\\[a-z]+|[\W_]", "", plain(name).lower().replace("₀", "0"))
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, key):
            return role
    if _BIT_RATE.search(name):
        return "other"
    return "bler" if _RATE.search(name) else ""


def _split(file: InputFile, axis: str | None) -> tuple[list[str], list[Row]]:
    """Find the separator at which some line is a header. Return it, and the rows below it."""
    if file.text.count("\n") > MAX_ROWS:
        raise Malformed(f"it has more than the limit of {MAX_ROWS} lines")
    last_resort = None  # a header with no numbers under it, kept so that the fault can be named
    for delimiter in _DELIMITERS:
        rows = _rows(file.text, delimiter)
        top = list(itertools.islice(rows, MAX_TITLE_LINES))
        start = next((place for place, (_, cells) in enumerate(top) if _is_data(cells)), len(top))
        if _runs_across(top[start:]):
            return _turned(file, [*top[start:], *rows])
        # The last fit above the numbers wins, for a title too may say "BLER against Eb/N0".
        for place in reversed(range(start)):
            header = [top[place][1][0].lstrip("#% "), *top[place][1][1:]]
            header = header[1:] if delimiter == " " and not header[0] else header
            if sum(map(bool, header)) > 1 and any(map(_is_axis, header)):
                below = itertools.chain(top[place + 1 :], rows)
                if start < len(top):
                    return header, _body(file, header, below)
                if delimiter != " ":  # at spaces, any title would pass for one
                    last_resort = last_resort or (header, below)
    if table := _headless(file, axis):
        return table
    if last_resort:
        return last_resort[0], _body(file, *last_resort)
    raise Malformed(
        "it is no results file, AFF3CT trace or table of error rates. A table needs a header that "
        "names its columns, such as 'Eb/N0,BLER', or just those two columns, with Eb/N0 in dB"
    )


def _is_axis(name: str) -> bool:
    return _role(name) in (*AXES, "snr")


def _runs_across(rows: list[Row]) -> bool:
    """Whether each row begins with its name, as in "Eb/N0,1,2,3" over "BLER,0.1,0.01,0.001"."""
    names = [cells[0] for _, cells in rows[:2]]
    return len(names) == 2 and _is_axis(names[0]) and _number(names[1], "", "," in names[1]) is None


def _turned(file: InputFile, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the header and rows of a table that has a column for each point."""
    named = [cells for _, cells in rows if any(cells[1:]) and not _COMMENT.match(cells[0])]
    if not 0 < len(named) <= MAX_COLUMNS:
        raise Malformed(f"a table that runs across must have from 1 to {MAX_COLUMNS} rows")
    header, *points = map(list, itertools.zip_longest(*named, fillvalue=""))
    placed = ((f"column {number}", cells) for number, cells in enumerate(points, 2))
    return header, _body(file, header, placed)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":  # units stay with their names: "Eb/N0 (dB)"
        text = re.sub(r"(?i)[ \t](?=[(\[](?:db|%)[)\]])", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise Malformed(f"it has more than {MAX_COLUMNS} columns", reader.line_num)
            cells = [cell.strip().removesuffix("\\\\").strip() for cell in cells]
            if re.search(r"\w", "".join(cells)):
                yield f"line {reader.line_num}", cells
    except csv.Error as error:
        raise Malformed(f"it is not a table: {error}", reader.line_num) from None


def _is_data(cells: Sequence[str]) -> bool:
    """Whether a row has two numbers, and is no comment."""
    numbers = sum(_number(cell, "bler", "," in cell) is not None for cell in cells)
    return numbers > 1 and not _COMMENT.match(cells[0])


def _body(file: InputFile, header: list[str], rows: Iterator[Row]) -> list[Row]:
    """Return the rows of data, each as wide as the header."""
    body = []
    first_is_text = _role(header[0]) in ("label", "group")
    for line, cells in rows:
        commented = _COMMENT.match(cells[0]) and not (first_is_text and _is_data(["", *cells]))
        if commented or cells == header or not re.search(r"\d", "".join(cells)):
            continue  # without a digit, it is a row of units or a footer
        if any(cells[len(header) :]):
            raise Malformed(f"the row has {len(cells)} cells, but the header {len(header)}", line)
        if re.fullmatch(r"(?i)(?:total|sum|mean|average):?", cells[0]):
            file.note(f"skipped {line}, {quoted(cells[0])}")
            continue
        body.append((line, (cells + [""] * len(header))[: len(header)]))
    while body and sum(map(bool, body[-1][1])) == 1 and re.match(r"[^\W\d]{2}", body[-1][1][0]):
        line, cells = body.pop()
        file.note(f"skipped {line}, {quoted(cells[0])}")
    return body


def _headless(file: InputFile, axis: str | None) -> tuple[list[str], list[Row]] | None:
    """Read two columns of numbers as the axis and the rate, unless a title speaks against that."""
    for delimiter in ("\t", ";", " ", ","):  # a comma last, as it may be a decimal one
        rows = [(line, list(filter(None, cells))) for line, cells in _rows(file.text, delimiter)]
        titles = list(itertools.takewhile(lambda row: not re.match(r"[-+.]?\d", row[1][0]), rows))
        rows = rows[len(titles) :]
        if not (rows and len(rows[0][1]) == 2 and _is_data(rows[0][1])):
            continue
        words = " ".join(cell for _, cells in titles for cell in cells)
        rate_first = any(len(cells) == 2 and _role(cells[0]) == "bler" for _, cells in titles[-1:])
        if rate_first or _BIT_RATE.search(words) or _OTHER_SCALE.search(words):
            return None
        for line, cells in titles[-1:]:
            file.note(f"skipped {line}, {quoted(' '.join(cells))}")
        header = [axis or ("esn0" if re.search(r"(?i)\bE_?s\W?N", words) else "ebn0"), "BLER"]
        file.note(f"its two columns are read as {header[0]} (--axis changes that) and BLER")
        return header, _body(file, header, iter(rows))
    return None


def _groups(table: _Table) -> list[tuple[str, list[Row]]]:
    """Split the rows into curves, by the columns that tell of a code or a decoder."""
    keys = table.places("label", "group")
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        groups.setdefault(tuple(" ".join(row[1][place].split()) for place in keys), []).append(row)
    varied = [place for n, place in enumerate(keys) if len({key[n] for key in groups}) > 1]
    labels = table.places("label")
    named = labels or varied or [p for p in keys if table.header[p].lower() in ("name", "curve")]

    def phrase(place: int, cell: str) -> str:
        cell = cell.removeprefix("'")  # the mark that keeps a cell as text in a spreadsheet
        return f"{table.header[place]} = {cell}" if cell.isdecimal() and not labels else cell

    return [
        (", ".join(phrase(place, rows[0][1][place]) for place in named if rows[0][1][place]), rows)
        for rows in groups.values()
    ]


def _columns(
    file: InputFile, table: _Table, rows: list[Row], rate: int, alone: bool
) -> dict[str, Floats]:
    """Return the checked numbers of one curve, by role. Counts go only with a lone rate."""
    places = {table.roles[rate]: rate}
    for role in (*AXES, *(("frames", "errors", "ci_low", "ci_high", "mwub") if alone else ())):
        if found := table.places(role):  # each rate may have an axis of its own, on its left
            places[role] = max((place for place in found if place < rate), default=found[0])
    values = {role: [_cell(table, row, place) for row in rows] for role, place in places.items()}
    columns = {role: np.array(cells) for role, cells in values.items()}

    kept = ~np.isnan(columns[table.roles[rate]])
    lines = [line for line, _ in itertools.compress(rows, kept)]
    if alone and not kept.all():
        file.warn(f"left out {rows[int(kept.argmin())][0]}, and any other with no error rate")
    columns = {role: column[kept] for role, column in columns.items()}
    if not lines:
        return {}
    if len(lines) > MAX_POINTS:
        raise Malformed(f"a curve has more than the limit of {MAX_POINTS} points")
    _check_axis(columns, lines)
    _check_counts(file, columns, lines)
    return columns


def _check_axis(columns: dict[str, Floats], lines: list[str]) -> None:
    """Drop the axes that have gaps. One must remain, and name each point once."""
    gaps = {axis: np.isnan(columns[axis]) for axis in AXES if axis in columns}
    for axis in [axis for axis in gaps if gaps[axis].any()]:
        del columns[axis]
    axis = next((axis for axis in gaps if axis in columns), "")
    if not axis:
        axis = min(gaps, key=lambda axis: gaps[axis].sum())
        raise Malformed(f"{axis} is empty or NaN", lines[gaps[axis].argmax()])
    seen: dict[float, str] = {}
    for value, line in zip(columns[axis].tolist(), lines, strict=True):
        if seen.setdefault(value, line) != line:
            cause = f"{axis} {value:g} is on {seen[value]} too"
            raise Malformed(f"{cause}; for several curves, add a column named label", line)


def _check_counts(file: InputFile, columns: dict[str, Floats], lines: list[str]) -> None:
    if not {"frames", "errors"} <= columns.keys():
        return
    frames, errors = columns["frames"], columns["errors"]
    expected = columns.get("bler", np.nan) * frames
    # A rate that is printed to one digit may be out by half. Beyond that, these are other errors.
    astray = (expected > 0) & (errors > 0) & ((errors > 1.6 * expected) | (errors < expected / 2))
    if astray.any():
        file.warn(f"on {lines[astray.argmax()]} errors / frames is not the BLER: counts not used")
        del columns["frames"], columns["errors"]
    elif (errors > frames).any():
        raise Malformed("there are more errors than frames", lines[(errors > frames).argmax()])


def _cell(table: _Table, row: Row, place: int) -> float:
    line, text, role = row[0], row[1][place], table.roles[place]
    if _MISSING.fullmatch(plain(text)):
        return math.nan
    value = _number(text, role, table.decimal_comma)
    if value is None:
        raise Malformed(f"{quoted(text)} under {quoted(table.header[place])} is not a number", line)
    if role == "bler" and "%" in table.header[place] and "%" not in text:
        value /= 100
    return check_cell(role, value, line)


def _number(text: str, role: str, decimal_comma: bool) -> float | None:
    """Return a number as spreadsheets and papers spell it, or None.

    >>> [_number(text, "bler", True) for text in ("1,5E-03", "2 %", "3 x 10^-2", "low")]
    [0.0015, 0.02, 0.03, None]
    """
    text = plain(text[:100]).strip(" '$").replace("10⁻", "10^⁻")
    text = text.translate(_SUPERSCRIPTS) if "10^⁻" in text else text
    mark = "." if decimal_comma else ","
    if role in ("frames", "errors") and re.fullmatch(_GROUPED.format(mark), text):
        return float(re.sub(r"\D", "", text))
    text = text.replace(",", ".") if decimal_comma else text
    text = re.sub(r" *(?:[x×*·]|\\times|\\cdot) *10\^[{(]?([-+]?\d+)[)}]?", r"e\1", text)
    text = re.sub(r"^10\^[{(]?([-+]?\d+)[)}]?", r"1e\1", text)
    match = re.fullmatch(r"(?i)([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *(%|db)?", text)
    return float(match[1]) / (100 if match[2] == "%" else 1) if match else None
