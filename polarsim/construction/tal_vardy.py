"""Choose the synthetic channels whose proved error rates are least, on any channel."""

import bisect
from functools import lru_cache

import numpy as np

from polarsim import checks
from polarsim.analysis.evolution import ErrorBounds, error_rates, grid
from polarsim.channels.base import Channel
from polarsim.channels.catalog import choose_channel
from polarsim.codes.base import Code
from polarsim.construction.gaussian import checked_ebn0
from polarsim.construction.problem import Problem, Profile
from polarsim.construction.sequences import pw_sequence
from polarsim.construction.site import Site

_COARSE = 32  # positive LLRs in the grid that looks for a design point


def bit_error_bounds(
    code: Code,
    point: float,
    *,
    channel: str = "awgn",
    modulation: str = "bpsk",
    interleaver: str = "random",
) -> ErrorBounds:
    """Bound the chance that SC errs at each bit of u, if all earlier bits are right.

    `point` is Eb/N0 in dB, or the probability on the BSC and the BEC. The bounds hold for the exact
    metric. Under QAM they take the bits of a symbol to be independent.

    >>> from polarsim import PolarCode
    >>> bit_error_bounds(PolarCode(2, [1]), 0.1, channel="bsc").upper.round(6).tolist()
    [0.18, 0.1]
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, such as a PolarCode, not {checks.shown(code)}")
    if len(code.blocks) > 1:
        raise ValueError(f"{code.label} has {len(code.blocks)} segments; the bounds are for one")
    chosen = choose_channel(channel, modulation, interleaver=interleaver)
    return Site(code, code.rate, chosen).bounds(checked_point("point", point, chosen))


def checked_point(name: str, point: object, channel: Channel) -> float:
    if worst := channel.worst_probability:
        return checks.real(name, point, 0, worst)
    return checked_ebn0(name, point)


@lru_cache(maxsize=64)
def waterfall(site: Site, count: int, barred: tuple[int, ...], level: float) -> float:
    """Return the worst point at which the best channels' error rates add up to `level` or less."""

    def is_enough(point: float) -> bool:
        rates = error_rates(site.code.blocks[0], site.bit_channels(point), grid(_COARSE, False))
        return bool(np.sort(np.delete(rates, barred))[:count].sum() <= level)

    points = [tenths / 10 for tenths in range(-20, 1001)]
    if worst := site.channel.worst_probability:  # with two digits
        values = (
            float(f"{digits}e-{zeros}") for zeros in range(2, 10) for digits in range(99, 9, -1)
        )
        points = [value for value in values if value < worst]
    return points[bisect.bisect_left(points, True, hi=len(points) - 1, key=is_enough)]


def tal_vardy(problem: Problem) -> Profile:
    """Channels whose bounds are equal, at 0 or at 1/2, go by polarization weight."""
    order = pw_sequence(problem.length)
    return problem.first(order[np.argsort(_bounds(problem).upper[order], kind="stable")])


def guarantee(problem: Problem) -> str:
    """Say how far from the best the chosen set can be."""
    lower, upper = (np.sort(np.delete(each, problem.barred)) for each in _bounds(problem))
    return (
        f"its channels' error rates add up to at most {upper[: problem.count].sum():.3g}, and "
        f"those of any other set to at least {lower[: problem.count].sum():.3g}"
    )


def _bounds(problem: Problem) -> ErrorBounds:
    assert problem.site
    return problem.site.bounds(problem.ebn0 if problem.probability is None else problem.probability)
