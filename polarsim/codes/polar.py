"""The one code model: an information set plus linear constraints."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Bits
from polarsim.codes.base import Block, Code
from polarsim.codes.constraints import Parities, compile_constraints
from polarsim.codes.polynomials import (
    CrcLike,
    Polynomial,
    PrecoderLike,
    crc_remainders,
    parse_crc,
    parse_precoder,
)
from polarsim.frozen import set_fields
from polarsim.kernels.codes.records import Constraints
from polarsim.wording import counted

ParitiesLike = Mapping[int, Iterable[int]] | Parities | None


@dataclass(frozen=True, init=False, repr=False)
class PolarCode(Code):
    """A polar code, with any mix of a CRC, a PAC precoder and dynamic frozen bits.

    The payload, then its CRC, fills a vector v at `info_set`. The other bits of v are zero, but
    for `dynamic_frozen`: {9: [3, 5]} sets v9 = v3 xor v5. The precoder gives u_i = Σ c_j v_(i−j),
    without one u = v, and the codeword is u·F^⊗n.

    `parity_checks` is written like `dynamic_frozen` but names members of `info_set`. The decoder
    treats them as it does CRC bits: it branches on them, and tests them at the end.

    >>> code = PolarCode(8, [3, 5, 6, 7])
    >>> code.encode([1, 0, 0, 1]).tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """

    length: int
    info_set: tuple[int, ...]
    crc: Polynomial | None
    precoder: str | None
    dynamic_frozen: Parities
    parity_checks: Parities
    name: str = field(compare=False)

    def __init__(
        self,
        length: int,
        info_set: Iterable[int],
        crc: CrcLike = None,
        precoder: PrecoderLike = None,
        dynamic_frozen: ParitiesLike = None,
        *,
        parity_checks: ParitiesLike = None,
        name: str = "Polar",
    ) -> None:
        length = checks.code_length(length)
        info = checks.index_set("info_set", info_set, length)
        if not info:
            raise ValueError("info_set must hold at least one index")
        dynamic = _parities("dynamic_frozen", dynamic_frozen, length)
        tested = _parities("parity_checks", parity_checks, length)
        if clash := set(info).intersection(dict(dynamic)):
            raise ValueError(f"dynamic_frozen names index {min(clash)}, which is in info_set")
        for index, sources in tested:
            if stray := {index, *sources}.difference(info):
                raise ValueError(f"parity_checks names index {min(stray)}, not in info_set")
        set_fields(
            self,
            length=length,
            info_set=info,
            crc=parse_crc(crc),
            precoder=parse_precoder(precoder),
            dynamic_frozen=tuple(parity for parity in dynamic if parity[1]),
            parity_checks=tested,
            name=str(name),
        )
        if len(info) <= self.crc_length + len(tested):
            raise ValueError(
                f"info_set must hold the {self.crc_length + len(tested)} check bits and at least "
                f"one payload bit, but has {len(info)} indices"
            )

    @property
    def crc_length(self) -> int:
        return self.crc.degree if self.crc else 0

    @property
    def dimension(self) -> int:
        return len(self.info_set) - self.crc_length - len(self.parity_checks)

    @property
    def is_plain(self) -> bool:
        """Whether the information set alone defines the code."""
        return not (self.crc or self.precoder or self.dynamic_frozen or self.parity_checks)

    @cached_property
    def frozen_set(self) -> tuple[int, ...]:
        return tuple(sorted(set(range(self.length)).difference(self.info_set)))

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        every_bit = np.arange(self.length)
        return (Block(self, np.arange(self.dimension), every_bit, every_bit),)

    @cached_property
    def constraints(self) -> Constraints:
        """The CRC, the precoder and the parities as one state machine, for the kernels."""
        tested = dict(self.parity_checks)
        if self.crc:
            free = [index for index in self.info_set if index not in tested]
            terms = list(zip(free, crc_remainders(self.crc, self.dimension), strict=False))
            for bit, index in enumerate(reversed(free[self.dimension :])):
                tested[index] = tuple(source for source, term in terms if term >> bit & 1)
        return compile_constraints(
            self.length, self.info_set, tested, dict(self.dynamic_frozen), self.precoder or "1"
        )

    def encode(self, bits: ArrayLike) -> Bits:
        """Map payloads of shape (..., K) to codewords of shape (..., N)."""
        from polarsim.codes.packing import encode_rows  # Numba takes a while to import

        payload = checks.bit_array("bits", bits, self.dimension)
        rows = encode_rows(self.constraints, payload.reshape(-1, self.dimension))
        return rows.reshape(*payload.shape[:-1], self.length)

    def definition(self) -> dict[str, Any]:
        return {
            "type": "polar",
            "n": self.length,
            "k": self.dimension,
            "info_set": list(self.info_set),
            "crc": hex(self.crc) if self.crc else None,
            "precoder": self.precoder,
            "dynamic_frozen": {str(index): list(terms) for index, terms in self.dynamic_frozen},
            "parity_checks": {str(index): list(terms) for index, terms in self.parity_checks},
        }

    def details(self) -> list[str]:
        phrases = [
            self.crc and f"CRC {self.crc} ({self.crc:#x})",
            self.precoder and f"precoder taps {self.precoder}",
            self.dynamic_frozen and counted(len(self.dynamic_frozen), "dynamic frozen bit"),
            self.parity_checks and counted(len(self.parity_checks), "parity check"),
        ]
        return [phrase for phrase in phrases if isinstance(phrase, str)]

    @property
    def label(self) -> str:
        parts = [super().label, self.crc and self.crc.label, self.precoder and "PAC"]
        return " ".join(part for part in parts if isinstance(part, str))

    def __repr__(self) -> str:
        return f"<PolarCode {self}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def _parities(name: str, parities: ParitiesLike, length: int) -> Parities:
    """Return {index: sources} as sorted pairs, each bit a parity of earlier ones."""
    if parities is None:
        return ()
    try:
        listed = parities.items() if isinstance(parities, Mapping) else parities
        pairs = [(key, values) for key, values in listed]
    except (TypeError, ValueError):
        raise TypeError(f"{name} must map indices to lists of earlier indices") from None
    checked = {}
    for key, values in pairs:
        index = checks.integer(f"each key of {name}", key, 0, length - 1)
        if index in checked:
            raise ValueError(f"{name} names index {index} twice")
        sources = checks.index_set(f"{name}[{index}]", values, length)
        if sources and sources[-1] >= index:
            raise ValueError(f"{name}[{index}] may name only earlier bits, not {sources[-1]}")
        checked[index] = sources
    return tuple(sorted(checked.items()))
