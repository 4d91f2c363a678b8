"""How well a set or sequence follows the order that synthetic channels have on any channel.

An index gets more reliable when a 0 in it becomes 1, and when a 1 moves to a higher place. Useful
codes nearly obey both rules, so breaches tell the conventions of a file apart. Bit reversal keeps
the first rule and turns the second around.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim.checks import Integers
from polarsim.files.source import InputFile

# Values of `disorder`. Good codes have 0, and shuffled ones a half.
ORDERLY, BACKWARDS = 0.2, 0.8


def bit_reversal(length: int) -> Integers:
    """Return each index with its bits in reverse order.

    >>> bit_reversal(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(length).reshape([2] * (length.bit_length() - 1)).T.ravel()


def disorder(merit: NDArray[Any]) -> float:
    """Of the steps from a 0 to a 1 that change `merit`, return the share that lower it.

    `merit` has an entry for each index: its flag in a mask, or its rank from the worst. NaN leaves
    an index out.

    >>> disorder(np.array([0, 0, 0, 1])), disorder(np.array([3, 2, 1, 0]))
    (0.0, 1.0)
    """
    return _share_of_falls(merit, before=0b0, after=0b1)


def warn_of_reversal(file: InputFile, merit: NDArray[Any], undone: bool) -> None:
    """Warn if moving a 1 to the next higher place lowers `merit` far more often than not."""
    if disorder(merit) <= ORDERLY and _share_of_falls(merit, before=0b01, after=0b10) > 0.7:
        advice = "leave out --bit-reversed" if undone else "give --bit-reversed"
        file.warn(
            "the indices look bit-reversed, which makes a poor code in natural order. "
            f"If the file uses {'no ' if undone else ''}bit reversal, {advice}"
        )


def _share_of_falls(merit: NDArray[Any], before: int, after: int) -> float:
    """Compare all pairs of indices that differ in one run of bits, from `before` to `after`."""
    width, merit = after.bit_length(), merit.astype(float)
    falls = rises = 0
    for shift in range(merit.size.bit_length() - width):
        runs = merit.reshape(-1, 1 << width, 1 << shift)
        falls += int(np.sum(runs[:, after] < runs[:, before]))
        rises += int(np.sum(runs[:, after] > runs[:, before]))
    return falls / max(falls + rises, 1)
