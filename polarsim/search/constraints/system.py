"""Dynamic frozen bits as a matrix, in which one check at a time can be taken out or put in."""

from dataclasses import dataclass, replace

import numpy as np

from polarsim.checks import Bits
from polarsim.codes.base import Code
from polarsim.codes.pattern import Layout
from polarsim.codes.polar import PolarCode
from polarsim.search.constraints.recipes import NAME
from polarsim.search.model import Mask, info_mask
from polarsim.search.profiles import with_flips


@dataclass(frozen=True, eq=False)
class System:
    """Row j marks the earlier information bits whose sum is the frozen bit j."""

    plan: Layout
    mask: Mask
    rows: Bits

    @classmethod
    def of(cls, code: Code, plan: Layout) -> "System":
        """Read a code that has no precoder and no CRC."""
        mother, mask = code.blocks[0].mother, info_mask(code)
        terms = np.diag(mask).astype(np.uint8)
        for index, sources in mother.dynamic_frozen:
            terms[index] = terms[list(sources)].sum(axis=0) % 2
        terms[mask] = 0
        return cls(plan, mask, terms)

    @property
    def code(self) -> Code:
        dynamic = np.flatnonzero(self.rows.any(axis=1)).tolist()
        parities = {index: np.flatnonzero(self.rows[index]).tolist() for index in dynamic}
        info = np.flatnonzero(self.mask).tolist()
        mother = PolarCode(self.mask.size, info, dynamic_frozen=parities, name=NAME)
        return self.plan.applied_to(mother)

    def without(self, index: int, random: np.random.Generator) -> "System":
        """Return a code that holds this one, and has information at a frozen `index`.

        The check is first added to later ones at random, or else all new words would be alike.
        """
        rows, check = self.rows.copy(), self.rows[index].copy()
        check[index], rows[index] = 1, 0
        later = index + np.flatnonzero(rows[index:].any(axis=1))
        rows[later[random.random(later.size) < 0.5]] ^= check
        return replace(self, mask=with_flips(self.mask, index), rows=rows)

    def with_check(self, index: int, row: Bits) -> "System":
        """Return the subcode in which the information at `index` is frozen to a parity."""
        rows, check = self.rows.copy(), row.copy()
        check[index] = 1
        rows[rows[:, index] == 1] ^= check
        rows[index] = row
        return replace(self, mask=with_flips(self.mask, index), rows=rows)
