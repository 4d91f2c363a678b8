"""Search the checks: draw the leader's polynomial or taps again, or tune dynamic frozen bits."""

from collections.abc import Iterator

import numpy as np

from polarsim.codes.base import Code
from polarsim.construction.sequences import index_bits
from polarsim.search.brief import Kind
from polarsim.search.constraints.exchange import Exchanger
from polarsim.search.constraints.prefixes import against_prefixes
from polarsim.search.constraints.system import System
from polarsim.search.model import Mask, info_mask
from polarsim.search.race import Forecast
from polarsim.search.strategies.base import USUAL_PRICE, Heat, Heats, Scene, Strategy

_LONGEST = 256  # beyond it, light words are too many and too alike for a check to choose among
_ERRORS = 6144
_REDRAWN, _DRAWS, _STEPS = 3, 128, 2**22
_FEW, _MANY = 24, 96  # exchanges
_SWAPS = 5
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
    tried: set[tuple[bytes, bytes]] = set()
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
    if kind.mother_length > _LONGEST or not scene.brief.allows(kind):
        return False
    mask = scene.tradeoff(kind, USUAL_PRICE).blend()
    return scene.brief.serves(next(scene.recipes(kind, mask))(mask))


def _within_a_stage(scene: Scene, systems: Iterator[System]) -> list[Code]:
    codes = []
    with scene.budget.stage(1 / 3):
        for system in systems:
            codes.append(system.code)
    return codes


def _from_scratch(scene: Scene, kind: Kind) -> Iterator[System]:
    plan, ones = scene.brief.plan(kind), index_bits(kind.mother_length).sum(axis=1)
    usable = ~np.isin(np.arange(kind.mother_length), plan.barred)
    for mask in {mask.tobytes(): mask for mask in _masks(scene, kind)}.values():
        # Zeros on the lighter rows keep it within a Reed-Muller code, whose weights have gaps.
        for dynamic in (usable, usable & (ones >= ones[mask].min())):
            system = against_prefixes(plan, mask, dynamic, scene.esn0, scene.budget, scene.random)
            yield _exchanger(scene, system).improved(system, _FEW)


def _masks(scene: Scene, kind: Kind) -> Iterator[Mask]:
    """Yield the leaders' sets, and more reliable ones, which better checks may afford."""
    for leader in scene.leaders:
        if Kind.of(leader.code)._replace(family="dynamic") == kind:
            yield info_mask(leader.code)
    for factor in (2, 8):
        tradeoff = scene.tradeoff(kind, scene.leaders[0].price * factor)
        yield scene.descended(tradeoff, tradeoff.blend())


def _around(scene: Scene, best: Forecast, tried: set[tuple[bytes, bytes]]) -> Iterator[System]:
    kind = Kind.of(best.code)
    system = System.of(best.code, scene.brief.plan(kind))
    exchanger = _exchanger(scene, system)
    if not exchanger.has_words:
        return
    yield exchanger.improved(system, _MANY)
    swaps = scene.tradeoff(kind, best.price).swaps(system.mask, 4)
    masks = [
        swap.mask for swap in swaps if (system.mask.tobytes(), swap.mask.tobytes()) not in tried
    ]
    for mask in masks[:_SWAPS]:
        tried.add((system.mask.tobytes(), mask.tobytes()))
        freed, frozen = int((mask > system.mask).argmax()), int((mask < system.mask).argmax())
        if moved := exchanger.exchanged(system, freed, frozen):
            yield exchanger.improved(moved, _FEW)


def _exchanger(scene: Scene, system: System) -> Exchanger:
    return Exchanger(system, scene.esn0, scene.budget, scene.random)


REDRAWING = Strategy(_redraw, 1, lambda scene: Kind.of(scene.leaders[0].code).family != "polar")
TUNING = Strategy(_tune, 9, _can_tune)
