"""Search the checks: draw the leader's polynomial or taps again, or tune dynamic frozen bits."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from polarsim.codes.base import Code
from polarsim.construction.sequences import index_bits
from polarsim.search.brief import Kind
from polarsim.search.constraints.exchange import Exchanger
from polarsim.search.constraints.prefixes import against_prefixes
from polarsim.search.constraints.system import System
from polarsim.search.constraints.words import LONGEST
from polarsim.search.model import Mask, info_mask
from polarsim.search.race import Forecast
from polarsim.search.strategies.base import USUAL_PRICE, Heat, Heats, Scene, Strategy

_ERRORS = 3072
_REDRAWN, _DRAWS, _STEPS = 3, 128, 2**22
_FEW, _MANY = 16, 64  # exchanges
_FEW_STARTS, _MANY_STARTS, _BUILDING_SHARE = 2, 12, 1 / 20
_SWAPS, _WIDTH, _PARTNERS = 12, 8, 2
_STALE_ROUNDS = 6


def _redraw(scene: Scene) -> Heats:
    """Race the leader against the lightest of many other draws."""
    scene.budget.activity = "choosing checks by their light words"
    leader = scene.leaders[0].code
    kind, mask = Kind.of(leader), info_mask(leader)
    codes = [scene.lightest(kind, mask, _DRAWS, _STEPS, 1 / 6) for _ in range(_REDRAWN)]
    yield Heat(codes, _ERRORS)


def _tune(scene: Scene) -> Heats:
    """Give the best sets checks of their own. Then move checks and set together, by light words."""
    scene.budget.activity = "tuning dynamic frozen bits"
    kind = _dynamic_kind(scene)
    ranked = yield Heat(_within_a_stage(scene, _from_scratch(scene, kind)), _ERRORS)
    tried: set[bytes] = set()
    best, stale_rounds = None, 0
    while tuned := [each for each in ranked if Kind.of(each.code) == kind]:
        stale_rounds = stale_rounds + 1 if tuned[0].code == best else 0
        best = tuned[0].code
        codes = _within_a_stage(scene, _around(scene, tuned[0], tried))
        if not codes or stale_rounds == _STALE_ROUNDS:
            return
        ranked = yield Heat([best, *codes], _ERRORS)


def _dynamic_kind(scene: Scene) -> Kind:
    return Kind.of(scene.leaders[0].code)._replace(family="dynamic", crc_length=0)


def _can_tune(scene: Scene) -> bool:
    kind = _dynamic_kind(scene)
    if kind.mother_length > LONGEST or not scene.brief.allows(kind):
        return False
    mask = scene.tradeoff(kind, USUAL_PRICE).blend()
    return scene.brief.serves(next(scene.recipes(kind, mask))(mask))


def _within_a_stage(scene: Scene, systems: Iterator[System]) -> list[Code]:
    codes = []
    with scene.budget.stage(1 / 2):
        for system in systems:
            codes.append(system.code)
    return codes


def _from_scratch(scene: Scene, kind: Kind) -> Iterator[System]:
    for mask in {mask.tobytes(): mask for mask in _masks(scene, kind)}.values():
        for is_confined in (False, True):
            yield _built(scene, kind, mask, is_confined, _FEW_STARTS)


def _built(scene: Scene, kind: Kind, mask: Mask, is_confined: bool, starts: int) -> System:
    """Zeros on the lighter rows confine a code to a Reed-Muller code, whose weights have gaps."""
    plan, ones = scene.brief.plan(kind), index_bits(mask.size).sum(axis=1)
    dynamic = ~np.isin(np.arange(mask.size), plan.barred) & (ones >= ones[mask].min() * is_confined)
    build = partial(against_prefixes, plan, mask, dynamic, scene.esn0, scene.budget, scene.random)
    share, before = _BUILDING_SHARE * scene.budget.left, scene.budget.spent
    exchanger = _exchanger(scene, first := build())
    systems = [exchanger.improved(first, _FEW)]
    # Some starts fall into a far better structure than others, and the light words show which.
    while exchanger.has_words and len(systems) < starts and scene.budget.spent - before < share:
        systems.append(exchanger.improved(build(), _FEW))
    return min(systems, key=exchanger.bound) if len(systems) > 1 else systems[0]


def _masks(scene: Scene, kind: Kind) -> Iterator[Mask]:
    """Yield the leaders' sets, and more reliable ones, which better checks may afford."""
    for leader in scene.leaders:
        if Kind.of(leader.code)._replace(family="dynamic") == kind:
            yield info_mask(leader.code)
    for factor in (2, 8, 32):
        tradeoff = scene.tradeoff(kind, scene.leaders[0].price * factor)
        yield scene.descended(tradeoff, tradeoff.blend())


def _around(scene: Scene, best: Forecast, tried: set[bytes]) -> Iterator[System]:
    """Go on with a code's checks, and try sets one swap away: with those checks, and afresh."""
    kind = Kind.of(best.code)
    system = System.of(best.code, scene.brief.plan(kind))
    exchanger, ones = _exchanger(scene, system), index_bits(kind.mother_length).sum(axis=1)
    is_confined = not system.rows[ones < ones[system.mask].min()].any()
    if exchanger.has_words:
        yield exchanger.improved(system, _MANY)
    yield _built(scene, kind, system.mask, is_confined, _MANY_STARTS)
    masks = _neighbours(scene, best)
    for mask in islice((mask for mask in masks if mask.tobytes() not in tried), _SWAPS):
        tried.add(mask.tobytes())
        yield _built(scene, kind, mask, is_confined, _FEW_STARTS)
        freed, frozen = int((mask > system.mask).argmax()), int((mask < system.mask).argmax())
        if exchanger.has_words and (moved := exchanger.exchanged(system, freed, frozen)):
            yield exchanger.improved(moved, _FEW)


def _neighbours(scene: Scene, best: Forecast) -> Iterator[Mask]:
    """Yield sets one swap away, for fewer lost paths and for fewer ML errors by turns.

    The model cannot foresee which light words a check will remove, so variety counts for more than
    its ranking: a channel is dropped for a third partner only once all others have had two.
    """
    mask, lists = info_mask(best.code), []
    for factor in (16, 1):
        swaps = scene.tradeoff(Kind.of(best.code), best.price * factor).swaps(mask, _WIDTH)
        dropped = [int((swap.mask < mask).argmax()) for swap in swaps]
        turns = [dropped[:place].count(each) // _PARTNERS for place, each in enumerate(dropped)]
        lists.append([swaps[place].mask for place in np.argsort(turns, kind="stable")])
    for pair in zip(*lists, strict=False):
        yield from pair


def _exchanger(scene: Scene, system: System) -> Exchanger:
    return Exchanger(system, scene.esn0, scene.budget, scene.random)


REDRAWING = Strategy(_redraw, 1, lambda scene: Kind.of(scene.leaders[0].code).family != "polar")
TUNING = Strategy(_tune, 9, _can_tune)
