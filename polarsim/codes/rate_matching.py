"""Codes of any length: a polar code with some bits left out, or sent again.

The bits are picked from the circular buffer of TS 38.212, clause 5.4.1, at every mother length.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from polarsim import checks
from polarsim.checks import Integers
from polarsim.codes.base import Block, Code
from polarsim.codes.layer import Layer
from polarsim.codes.polar import PolarCode
from polarsim.frozen import set_fields
from polarsim.wording import spelt

METHODS = ("shorten", "puncture", "repeat")
_PARTICIPLES = {"shorten": "shortened", "puncture": "punctured", "repeat": "repeated"}

# TS 38.212, Table 5.4.1.1-1.
SUB_BLOCK_ORDER = (
    *(0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19),
    *(12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31),
)


def circular_buffer(mother_length: int) -> Integers:
    """Return the mother's bits in buffer order: 32 interleaved sub-blocks, where there are 32 bits.

    An index comes after every index made from it by clearing ones. So the buffer's tail depends
    only on the same indices of u, and the same indices of u reach only the buffer's head.
    """
    indices = np.arange(mother_length)
    if mother_length < len(SUB_BLOCK_ORDER):
        return indices
    return indices.reshape(len(SUB_BLOCK_ORDER), -1)[list(SUB_BLOCK_ORDER)].ravel()


@dataclass(frozen=True)
class Plan:
    """Which bits of a mother code are sent, and which bits of u must be frozen for that.

    >>> plan = plan_rate_matching(6, 3)
    >>> plan.method, plan.mother_length, plan.barred, plan.copies.tolist()
    ('shorten', 8, (6, 7), [1, 1, 1, 1, 1, 1, 0, 0])
    """

    method: str
    mother_length: int
    length: int
    info_count: int

    @property
    def selection(self) -> Integers:
        """The mother bits that are sent, in buffer order."""
        buffer = circular_buffer(self.mother_length)
        if self.method == "puncture":
            return buffer[self.mother_length - self.length :]
        return np.resize(buffer, self.length)

    @property
    def copies(self) -> Integers:
        """How often each mother bit is sent."""
        return np.bincount(self.selection, minlength=self.mother_length)

    @property
    def unsent(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.copies == 0).tolist())

    @property
    def shortened(self) -> tuple[int, ...]:
        """The unsent bits that the receiver knows to be zero."""
        return self.unsent if self.method == "shorten" else ()

    @property
    def barred(self) -> tuple[int, ...]:
        """The indices that a construction must keep out of the information set.

        Puncturing also weakens the first indices that remain, which a fixed sequence cannot know.
        Clause 5.4.1.1 bars these too. Above rate 7/16, where the standard never punctures, that
        would force worse indices in; there they get at most a third of the spare room.
        """
        unsent = self.unsent
        if self.method != "puncture" or not unsent:
            return unsent
        mother, sent = self.mother_length, self.length
        end = 3 * mother / 4 - sent / 2 if 4 * sent >= 3 * mother else 9 * mother / 16 - sent / 4
        weakened = sorted(set(range(math.ceil(end))).difference(unsent))
        if default_method(sent, self.info_count, mother) != "puncture":
            weakened = weakened[: (sent - self.info_count) // 3]
        return tuple(sorted([*unsent, *weakened]))

    def applied_to(self, mother: PolarCode) -> Code:
        """Return the code that sends these bits of `mother`."""
        whole = self.length == mother.length
        return mother if whole else RateMatchedCode(mother, self.length, self.method)


def default_method(length: int, info_count: int, mother_length: int) -> str:
    """Return the method of clause 5.4.1.2 for a given mother: puncture up to rate 7/16."""
    if length >= mother_length:
        return "repeat"
    return "puncture" if 16 * info_count <= 7 * length else "shorten"


def default_mother_length(length: int, info_count: int) -> int:
    """Return the next power of two, or the last where it is near and the rate is low (5.3.1).

    >>> default_mother_length(140, 40), default_mother_length(140, 100)
    (128, 256)
    """
    above = 1 << (length - 1).bit_length()
    return above // 2 if 16 * length <= 9 * above and 16 * info_count < 9 * length else above


def plan_rate_matching(length: int, info_count: int, method: str | None = None) -> Plan:
    """Choose the mother code and the bits to send, for `info_count` payload and CRC bits."""
    length = checks.integer("length N", length, 2, checks.MAX_LENGTH)
    info_count = checks.integer("K plus the CRC's length", info_count, 1, length)
    if method is None:
        mother_length = default_mother_length(length, info_count)
        method = default_method(length, info_count, mother_length)
    elif (method := checks.choice("rate_matching", method, METHODS)) == "repeat":
        mother_length = 1 << (length.bit_length() - 1)
    else:
        mother_length = 1 << (length - 1).bit_length()
    if info_count > mother_length:
        raise ValueError(
            f"{spelt('rate_matching')} 'repeat' reaches N = {length} from a mother code of "
            f"length {mother_length}, too short for {info_count} payload and CRC bits; "
            "use 'shorten'"
        )
    return Plan(method, mother_length, length, info_count)


@dataclass(frozen=True, init=False, repr=False)
class RateMatchedCode(Layer):
    """A polar code that is shortened, punctured or repeated to `length` bits.

    A word holds the mother's bits in their own order, without the unsent ones. Repeats follow.
    The mother must freeze the indices of the unsent bits. Under shortening, u is held at zero
    there, whatever a precoder or a dynamic frozen bit would put; `mother` includes that change.

    >>> code = RateMatchedCode(PolarCode(8, [3, 4, 5]), 6, "shorten")
    >>> code.encode([1, 0, 1]).tolist()
    [0, 0, 1, 1, 1, 1]
    """

    mother: PolarCode
    length: int
    method: str
    name: str = field(compare=False)

    def __init__(self, mother: PolarCode, length: int, method: str | None = None) -> None:
        if not isinstance(mother, PolarCode):
            raise TypeError(f"mother must be a PolarCode, not {type(mother).__name__}")
        info_count = len(mother.info_set)
        length = checks.integer("length N", length, max(info_count, 2), checks.MAX_LENGTH)
        if method is None:
            method = default_method(length, info_count, mother.length)
        method = checks.choice("method", method, METHODS)
        plan = Plan(method, mother.length, length, info_count)
        _check_fit(mother, plan)
        mother = zeroed_at(mother, plan.shortened)
        set_fields(self, mother=mother, length=length, method=method, name=mother.name)

    @property
    def plan(self) -> Plan:
        return Plan(self.method, self.mother.length, self.length, len(self.mother.info_set))

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        plan, first_pass = self.plan, self.mother.length
        sources = np.r_[np.sort(plan.selection[:first_pass]), plan.selection[first_pass:]]
        payload = np.arange(self.mother.dimension)
        return (Block(self.mother, payload, sources, np.arange(self.length), plan.shortened),)

    @cached_property
    def _bare_mother(self) -> PolarCode:
        return without_zeroing(self.mother, self.plan.shortened)

    def definition(self) -> dict[str, Any]:
        return {
            "type": "rate-matched",
            "n": self.length,
            "k": self.dimension,
            "method": self.method,
            "mother": self._bare_mother.definition(),
        }

    def details(self) -> list[str]:
        origin = f"{_PARTICIPLES[self.method]} from length {self.mother.length}"
        return [origin, *self._bare_mother.details()]

    @property
    def label(self) -> str:
        return f"{super().label}{family_label(self.mother)} {_PARTICIPLES[self.method]}"


def family_label(mother: PolarCode) -> str:
    """Return what a code's label says after its name and sizes, such as " CRC6"."""
    return mother.label.removeprefix(super(PolarCode, mother).label)


def _check_fit(mother: PolarCode, plan: Plan) -> None:
    repeats = plan.method == "repeat"
    if plan.length < mother.length if repeats else plan.length > mother.length:
        raise ValueError(
            f"method {plan.method!r} needs a length N of at {'least' if repeats else 'most'} "
            f"the mother's {mother.length}, not {plan.length}"
        )
    if clash := set(plan.unsent).intersection(mother.info_set):
        reason = "would not be zero" if plan.method == "shorten" else "would leave it no signal"
        raise ValueError(
            f"to {plan.method} to N = {plan.length}, the mother must freeze index {min(clash)}, "
            f"as the unsent bits {reason}. It must freeze all of {as_runs(plan.unsent)}"
        )


def as_runs(indices: tuple[int, ...]) -> str:
    """Return rising indices as ranges.

    >>> as_runs((3, 5, 6, 7))
    '3, 5-7'
    """
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs)


def zeroed_at(mother: PolarCode, shortened: tuple[int, ...]) -> PolarCode:
    """Make u zero at frozen indices, by giving v the value that cancels the precoder's memory."""
    delays = [delay for delay, tap in enumerate(mother.precoder or "1") if delay and tap == "1"]
    cancel = {
        index: tuple(index - delay for delay in delays if delay <= index) for index in shortened
    }
    return _with_dynamic_frozen(mother, dict(mother.dynamic_frozen) | cancel)


def without_zeroing(mother: PolarCode, shortened: tuple[int, ...]) -> PolarCode:
    """Undo `zeroed_at`: drop the dynamic frozen bits that shortening implies."""
    implied = set(shortened)
    own = {index: terms for index, terms in mother.dynamic_frozen if index not in implied}
    return _with_dynamic_frozen(mother, own)


def _with_dynamic_frozen(code: PolarCode, parities: Mapping[int, tuple[int, ...]]) -> PolarCode:
    return PolarCode(
        code.length,
        code.info_set,
        code.crc,
        code.precoder,
        parities,
        parity_checks=code.parity_checks,
        name=code.name,
    )
