"""Recognise a table in text by its header: CSV and its kin, as people and programs save it."""

import csv
import re

from polarsim.files.names import AXIS_ROLES, is_named, role_of
from polarsim.files.source import COMMENT, Malformed
from polarsim.files.values import MAX_ENTRIES, MAX_REMARKS, Cell, Run, Value, check_limit, is_number

MAX_COLUMNS = 400
MAX_HEADER_LINES = 20  # of units, rules and comments, between a header and its first row

_MAX_LINE = 100 * MAX_COLUMNS  # characters
_WORD = re.compile(r"(?<![\\\w])\w")  # unlike a rule of dashes, or \hline
_DELIMITERS = ("\t", ";", "|", "&", ",", "  ", " ")
_NO_HEADER = re.compile(r"\W*(?:[\d.]+(?:[eE][-+]?\d+)?\b|0x|$)")
_RULE = re.compile(r"\\(?:hline|(?:top|mid|bottom)rule)")
TOTAL = re.compile(r"(?i)\W*(?:total|sum|count|mean|average)\b[\W\d]*$")


def table_at(lines: list[str], at: int, remarks: list[Cell]) -> tuple[Value, int] | None:
    """Return the table whose header is `lines[at]`, if there is one, and the line after it."""
    if not (found := _header(lines, at)):
        return None
    header, mark, runs_across = found
    table, gap = Value("", header=header), list[str]()
    while (at := at + 1) < len(lines):
        place = f"line {at + 1}"
        line, at = _joined(lines, at)
        if len(line) > _MAX_LINE:
            break
        cells = _row(line, mark, header)
        is_comment, has_number = _is_comment(line, header), any(map(is_number, cells))
        is_apart = gap or _has_axis(cells) or len(cells) != len(header) or is_named(line, "index")
        is_header = not has_number and cells != header and is_apart and _header(lines, at)
        is_list = len(cells) == 1 and re.search(r"\d\W+\d+\W+\d", line) and not is_comment
        if is_header or is_list or (runs_across and cells and is_number(cells[0])):
            break
        # Words are a damaged row, and no title, if they fill its cells or stand among the rows.
        is_amid = table.runs and not gap and re.search(r"\d", "".join(lines[at + 1 : at + 2]))
        least = 1 if is_amid and not is_apart and not _has_axis(header) else 2
        is_row = sum(map(bool, cells)) >= least and (is_amid or re.search(r"\d", line))
        if cells == header:  # as on each page
            gap = list(filter(None, gap)) or [""]
        elif is_comment or not (has_number or is_row) or TOTAL.match(cells[0]):
            gap.append(" ".join(filter(None, cells)))
            remarks += [Cell(gap[-1], place)] if gap[-1] else []
            check_limit(len(remarks), MAX_REMARKS, "lines of words")
        else:
            if any(cells[len(header) :]) or (len(cells) < len(header) and _has_hole(line, mark)):
                cause = f"the row has {len(cells)} cells, but the header {len(header)}"
                table.fault = table.fault or Malformed(cause, place)
            if gap:
                table.gaps[len(table.runs)], gap = gap, []
            cells += [""] * len(header)
            table.runs.append(Run(len(table.runs), place, cells[: len(header)]))
            check_limit(len(table.runs) * len(header), 4 * MAX_ENTRIES, "cells")
    if runs_across:
        names, *points = map(list, zip(header, *(run.texts for run in table.runs), strict=True))
        runs = [Run(row, f"column {row + 2}", texts) for row, texts in enumerate(points)]
        table = Value("", runs, names, fault=table.fault)
    return table, at


def _joined(lines: list[str], at: int) -> tuple[str, int]:
    """Return a line with those that a quoted cell runs on to, and the last of them."""
    line = lines[at]
    while line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*\Z', line.replace('""', "")):
        if (at := at + 1) == len(lines) or line.count("\n") > MAX_HEADER_LINES:
            raise Malformed("a quotation mark is never closed", at - line.count("\n"))
        line += "\n" + lines[at]
    return line, at


def _is_comment(line: str, header: list[str]) -> bool:
    may_be_label = role_of(header[0]) in ("label", "group") and re.search(r"[,;\t]\d.*[,;\t]", line)
    return bool(COMMENT.match(line.lstrip())) and not may_be_label


def _has_hole(line: str, mark: str) -> bool:
    """Whether spaces stand for an empty cell within a row, so that later ones are misplaced."""
    spaces = sorted(map(len, re.findall(" +", line.strip())))
    return mark == " " and bool(spaces) and spaces[-1] > (2 * spaces[0] + 3 if spaces[1:] else 7)


def _header(lines: list[str], at: int) -> tuple[list[str], str, bool] | None:
    """Return the names on a line, its rows' delimiter, and whether each row is a quantity."""
    line = lines[at].lstrip("#% ")
    if _NO_HEADER.match(line) or len(line) > _MAX_LINE:
        return None
    marks = [mark for mark in _DELIMITERS if mark in line]
    following = [text[:_MAX_LINE] for text in lines[at + 1 : at + 1 + MAX_HEADER_LINES] if marks]
    below = [text for text in following if _WORD.search(text)]
    for mark in marks:
        if not 2 <= len(header := _split(line, mark)) <= MAX_COLUMNS:
            continue
        if _has_axis(header[:1]) and all(map(is_number, filter(None, header[1:]))):
            row = _split(below[0], mark) if below else []
            if 1 < len(row) <= len(header) and not is_number(row[0]) and is_number(row[1]):
                return header, mark, True
        elif row_mark := _fit(header, mark, below, is_comment=line != lines[at].lstrip()):
            return header, row_mark, False
    return None


def _fit(header: list[str], mark: str, below: list[str], is_comment: bool) -> str | None:
    """Return the delimiter at which the first row fits a header. Known names earn some slack."""
    is_spaced, is_sure = mark[0] == " ", _has_axis(header)
    is_title = is_spaced and {"=", "vs", "vs.", "versus", "against"}.intersection(header)
    if is_title or sum(map(is_number, header)) > (is_sure and not is_spaced):
        return None
    has_rate = any(role_of(name) in ("bler", "ber") for name in header)
    is_known = is_sure or has_rate or (not is_comment and is_named(" ".join(header), "index"))
    if (is_comment or is_spaced) and not is_known:
        return None
    marks = [" " if is_spaced else mark, *(_DELIMITERS if is_sure else ())]
    for line in below if is_sure else below[:1]:
        rows = {other: _row(line, other, header) for other in marks}
        if is_sure and any(len(row) > 1 and _has_axis(row) for row in rows.values()):
            return None  # the last such line above the numbers is the header
        counts = {other: sum(map(is_number, row[:MAX_COLUMNS])) for other, row in rows.items()}
        if _is_comment(line, header):
            continue
        fits = [other for other in marks if counts[other] and len(rows[other]) == len(header)]
        if fits and is_sure:
            return max(fits, key=counts.__getitem__)
        if fits:
            is_whole = all(map(_is_balanced, header + rows[fits[0]]))  # unlike "Code (8,4)"
            is_full = all(a or not b for a, b in zip(header[1:], rows[fits[0]][1:], strict=True))
            return fits[0] if is_whole and is_full else None
        if max(counts.values()) > 1 and not re.match(r"\W*[^\W\d]+\W+\d+\W*$", line):
            if is_spaced or not counts[mark] or any(rows[mark][len(header) :]):
                return None
            return mark
    return marks[0] if is_sure and not is_spaced and len(below) < 2 else None


def _is_balanced(cell: str) -> bool:
    return sum(map(cell.count, "([{")) == sum(map(cell.count, ")]}"))


def _has_axis(names: list[str]) -> bool:
    return any(role_of(name) in AXIS_ROLES for name in names[:MAX_COLUMNS])


def _row(line: str, mark: str, header: list[str]) -> list[str]:
    """Return the cells of a line, without a comment that follows the last of them."""
    comment = re.search(r"(?<=\d)[ \t]+(?:#(?![A-Z])|//|% ?[^\W\d])", line)
    cells = _split(line[: comment.start()], mark) if comment else []
    return cells if len(cells) == len(header) else _split(line, mark)


def _split(line: str, mark: str) -> list[str]:
    line = _RULE.sub("", line).rstrip(" ").removesuffix("\\\\")
    if mark[0] == " ":  # units stay with their names: "Eb/N0 (dB)"
        line = re.sub(r"(?i)\s(?=[(\[](?:db|%)[)\]]|db\b|%(?:\s|$))", "", line).strip()
        line = line.replace("\t", "  ")
    try:
        reader = csv.reader([line], delimiter=mark[0], skipinitialspace=True)
        cells = re.split("  +", line) if mark == "  " else next(reader)
    except csv.Error:
        cells = [line]
    # An apostrophe keeps a cell, or what follows a separator in it, as text in a spreadsheet.
    return [re.sub("(^|[;\t\n])'", r"\1", c.strip()) if "'" in c else c.strip() for c in cells]
