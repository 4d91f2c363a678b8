"""Improve dynamic frozen bits against a code's exact light words, one check at a time."""

import math

import numpy as np

from polarsim.search.budget import Budget
from polarsim.search.constraints.parity import best_parity
from polarsim.search.constraints.system import System
from polarsim.search.constraints.words import Lister, dangers

_STEPS = 2**21
_TRIES = 3


class Exchanger:
    """Takes a check out, lists the larger code's light words, and puts the best check in."""

    def __init__(
        self, sample: System, esn0: float, budget: Budget, random: np.random.Generator
    ) -> None:
        self._esn0, self._budget, self._random = esn0, budget, random
        self._lister = Lister(sample.code, _STEPS, budget)

    @property
    def has_words(self) -> bool:
        """Whether even the lightest words can be listed."""
        return self._lister.limit > 0

    def bound(self, system: System) -> float:
        """Return the union bound of the light words."""
        code = system.code
        return self._lister.bound(code, 10 * math.log10(self._esn0 / code.rate))

    def exchanged(self, system: System, freed: int, frozen: int) -> System | None:
        """Move a check from one index to another, or to the same. None if words are too many."""
        larger = system.without(freed, self._random)
        words = self._lister.words(larger.code)
        if words is None:
            return None
        sources = np.flatnonzero(larger.mask[:frozen])
        row = system.rows[frozen].copy()
        row[sources] = best_parity(
            words.inputs[:, sources],
            words.inputs[:, frozen],
            dangers(words.weights, self._esn0),
            row[sources],
            _TRIES,
            self._random,
        )
        self._budget.charge(microseconds=_TRIES * (500 + words.weights.size / 4))
        return larger.with_check(frozen, row)

    def improved(self, system: System, exchanges: int) -> System:
        """Exchange checks at random. None of these steps makes the light words worse."""
        dynamic = np.flatnonzero(system.rows.any(axis=1))
        for _ in range(exchanges if dynamic.size and self.has_words else 0):
            index = int(self._random.choice(dynamic))
            system = self.exchanged(system, index, index) or system
        return system
