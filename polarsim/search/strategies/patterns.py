"""Search which bits of the mother code are left out."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from polarsim.search.brief import Kind
from polarsim.search.layouts import Ranking, spreading, unsent_bits
from polarsim.search.strategies.base import Heat, Heats, Scene, Strategy
from polarsim.search.strategies.priced import Proposal, shortlist

_ERRORS, _SHORTLIST = 1536, 12
_TRIES = 64  # rankings drawn for a shortlist; many give the same pattern
_STALE_ROUNDS = 2
_JOLT = 4  # a digit moves fewer places than this

Choice = tuple[str, Ranking]


def _heats(scene: Scene) -> Heats:
    """Start from the two ends, then shake the best ranking."""
    scene.budget.activity = "choosing the bits that are not sent"
    spread = spreading(scene.brief.length)
    choices = list(product(("shorten", "puncture"), (spread, spread[::-1])))
    tried: dict[Kind, Choice] = {}
    best, stale_rounds = None, 0
    while stale_rounds < _STALE_ROUNDS:
        codes = shortlist(scene, _proposals(scene, choices, tried), set(), _SHORTLIST)
        ranked = yield Heat([*codes, *filter(None, [best])], _ERRORS)
        winner = next((each.code for each in ranked if Kind.of(each.code) in tried), None)
        if not (codes and winner):
            return
        best, stale_rounds = winner, stale_rounds + 1 if winner == best else 0
        method, ranking = tried[Kind.of(best)]
        choices = [(method, _shaken(ranking, scene.random)) for _ in range(_TRIES)]


def _proposals(
    scene: Scene, choices: Iterable[Choice], tried: dict[Kind, Choice]
) -> Iterator[Proposal]:
    """Yield the model's set for each new pattern, in the leader's family and at its price."""
    leader = scene.leaders[0]
    for method, ranking in choices:
        pattern = unsent_bits(scene.brief.length, method, ranking)
        kind = Kind(*Kind.of(leader.code)[:2], method, 1 << len(ranking), pattern)
        if kind not in tried:
            tried[kind] = method, ranking
            tradeoff = scene.tradeoff(kind, leader.price)
            yield kind, scene.descended(tradeoff, tradeoff.blend())


def _shaken(ranking: Ranking, random: np.random.Generator) -> Ranking:
    places = np.arange(len(ranking)) + _JOLT * random.random(len(ranking))
    return tuple(ranking[place] for place in np.argsort(places))


PATTERNS = Strategy(_heats, 4, lambda scene: scene.brief.has_free_pattern)
