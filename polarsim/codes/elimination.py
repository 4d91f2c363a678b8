"""Gaussian elimination over GF(2)."""

import numpy as np

from polarsim.checks import Bits, Integers


def eliminate(rows: Bits, preference: Integers) -> tuple[Bits, Integers]:
    """Return a basis of the rows in reduced form, and its pivots, in the order of `preference`.

    >>> basis, pivots = eliminate(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), np.arange(3))
    >>> basis.tolist(), pivots.tolist()
    ([[1, 0, 1], [0, 1, 1]], [0, 1])
    """
    packed = np.ascontiguousarray(np.packbits(rows, axis=1, bitorder="little"))
    pivots = np.full(len(rows), -1)
    for column in preference.tolist():
        waiting = pivots < 0
        if not waiting.any():
            break
        holders = (packed[:, column // 8] >> column % 8 & 1).astype(np.bool_)
        if (candidates := np.flatnonzero(holders & waiting)).size:
            row = candidates[0]
            holders[row] = False
            packed[holders] ^= packed[row]
            pivots[row] = column
    basis = np.unpackbits(packed[pivots >= 0], axis=1, count=rows.shape[1], bitorder="little")
    return basis, pivots[pivots >= 0]


def null_space(rows: Bits) -> Bits:
    """Return a basis of the words that are orthogonal to every row.

    >>> null_space(np.array([[1, 1, 0], [0, 1, 1]])).tolist()
    [[1, 1, 1]]
    """
    columns = np.arange(rows.shape[1])
    basis, pivots = eliminate(rows, columns)
    free = np.delete(columns, pivots)
    dual = np.zeros((free.size, columns.size), np.uint8)
    dual[np.arange(free.size), free] = 1
    dual[:, pivots] = basis[:, free].T
    return dual
