"""Write MAT-files of version 7. SciPy's writer gives text in a form that Octave cuts short."""

import struct
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_HEADER = b"MATLAB 5.0 MAT-file, written by polarsim".ljust(116) + bytes(8) + b"\0\1IM"
_NAME_BYTES = 64  # of a struct's field, with a closing zero

# From MathWorks' "MAT-File Format": the types of data elements, and the classes of arrays.
_INT8, _INT32, _UINT32, _FLOAT64, _MATRIX, _COMPRESSED = 1, 5, 6, 9, 14, 15
_UTF8, _UTF16, _UTF32 = 16, 17, 18
_CELL, _STRUCT, _CHAR, _DOUBLE = 1, 2, 4, 6


def mat_content(name: str, value: Any) -> bytes:
    """Return a file of one variable.

    A str is text, a dict a struct, a list of dicts a row of structs, and a tuple a column of cells.
    All else becomes doubles, with a vector as a column and None as NaN.
    """
    packed = zlib.compress(_matrix(value, name))
    return _HEADER + struct.pack("<II", _COMPRESSED, len(packed)) + packed


def _matrix(value: Any, name: str = "") -> bytes:
    if isinstance(value, str):
        form, shape, data = _CHAR, (min(len(value), 1), len(value)), _letters(value)
    elif isinstance(value, dict):
        form, shape, data = _STRUCT, (1, 1), _fields([value])
    elif isinstance(value, list):
        form, shape, data = _STRUCT, (1, len(value)), _fields(value)
    elif isinstance(value, tuple):
        form, shape, data = _CELL, (len(value), 1), b"".join(map(_matrix, value))
    else:
        numbers = np.asarray(value, "<f8")
        rows, columns, *_ = *numbers.shape, 1, 1
        form, shape, data = _DOUBLE, (rows, columns), _element(_FLOAT64, numbers.tobytes("F"))
    flags = _element(_UINT32, struct.pack("<II", form, 0))
    sizes = _element(_INT32, struct.pack("<ii", *shape))
    return _element(_MATRIX, flags + sizes + _element(_INT8, name.encode()) + data)


def _letters(text: str) -> bytes:
    """Readers differ on whether a size counts letters or code units, so make those the same."""
    if text.isascii():
        return _element(_UTF8, text.encode())
    if max(text) <= "\uffff":
        return _element(_UTF16, text.encode("utf-16-le", "replace"))
    return _element(_UTF32, text.encode("utf-32-le", "replace"))


def _fields(structs: Sequence[Mapping[str, Any]]) -> bytes:
    names = list(structs[0])
    table = b"".join(name.encode().ljust(_NAME_BYTES, b"\0") for name in names)
    values = (_matrix(each[name]) for each in structs for name in names)
    width = struct.pack("<HHi", _INT32, 4, _NAME_BYTES)  # in the short form, which readers expect
    return b"".join([width, _element(_INT8, table), *values])


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)
