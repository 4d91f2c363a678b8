"""Checks that are drawn at random, and that fit any information set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from polarsim.codes.base import Code
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import Polynomial
from polarsim.search.brief import Brief, Kind
from polarsim.search.model import Mask, least_first, log_means

NAME = "Designed"

# So many taps, or dynamic frozen bits, act like random checks on all light words, and still fit
# one word of the decoder's state.
_MEMORY = 31


@dataclass(frozen=True, eq=False)
class Recipe:
    """Makes a code of any mask. But for a CRC, a smaller mask gives a subcode."""

    brief: Brief
    kind: Kind
    crc: Polynomial | None
    taps: str | None
    dynamic: Mask  # where a frozen bit is a random parity, and not zero
    seed: int

    def __call__(self, mask: Mask) -> Code:
        live, parities = np.flatnonzero(mask | self.dynamic), {}
        for index in np.flatnonzero(self.dynamic & ~mask).tolist():
            coins = np.random.default_rng([self.seed, index]).random(index) < 0.5
            earlier = live[live < index]
            parities[index] = earlier[coins[earlier]].tolist()
        info = np.flatnonzero(mask).tolist()
        mother = PolarCode(mask.size, info, self.crc, self.taps, parities, name=NAME)
        return self.brief.plan(self.kind).applied_to(mother)

    def like(self, code: Code) -> "Recipe":
        """Return the recipe with the polynomial and the taps of a code."""
        mother = code.blocks[0].mother
        return replace(self, crc=mother.crc, taps=mother.precoder)


def recipes(
    brief: Brief, kind: Kind, mask: Mask, ebn0: float, random: np.random.Generator
) -> Iterator[Recipe]:
    """Yield recipes for sets near `mask`, without end, drawing whatever the brief leaves open."""
    dynamic = np.zeros_like(mask)
    if kind.family == "dynamic":
        # The light words have their ones of u on good channels, so checks there see most of them.
        order = least_first(log_means(brief, kind, ebn0))[::-1]
        is_free = ~mask[order] & ~np.isin(order, brief.plan(kind).barred) & (order > mask.argmax())
        dynamic[order[is_free][:_MEMORY]] = True
        dynamic |= mask
    while True:
        crc, taps = brief.crc, brief.precoder
        if kind.crc_length and not crc:
            crc = Polynomial(_drawn_polynomial(kind.crc_length, random))
        if kind.family == "pac" and not taps:
            taps = f"{_drawn_polynomial(min(_MEMORY, mask.size - 1), random):b}"
        yield Recipe(brief, kind, crc, taps, dynamic, int(random.integers(2**62)))


def _drawn_polynomial(degree: int, random: np.random.Generator) -> int:
    return 1 << degree | int(random.integers(1 << degree)) | 1
