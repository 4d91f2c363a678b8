"""The list decoder, for LLRs that the user brings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Bits, Floats
from polarsim.codes.base import Block, Code
from polarsim.frozen import set_fields

METRICS = ("min-sum", "exact")

_BATCH_LLRS = 2**20  # converted at a time, which bounds both memory and the wait for Ctrl-C
_BATCH_WORK = 2**26
_HIGHEST_EXPONENT = 100  # float32 has room to add up 65536 such LLRs
_LOWEST_EXPONENT = -100
_WIDEST_GAP = 48  # between exponents; beyond it, no sum of the smaller LLRs shows beside the larger


@dataclass(frozen=True)
class SCLDecoder:
    """Successive cancellation list decoding of any code.

    It keeps the `list_size` best paths at each information bit, and returns the best one that
    passes the CRC, else the best. A list of one is plain successive cancellation.

    >>> from polarsim import PolarCode
    >>> SCLDecoder(PolarCode(4, [2, 3])).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 0]
    """

    code: Code
    list_size: int = 8
    metric: str = "min-sum"

    def __post_init__(self) -> None:
        if not isinstance(self.code, Code):
            raise TypeError(f"code must be a code, such as a PolarCode, not {self.code!r}")
        longest = max(block.mother.length for block in self.code.blocks)
        set_fields(
            self,
            list_size=checks.list_size(self.list_size, longest),
            metric=checks.choice("metric", self.metric, METRICS),
        )

    def decode(self, llr: ArrayLike) -> Bits:
        """Map LLRs, log p(0)/p(1), of shape (..., N) to payloads of shape (..., K)."""
        array = checks.number_array("llr", llr, self.code.length)
        if array.dtype.kind == "b":
            raise TypeError("llr must hold real numbers, not bool; for bits, give 1 - 2 * bits")
        if np.isnan(array).any():
            raise ValueError("llr must not hold NaN; give 0 for a bit of which nothing is known")
        rows = array.reshape(-1, self.code.length)
        payloads = np.zeros((len(rows), self.code.dimension), np.uint8)
        step = max(1, min(_BATCH_LLRS, _BATCH_WORK // self.list_size) // self.code.length)
        for first in range(0, len(rows), step):
            batch = self._within_range(rows[first : first + step].astype(np.float64))
            for block in self.code.blocks:
                payloads[first : first + step, block.payload] = self._decode_block(block, batch)
        return payloads.reshape(*array.shape[:-1], self.code.dimension)

    def _within_range(self, rows: Floats) -> Floats:
        """Bring LLRs into the range that the kernel's float32 arithmetic can add up."""
        highest = 2.0**_HIGHEST_EXPONENT
        rows = _rescaled(rows) if self.metric == "min-sum" else rows
        sizes = np.clip(np.abs(rows), (rows != 0) / highest, highest)
        return np.asarray(np.copysign(sizes, rows))

    def _decode_block(self, block: Block, rows: Floats) -> Bits:
        from polarsim.codes import packing  # Numba takes a while to import
        from polarsim.decoders.scl.rows import decode_rows

        llrs = _mother_llrs(block, rows)
        words = decode_rows(block.mother, self.list_size, self.metric == "exact", llrs)
        if block.systematic is not None:
            return words[:, block.systematic]
        return packing.payload_rows(block.mother.constraints, words)


def _mother_llrs(block: Block, rows: Floats) -> Floats:
    """Undo rate matching: add up the copies of each bit of the mother codeword."""
    if np.array_equal(block.sources, np.arange(block.mother.length)):
        llrs = rows.take(block.targets, axis=1)
    else:
        llrs = np.zeros((len(rows), block.mother.length))
        np.add.at(llrs.T, block.sources, rows.T[block.targets])
    if block.offset is not None:
        llrs *= 1 - 2.0 * block.offset
    llrs[:, list(block.shortened)] = 2.0 ** (_HIGHEST_EXPONENT + 8)
    return llrs


def _rescaled(rows: Floats) -> Floats:
    """Scale each frame by a power of two, which changes no min-sum decision."""
    mantissas, exponents = np.frexp(rows)
    counted = np.isfinite(rows) & (rows != 0)
    top = np.max(exponents, axis=1, where=counted, initial=-2000, keepdims=True)
    exponents += _HIGHEST_EXPONENT - _WIDEST_GAP - top
    for frame in np.flatnonzero((counted & (exponents < _LOWEST_EXPONENT)).any(axis=1)):
        # Such as 1e300 for known bits beside ordinary LLRs: close the empty gaps between them.
        levels, place = np.unique(exponents[frame, counted[frame]], return_inverse=True)
        heights = np.cumsum(np.minimum(np.diff(levels, prepend=levels[0]), _WIDEST_GAP))
        exponents[frame, counted[frame]] = (levels[-1] - heights[-1] + heights)[place]
    return np.asarray(np.ldexp(mantissas, exponents))
