"""Pick the one list that a file means, among its variables, keys and paragraphs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from polarsim.files.arrays import Variable, limited, read_arrays
from polarsim.files.columns import choose_column, is_ranks, placed
from polarsim.files.entries import NAMES, Entries
from polarsim.files.pasted import MAX_ENTRIES, Findings, Listing, find_listings
from polarsim.files.source import InputFile, Malformed, plain, quoted

MAX_JSON_DEPTH = 4


def read_entries(file: InputFile, kind: str, variable: str | None) -> Entries:
    """Return the list of `kind`, a key of NAMES. `variable` names a variable, key or column."""
    variables = read_arrays(file)
    if variables is None and file.is_json:
        variables = limited(_json_variables(file.json()))
    if variables is None and (pc := _read_pc(file)):
        if kind != "sequence":
            raise Malformed("it holds a sequence, not a set: give it to --sequence, with -K")
        return pc
    found = find_listings(file.text) if variables is None else _arrays(variables, variable)

    listing, inferred = _choose_listing(found.listings, kind, variable)
    column = None if _is_called(listing, variable) else variable
    entries = Entries([], listing.name, inferred=inferred)
    entries.inferred += [f"skipped line {line}, {quoted(text)}" for line, text in found.skipped[:3]]
    _read_remarks(found, entries)
    entries.items = choose_column(listing, kind, column, entries)
    return entries


def _read_pc(file: InputFile) -> Entries | None:
    """Read AFF3CT's format: N, a channel, a noise value or *, then the sequence."""
    text = plain(file.uncommented)
    head = re.match(r"(?i)\s*(\d{1,9})\s+(awgn|bec|bsc)\s+(\*|[-+.,e\d]+)(?!\S)", text)
    if not head and file.path.suffix.lower() == ".pc":
        head = re.match(r"\s*(\d{1,9})\s+([A-Za-z]\w*)\s+(\S+)", text)
    if not head:
        return None
    listings = find_listings("\n" * head[0].count("\n") + text[head.end() :]).listings
    items = [entry for listing in listings for row in placed(listing) for entry in row]
    if len(items) != int(head[1]):
        cause = f"the header says N = {head[1]}, but {len(items)} indices follow"
        raise Malformed(cause, items[-1].place if items else head[0].count("\n") + 1)
    return Entries(items, index_base=0, order="best-first", inferred=["AFF3CT's format"])


def _json_variables(document: Any, prefix: str = "") -> Iterator[tuple[str, Variable]]:
    """Yield the value at each key. One within another object is named as in "code.info"."""
    if not isinstance(document, dict):
        raise Malformed("it is a JSON list of objects, not of numbers")
    for key, value in document.items():
        if isinstance(value, dict) and prefix.count(".") < MAX_JSON_DEPTH:
            yield from _json_variables(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _json_array(value)


def _json_array(value: Any) -> Variable:
    """Return a number, or a list of them, which may be nested as a row or a column is."""
    values = value if isinstance(value, list) else [value]
    if len(values) == 1 and isinstance(values[0], list):
        values = values[0]
    if len(values) > MAX_ENTRIES:
        return f"is past the limit of {MAX_ENTRIES} entries"
    values = [item[0] if isinstance(item, list) and len(item) == 1 else item for item in values]
    if not values or not all(isinstance(item, int | float) for item in values):
        return "is not a flat list of numbers"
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
        return listings[0], [f"named {quoted(name)}" for name in [listings[0].name] if name]
    choices = [item for item in listings if _is_called(item, variable)]
    if not choices:
        # One or two numbers under a name are settings, such as "N = 32" or "code: (32,16)".
        choices = [item for item in listings if item.size > 2 or not item.name]
        choices = [item for item in choices if not is_ranks(item)]
        choices = choices or [item for item in listings if item.name not in ("N", "n", "K", "k")]
    if len(choices) > 1 and variable is None:
        choices = [item for item in choices if NAMES[kind].search(item.name)] or choices
    if len(choices) != 1:
        rivals = (choices or listings)[:8]
        first = rivals[0]
        example = f"line {first.lines[0]}" if first.lines and not first.name else first.name
        raise Malformed(
            f"it holds several lists ({', '.join(map(_title, rivals))}): choose one, as in "
            f"--variable {quoted(example)}"
        )
    others = ", ".join(_title(item) for item in listings[:8] if item is not choices[0])
    return choices[0], [f"took {_title(choices[0])}, not {others}"]


def _is_called(listing: Listing, variable: str | None) -> bool:
    return variable in (listing.name, *(f"line {line}" for line in listing.lines[:1]))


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
