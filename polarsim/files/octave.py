"""Read the text that GNU Octave's `save` writes by default, whatever the file's suffix.

It cannot be read as plain numbers: a range is kept as its ends and step, and a sparse matrix as
triples.
"""

import io
import math
import re
from typing import Any

import numpy as np

from polarsim.checks import Floats
from polarsim.files.arrays import NOT_NUMBERS, obstacle_to
from polarsim.files.source import Malformed
from polarsim.files.values import MAX_ENTRIES, MAX_VALUES, check_limit

_MAX_DEPTH = 12
_FIELD = re.compile(rb"# (\w+): ?(.*)\n")
_DENSE = re.compile(r"bool|(?:(?:float|bool|u?int\d+) )?(?:scalar|matrix)")


def read_octave(content: bytes) -> dict[str, Any]:
    """Return the variables as `read_arrays` does.

    >>> read_octave(b"# name: x\\n# type: double_range\\n# base, limit, increment\\n1 2 0.5\\n")
    {'x': array([1. , 1.5, 2. ])}
    """
    reader, found = _Reader(content), {}
    try:
        while reader.skip_comments():
            name, found[name] = reader.variable(depth=0)
    except (ValueError, LookupError, ArithmeticError):
        raise Malformed("it is a damaged file of Octave's", reader.line_number) from None
    return found


class _Reader:
    def __init__(self, content: bytes) -> None:
        check_limit(content.count(b"\n"), 4 * MAX_ENTRIES, "lines")
        self._content = content.replace(b"\r\n", b"\n") + b"\n"
        self._stream = io.BytesIO(self._content)
        self._variables = self._entries = 0

    @property
    def line_number(self) -> int:
        return self._content.count(b"\n", 0, self._stream.tell())

    def skip_comments(self) -> bool:
        """Move to the next variable, and return whether there is one."""
        while not self._is_at(b"# name: "):
            if not (line := self._stream.readline()):
                return False
            if line.strip() and not line.startswith(b"#"):
                raise ValueError  # more numbers than the last variable has room for
        return True

    def variable(self, depth: int) -> tuple[str, Any]:
        """Return the next name and its value, or as a Malformed why that cannot be used."""
        self._variables += 1
        check_limit(self._variables, MAX_VALUES, "variables")
        check_limit(depth, _MAX_DEPTH, "levels of nesting")
        self.skip_comments()
        name, kind = self._field("name"), self._field("type").removeprefix("global ")
        return name, self._value(kind, depth + 1)

    def _value(self, kind: str, depth: int) -> Any:
        if _DENSE.fullmatch(kind):
            return self._dense() if kind.endswith("matrix") else self._numbers(1)[0].item()
        match kind:
            case "range" | "double_range":
                return self._range()
            case "sparse matrix" | "sparse bool matrix":
                return self._sparse()
            case "string" | "sq_string":
                rows = [self._text() for _ in range(int(self._field("elements")))]
                return rows if len(rows) > 1 else "".join(rows)
            case "cell":
                return [self.variable(depth)[1] for _ in range(math.prod(self._shape()))]
            case "scalar struct" | "struct":
                self._shape()
                members = self._members(depth)
                return members if kind == "scalar struct" else _structs(members)
            case "lazy_index":  # what `find` returns
                return self.variable(depth)[1]
        self._skip_value(depth)
        return Malformed(NOT_NUMBERS)

    def _dense(self) -> Any:
        is_by_column = self._is_at(b"# ndims: ")
        shape = self._shape()
        numbers = self._numbers(math.prod(shape))
        order: Any = "F" if is_by_column else "C"
        return obstacle_to(shape, numbers.dtype) or numbers.reshape(shape, order=order)

    def _range(self) -> Any:
        self._stream.readline()  # the names of the three numbers
        start, stop, step = self._numbers(3).tolist()
        count = max(math.floor((stop - start) / step + 1e-9) + 1, 0)
        ends = sorted([start, stop])  # rounding must not carry the last value past the stop
        return self._obstacle((count,)) or np.clip(start + step * np.arange(count), *ends)

    def _sparse(self) -> Any:
        count, shape = int(self._field("nnz")), self._shape()
        rows, columns, values = self._numbers(3 * count).reshape(count, 3).T
        if obstacle := self._obstacle(shape):
            return obstacle
        dense = np.zeros(shape)
        with np.errstate(invalid="raise"):
            places = rows.astype(int) - 1, columns.astype(int) - 1
        dense.flat[np.ravel_multi_index(places, shape)] = values
        return dense

    def _text(self) -> str:
        length = int(self._field("length"))
        self._count(1)
        letters = self._stream.read(length)
        if len(letters) != length or self._stream.readline() != b"\n":
            raise ValueError
        return letters.decode(errors="replace")

    def _members(self, depth: int) -> dict[str, Any]:
        return dict(self.variable(depth) for _ in range(int(self._field("length"))))

    def _skip_value(self, depth: int) -> None:
        """Pass over a value with all that it holds, such as the variables of a function handle."""
        while not self._is_at(b"# name: "):
            if self._is_at(b"# length: "):
                self._members(depth)
                return
            if not self._stream.readline():
                return

    def _shape(self) -> tuple[int, ...]:
        if self._is_at(b"# ndims: "):
            self._field("ndims")
            return tuple(map(int, self._stream.readline().split(maxsplit=32)))
        return int(self._field("rows")), int(self._field("columns"))

    def _numbers(self, count: int) -> Floats:
        self._count(count)
        words: list[bytes] = []
        while len(words) < count and (line := self._stream.readline()):
            words += line.replace(b"NA", b"nan").split(maxsplit=count)
        if len(words) != count:
            raise ValueError
        return np.array([float(word) for word in words])

    def _obstacle(self, shape: tuple[int, ...]) -> Malformed | None:
        """Check an array that takes more room in memory than in the file."""
        if not (obstacle := obstacle_to(shape, np.dtype(float))):
            self._count(math.prod(shape))
        return obstacle

    def _count(self, entries: int) -> None:
        self._entries += entries
        check_limit(self._entries, 4 * MAX_ENTRIES, "entries in all")

    def _field(self, key: str) -> str:
        found = _FIELD.fullmatch(self._stream.readline())
        if not found or found[1].decode() != key:
            raise ValueError
        return found[2].decode(errors="replace")

    def _is_at(self, start: bytes) -> bool:
        return self._content.startswith(start, self._stream.tell())


def _structs(members: dict[str, Any]) -> Any:
    """Turn a cell array for each field into a dict for each element."""
    if not all(isinstance(cells, list) for cells in members.values()):
        raise ValueError
    rows = zip(*members.values(), strict=True)
    structs = [dict(zip(members, row, strict=True)) for row in rows]
    return structs[0] if len(structs) == 1 else structs
