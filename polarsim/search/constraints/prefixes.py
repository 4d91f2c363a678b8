"""Choose dynamic frozen bits in the order of decoding, against the prefixes that crowd the list.

A list decoder that is given a noiseless word holds the wrong prefixes by the weight of their
lightest completion. Those are the ones that noise most often lifts above the path sent. A frozen
bit adds to a prefix's weight unless it takes the value that this completion has there.
"""

import numpy as np
from numpy.typing import NDArray

from polarsim.checks import Bits, Integers
from polarsim.codes.pattern import Layout
from polarsim.search.budget import Budget
from polarsim.search.constraints.parity import best_parity
from polarsim.search.constraints.system import System
from polarsim.search.constraints.words import dangers
from polarsim.search.model import Mask

_PREFIXES = 2**13
_TRIES = 4
_MICROSECONDS = 2_000  # nominal, for each bit

Weights = NDArray[np.int32]


def against_prefixes(
    plan: Layout,
    mask: Mask,
    dynamic: Mask,
    esn0: float,
    budget: Budget,
    random: np.random.Generator,
) -> System:
    """Return a code with information at `mask`, and chosen parities at `dynamic`."""
    beam = _Beam(mask, dynamic, esn0, budget, random)
    llrs = plan.copies.astype(np.int32)
    llrs[list(plan.shortened)] = plan.length + 1
    beam.decode(llrs[None], 0)
    return System(plan, mask, beam.rows)


class _Beam:
    """The lightest prefixes. Each method returns their bits, and the parent of each."""

    def __init__(
        self, mask: Mask, dynamic: Mask, esn0: float, budget: Budget, random: np.random.Generator
    ) -> None:
        self._mask, self._dynamic, self._esn0 = mask, dynamic, esn0
        self._budget, self._random = budget, random
        self._payloads, self._weights = np.zeros((1, 0), np.uint8), np.zeros(1, np.int64)
        self.rows = np.zeros((mask.size, mask.size), np.uint8)

    def decode(self, llrs: Weights, first: int) -> tuple[Bits, Integers]:
        if llrs.shape[1] == 1:
            self._budget.charge(microseconds=_MICROSECONDS)
            bits, parents = (self._fork if self._mask[first] else self._freeze)(llrs[:, 0], first)
            return bits[:, None], parents
        top, bottom = np.hsplit(llrs, 2)
        combined = np.maximum(np.minimum(top, bottom), -np.maximum(top, bottom))
        left, parents = self.decode(combined, first)
        signed = np.where(left, -top[parents], top[parents])
        right, later = self.decode(bottom[parents] + signed, first + top.shape[1])
        return np.hstack([left[later] ^ right, right]), parents[later]

    def _fork(self, llrs: Weights, _: int) -> tuple[Bits, Integers]:
        weights = np.concatenate([self._weights + (-llrs).clip(0), self._weights + llrs.clip(0)])
        keys = weights * 256 + self._random.integers(256, size=weights.size)
        kept = np.argsort(keys, kind="stable")[:_PREFIXES]
        bits, parents = (kept // llrs.size).astype(np.uint8), kept % llrs.size
        self._payloads = np.column_stack([self._payloads[parents], bits])
        self._weights = weights[kept]
        return bits, parents

    def _freeze(self, llrs: Weights, index: int) -> tuple[Bits, Integers]:
        own, parity = (llrs < 0).astype(np.uint8), np.zeros(self._payloads.shape[1], np.uint8)
        wrong = np.flatnonzero(self._payloads.any(axis=1) & (llrs != 0))
        if self._dynamic[index] and wrong.size:
            weights = self._weights[wrong]
            both = dangers(np.stack([weights, weights + np.abs(llrs[wrong])]), self._esn0)
            words = self._payloads[wrong], own[wrong], both[0] - both[1]
            parity = best_parity(*words, parity, _TRIES, self._random)
            self.rows[index, np.flatnonzero(self._mask[:index])] = parity
        bits = (self._payloads[:, parity == 1].sum(axis=1) % 2).astype(np.uint8)
        self._weights = self._weights + np.where(bits == own, 0, np.abs(llrs))
        return bits, np.arange(llrs.size)
