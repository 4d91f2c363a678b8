"""Checks on arguments where they enter the package, and the limits that they enforce."""

import difflib
import math
import numbers
import operator
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarsim.wording import spelt

MAX_LENGTH = 65536
MAX_LIST_SIZE = 4096
MAX_LENGTH_TIMES_LIST = 2**26
MAX_POINTS = 1000
MAX_COUNT = 2**62

_YES_NO = ("yes", "no")

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Llrs = NDArray[np.float32]  # a row for each frame
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def integer(name: str, value: object, low: int, high: int = MAX_COUNT) -> int:
    """Return `value` as an int from `low` to `high`. A whole float, such as 1e8, counts."""
    allowed = f"from {low} to {high}" if high != MAX_COUNT else f"from {low} to 2^62"
    message = f"{spelt(name)} must be a whole number {allowed}, not {shown(value)}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    if value < low or not value <= high or value != math.floor(value):
        raise ValueError(message)
    return operator.index(math.floor(value))


def real(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float from `low` to `high`."""
    message = f"{spelt(name)} must be a number from {low:g} to {high:g}, not {shown(value)}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    if value < low or not value <= high:
        raise ValueError(message)
    return float(value)


def switch(name: str, value: object) -> bool:
    """Return `value` as a bool. The words yes and no count."""
    return (
        bool(value) if isinstance(value, bool | np.bool_) else choice(name, value, _YES_NO) == "yes"
    )


def code_length(value: object, name: str = "length N") -> int:
    """Return `value` as the length of a polar transform."""
    length = integer(name, value, 2, MAX_LENGTH)
    if length & (length - 1):
        raise ValueError(f"{name} must be a power of two from 2 to {MAX_LENGTH}, not {length}")
    return length


def list_size(value: object, length: int) -> int:
    """Return `value` as the list size for a polar transform of `length` bits."""
    size = integer("list_size", value, 1, MAX_LIST_SIZE)
    if size * length > MAX_LENGTH_TIMES_LIST:
        name = spelt("list_size")
        raise ValueError(
            f"N times {name} may be at most 2^26, so at N = {length} {name} may be at most "
            f"{MAX_LENGTH_TIMES_LIST // length}, not {size}"
        )
    return size


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return the member of `allowed` that `value` names, in any case."""
    listed = ", ".join(allowed)
    if not isinstance(value, str):
        raise TypeError(f"{spelt(name)} must be one of {listed}, not {shown(value)}")
    if value.lower() in allowed:
        return value.lower()
    near = difflib.get_close_matches(value.lower(), list(allowed), n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    raise ValueError(f"unknown {spelt(name)} {value!r}{hint}; choose from {listed}")


def index_set(name: str, values: object, length: int) -> tuple[int, ...]:
    """Return distinct indices below `length`, in rising order."""
    if isinstance(values, np.ndarray):
        if values.dtype == np.bool_:
            raise TypeError(f"{name} must hold indices, not a mask: give np.flatnonzero(mask)")
        values = values.tolist()
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a collection of indices, not {shown(values)}")
    indices = [
        index
        if type(index) is int and 0 <= index < length
        else integer(f"each index of {name}", index, 0, length - 1)
        for index in values
    ]
    if len(set(indices)) < len(indices):
        repeated = Counter(indices).most_common(1)[0][0]
        raise ValueError(f"{name} holds index {repeated} more than once")
    return tuple(sorted(indices))


def number_array(name: str, values: ArrayLike, width: int) -> NDArray[np.generic]:
    """Return an array of real numbers whose last axis has `width` entries."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must have shape (..., {width}), not ragged rows") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.shape[-1:] != (width,):
        raise ValueError(f"{name} must have shape (..., {width}), not {array.shape}")
    return array


def bit_array(name: str, values: ArrayLike, width: int) -> Bits:
    """Return an array of zeros and ones whose last axis has `width` entries."""
    array = number_array(name, values, width)
    stray = array[(array != 0) & (array != 1)]
    if stray.size:
        raise ValueError(f"{name} must hold only 0 and 1, not {stray[0]}")
    return array.astype(np.uint8)


def shown(value: object) -> str:
    """Return a bad argument as text that is short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 128:  # Python refuses to print the longest
        return f"a number of {value.bit_length()} bits"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."
