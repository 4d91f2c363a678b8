"""The minimum weight distribution (MWD) of decreasing codes, in closed form."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from polarsim import checks
from polarsim.codes.base import Code, Mother
from polarsim.codes.polar import PolarCode


class MinWeight(NamedTuple):
    """The least weight of a nonzero codeword, d_min, and how many have it, A_dmin."""

    distance: int
    count: int  # type: ignore[assignment]  # hides tuple.count


def partial_mwd(index: int, length: int) -> MinWeight:
    """Return what one synthetic channel adds to a decreasing code's minimum weight words.

    >>> partial_mwd(3, 8)
    MinWeight(distance=4, count=8)
    """
    length = checks.code_length(length)
    index = checks.integer("index", index, 0, length - 1)
    variables = [v for v in range(length.bit_length() - 1) if not index >> v & 1]
    degree = len(variables)
    return MinWeight(length >> degree, 1 << (degree * (3 - degree) // 2 + sum(variables)))


def obeys_partial_order(code: PolarCode | Iterable[int], length: int | None = None) -> bool:
    """Return whether an information set holds every channel that is surely better than a member.

    Give a polar code, or an information set and its length. A channel gets better on any
    symmetric channel when a 0 of its index becomes a 1, or when a 1 moves to a higher position.

    >>> obeys_partial_order([3, 5, 6, 7], 8), obeys_partial_order([3, 5, 7], 8)
    (True, False)
    """
    if isinstance(code, PolarCode):
        length, members = code.length, np.array(code.info_set)
    elif isinstance(code, Code):
        raise TypeError(f"code must be a PolarCode or an information set, not {code.label}")
    else:
        length = checks.code_length(length)
        members = np.array(checks.index_set("info_set", code, length), int)
    is_member = np.zeros(length, bool)
    is_member[members] = True
    # Every step up is a chain of these: set the lowest bit, or move a 1 up by one position.
    steps = [members | 1]
    for position in range(length.bit_length() - 2):
        steps.append(members[members >> position & 3 == 1] + (1 << position))
    return bool(is_member[np.concatenate(steps)].all())


def closed_form_min_weight(code: Code | Mother) -> MinWeight | None:
    """Return the MWD of a plain polar code that obeys the partial order, and None for any other.

    >>> closed_form_min_weight(PolarCode(8, [3, 5, 6, 7]))
    MinWeight(distance=4, count=14)
    """
    if not (isinstance(code, PolarCode) and code.is_plain and obeys_partial_order(code)):
        return None
    ones = min(index.bit_count() for index in code.info_set)
    lightest = (index for index in code.info_set if index.bit_count() == ones)
    return MinWeight(1 << ones, sum(partial_mwd(index, code.length).count for index in lightest))
