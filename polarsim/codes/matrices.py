"""Any short linear code as a polar code with dynamic frozen bits, and any code as a matrix."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Bits
from polarsim.codes.base import Code
from polarsim.codes.elimination import eliminate, null_space
from polarsim.codes.pattern import Pattern
from polarsim.codes.polar import PolarCode
from polarsim.codes.transform import polar_transform

# Dense parities take memory, and decoding time, in proportion to N².
MAX_MATRIX_SIDE = 4096


def linear_code(
    *,
    generator: ArrayLike | None = None,
    parity_check: ArrayLike | None = None,
    name: str = "Linear",
) -> Code:
    """Return the code that the rows of `generator` span, or that those of `parity_check` test.

    Its words are the matrix's, bit for bit, but a payload m need not give m·G. The words are padded
    with zeros to a power of two, and turned into vectors u = x·F^⊗n. In the reduced echelon form
    of these, the pivots are the information set, and each other column sums earlier pivots.

    >>> hamming = linear_code(parity_check=[[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1],
    ...                                     [0, 0, 0, 1, 1, 1, 1]])
    >>> print(hamming)
    Linear: N = 7, K = 4, rate 0.5714, shortened from length 8, 3 dynamic frozen bits
    """
    if generator is not None and parity_check is None:
        rows = _checked("generator", generator)
    elif parity_check is not None and generator is None:
        rows = null_space(_checked("parity_check", parity_check))
    else:
        raise TypeError("give either generator or parity_check")
    if not rows.any():
        raise ValueError("the matrix leaves no codeword but zero")
    length = rows.shape[1]
    size = 1 << (length - 1).bit_length()
    padded = np.zeros((size, len(rows)), np.uint8)
    padded[:length] = rows.T
    basis, pivots = eliminate(polar_transform(padded).T, np.arange(size))
    if len(basis) < len(rows):
        message = f"the generator's {len(rows)} rows have rank {len(basis)}, so K = {len(basis)}"
        warnings.warn(message, stacklevel=2)
    frozen = np.delete(np.arange(size), pivots).tolist()
    dynamic = {index: pivots[basis[:, index] == 1].tolist() for index in frozen}
    mother = PolarCode(size, pivots, dynamic_frozen=dynamic, name=name)
    return Pattern(size, pivots.size, tuple(range(length, size)), ()).applied_to(mother)


def generator_matrix(code: Code) -> Bits:
    """Return G, of shape (K, N), such that `code.encode(m)` is m·G.

    >>> generator_matrix(PolarCode(4, [1, 3])).tolist()
    [[1, 1, 0, 0], [1, 1, 1, 1]]
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, such as a PolarCode, not {type(code).__name__}")
    if code.length > MAX_MATRIX_SIDE:
        raise ValueError(f"a matrix needs N to be at most {MAX_MATRIX_SIDE}, not {code.length}")
    if code.encode(np.zeros(code.dimension, np.uint8)).any():
        raise ValueError(f"{code.label} has no matrix: a fixed word is added to each of its words")
    return code.encode(np.eye(code.dimension, dtype=np.uint8))


def parity_check_matrix(code: Code) -> Bits:
    """Return H, with independent rows, such that the codewords are the x with H·x = 0.

    >>> parity_check_matrix(PolarCode(4, [1, 3])).tolist()
    [[1, 1, 0, 0], [0, 0, 1, 1]]
    """
    return null_space(generator_matrix(code))


def _checked(name: str, matrix: ArrayLike) -> Bits:
    if hasattr(matrix, "toarray") and max(np.shape(matrix)) <= MAX_MATRIX_SIDE:
        matrix = matrix.toarray()  # one of SciPy's sparse matrices
    try:
        shape = np.shape(matrix)
    except ValueError:
        raise ValueError(f"{name} must have rows of one length") from None
    if len(shape) != 2 or shape[1] < 2 or max(shape) > MAX_MATRIX_SIDE:
        raise ValueError(
            f"{name} must be a matrix with 2 to {MAX_MATRIX_SIDE} columns, one for each code bit, "
            f"and at most {MAX_MATRIX_SIDE} rows; not of shape {shape}"
        )
    return checks.bit_array(name, matrix, shape[1])
