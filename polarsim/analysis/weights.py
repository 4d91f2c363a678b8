"""Exact weights of any code: a closed form, a walk of its tree, or a list of all its words."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress

from polarsim import checks
from polarsim.analysis.budget import Budget, OutOfReach
from polarsim.analysis.mwd import MinWeight, closed_form_min_weight
from polarsim.codes.base import Block, Code
from polarsim.wording import spelt

__all__ = ["OutOfReach", "min_weight", "weight_spectrum"]

# A step of the tree takes as long as listing this many words of 64 bits.
_WORDS_PER_STEP = 64
# Below this many steps the walk is over before a list could be set up.
_FREE_STEPS = 2**18


def min_weight(
    code: Code, *, max_seconds: float | None = None, progress: bool = False
) -> MinWeight:
    """Return d_min and A_dmin, exactly, or raise `OutOfReach`.

    Without `max_seconds`, only a count that is sure to take hours is refused.

    >>> from polarsim.codes.polar import PolarCode
    >>> rows = [index for index in range(128) if index.bit_count() >= 4]
    >>> min_weight(PolarCode(128, rows)), min_weight(PolarCode(128, rows, precoder="1011011"))
    (MinWeight(distance=16, count=94488), MinWeight(distance=16, count=3120))
    """
    with closing(_budget(code, max_seconds, progress)) as budget:
        parts = [_closed_form(block) or _lightest(block, budget) for block in code.blocks]
    distance = min(part.distance for part in parts)
    counts = [part.count for part in parts if part.distance == distance]
    # Weights of blocks add, so a lightest word lies in one block, unless it weighs nothing.
    total = sum(counts) if distance else math.prod(count + 1 for count in counts) - 1
    return MinWeight(distance, total)


def weight_spectrum(
    code: Code,
    max_weight: int | None = None,
    *,
    max_seconds: float | None = None,
    progress: bool = False,
) -> dict[int, int]:
    """Return {weight: count} for the weights from 1 to `max_weight`, or raise `OutOfReach`.

    Without `max_weight`, return the whole spectrum, for which K or N − K must be at most 32.

    >>> from polarsim.codes.polar import PolarCode
    >>> weight_spectrum(PolarCode(8, [3, 5, 6, 7]))
    {4: 14, 8: 1}
    """
    with closing(_budget(code, max_seconds, progress)) as budget:
        limit = code.length
        if max_weight is not None:
            limit = min(limit, checks.integer("max_weight", max_weight, 1))
        total = Counter({0: 1})
        for block in code.blocks:
            total = _product(total, _spectrum(block, limit, budget), limit)
    return {weight: total[weight] for weight in sorted(total) if weight}


def _budget(code: Code, max_seconds: float | None, progress: bool) -> Budget:
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, such as a PolarCode, not {type(code).__name__}")
    if max_seconds is not None:
        max_seconds = checks.real("max_seconds", max_seconds, 1e-3, math.inf)
    return Budget(code.label, max_seconds, progress)


def _closed_form(block: Block) -> MinWeight | None:
    """Return the mother's closed form, scaled, if every bit of it is sent equally often."""
    copies = block.copies
    found = closed_form_min_weight(block.mother) if copies.min() == copies.max() else None
    return MinWeight(found.distance * int(copies[0]), found.count) if found else None


def _lightest(block: Block, budget: Budget) -> MinWeight:
    # Numba takes a while to import, and the closed form does without it.
    from polarsim.analysis.light_words import TooManySteps, TreeCounter
    from polarsim.analysis.spans import span_cost, whole_spectrum

    try:
        counts = iter(TreeCounter(block, budget, _allowance(span_cost(block))).lightest())
    except TooManySteps:
        counts = whole_spectrum(block, block.sources.size, budget)
    nonzero = itertools.chain([next(counts) - 1], counts)
    return next(MinWeight(weight, count) for weight, count in enumerate(nonzero) if count)


def _spectrum(block: Block, limit: int, budget: Budget) -> dict[int, int]:
    """Return the block's spectrum from weight 0 to `limit`."""
    known = _closed_form(block)
    # A decreasing code lies in a Reed–Muller code of equal d_min, which has no weight between
    # d_min and 1.5 d_min (Kasami and Tokura).
    if known and 2 * limit < 3 * known.distance:
        return {0: 1, known.distance: known.count} if known.distance <= limit else {0: 1}

    from polarsim.analysis.light_words import TooManySteps, TreeCounter
    from polarsim.analysis.spans import obstacle, span_cost, whole_spectrum

    cost, sent = span_cost(block), block.sources.size
    if limit < sent:
        with suppress(TooManySteps):
            return _sparse(TreeCounter(block, budget, _allowance(cost)).up_to(limit))
    if cost == math.inf:
        budget.refuse(f"{obstacle(block)}; set {spelt('max_weight')} to count the lightest words")
    return _sparse(whole_spectrum(block, limit, budget))


def _allowance(cost: float) -> float:
    """Return the steps after which a walk gives way to a list that costs `cost`."""
    return _FREE_STEPS + cost / _WORDS_PER_STEP


def _sparse(counts: Iterable[int]) -> dict[int, int]:
    return {weight: count for weight, count in enumerate(counts) if count}


def _product(first: Mapping[int, int], second: Mapping[int, int], limit: int) -> Counter[int]:
    """Return the spectrum of two codes side by side, up to `limit`."""
    total: Counter[int] = Counter()
    for (weight, count), (other, others) in itertools.product(first.items(), second.items()):
        if weight + other <= limit:
            total[weight + other] += count * others
    return total
