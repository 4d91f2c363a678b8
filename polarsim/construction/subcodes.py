"""Constructions that start from an algebraic code: Reed-Muller or extended BCH."""

import hashlib
from collections.abc import Iterator
from functools import cache

import numpy as np

from polarsim.checks import Integers
from polarsim.construction.problem import Problem, Profile
from polarsim.construction.sequences import index_bits
from polarsim.wording import spelt

# Dense parities take memory, and decoding time, in proportion to N².
MAX_DYNAMIC_LENGTH = 4096

# Parity checks on u in reduced echelon form. Each is a mask of bits, filed under its last bit.
Echelon = dict[int, int]


def rm_polar(problem: Problem) -> Profile:
    """Keep the rows of the greatest minimum weight that leaves enough, then the most reliable."""
    order = problem.reliability_order()
    ones = index_bits(problem.length).sum(axis=1)[order]
    return problem.first(order[ones >= np.sort(ones)[-problem.count]])


def random_dynamic(problem: Problem) -> Profile:
    """Take the RM-polar set, and make each frozen bit a random parity of earlier information."""
    _check_length("random-dynamic", problem)
    info = np.sort(rm_polar(problem).info_set)
    dynamic = {}
    for index in np.setdiff1d(problem.usable(np.arange(problem.length)), info).tolist():
        earlier = info[info < index]
        # A hash, unlike a NumPy generator, gives the same code from a seed in every version.
        coins = hashlib.shake_128(f"{problem.seed} {index}".encode()).digest(len(earlier))
        dynamic[index] = earlier[np.frombuffer(coins, np.uint8) & 1 == 1].tolist()
    return Profile(info.tolist(), dynamic)


def ebch(problem: Problem) -> Profile:
    """Return a polar subcode of an extended BCH code.

    The parent's parity checks become dynamic frozen bits. Of the channels that they leave free,
    the least reliable are frozen to zero.
    """
    _check_length("ebch", problem)
    order = problem.reliability_order()
    # By default the parent is half as strong again as the GA code, or the strongest that fits.
    ga_distance = 1 << min(index.bit_count() for index in order[: problem.count].tolist())
    distance, parent = _parent(problem, problem.parent_distance or ga_distance * 3 // 2)
    if problem.parent_distance and distance < problem.parent_distance:
        raise ValueError(
            f"{spelt('parent_distance')} may be at most {distance} here, not "
            f"{problem.parent_distance}: no stronger extended BCH code has room for "
            f"{problem.count} bits"
        )
    info = sorted(problem.first(order[~np.isin(order, list(parent))]).info_set)
    dynamic = {last: [index for index in info if row >> index & 1] for last, row in parent.items()}
    return Profile(info, dynamic)


def _parent(problem: Problem, wanted: int) -> tuple[int, Echelon]:
    """Return the weakest parent of the `wanted` design distance, or else the strongest with room.

    The extended BCH code of design distance d has Σ c_i·x_i^j = 0 for each j < d − 1, where x_i is
    the field element whose coordinates are the bits of i.
    """
    parent = {index: 1 << index for index in problem.barred}
    for power in range(problem.length - 1):
        if power and power % 2 == 0:
            continue  # its checks are the squares of those at power/2
        if (distance := power + 1) >= wanted:
            return distance, parent
        stronger = dict(parent)
        for row in _power_checks(problem.length, power):
            _add_check(stronger, row)
        if problem.length - len(stronger) < problem.count:
            return distance, parent
        parent = stronger
    return problem.length, parent


def _power_checks(length: int, power: int) -> Iterator[int]:
    """Yield the checks on u that Σ c_i·x_i^power = 0 imposes, one for each coordinate."""
    elements = _field_elements(length)
    sums = np.full(length, power == 0, np.int64)
    sums[elements] = elements[np.arange(length - 1) * power % (length - 1)]
    levels = length.bit_length() - 1
    for level in range(levels):  # row j of F^⊗n covers the i whose bits all lie within j
        pairs = sums.reshape(-1, 2, 1 << level)
        pairs[:, 1] ^= pairs[:, 0]
    for coordinate in range(levels):
        packed = np.packbits(sums >> coordinate & 1, bitorder="little")
        yield int.from_bytes(packed.tobytes(), "little")


def _add_check(echelon: Echelon, row: int) -> None:
    for last, other in echelon.items():
        if row >> last & 1:
            row ^= other
    if row:
        last = row.bit_length() - 1
        echelon.update({key: other ^ row for key, other in echelon.items() if other >> last & 1})
        echelon[last] = row


@cache
def _field_elements(size: int) -> Integers:
    """Return α^0, α^1, … in the field of `size` elements, by its least primitive polynomial.

    >>> _field_elements(8).tolist()
    [1, 2, 4, 3, 6, 7, 5]
    """
    polynomial, powers = size - 1, [0]
    while len(set(powers)) < size - 1 or 0 in powers:
        polynomial, powers = polynomial + 2, [1]
        for _ in range(size - 2):
            doubled = powers[-1] << 1
            powers.append(doubled ^ polynomial if doubled & size else doubled)
    return np.array(powers)


def _check_length(construction: str, problem: Problem) -> None:
    if problem.length > MAX_DYNAMIC_LENGTH:
        raise ValueError(
            f"the construction {construction} ends at length N = {MAX_DYNAMIC_LENGTH}, and "
            f"{problem.length} is needed: its parities grow as N²"
        )
