"""Turn a file of any form into its values."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from polarsim.files.arrays import read_arrays
from polarsim.files.octave import read_octave
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.statements import read_text
from polarsim.files.values import MAX_ENTRIES, Contents, Run, Value, check_limit

MAX_DEPTH = 5


def read_contents(file: InputFile) -> Contents:
    """A value within an object, a struct or a cell array is named as in "codes(2).info"."""
    if file.is_octave:
        tree = read_octave(file.content)
    else:
        tree = read_arrays(file) if file.is_array else file.document
    if tree is None:
        return read_text(file.text)
    contents, entries = Contents(), 0
    for value in _values(tree, "", 0):
        entries += sum(len(run.texts) for run in contents.add(value).runs)
        check_limit(entries, 4 * MAX_ENTRIES, "entries in all")
    return contents


def _values(item: Any, name: str, depth: int) -> Iterator[Value]:
    if isinstance(item, np.ndarray):
        shape = item.squeeze().shape
        item = item.squeeze().tolist() if len(shape) < 3 else Malformed(f"has the shape {shape}")
    is_list = isinstance(item, list | tuple | set)
    if depth > MAX_DEPTH or (is_list and len(item) > MAX_ENTRIES):
        item = Malformed(f"nests too deeply, or is past the limit of {MAX_ENTRIES} entries")
    if isinstance(item, Malformed):
        yield Value(name, fault=Malformed(f"{quoted(name) if name else 'the array'} {item}"))
    elif isinstance(item, dict) and not (depth and item.get("format") == "polarsim code"):
        for key, inner in item.items():
            yield from _values(inner, f"{name}.{key}" if name else str(key), depth + 1)
    elif not is_list:
        yield Value(name, [Run(0, "", ["" if item is None else _spelt(item)])], is_setting=True)
    elif all(map(_is_scalar, item)):
        yield Value(name, [Run(0, "", list(map(_spelt, item)))])
    elif all(isinstance(row, list | tuple) and all(map(_is_scalar, row)) for row in item):
        runs = (Run(n, f"row {n + 1}", list(map(_spelt, row))) for n, row in enumerate(item))
        yield Value(name, list(runs))
    elif all(isinstance(row, dict) and all(map(_is_field, row.items())) for row in item):
        yield _table(name, item)
    else:
        for count, inner in enumerate(item, 1):
            yield from _values(inner, f"{name}({count})", depth + 1)


def _table(name: str, records: list[dict[str, Any]]) -> Value:
    """Return a row for each record, and a column for each key and each counter."""
    for record in records:
        record |= {f"counters.{key}": n for key, n in record.pop("counters", {}).items()}
    header = list(dict.fromkeys(key for record in records for key in record))
    check_limit(len(header) * len(records), 4 * MAX_ENTRIES, "cells")
    rows = ([_spelt(record.get(key)) for key in header] for record in records)
    runs = [Run(row, f"point {row + 1}", texts) for row, texts in enumerate(rows)]
    return Value(name, runs, list(map(str, header)))


def _is_scalar(item: Any) -> bool:
    return item is None or isinstance(item, str | int | float)


def _is_field(field: tuple[str, Any]) -> bool:
    key, item = field
    is_object = isinstance(item, dict)
    return is_object if key == "counters" else _is_scalar(item) or (is_object and key == "code")


def _spelt(item: Any) -> str:
    if isinstance(item, str):
        return item.encode(errors="replace").decode()
    if isinstance(item, bool) or (isinstance(item, float) and item.is_integer() and item < 2**64):
        return str(int(item))
    return json.dumps(item) if _is_scalar(item) else "..."
