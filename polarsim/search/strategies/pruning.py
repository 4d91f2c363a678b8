"""Add some channels to the best set, then freeze those whose loss mends the most failing frames.

A subcode fails on hardly any frame that its supercode gets right. So one run of the larger code
serves to compare all its subcodes, frame by frame, and with no model of the decoder.
"""

from collections.abc import Generator

import numpy as np

from polarsim.codes.base import Code
from polarsim.search.brief import Kind
from polarsim.search.constraints.recipes import Recipe
from polarsim.search.model import Mask, info_mask
from polarsim.search.profiles import Tradeoff, with_flips
from polarsim.search.race import Forecast
from polarsim.search.strategies.base import Heat, Heats, Scene

_ROUNDS = 10
_ADDED, _CANDIDATES = 4, 14  # channels, in each round and for each one that is frozen
_ERRORS, _ALL_ERRORS = 3072, 2**30


def prune(scene: Scene) -> Heats:
    scene.budget.activity = "adding channels and pruning them"
    leader = scene.leaders[0]
    kind, mask, price = Kind.of(leader.code), info_mask(leader.code), leader.price
    recipe = next(scene.recipes(kind, mask)).like(leader.code)
    tried = np.zeros(mask.size, np.int64)
    for rounds_left in range(_ROUNDS, 0, -1):
        tradeoff = scene.tradeoff(kind, price)
        joining = tradeoff.sides(mask)[1][: 4 * _ADDED]
        # Take turns, in which the model's favourites come up more often.
        turns = (np.arange(joining.size) + _ADDED) * (tried[joining] + 1) ** 2
        added = joining[np.argsort(turns, kind="stable")[:_ADDED]]
        tried[added] += 1
        larger = with_flips(mask, *added)
        if not added.size or not scene.brief.serves(recipe(larger)):
            return
        nest = yield from _pruned(recipe, tradeoff, larger, larger & ~mask, 0.6 / rounds_left)
        incumbent = recipe(mask)
        if nest[-1] != incumbent:
            ranked = yield Heat([incumbent, nest[-1]], _ALL_ERRORS, nest[:1])
            mask, price = info_mask(ranked[0].code), ranked[0].price
            scene.finalists[:] = [ranked[0].code, *scene.finalists[:1]]


def _pruned(
    recipe: Recipe, tradeoff: Tradeoff, mask: Mask, added: Mask, share: float
) -> Generator[Heat, list[Forecast], tuple[Code, ...]]:
    """Freeze as many channels as were added, one at a time. Return the codes on the way."""
    nest: tuple[Code, ...] = (recipe(mask),)
    for _ in range(added.sum()):
        leaving = {*tradeoff.sides(mask)[0][:_CANDIDATES], *np.flatnonzero(added & mask)}
        subcodes = [recipe(with_flips(mask, channel)) for channel in sorted(leaving)]
        ranked = yield Heat(subcodes, _ERRORS, nest, share)
        nest, mask = (*nest, ranked[0].code), info_mask(ranked[0].code)
    return nest
