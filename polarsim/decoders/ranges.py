"""Bring a user's LLRs into the range that the kernels' float32 arithmetic can add up."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim.checks import Floats, Llrs

_HIGHEST_EXPONENT = 100  # float32 has room to add up 65536 such LLRs
_LOWEST_EXPONENT = -100
_WIDEST_GAP = 48  # between exponents; beyond it, no sum of the smaller LLRs shows beside the larger
_ORDINARY = 2.0**40  # sizes between this and its inverse need no care

KNOWN_LLR = 2.0 ** (_HIGHEST_EXPONENT + 8)  # of a shortened bit


def within_range(rows: NDArray[Any], is_scale_free: bool) -> Llrs:
    """Return LLRs of shape (frames, N) as float32, with infinities made large."""
    rows = rows if rows.dtype == np.float32 else rows.astype(np.float64)
    sizes = np.abs(rows)
    if sizes.max(initial=0) < _ORDINARY and not rows[sizes < 1 / _ORDINARY].any():
        return np.ascontiguousarray(rows, np.float32)
    highest, rows = 2.0**_HIGHEST_EXPONENT, rows.astype(np.float64)
    rows = _rescaled(rows) if is_scale_free else rows
    sizes = np.clip(np.abs(rows), (rows != 0) / highest, highest)
    return np.ascontiguousarray(np.copysign(sizes, rows), np.float32)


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
