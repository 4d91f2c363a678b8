"""Add some channels to the best set, then freeze those whose loss mends the most failing frames.

A subcode fails on hardly any frame that its supercode gets right. So one run of the larger code
serves to compare all its subcodes, frame by frame, and with no model of the decoder.
"""

from collections.abc import Generator

import numpy as np

from polarsim.checks import Integers
from polarsim.search.brief import Kind
from polarsim.search.constraints.recipes import Recipe
from polarsim.search.model import Mask, info_mask
from polarsim.search.profiles import Tradeoff, with_flips
from polarsim.search.race import Forecast
from polarsim.search.strategies.base import Heat, Heats, Scene, Strategy

_ROUNDS = 8
_GATHERING_SHARE = 0.7  # of a round
_ADDED = 6  # channels in a round
_MOST_GROWTH = 10  # of the modelled errors; beyond it, the sample is mostly of the added channels
_CANDIDATES = 14  # for each channel that is frozen
_ERRORS, _ALL_ERRORS = 3072, 2**30


def _heats(scene: Scene) -> Heats:
    """A set that wins on the frames that chose it may just be lucky. It must win on the next."""
    scene.budget.activity = "adding channels and pruning them"
    leader = scene.leaders[0]
    kind, mask, price = Kind.of(leader.code), info_mask(leader.code), leader.price
    recipe = next(scene.recipes(kind, mask)).like(leader.code)
    challenger, tried = mask, np.zeros(mask.size, np.int64)
    for rounds_left in range(_ROUNDS, 0, -1):
        tradeoff, share = scene.tradeoff(kind, price), _GATHERING_SHARE / rounds_left
        larger = _enlarged(mask, challenger, tradeoff, tried)
        if (larger == mask).all() or not scene.brief.serves(top := recipe(larger)):
            return
        if (challenger != mask).any():
            best, *_ = yield Heat([recipe(mask), recipe(challenger)], _ALL_ERRORS, (top,), share)
            mask, price = info_mask(best.code), best.price
            scene.finalists[:] = [best.code]
        challenger = yield from _pruned(recipe, tradeoff, larger, larger & ~mask, share)
        scene.finalists[:] = [recipe(mask), recipe(challenger)]


def _enlarged(mask: Mask, challenger: Mask, tradeoff: Tradeoff, tried: Integers) -> Mask:
    """Join two sets, and add channels in turns, in which the model's favourites come more often."""
    larger, most = mask | challenger, _MOST_GROWTH * tradeoff.cost(mask)
    joining = tradeoff.sides(larger)[1][: 4 * _ADDED]
    turns = (np.arange(joining.size) + _ADDED) * (tried[joining] + 1) ** 2
    for channel in joining[np.argsort(turns, kind="stable")]:
        if larger.sum() >= mask.sum() + _ADDED:
            break
        if tradeoff.cost(with_flips(larger, channel)) <= most:
            larger[channel] = True
            tried[channel] += 1
    return larger


def _pruned(
    recipe: Recipe, tradeoff: Tradeoff, mask: Mask, added: Mask, share: float
) -> Generator[Heat, list[Forecast], Mask]:
    """Freeze as many channels as were added, one at a time."""
    nest = [recipe(mask)]
    for _ in range(added.sum()):
        leaving = {*tradeoff.sides(mask)[0][:_CANDIDATES], *np.flatnonzero(added & mask)}
        subcodes = [recipe(with_flips(mask, channel)) for channel in sorted(leaving)]
        ranked = yield Heat(subcodes, _ERRORS, tuple(nest), share)
        if not ranked:  # the decoder can decode none of them
            return info_mask(nest[0]) & ~added
        nest.append(ranked[0].code)
        mask = info_mask(nest[-1])
    return mask


PRUNING = Strategy(_heats, weight=6)
