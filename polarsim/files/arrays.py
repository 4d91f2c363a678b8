"""Read numeric arrays from NumPy and MATLAB files, checking each size before it is allocated."""

import io
import math
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim.files.pasted import MAX_ENTRIES
from polarsim.files.source import InputFile, Malformed

MAX_VARIABLES = 200
_MAX_ARRAY_BYTES = 8 * MAX_ENTRIES + 2**14  # with room for a header

# From MathWorks' "MAT-File Format": the types of data elements, and the numeric array classes.
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_MAT_TYPES |= {12: "i8", 13: "u8"}
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMERIC, _MAT_COMPLEX = range(6, 16), 0x800

# What a variable holds, or why it cannot be used. That matters only if it is the one wanted.
Variable = NDArray[Any] | str

_NOT_NUMBERS = "is not a plain array of real numbers"


def read_arrays(file: InputFile) -> dict[str, Variable] | None:
    """Return the variables of a .npy, .npz or .mat file, or None for any other kind of file."""
    content = file.content
    if content.startswith(b"\x93NUMPY"):
        return {"": _npy(content)}
    if content.startswith(b"PK\x03\x04") and b".npy" in content[:512]:
        return limited(_npz(content))
    if content.startswith(b"MATLAB 7.3 MAT"):
        return limited(_hdf5_mat(content))
    if content[124:128] in (b"\0\1IM", b"\1\0MI"):
        return limited(_mat(content))
    if file.path.suffix.lower() == ".mat" and b"\0\0" in content[:128]:
        raise Malformed("it is damaged, or a MAT-file of version 4; save it again with -v7")
    return None


def limited(variables: Iterator[tuple[str, Variable]]) -> dict[str, Variable]:
    """Collect variables by name, stopping at the limits on their number and joint size."""
    found: dict[str, Variable] = {}
    entries = 0
    for count, (name, value) in enumerate(variables):
        entries += 0 if isinstance(value, str) else value.size
        if count == MAX_VARIABLES or entries > 8 * MAX_ENTRIES:
            raise Malformed("it holds too many variables; save the one that is wanted alone")
        found[name] = value
    return found


def _obstacle(shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
    if dtype.kind not in "biuf":
        return _NOT_NUMBERS + (", and objects are never unpickled" if dtype.hasobject else "")
    if min(shape, default=1) < 1:
        return "is empty"
    if math.prod(shape) > MAX_ENTRIES or len(shape) > 32:
        return f"has the shape {shape[:32]}, past the limit of {MAX_ENTRIES} entries"
    return None


def _array(data: bytes, shape: tuple[int, ...], dtype: np.dtype[Any], by_column: bool) -> Variable:
    if obstacle := _obstacle(shape, dtype):
        return obstacle
    if len(data) < math.prod(shape) * dtype.itemsize:
        return "is cut short"
    values = np.frombuffer(data, dtype, math.prod(shape))
    return values.reshape(shape, order="F" if by_column else "C")


def _npy(content: bytes) -> Variable:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            header = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, IndexError, SyntaxError, RecursionError, tokenize.TokenError):
        return "has a damaged header"
    shape, by_column, dtype = header
    return _array(stream.read(), shape, dtype, by_column)


def _npz(content: bytes) -> Iterator[tuple[str, Variable]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile  # the other methods cannot be unpacked in part
                with archive.open(member) as stream:
                    yield member.filename.removesuffix(".npy"), _npy(stream.read(_MAX_ARRAY_BYTES))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise Malformed("it is a damaged .npz archive") from None


def _mat(content: bytes) -> Iterator[tuple[str, Variable]]:
    """Read versions 5 to 7. SciPy's reader believes the sizes and types that a file claims."""
    order = "<" if content[126:128] == b"IM" else ">"
    try:
        for kind, data in _elements(content[128:], order):
            if kind == _MAT_COMPRESSED:
                unpacker = zlib.decompressobj()
                unpacked = unpacker.decompress(data, _MAX_ARRAY_BYTES)
                if not unpacker.eof and len(unpacked) < _MAX_ARRAY_BYTES:
                    raise zlib.error
                kind, data = next(_elements(unpacked, order))
            if kind != _MAT_MATRIX:
                raise ValueError
            yield _matrix(data, order)
    except (struct.error, zlib.error, StopIteration, KeyError, ValueError):
        raise Malformed("it is a damaged MAT-file") from None


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind >> 16:  # up to four bytes, packed with their tag
            yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
            start += 8
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _MAT_COMPRESSED else -size % 8)


def _matrix(data: bytes, order: str) -> tuple[str, Variable]:
    parts = _elements(data, order)
    flags = struct.unpack_from(order + "I", next(parts)[1])[0]
    dimensions, name = next(parts)[1], next(parts)[1].decode("latin-1")
    if flags & 0xFF not in _MAT_NUMERIC or flags & _MAT_COMPLEX:
        return name, _NOT_NUMBERS
    shape = tuple(np.frombuffer(dimensions[:256], order + "i4").tolist())
    kind, values = next(parts)
    return name, _array(values, shape, np.dtype(order + _MAT_TYPES[kind]), by_column=True)


def _hdf5_mat(content: bytes) -> Iterator[tuple[str, Variable]]:
    import h5py

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            for name in file:
                if isinstance(file.get(name, getlink=True), h5py.HardLink):
                    item = file[name]
                    yield name, _dataset(item) if isinstance(item, h5py.Dataset) else _NOT_NUMBERS
    except (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError):
        raise Malformed("it is a damaged MAT-file") from None


def _dataset(dataset: Any) -> Variable:
    if dataset.external or dataset.is_virtual or dataset.attrs.get("MATLAB_class") == b"char":
        return _NOT_NUMBERS
    if dataset.shape is None or dataset.attrs.get("MATLAB_empty"):
        return "is empty"
    obstacle = _obstacle(dataset.shape, dataset.dtype)
    return obstacle or _obstacle(dataset.chunks or (), dataset.dtype) or np.asarray(dataset).T
