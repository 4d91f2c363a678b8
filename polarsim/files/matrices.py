"""Generator and parity-check matrices in files: dense, or in MacKay's alist format."""

import io

import numpy as np

from polarsim.checks import Bits
from polarsim.codes.base import Code
from polarsim.codes.matrices import MAX_MATRIX_SIDE, linear_code
from polarsim.files.listings import read_listing
from polarsim.files.masks import as_flags
from polarsim.files.matfile import mat_content
from polarsim.files.source import InputFile, Malformed
from polarsim.files.values import Contents, Value, as_numbers

MATRICES = {"generator": "G", "parity-check": "H"}


def is_alist(file: InputFile, contents: Contents) -> bool:
    """Whether it is named so, or has N and M, two more numbers, then lines of N and M numbers."""
    lines = [run.texts for value in contents.values[:1] for run in value.runs[:4]]
    widths = [str(len(line)) for line in lines]
    return file.path.suffix.lower() == ".alist" or (
        len(lines) == 4 and widths == ["2", "2", *lines[0]]
    )


def read_matrix(file: InputFile, contents: Contents, kind: str, variable: str | None) -> Code:
    """Return the code of a matrix of `kind`, a key of MATRICES."""
    if is_alist(file, contents) and len(contents.values) == 1:
        matrix, used = _from_alist(contents.values[0]), contents.values[0]
    else:
        listing = read_listing(contents, kind, variable, whole=True)
        rows, used = [as_flags(row, "a binary matrix") for row in listing.rows], listing.value
        for row, cells in zip(rows, listing.rows, strict=True):
            if row.size != rows[0].size:
                cause = f"the row has {row.size} entries, but the first has {rows[0].size}"
                raise Malformed(cause, cells[0].place)
        matrix = np.array(rows, np.uint8)
    shape = "{} x {}".format(*matrix.shape)
    if kind == "generator" and len(matrix) > matrix.shape[1]:
        raise Malformed(f"G is {shape}, but needs a column for each code bit: transpose it")
    contents.report(file, [used])
    file.note(f"read as the {shape} {kind} matrix {MATRICES[kind]}")
    try:
        return linear_code(**{kind.replace("-", "_"): matrix}, name=file.path.stem)
    except ValueError as error:
        raise Malformed(str(error)) from None


def _from_alist(value: Value) -> Bits:
    """Read the sizes, the weights, then the ones by column and by row. Zeros only pad."""
    numbers = np.array(as_numbers([cell for row in value.rows for cell in row]))
    sizes = numbers[:2].clip(0, MAX_MATRIX_SIDE).astype(int)
    if sizes.size < 2 or (sizes != numbers[:2]).any() or not sizes.all() or (numbers % 1).any():
        raise Malformed(f"an alist has whole numbers, first N and M from 1 to {MAX_MATRIX_SIDE}")
    weights, ones = np.split(numbers[4:].clip(0, MAX_MATRIX_SIDE + 1).astype(int), [sizes.sum()])
    ones = ones[ones > 0] - 1
    if weights.size < sizes.sum() or weights.sum() != ones.size:
        raise Malformed(f"its weights call for {weights.sum()} positions, but {ones.size} follow")
    owners = np.repeat(np.arange(weights.size), weights) - sizes[0]  # below 0 for a column
    by_column = set(zip(ones[owners < 0], owners[owners < 0] + sizes[0], strict=True))
    by_row = set(zip(owners[owners >= 0], ones[owners >= 0], strict=True))
    if by_column != by_row or 2 * len(by_row) != ones.size or not by_row:
        raise Malformed("its lists by column and by row do not give the same matrix")
    matrix = np.zeros(sizes[::-1], np.uint8)
    matrix[tuple(np.transpose(list(by_row)))] = 1
    return matrix


def matrix_content(matrix: Bits, name: str, form: str) -> bytes:
    """Return a matrix as a file of `form`, one of MATRIX_FORMATS."""
    if form == "mat":
        return mat_content(name, matrix)
    content = io.BytesIO()
    if form == "npy":
        np.save(content, matrix)
    elif form == "alist":
        sides = [matrix.T, matrix]
        weights = [side.sum(axis=1, dtype=int) for side in sides]
        lines = [matrix.shape[::-1], [each.max() for each in weights], *weights]
        for side, width in zip(sides, lines[1], strict=True):
            lines += [np.r_[np.flatnonzero(line) + 1, [0] * width][:width] for line in side]
        content.writelines(" ".join(map(str, line)).encode() + b"\n" for line in lines)
    else:
        np.savetxt(content, matrix, "%d", "," if form == "csv" else " ")
    return content.getvalue()
