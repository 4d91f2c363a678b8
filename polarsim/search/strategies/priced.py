"""Shortlist information sets by the model, at the prices that the leaders' errors set."""

from collections.abc import Iterable, Iterator
from itertools import islice, product

import numpy as np

from polarsim.codes.base import Code
from polarsim.search.baselines import baselines
from polarsim.search.brief import Brief, Kind
from polarsim.search.constraints.recipes import recipes
from polarsim.search.model import PESSIMISM, Mask, info_mask, model
from polarsim.search.profiles import Tradeoff
from polarsim.search.strategies.base import USUAL_PRICE, Heat, Heats, Scene, Strategy

_FIRST_SHORTLIST, _SHORTLIST = 42, 20
_ERRORS = 768
_STALE_ROUNDS = 2  # it ends after so many rounds without a new leader
_DRAWS, _STEPS = 8, 2**19

Proposal = tuple[Kind, Mask]


def first_guess(brief: Brief) -> Code:
    """Return a fair code that the decoder can decode, at no cost, or raise the decoder's error."""
    ebn0, random = brief.usual_ebn0, np.random.default_rng(0)
    for kind in brief.kinds():
        mask = Tradeoff(brief, kind, ebn0, USUAL_PRICE).blend()
        if brief.serves(code := next(recipes(brief, kind, mask, ebn0, random))(mask)):
            return code
    if (baseline := next(baselines(brief), None)) is None:
        brief.decoder.for_code(code)
    return baseline or code


def pilot(scene: Scene, guess: Code) -> Code:
    """Return a better code than the first guess, from the model alone."""
    kind = Kind.of(guess)
    mask = scene.descended(scene.tradeoff(kind, USUAL_PRICE), info_mask(guess))
    code = next(scene.recipes(kind, mask))(mask)
    return code if scene.brief.serves(code) else guess


def _survey(scene: Scene) -> Heats:
    """Try every kind of code, at several prices."""
    scene.budget.activity = "trying every family"

    def proposals() -> Iterator[Proposal]:
        for factor, kind in product((1, 8, 1 / 8, 64, 1 / 64), scene.brief.kinds()):
            tradeoff = scene.tradeoff(kind, USUAL_PRICE * factor)
            if scene.brief.serves(next(scene.recipes(kind, blend := tradeoff.blend()))(blend)):
                yield kind, scene.descended(tradeoff, blend)

    yield Heat(shortlist(scene, proposals(), set(), _FIRST_SHORTLIST), _ERRORS)


def _steer(scene: Scene) -> Heats:
    """Shortlist around the leaders, again and again."""
    scene.budget.activity = "shortlisting around the leaders"
    seen: set[tuple[Kind, bytes]] = set()
    stale_rounds = 0
    while stale_rounds < _STALE_ROUNDS:
        leader = scene.leaders[0].code
        yield Heat(shortlist(scene, _around_leaders(scene), seen, _SHORTLIST), _ERRORS)
        stale_rounds = stale_rounds + 1 if scene.leaders[0].code == leader else 0


def shortlist(
    scene: Scene, proposals: Iterable[Proposal], seen: set[tuple[Kind, bytes]], size: int
) -> list[Code]:
    """Return a code for each of the first `size` proposals that are new, while the budget lasts."""

    def is_new(proposal: Proposal) -> bool:
        known = len(seen)
        seen.add((proposal[0], proposal[1].tobytes()))
        return len(seen) > known

    codes: list[Code] = []
    with scene.budget.stage(1 / 3):
        for kind, mask in islice(filter(is_new, proposals), size):
            codes.append(scene.lightest(kind, mask, _DRAWS, _STEPS, 1 / 2 / size))
    return codes


def _around_leaders(scene: Scene) -> Iterator[Proposal]:
    """Yield the best sets at the leaders' prices, then at prices nearby, then single swaps."""
    brief, ebn0 = scene.brief, scene.ebn0
    for leader in scene.leaders:
        kind = Kind.of(leader.code)
        # A CRC of another length, or a precoder, may suit the price better.
        rivals = [kind._replace(crc_length=kind.crc_length + more) for more in (0, 1, -1)]
        rivals += [kind._replace(family=name, crc_length=0) for name in ("pac", "dynamic")]
        for rival in filter(brief.allows, dict.fromkeys(rivals)):
            tradeoff = scene.tradeoff(rival, leader.price)
            yield rival, scene.descended(tradeoff, tradeoff.blend())

    leader = scene.leaders[0]
    kind, mask = Kind.of(leader.code), info_mask(leader.code)
    for pessimism, factor in product((PESSIMISM, 0, 1.5), (1, 3, 1 / 3)):
        # Another pessimism scales the modelled loss, which the price must undo.
        usual, other = (model(brief, kind, ebn0, dB).loss(mask) for dB in (PESSIMISM, pessimism))
        price = leader.price * factor * (usual / other if other else 1)
        yield kind, scene.descended(Tradeoff(brief, kind, ebn0, price, pessimism), mask)
    for swap in scene.tradeoff(kind, leader.price).swaps(mask, 8):
        yield kind, swap.mask


SURVEY = Strategy(_survey, weight=1 / 5)  # it runs alone, so this is its share
STEERING = Strategy(_steer, weight=3)
