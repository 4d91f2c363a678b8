"""Shortening and puncturing by a pattern of the user's own, where 5G's does not serve."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim import checks
from polarsim.checks import Integers
from polarsim.codes.base import Block, Code
from polarsim.codes.layer import Layer
from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import (
    Plan,
    as_runs,
    family_label,
    without_zeroing,
    zeroed_at,
)
from polarsim.frozen import set_fields

# K times the mother's length, where only encoding each payload bit can show that bits are zero.
MAX_TRIAL_BITS = 2**26


@dataclass(frozen=True)
class Pattern:
    """The bits of a mother code that are not sent. A construction takes it in place of a `Plan`.

    >>> Pattern(8, 3, shortened=(3, 7), punctured=(4,)).barred
    (0, 3, 7)
    """

    mother_length: int
    info_count: int
    shortened: tuple[int, ...]
    punctured: tuple[int, ...]

    @property
    def length(self) -> int:
        return self.mother_length - len(self.shortened) - len(self.punctured)

    @property
    def copies(self) -> Integers:
        """How often each mother bit is sent."""
        return (~self._flags(self.shortened + self.punctured)).astype(np.int64)

    @property
    def erased(self) -> tuple[int, ...]:
        """The indices of u that puncturing leaves with no signal: one for each punctured bit."""
        flags = self._flags(self.punctured)
        for level in range(self.mother_length.bit_length() - 1):
            pairs = flags.reshape(1 << level, 2, -1)
            pairs[:, 0], pairs[:, 1] = pairs.any(axis=1), pairs.all(axis=1)
        return tuple(np.flatnonzero(flags).tolist())

    @property
    def reaching(self) -> tuple[int, ...]:
        """The indices of u that reach a shortened bit: it, and those made by setting more ones."""
        flags = self._flags(self.shortened)
        for level in range(self.mother_length.bit_length() - 1):
            pairs = flags.reshape(1 << level, 2, -1)
            pairs[:, 1] |= pairs[:, 0]
        return tuple(np.flatnonzero(flags).tolist())

    @property
    def barred(self) -> tuple[int, ...]:
        """The indices that a construction must keep out of the information set."""
        return tuple(sorted({*self.erased, *self.reaching}))

    def applied_to(self, mother: PolarCode) -> Code:
        """Return the code that sends the other bits of `mother`, as the plainest class that can."""
        for method, unsent in (("shorten", self.shortened), ("puncture", self.punctured)):
            plan = Plan(method, mother.length, self.length, len(mother.info_set))
            if plan.unsent == unsent:
                return plan.applied_to(mother)
        return PatternCode(mother, self.shortened, self.punctured)

    def _flags(self, indices: tuple[int, ...]) -> NDArray[np.bool_]:
        return np.isin(np.arange(self.mother_length), indices)


Layout = Plan | Pattern  # which bits of a mother code are sent, and how often


def checked_pattern(
    mother_length: int, info_count: int, shortened: Iterable[int], punctured: Iterable[int]
) -> Pattern:
    """Return the pattern, if its bits are distinct bits of the mother and leave enough to send."""
    pattern = Pattern(
        mother_length,
        info_count,
        checks.index_set("shortened", shortened, mother_length),
        checks.index_set("punctured", punctured, mother_length),
    )
    if both := set(pattern.shortened).intersection(pattern.punctured):
        raise ValueError(f"bit {min(both)} cannot be both shortened and punctured")
    if pattern.length < (needed := max(info_count, 2)):
        raise ValueError(f"the pattern sends {pattern.length} bits, but the code needs {needed}")
    return pattern


def plan_pattern(
    length: int, info_count: int, shortened: Iterable[int], punctured: Iterable[int]
) -> Pattern:
    """Return the pattern of a code that sends `length` bits, if a construction can meet it."""
    zeros = checks.index_set("shortened", shortened, checks.MAX_LENGTH)
    unknown = checks.index_set("punctured", punctured, checks.MAX_LENGTH)
    unsent = len(zeros) + len(unknown)
    size = checks.code_length(length + unsent, f"N plus the {unsent} bits that are not sent")
    pattern = checked_pattern(size, info_count, zeros, unknown)
    if size - len(pattern.barred) < info_count:
        raise ValueError(
            f"the pattern bars the indices {as_runs(pattern.barred)}, which leaves too few for "
            f"{info_count} payload and CRC bits"
        )
    return pattern


@dataclass(frozen=True, init=False, repr=False)
class PatternCode(Layer):
    """A polar code whose `shortened` and `punctured` bits are not sent. The rest keep their order.

    The decoder takes a shortened bit as zero, so it must be zero in every word of the mother. It
    knows nothing of a punctured bit, so the mother must freeze the indices that lose all signal.

    >>> code = PatternCode(PolarCode(8, [4, 5, 6]), shortened=[3, 7])
    >>> code.length, code.encode([0, 1, 0]).tolist()
    (6, [1, 1, 0, 1, 1, 0])
    """

    mother: PolarCode
    shortened: tuple[int, ...]
    punctured: tuple[int, ...]
    length: int
    name: str = field(compare=False)

    def __init__(
        self, mother: PolarCode, shortened: Iterable[int] = (), punctured: Iterable[int] = ()
    ) -> None:
        if not isinstance(mother, PolarCode):
            raise TypeError(f"mother must be a PolarCode, not {type(mother).__name__}")
        pattern = checked_pattern(mother.length, len(mother.info_set), shortened, punctured)
        if pattern.length == mother.length:
            raise ValueError("a pattern must name at least one shortened or punctured bit")
        if clash := set(pattern.erased).intersection(mother.info_set):
            raise ValueError(
                f"the mother must freeze index {min(clash)}, as the punctured bits would leave it "
                f"no signal. It must freeze all of {as_runs(pattern.erased)}"
            )
        held = _held_at_zero(mother, pattern)
        if pattern.shortened and not held:
            _check_zeros(mother, pattern)
        set_fields(self, mother=zeroed_at(mother, held), length=pattern.length, name=mother.name)
        set_fields(self, shortened=pattern.shortened, punctured=pattern.punctured)

    @property
    def method(self) -> str:
        """As for a `RateMatchedCode`: "shorten" or "puncture", or else "shorten and puncture"."""
        ways = {"shorten": self.shortened, "puncture": self.punctured}
        return " and ".join(way for way, bits in ways.items() if bits)

    @property
    def pattern(self) -> Pattern:
        sizes = self.mother.length, len(self.mother.info_set)
        return Pattern(*sizes, self.shortened, self.punctured)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        payload, sources = np.arange(self.mother.dimension), np.flatnonzero(self.pattern.copies)
        return (Block(self.mother, payload, sources, np.arange(self.length), self.shortened),)

    @cached_property
    def _bare_mother(self) -> PolarCode:
        return without_zeroing(self.mother, _held_at_zero(self.mother, self.pattern))

    @property
    def _unsent(self) -> dict[str, tuple[int, ...]]:
        ways = {"shortened": self.shortened, "punctured": self.punctured}
        return {way: bits for way, bits in ways.items() if bits}

    def definition(self) -> dict[str, Any]:
        sizes = {"n": self.length, "k": self.dimension}
        unsent = {way: list(bits) for way, bits in self._unsent.items()}
        return {"type": "pattern", **sizes, **unsent, "mother": self._bare_mother.definition()}

    def details(self) -> list[str]:
        ways = [
            f"{way} at {as_runs(bits) if len(as_runs(bits)) < 40 else f'{len(bits)} bits'}"
            for way, bits in self._unsent.items()
        ]
        origin = f"{' and '.join(ways)} from length {self.mother.length}"
        return [origin, *self._bare_mother.details()]

    @property
    def label(self) -> str:
        return f"{super().label}{family_label(self.mother)} {' and '.join(self._unsent)} by pattern"


def _held_at_zero(mother: PolarCode, pattern: Pattern) -> tuple[int, ...]:
    """Return the indices where u is held at zero, whatever a precoder would put there.

    These are all that reach a shortened bit, unless the mother uses some in sums that may cancel.
    """
    used = set(mother.info_set)
    if not mother.precoder:
        used |= dict(mother.dynamic_frozen).keys() - set(pattern.shortened)
    return () if used.intersection(pattern.reaching) else pattern.reaching


def _check_zeros(mother: PolarCode, pattern: Pattern) -> None:
    """Dynamic frozen bits may cancel the information that reaches a shortened bit."""
    advice = f"The mother should freeze all of {as_runs(pattern.reaching)}"
    if mother.dimension * mother.length > MAX_TRIAL_BITS:
        raise ValueError(f"the code is too large to show that shortened bits are zero. {advice}")
    rows = mother.encode(np.eye(mother.dimension, dtype=np.uint8))
    for bit in pattern.shortened:
        if rows[:, bit].any():
            raise ValueError(f"bit {bit} cannot be shortened, as it is not always zero. {advice}")
