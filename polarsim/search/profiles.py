"""Choose information sets that trade ML errors against lost paths, at a given price."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polarsim.checks import Floats, Integers
from polarsim.construction.sequences import index_bits, mwd_sequence
from polarsim.search.brief import Brief, Kind
from polarsim.search.model import PESSIMISM, Mask, least_first, log_means, model, settled

# How much a doubled row weight counts beside ln m, from the reliability order towards the MWD's.
_BLENDS = (0, 0.1, 0.2, 0.35, 0.6, 1.0)
_LEAST_GAIN = 1e-3


class Swap(NamedTuple):
    cost: float
    mask: Mask


class Tradeoff:
    """The cost of an information set: its union bound, plus `price` times its path loss."""

    def __init__(
        self, brief: Brief, kind: Kind, ebn0: float, price: float, pessimism: float = PESSIMISM
    ) -> None:
        self._model, self._price = model(brief, kind, ebn0, pessimism), price
        self._plan, self._log_means = brief.plan(kind), log_means(brief, kind, ebn0)
        self._usable = ~np.isin(np.arange(self._plan.mother_length), self._plan.barred)

    def cost(self, mask: Mask) -> float:
        return settled(self._model.ml(mask) + self._price * self._model.loss(mask))

    def blend(self) -> Mask:
        """Return the cheapest of some sets between the reliability order and the MWD order."""
        length = self._plan.mother_length
        ones = index_bits(length).sum(axis=1)
        orders = [least_first(self._log_means + blend * ones)[::-1] for blend in _BLENDS]
        masks = [
            np.isin(np.arange(length), order[self._usable[order]][: self._plan.info_count])
            for order in [*orders, mwd_sequence(length)]
        ]
        return min(masks, key=self.cost)

    def descent(self, mask: Mask) -> Iterator[Mask]:
        """Yield ever cheaper sets, one swap at a time."""
        cost = self.cost(mask)
        while (swaps := self.swaps(mask, 2)) and swaps[0].cost < cost * (1 - _LEAST_GAIN):
            cost, mask = swaps[0]
            yield mask

    def swaps(self, mask: Mask, width: int) -> list[Swap]:
        """Return promising sets that differ from `mask` by one swap, the cheapest first.

        The `width` best channels to drop and to add are each tried with their best partners.
        """
        sides, found = self.sides(mask), {}
        for side in (0, 1):
            for first in sides[side][:width]:
                costs, others = self._flipped(with_flips(mask, first)), np.sort(sides[1 - side])
                for second in others[least_first(costs[others])[:width]]:
                    swap = Swap(settled(costs[second]), with_flips(mask, first, second))
                    found[frozenset((first, second))] = swap
        return sorted(found.values(), key=lambda swap: swap.cost)

    def sides(self, mask: Mask) -> tuple[Integers, Integers]:
        """Return the channels that may leave the set, and those that may join. The best lead."""
        order = least_first(self._flipped(mask))
        return order[mask[order]], order[(~mask & self._usable)[order]]

    def _flipped(self, mask: Mask) -> Floats:
        return self._model.ml.flipped(mask) + self._price * self._model.loss.flipped(mask)


def with_flips(mask: Mask, *channels: int) -> Mask:
    changed = mask.copy()
    changed[list(channels)] ^= True
    return changed
