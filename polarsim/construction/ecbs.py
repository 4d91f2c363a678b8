"""Entropy constraint bit-swapping: Algorithm 2 of Piao et al."""

import math
import warnings

import numpy as np

from polarsim.analysis.llr import equivocation
from polarsim.checks import Floats, Integers
from polarsim.construction.gaussian import ga_log_means, one_piece_means
from polarsim.construction.problem import Problem, Profile
from polarsim.construction.sequences import best_first, index_bits, mwd_sequence

# The fitted φ is within a few percent of the exact one until it overrates a whole channel.
_MISJUDGED_BITS = 1.0


def ecbs(problem: Problem) -> Profile:
    """Start from the MWD set, and swap in more reliable channels until H(A) ≤ log2 L.

    Lighter rows are admitted only when swaps among the heavier ones are not enough. Where no set
    meets the constraint, the result is the set of least entropy.
    """
    means = one_piece_means(problem.means, problem.length)
    entropies = equivocation(means)
    order = problem.usable(best_first(means))  # means still differ where entropies underflow
    in_start = np.isin(order, problem.first(mwd_sequence(problem.length)).info_set)
    ones = index_bits(problem.length).sum(axis=1)[order]
    budget = math.log2(problem.list_size)

    for least_ones in range(ones[in_start].min(), -1, -1):
        spare = np.flatnonzero(~in_start & (ones >= least_ones))
        chosen = order[_swapped(np.flatnonzero(in_start), spare, entropies[order], budget)]
        if entropies[chosen].sum() <= budget:
            break
    _warn_if_misjudged(problem, chosen, entropies[chosen].sum())
    return Profile(chosen.tolist())


def _swapped(held: Integers, spare: Integers, entropies: Floats, budget: float) -> Integers:
    """Trade the worst held channel for the best spare one, while that helps and is needed.

    Channels are named by their rank in reliability. One that has moved never moves again, so the
    swaps pair the held ones from the end with the spare ones from the start.
    """
    held = held.copy()
    total = entropies[held].sum()
    for place, arrival in zip(range(len(held) - 1, -1, -1), spare, strict=False):
        if total <= budget or arrival > held[place]:
            break
        total += entropies[arrival] - entropies[held[place]]
        held[place] = arrival
    return held


def _warn_if_misjudged(problem: Problem, chosen: Integers, believed: float) -> None:
    exact = equivocation(np.exp(ga_log_means(problem.means, problem.length)[chosen])).sum()
    if exact > 1.1 * believed + _MISJUDGED_BITS:
        warnings.warn(
            f"ecbs misjudges this code: its fit of φ gives H(A) = {believed:.1f} bits where the "
            f"exact φ gives {exact:.1f}. The construction ga is sound at any length",
            stacklevel=5,
        )
