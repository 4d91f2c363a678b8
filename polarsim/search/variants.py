"""Give an information set the CRC, taps or parities that leave the fewest light words."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from polarsim.analysis.bounds import union_bound
from polarsim.analysis.budget import OutOfReach
from polarsim.analysis.weights import min_weight, weight_spectrum
from polarsim.codes.base import Code
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import Polynomial
from polarsim.codes.rate_matching import RateMatchedCode
from polarsim.construction.sequences import best_first
from polarsim.search.brief import Brief, Kind
from polarsim.search.clock import Clock
from polarsim.search.model import Mask, log_means

NAME = "Designed"

# So many taps, or dynamic frozen bits, act like random checks on all light words, and still fit
# one word of the decoder's state.
_MEMORY = 31
_COUNTS_IN_A_STAGE = 16


def info_mask(code: Code) -> Mask:
    mother = code.blocks[0].mother
    return np.isin(np.arange(mother.length), mother.info_set)


def variants(
    brief: Brief, kind: Kind, mask: Mask, ebn0: float, random: np.random.Generator
) -> Iterator[Code]:
    """Yield codes on one information set, without end, drawing whatever the brief leaves open."""
    plan, info = brief.plan(kind), np.flatnonzero(mask)
    order = best_first(log_means(brief, kind, ebn0))
    # The light words have their ones of u on good channels, so checks there see the most of them.
    checks = order[~mask[order] & ~np.isin(order, plan.barred) & (order > info[0])][:_MEMORY]
    while True:
        crc, taps, parities = brief.crc, brief.precoder, {}
        if kind.crc_length and not crc:
            crc = Polynomial(_drawn_polynomial(kind.crc_length, random))
        if kind.family == "pac" and not taps:
            taps = f"{_drawn_polynomial(min(_MEMORY, mask.size - 1), random):b}"
        if kind.family == "dynamic":
            for index in checks.tolist():
                parities[index] = info[(info < index) & (random.random(info.size) < 0.5)]
        mother = PolarCode(mask.size, info, crc, taps, parities, name=NAME)
        whole = brief.length == mother.length
        yield mother if whole else RateMatchedCode(mother, brief.length, plan.method)


def lightest(codes: Iterable[Code], most: int, ebn0: float, clock: Clock, seconds: float) -> Code:
    """Return the code, of the first `most`, whose exact light words give the least union bound."""
    distinct = _distinct(itertools.islice(codes, most))
    first, second = next(distinct), next(distinct, None)
    bounds: dict[Code, float] = {}
    if second is not None:
        with clock.stage(seconds), suppress(OutOfReach):
            limit = _affordable_weight(first, clock)
            for code in itertools.chain([first, second], distinct):
                clock.check()
                spectrum = weight_spectrum(code, limit, max_seconds=_patience(clock.left))
                if not spectrum:
                    return code
                bounds[code] = float(union_bound(spectrum, code.rate, ebn0))
    return min(bounds, key=bounds.__getitem__, default=first)


def _affordable_weight(code: Code, clock: Clock) -> int:
    """Return the weight, at most twice d_min, up to which several codes can be counted in time."""
    patience = _patience(clock.left / _COUNTS_IN_A_STAGE)
    limit = distance = min_weight(code, max_seconds=4 * patience).distance
    with suppress(OutOfReach):
        while (deeper := limit + max(2, distance // 8)) <= 2 * distance:
            clock.check()
            weight_spectrum(code, deeper, max_seconds=patience)
            limit = deeper
    return limit


def _patience(seconds: float) -> float:
    """Return a time limit for one count. Ctrl-C is put off until the count is over."""
    return min(max(seconds, 1e-3), 0.4)


def _distinct(codes: Iterable[Code]) -> Iterator[Code]:
    seen = set()
    for code in codes:
        if code not in seen:
            seen.add(code)
            yield code


def _drawn_polynomial(degree: int, random: np.random.Generator) -> int:
    return 1 << degree | int(random.integers(1 << degree)) | 1
