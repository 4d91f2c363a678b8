"""What a strategy is, and what it may know of the search."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from polarsim.codes.base import Code
from polarsim.search.brief import Brief, Kind
from polarsim.search.budget import Budget
from polarsim.search.constraints.recipes import Recipe, recipes
from polarsim.search.constraints.words import Lister
from polarsim.search.model import Mask, info_mask
from polarsim.search.profiles import Tradeoff
from polarsim.search.race import Forecast

USUAL_PRICE = 0.02  # simulation gives 0.002 to 0.2 at lengths 128 to 512

_SWAP_MICROSECONDS = 64  # nominal, for each bit of a mask that one swap improves


class Heat(NamedTuple):
    """Codes to compare, to at most so many errors. The search's leaders run with them.

    If `within` is given, each of its codes holds the next, and the last holds those of the heat.
    They then run alone, and only on frames that all of those fail on. The frames are gathered when
    the first code is new, with `share` of the budget that is left.
    """

    codes: list[Code]
    errors: int
    within: tuple[Code, ...] = ()
    share: float = 0.0


@dataclass
class Scene:
    """The search as it stands. A strategy may add `finalists`, which race when it has ended."""

    brief: Brief
    budget: Budget
    random: np.random.Generator
    ebn0: float  # where AWGN is like the channel at the target
    leaders: list[Forecast] = field(default_factory=list)
    finalists: list[Code] = field(default_factory=list)

    @property
    def esn0(self) -> float:
        return float(self.brief.rate * 10 ** (self.ebn0 / 10))

    def tradeoff(self, kind: Kind, price: float) -> Tradeoff:
        return Tradeoff(self.brief, kind, self.ebn0, price)

    def usual_cost(self, code: Code) -> float:
        self.budget.check()
        return self.tradeoff(Kind.of(code), USUAL_PRICE).cost(info_mask(code))

    def recipes(self, kind: Kind, mask: Mask) -> Iterator[Recipe]:
        return recipes(self.brief, kind, mask, self.ebn0, self.random)

    def descended(self, tradeoff: Tradeoff, start: Mask) -> Mask:
        """Return the set that swaps lead to. On a long code, they may have to stop short."""
        self.budget.check()
        path = [start]
        with self.budget.stage(1 / 4):
            for mask in tradeoff.descent(start):
                path.append(mask)
                self.budget.charge(microseconds=_SWAP_MICROSECONDS * mask.size)
        return path[-1]

    def lightest(self, kind: Kind, mask: Mask, draws: int, steps: int, share: float) -> Code:
        """Return the code, of some with random checks, whose light words give the least bound."""
        self.budget.check()
        drawn = islice(self.recipes(kind, mask), draws)
        first = next(drawn)(mask)
        bounds: dict[Code, float] = {}
        with self.budget.stage(share):
            lister = Lister(first, steps, self.budget)
            if lister.limit:
                bounds[first] = lister.bound(first, self.ebn0)
                for code in (recipe(mask) for recipe in drawn):
                    if code not in bounds:
                        bounds[code] = lister.bound(code, self.ebn0)
        return min(bounds, key=bounds.__getitem__, default=first)


# After each heat it is sent the codes that ran, the best first. It may be dropped at any point.
Heats = Generator[Heat, list[Forecast], None]


class Strategy(NamedTuple):
    heats: Callable[[Scene], Heats]
    weight: float  # its claim on the budget
    applies: Callable[[Scene], bool] = lambda scene: True
