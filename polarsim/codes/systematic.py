"""Systematic encoding: the same codewords, with the payload shown in K of their bits.

Call the indices where u can be nonzero the support. A word's bits at those indices fix the word.
Each CRC bit, parity check or varying frozen bit puts one linear condition on them, and
elimination picks one bit for each condition to satisfy it. The other bits show the payload.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarsim import checks
from polarsim.checks import Bits, Integers
from polarsim.codes.base import Block, Code, Mother
from polarsim.codes.elimination import eliminate
from polarsim.codes.layer import Layer
from polarsim.codes.pattern import PatternCode
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import crc_remainders
from polarsim.codes.rate_matching import RateMatchedCode
from polarsim.codes.transform import polar_transform, solve_inputs
from polarsim.frozen import set_fields
from polarsim.kernels.codes.records import NO_SLOT

# Conditions times the mother's length. Any code up to length 8192 fits, and any CRC at any length.
MAX_CONDITION_BITS = 2**26


class _Encoder(NamedTuple):
    shown: Integers  # the mother bits that equal the payload
    derived: Integers  # the rest of the support
    parities: Bits  # (derived, shown): which payload bits add up to each derived bit


@dataclass(frozen=True, init=False, repr=False)
class SystematicCode(Layer):
    """A code's own words, assigned to payloads so that `word[positions]` is the payload.

    The decoder picks the same word as for the wrapped code, and bit errors are usually fewer.

    >>> code = SystematicCode(PolarCode(8, [3, 5, 6, 7]))
    >>> code.positions, code.encode([1, 0, 0, 1]).tolist()
    ((3, 5, 6, 7), [1, 0, 0, 1, 1, 0, 0, 1])
    """

    code: PolarCode | RateMatchedCode | PatternCode
    length: int
    name: str = field(compare=False)

    def __init__(self, code: Code) -> None:
        if isinstance(code, SystematicCode):
            code = code.code
        if not isinstance(code, Code):
            raise TypeError(f"code must be a code, such as a PolarCode, not {type(code).__name__}")
        if not isinstance(code, PolarCode | RateMatchedCode | PatternCode):
            raise TypeError(f"{code.label} cannot be systematic: TS 38.212 fixes its encoder")
        set_fields(self, code=code, length=code.length, name=code.name)
        mother = code.blocks[0].mother
        conditions = np.count_nonzero(self._support) - mother.dimension
        if conditions * mother.length > MAX_CONDITION_BITS:
            raise ValueError(
                f"systematic encoding at length {mother.length} allows at most "
                f"{MAX_CONDITION_BITS // mother.length} check bits and frozen bits that vary "
                f"(through a precoder or dynamic_frozen), but this code has {conditions}"
            )
        if isinstance(code, PatternCode) and (lost := {*code.punctured} & {*self._encoder.shown}):
            raise ValueError(
                f"systematic encoding would show a payload bit at bit {min(lost)} of the mother "
                "code, which is punctured"
            )

    @property
    def dimension(self) -> int:
        return self.code.dimension

    @cached_property
    def positions(self) -> tuple[int, ...]:
        """Where a word shows each payload bit. For a plain polar code, its information set."""
        (block,) = self.code.blocks
        sent, first_copies = np.unique(block.sources, return_index=True)
        places = block.targets[first_copies[np.searchsorted(sent, self._encoder.shown)]]
        return tuple(places.tolist())

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        return (replace(self.code.blocks[0], systematic=self._encoder.shown),)

    @cached_property
    def _support(self) -> NDArray[np.bool_]:
        mother = self.code.blocks[0].mother
        support = np.zeros(mother.length, np.bool_)
        if mother.precoder or mother.dynamic_frozen:
            support |= mother.constraints.offset_slots != NO_SLOT
        support[list(mother.info_set)] = True
        return support

    @cached_property
    def _encoder(self) -> _Encoder:
        return _find_encoder(self.code.blocks[0], self._support)

    def encode(self, bits: ArrayLike) -> Bits:
        """Map payloads of shape (..., K) to words of shape (..., N)."""
        payload = checks.bit_array("bits", bits, self.dimension)
        frames = payload.reshape(-1, self.dimension)
        shown, derived, parities = self._encoder
        wanted = np.zeros((self._support.size, -(-len(frames) // 8)), np.uint8)
        wanted[shown] = packed = np.packbits(frames.T, axis=1)  # eight frames in each byte
        for index, terms in zip(derived, parities, strict=True):
            wanted[index] = np.bitwise_xor.reduce(packed[terms == 1])
        sent = polar_transform(solve_inputs(wanted, self._support))[self.blocks[0].sources]
        words = np.unpackbits(sent, axis=1, count=len(frames)).T
        return np.ascontiguousarray(words).reshape(*payload.shape[:-1], self.length)

    def definition(self) -> dict[str, Any]:
        sizes = {"n": self.length, "k": self.dimension}
        return {"type": "systematic", **sizes, "code": self.code.definition()}

    def details(self) -> list[str]:
        return [*self.code.details(), "systematic"]

    @property
    def label(self) -> str:
        return f"{self.code.label} systematic"


def _find_encoder(block: Block, support: NDArray[np.bool_]) -> _Encoder:
    """Derive unsent bits first, then frozen indices, then the last of the information set."""
    mother = block.mother
    indices = np.flatnonzero(support)
    count = indices.size - mother.dimension
    # The transposed transform is the transform with its indices reversed.
    on_word = solve_inputs(_conditions_on_u(mother, support)[::-1], support[::-1])[::-1]
    rows = np.unpackbits(on_word[indices], axis=1, count=count, bitorder="little").T
    sent, carries = block.copies[indices] > 0, np.isin(indices, mother.info_set)
    reduced, pivots = eliminate(rows, np.lexsort((-indices, carries, sent)))
    free = np.delete(np.arange(indices.size), pivots)
    return _Encoder(indices[free], indices[pivots], reduced.take(free, axis=1))


def _conditions_on_u(code: Mother, support: NDArray[np.bool_]) -> Bits:
    """Return, for each bit of u, the conditions that it enters, packed eight to a byte."""
    varying = set(np.flatnonzero(support).tolist()).difference(code.info_set)
    dynamic, tested = dict(code.dynamic_frozen), dict(code.parity_checks)
    parities = tested | {index: dynamic.get(index, ()) for index in sorted(varying)}

    entered = [0] * code.length  # first for v: a mask with one bit for each condition
    if code.crc:
        own_bits = [1 << bit for bit in reversed(range(code.crc_length))]
        covered = [index for index in code.info_set if index not in tested]
        masks = crc_remainders(code.crc, code.dimension) + own_bits
        for index, mask in zip(covered, masks, strict=True):
            entered[index] = mask
    for number, (index, terms) in enumerate(parities.items(), start=code.crc_length):
        for term in (index, *terms):
            entered[term] ^= 1 << number

    # v_i = u_i + Σ c_j v_(i−j), so u_i enters whatever the later bits of v pass back to it.
    delays = [delay for delay, tap in enumerate(code.precoder or "1") if delay and tap == "1"]
    for index in reversed(range(code.length)):
        for delay in delays:
            if index + delay < code.length:
                entered[index] ^= entered[index + delay]

    width = -(-(code.crc_length + len(parities)) // 8)
    packed = b"".join(mask.to_bytes(width, "little") for mask in entered)
    return np.frombuffer(packed, np.uint8).reshape(code.length, width)
