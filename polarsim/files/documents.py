"""The formats that hold a whole code: our versioned JSON, and the .mpec of polar subcodes."""

import json
import re
from collections.abc import Iterator
from typing import Any

from polarsim.checks import MAX_LENGTH
from polarsim.codes.base import Code
from polarsim.codes.pattern import checked_pattern
from polarsim.codes.polar import PolarCode
from polarsim.construction.definitions import code_from_definition, is_definition
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import check_limit

FORMAT_NAME = "polarsim code"
FORMAT_VERSION = 1

_UNSENT = ("shortened", "punctured")
_ARIKAN = re.compile(r"(?i)a|ar[i\u0131]kan\w{0,2}")
_MPEC_START = re.compile(r"\s*(?:\d+[ \t]+){5}\d+\s+[A-Za-z]")
_HEAD = ("format", "version", "name", "notes")


def code_document(code: Code) -> dict[str, Any]:
    """Return a code as JSON types. `info_set` is always there: a layered code shows its mother's.

    >>> document = code_document(PolarCode(4, [1, 3]))
    >>> [document[key] for key in ("version", "n", "k", "info_set")]
    [1, 4, 2, [1, 3]]
    """
    head = {"format": FORMAT_NAME, "version": FORMAT_VERSION, "name": code.name}
    return head | code.definition() | {"info_set": list(code.blocks[0].mother.info_set)}


def document_text(document: dict[str, Any]) -> str:
    """Return JSON with a line for each key, so that a long set does not bury the rest."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_code(file: InputFile, *, whole: bool) -> Code | None:
    """Return the code that a file defines, or None if the file is of another kind.

    If the `whole` code is wanted, JSON that has only our keys need not name our format.
    """
    if isinstance(document := file.document, dict):
        is_ours = "format" in document or is_definition(document.keys() - _HEAD)
        if document.get("format") == FORMAT_NAME or (whole and is_ours):
            return _from_document(file, dict(document))
    is_text = document is None and not file.is_array
    if is_text and (file.path.suffix.lower() == ".mpec" or _MPEC_START.match(file.uncommented)):
        return _from_mpec(file)
    return None


def _from_document(file: InputFile, document: dict[str, Any]) -> Code:
    if document.pop("format", FORMAT_NAME) != FORMAT_NAME:
        raise Malformed(f"it is JSON, but not of the format {FORMAT_NAME!r}")
    version = document.pop("version", FORMAT_VERSION)
    if type(version) not in (int, float) or version < 1 or version % 1:
        cause = f"the version must be a whole number from 1, not {json.dumps(version)[:40]}"
        raise Malformed(cause)
    if version > FORMAT_VERSION:
        raise Malformed(
            f"it is a code of the newer format {version}, and this polarsim reads up to format "
            f"{FORMAT_VERSION}: upgrade polarsim"
        )
    if (name := document.pop("name", None)) is None:
        name = file.path.stem
    if not isinstance(name, str):
        raise Malformed(f"the name must be text, not {quoted(name)}")
    document.pop("notes", None)
    layered = str(document.get("type", "polar")).lower() != "polar"
    shown = document.pop("info_set", None) if layered else None
    try:
        code = code_from_definition(document, name.encode(errors="replace").decode())
    except ValueError as error:
        raise Malformed(str(error)) from None
    if shown not in (None, list(code.blocks[0].mother.info_set)):
        raise Malformed("the outer info_set is not the one that the other keys give")
    return code


class _Words:
    """The words of a .mpec file in order. As in the programs that write it, lines do not count."""

    def __init__(self, text: str) -> None:
        self.line = 1
        self.rest = self._scan(text)

    def _scan(self, text: str) -> Iterator[str]:
        check_limit(text.count("\n"), 8 * MAX_LENGTH, "lines")
        for self.line, content in enumerate(text.rstrip().split("\n"), 1):
            yield from (word[0] for word in re.finditer(r"\S+", re.sub("(?://|#).*", "", content)))

    def word(self, what: str) -> str:
        if (word := next(self.rest, None)) is None:
            raise Malformed(f"the file ends before {what}", self.line)
        return word

    def integer(self, what: str, low: int, high: int) -> int:
        word = self.word(what)
        if not re.fullmatch("[0-9]{1,9}", word) or not low <= int(word) <= high:
            raise Malformed(f"{what} must be from {low} to {high}, not {quoted(word)}", self.line)
        return int(word)


def _from_mpec(file: InputFile) -> Code:
    """Read a polar subcode. Its indices are ours: x = u·F^⊗n, with no bit reversal."""
    words = _Words(file.uncommented)
    length = words.integer("the length N", 2, MAX_LENGTH)
    dimension = words.integer("the dimension K", 1, length)
    words.integer("the minimum distance", 0, MAX_LENGTH)
    layers = words.integer("the number of layers", 1, MAX_LENGTH.bit_length() - 1)
    counts = [words.integer(f"the count of {way} bits", 0, MAX_LENGTH) for way in _UNSENT]
    for _ in range(layers):
        if not _ARIKAN.fullmatch(kernel := words.word("the kernel names")):
            cause = f"it uses the kernel {quoted(kernel)}; polarsim has only the Arikan kernel"
            raise Malformed(cause, words.line)
    size = 1 << layers
    if length + sum(counts) != size:
        cause = (
            f"{layers} Arikan layers give {size} bits, but the header has {length + sum(counts)}"
        )
        raise Malformed(cause)
    unsent = [
        [words.integer(f"each {way} index", 0, size - 1) for _ in range(count)]
        for way, count in zip(_UNSENT, counts, strict=True)
    ]
    frozen = _constraints(words, size - dimension, size)
    info_set = [index for index in range(size) if index not in frozen]
    mother = PolarCode(size, info_set, dynamic_frozen=frozen, name=file.path.stem)
    file.note("read as .mpec, with indices from 0 in natural order")
    try:
        code = checked_pattern(size, dimension, *unsent).applied_to(mother)
    except ValueError as error:
        raise Malformed(str(error)) from None
    if code.blocks[0].mother != mother:
        raise Malformed("a shortened bit has a dynamic constraint, so it may not be zero")
    return code


def _constraints(words: _Words, count: int, size: int) -> dict[int, list[int]]:
    """Read parities that sum to zero. The largest index of each is the bit that it freezes."""
    frozen: dict[int, list[int]] = {}
    for ordinal in range(1, count + 1):
        weight = words.integer(f"the size of constraint {ordinal} of {count}", 1, size)
        terms = sorted(words.integer("each index", 0, size - 1) for _ in range(weight))
        if len(set(terms)) < weight:
            raise Malformed("a constraint names one index twice", words.line)
        if terms[-1] in frozen:
            raise Malformed(f"a second constraint freezes u{terms[-1]}", words.line)
        frozen[terms[-1]] = terms[:-1]
    if next(words.rest, None) is not None:
        raise Malformed(f"the header allows {count} constraints, but more follow", words.line)
    return frozen
