"""Read the variables of NumPy and MATLAB files, checking each size before it is allocated."""

import io
import math
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from polarsim.files.source import InputFile, Malformed
from polarsim.files.values import MAX_ENTRIES, MAX_VALUES, check_limit

_MAX_ARRAY_BYTES = 8 * MAX_ENTRIES + 2**14  # with room for a header

# From MathWorks' "MAT-File Format": the types of data elements, and the classes of arrays.
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED, _UTF8, _UTF32 = 14, 15, 16, 18
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC, _COMPLEX = 1, 2, 4, 5, range(6, 16), 0x800

NOT_NUMBERS = "is not a plain array of real numbers"
_DAMAGE = (
    *(struct.error, zlib.error, zipfile.BadZipFile, tokenize.TokenError, StopIteration, EOFError),
    *(OSError, LookupError, RuntimeError, ValueError, TypeError, ArithmeticError, SyntaxError),
)

# A variable, or as a Malformed why it cannot be used, and roughly how many entries it took to read.
Variables = Iterator[tuple[str, Any, int]]


def read_arrays(file: InputFile) -> dict[str, Any]:
    """Return arrays, texts, and dicts or lists of these, from a .npy, .npz or .mat file."""
    readers = {b"\x93NUMPY": _lone_npy, b"PK": _npz, b"MATLAB 7.3": _hdf5_mat}
    read = next((readers[start] for start in readers if file.content.startswith(start)), _mat)
    found, entries = {}, 0
    try:
        for count, (name, variable, size) in enumerate(read(file.content), 1):
            check_limit(count, MAX_VALUES, "variables")
            check_limit(entries := entries + size, 8 * MAX_ENTRIES, "entries in all")
            found[name] = variable
    except _DAMAGE:
        raise Malformed(
            "it is a damaged NumPy file or MAT-file, or one of version 4 or of Octave's own binary "
            "forms; for those, use save -v7"
        ) from None
    return found


def obstacle_to(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Malformed | None:
    """Return why an array cannot be used, if it cannot."""
    if dtype.kind not in "biuf":
        return Malformed(NOT_NUMBERS + ", and objects are never unpickled" * dtype.hasobject)
    if math.prod(shape) > MAX_ENTRIES or len(shape) > 32:
        return Malformed(f"has the shape {shape[:32]}, past the limit of {MAX_ENTRIES} entries")
    return Malformed("is empty") if min(shape, default=1) < 1 else None


def _array(data: bytes, shape: tuple[int, ...], dtype: np.dtype[Any], by_column: bool) -> Any:
    return obstacle_to(shape, dtype) or np.frombuffer(data, dtype, math.prod(shape)).reshape(
        shape, order="F" if by_column else "C"
    )


def _lone_npy(content: bytes, name: str = "") -> Variables:
    stream, npy = io.BytesIO(content), np.lib.format
    is_old = npy.read_magic(stream) == (1, 0)
    with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
        header = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    shape, by_column, dtype = header
    yield name, _array(stream.read(), shape, dtype, by_column), len(content) // 8


def _npz(content: bytes) -> Variables:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # the other methods cannot be unpacked in part
            with archive.open(member) as stream:
                name = member.filename.removesuffix(".npy")
                yield from _lone_npy(stream.read(_MAX_ARRAY_BYTES), name)


def _mat(content: bytes) -> Variables:
    """Read versions 5 to 7. SciPy's reader believes what a file claims, and crashes on damage."""
    order = {b"IM": "<", b"MI": ">"}[content[126:128]]
    for kind, data in _elements(content[128:], order):
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            unpacked = unpacker.decompress(data, _MAX_ARRAY_BYTES)
            if not unpacker.eof and len(unpacked) < _MAX_ARRAY_BYTES:
                raise zlib.error
            kind, data = next(_elements(unpacked, order))
        if kind != _MATRIX:
            raise ValueError
        name, variable = _matrix(data, order, 0)
        if name and not name.startswith("__"):  # unlike the workspace of function handles
            yield name, variable, max(len(data) // 8, getattr(variable, "size", 0))


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind >> 16:  # up to four bytes, packed with their tag
            yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
            start += 8
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _matrix(data: bytes, order: str, depth: int) -> tuple[str, Any]:
    if not data:
        return "", []
    parts = _elements(data, order)
    flags = struct.unpack_from(order + "I", next(parts)[1])[0]
    sizes, name, form = next(parts)[1], next(parts)[1].decode("latin-1"), flags & (_COMPLEX | 0xFF)
    if form not in (_CELL, _STRUCT, _CHAR, _SPARSE, *_NUMERIC) or depth > 4:
        return name, Malformed(NOT_NUMBERS)
    shape = tuple(np.frombuffer(sizes[:256], order + "i4").tolist())
    if form == _CHAR:
        kind, text = next(parts, (_UTF8, b""))
        wide = f"utf-{32 if kind == _UTF32 else 16}-{'le' if order == '<' else 'be'}"
        letters = text.decode("utf-8" if kind in (1, 2, _UTF8) else wide, "replace")
        rows = [letters[row :: shape[0]] for row in range(min(shape[0], len(letters), MAX_VALUES))]
        return name, rows if len(rows) > 1 else letters
    if obstacle := obstacle_to(shape, np.dtype(float)):
        return name, obstacle
    if form == _CELL:
        return name, [_matrix(cell, order, depth + 1)[1] for _, cell in parts]
    if form == _STRUCT:
        (width,), keys = struct.unpack(order + "i", next(parts)[1]), next(parts)[1]
        names = [key.decode("latin-1") for key in np.frombuffer(keys, f"S{width}")]
        count = math.prod(shape) if names else 1
        structs = [
            {key: _matrix(next(parts)[1], order, depth + 1)[1] for key in names}
            for _ in range(count)
        ]
        return name, structs if count > 1 else structs[0]
    rest = list(islice(parts, 3))
    if form != _SPARSE and len(rest) < 3:  # Octave gives a sparse logical the class of its values
        kind, values = rest[0]
        return name, _array(values, shape, np.dtype(order + _TYPES[kind]), by_column=True)
    if depth:
        return name, Malformed(NOT_NUMBERS)
    places, starts = (np.frombuffer(data, order + "i4") for _, data in rest[:2])
    (kind, values), dense = rest[2], np.zeros(shape)
    dtype = "u1" if len(values) == starts[-1] else order + _TYPES[kind]  # logicals claim doubles
    entries = np.frombuffer(values, dtype, starts[-1])
    dense[places[: entries.size], starts.searchsorted(range(entries.size), "right") - 1] = entries
    return name, dense


def _hdf5_mat(content: bytes) -> Variables:
    import h5py

    with h5py.File(io.BytesIO(content), "r") as file:
        for name in file:
            is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
            item = file[name] if is_here else None
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                yield name, Malformed(f"{NOT_NUMBERS}; for a struct, save it with -v7"), 0
            elif item.attrs.get("MATLAB_class") == b"char" or item.attrs.get("MATLAB_empty"):
                yield name, Malformed(NOT_NUMBERS), 0
            else:
                fault = obstacle_to(item.shape, item.dtype) or obstacle_to(
                    item.chunks or (), item.dtype
                )
                yield name, fault or np.asarray(item).T, 0 if fault else item.size
