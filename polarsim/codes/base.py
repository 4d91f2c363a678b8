"""What every code offers, and how a layered code reduces to polar codes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Bits, Integers
from polarsim.codes.constraints import Parities
from polarsim.codes.polynomials import Polynomial
from polarsim.kernels.codes.records import Constraints


class Mother(Protocol):
    """A polar code, as the block that holds it shows it. `PolarCode` explains the members."""

    @property
    def length(self) -> int: ...
    @property
    def dimension(self) -> int: ...
    @property
    def info_set(self) -> tuple[int, ...]: ...
    @property
    def crc(self) -> Polynomial | None: ...
    @property
    def crc_length(self) -> int: ...
    @property
    def precoder(self) -> str | None: ...
    @property
    def dynamic_frozen(self) -> Parities: ...
    @property
    def parity_checks(self) -> Parities: ...
    @property
    def is_plain(self) -> bool: ...
    @property
    def constraints(self) -> Constraints: ...
    def encode(self, bits: ArrayLike) -> Bits: ...
    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Block:
    """One polar codeword inside a code's word. The decoder and the simulator see only blocks.

    Bit `sources[t]` of the mother codeword, plus `offset[sources[t]]`, is bit `targets[t]` of the
    word sent. A mother bit may be sent once, several times, or never.
    """

    mother: Mother
    payload: Integers  # for each payload bit of the mother, its place in the whole payload
    sources: Integers
    targets: Integers
    shortened: tuple[int, ...] = ()  # mother bits that are zero in every codeword, and not sent
    offset: Bits | None = None  # a constant word added to the mother codeword
    systematic: Integers | None = None  # if set, the mother bits that show the payload

    @property
    def copies(self) -> Integers:
        """How often each mother bit is sent."""
        return np.bincount(self.sources, minlength=self.mother.length)

    @cached_property
    def is_straight(self) -> bool:
        """Whether the word sent is this block's mother codeword, bit for bit."""
        places = np.arange(self.mother.length)
        return (
            self.offset is None
            and np.array_equal(self.sources, places)
            and np.array_equal(self.targets, places)
        )

    @cached_property
    def payload_columns(self) -> slice | Integers:
        """`payload` as an index. NumPy copies a slice many times faster, so it is one if it can."""
        first, size = int(self.payload[0]), self.payload.size
        is_run = np.array_equal(self.payload, np.arange(first, first + size))
        return slice(first, first + size) if is_run else self.payload

    def send(self, mother_words: Bits, words: Bits) -> None:
        """Write the bits of mother codewords to their places in the words sent."""
        if self.is_straight:
            words[..., : self.mother.length] = mother_words
            return
        shifted = mother_words if self.offset is None else mother_words ^ self.offset
        words[..., self.targets] = shifted[..., self.sources]


class Code(ABC):
    """An immutable binary code: K payload bits in, N bits out. Equal codes compare equal."""

    length: int  # N, the number of bits sent
    info_set: tuple[int, ...]  # in rising order, with the positions of any check bits
    name: str  # for labels; no part of equality

    @property
    @abstractmethod
    def blocks(self) -> tuple[Block, ...]:
        """The polar codewords that make up a word."""

    @abstractmethod
    def definition(self) -> dict[str, Any]:
        """Return everything that defines the code, as JSON types."""

    @abstractmethod
    def details(self) -> list[str]:
        """Return phrases that tell a user what the code holds beyond N and K."""

    @property
    def dimension(self) -> int:
        """K, the number of payload bits, without any CRC."""
        return sum(block.payload.size for block in self.blocks)

    @property
    def rate(self) -> float:
        return self.dimension / self.length

    @property
    def has_checks(self) -> bool:
        """Whether it has a CRC or other parities that a decoder's word may fail."""
        return any(block.mother.crc or block.mother.parity_checks for block in self.blocks)

    @property
    def label(self) -> str:
        """A short name for legends and tables."""
        return f"{self.name} ({self.length},{self.dimension})"

    def encode(self, bits: ArrayLike) -> Bits:
        """Map payloads of shape (..., K) to words of shape (..., N)."""
        payload = checks.bit_array("bits", bits, self.dimension)
        words = np.zeros((*payload.shape[:-1], self.length), np.uint8)
        for block in self.blocks:
            block.send(block.mother.encode(payload[..., block.payload]), words)
        return words

    def __str__(self) -> str:
        sizes = [f"N = {self.length}", f"K = {self.dimension}", f"rate {self.rate:.4g}"]
        return f"{self.name}: " + ", ".join(sizes + self.details())
