"""Bound the error rate of each synthetic channel, between a worse channel's and a better one's.

Tal and Vardy, "How to Construct Polar Codes". After each step of polarisation they bring a channel
back to a few outputs, by merges that can only degrade it, or only upgrade it. Here those outputs
are a fixed grid of LLRs, so each step is one sparse matrix, and many channels take it at once.

A *density* is the probability of each output, given that the bit is 0.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from polarsim.channels.densities import BitChannels, Outputs
from polarsim.checks import Floats, Integers
from polarsim.codes.base import Block

_FINE, _MEDIUM, _LONGEST_FINE = 128, 64, 8192  # positive LLRs in a grid, and where it changes
_LARGEST, _CERTAIN = 80.0, 600.0  # the last ordinary LLR, and that of a bit that is known
_BATCH = 16  # channels whose pairs of outputs stay in the cache


class ErrorBounds(NamedTuple):
    """For each bit of u, bounds on the chance that SC errs there, if all earlier bits are right."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Grid:
    """Its LLRs crowd near zero, where an error is amplified by the most steps to come."""

    size: int
    upgrades: bool

    @cached_property
    def llrs(self) -> Floats:
        positive = np.append(_LARGEST * np.linspace(0, 1, self.size + 1)[1:] ** 2, _CERTAIN)
        return np.concatenate([-positive[::-1], [0], positive])

    def merging(self, llrs: Floats) -> Any:
        """Return the sparse matrix that takes outputs of these LLRs to the grid.

        To degrade, each joins the nearest output. To upgrade, each is split between its two
        neighbours, so that joining the parts again would give it back.
        """
        from scipy.sparse import csr_array  # SciPy takes a while to import

        sizes, positive = np.minimum(abs(llrs), _CERTAIN), self.llrs[self.size + 1 :]
        below = np.searchsorted(positive, sizes).clip(min=1) - 1
        low, high = positive[below], positive[below + 1]
        if self.upgrades:  # the split must keep the output's probability under either bit
            upper = np.expm1(low - sizes) / np.expm1(low - high)
            upper = np.where(llrs < 0, upper * np.exp(sizes - high), upper)
        else:
            upper = (sizes > (low + high) / 2).astype(float)
        rows = self.size + 1 + np.where(llrs < 0, -1, 1) * np.array([below, below + 1])
        entries = np.append(1 - upper, upper), (rows.ravel(), np.tile(np.arange(llrs.size), 2))
        matrix = csr_array(entries, shape=(self.llrs.size, llrs.size))
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def minus(self) -> Any:
        """The step to the worse of two synthetic channels, from each pair of outputs."""
        a, b = np.meshgrid(self.llrs, self.llrs)
        sizes = np.logaddexp(0, abs(a) + abs(b)) - np.logaddexp(abs(a), abs(b))
        return self.merging((np.sign(a * b) * sizes).ravel())

    @cached_property
    def plus(self) -> Any:
        return self.merging(np.add.outer(self.llrs, self.llrs).ravel())

    def density(self, outputs: Outputs) -> Floats:
        """Return a channel's density, with its LLR's sign flipped by a random bit sent."""
        zero, one = (each[outputs.given_zero + outputs.given_one > 0] for each in outputs)
        with np.errstate(divide="ignore"):
            llrs = np.log(zero) - np.log(one)
        return np.asarray(self.merging(np.append(llrs, -llrs)) @ np.append(zero, one) / 2)

    def error_rates(self, densities: Floats) -> Floats:
        """Return the error rate of the best decision on each channel. A tie errs half the time."""
        return np.asarray(np.minimum(densities, densities[:, ::-1]).sum(axis=1) / 2)


def error_bounds(block: Block, channels: BitChannels) -> ErrorBounds:
    """Return the bounds for a block whose bits are sent on these channels."""
    size = _FINE if block.mother.length <= _LONGEST_FINE else _MEDIUM
    lower, upper = (error_rates(block, channels, grid(size, flag)) for flag in (True, False))
    return ErrorBounds(np.minimum(lower, upper), upper)  # they may be equal but for rounding


@lru_cache
def grid(size: int, upgrades: bool) -> Grid:
    return Grid(size, upgrades)


def error_rates(block: Block, channels: BitChannels, grid: Grid) -> Floats:
    """Evolve the densities on one grid. Equal ones are kept once: `kinds` names each bit's."""
    densities, kinds = _mother_densities(block, channels, grid)
    kinds = kinds[None]  # a row for each node of a level
    while kinds.shape[1] > 1:
        pairs, kinds = _distinct_pairs(*np.hsplit(kinds, 2))
        densities = np.concatenate(_combined(densities, pairs, [grid.minus, grid.plus]))
        kinds = np.hstack([kinds, kinds + len(pairs)]).reshape(2 * len(kinds), -1)
    return grid.error_rates(densities)[kinds[:, 0]]


def _mother_densities(block: Block, channels: BitChannels, grid: Grid) -> tuple[Floats, Integers]:
    """Undo rate matching. A bit starts erased, or known if it is shortened, and gains each copy."""
    erased, known = np.equal.outer([0, _CERTAIN], grid.llrs).astype(float)
    densities = np.array([erased, known, *map(grid.density, channels.kinds)])
    kinds = np.isin(np.arange(block.mother.length), block.shortened).astype(np.int64)
    sources, copies = block.sources, 2 + channels.kind_of_bit[block.targets]
    while sources.size:
        bits, firsts = np.unique(sources, return_index=True)
        pairs, sums = _distinct_pairs(kinds[bits], copies[firsts])
        kinds[bits] = len(densities) + sums
        densities = np.concatenate([densities, *_combined(densities, pairs, [grid.plus])])
        sources, copies = np.delete(sources, firsts), np.delete(copies, firsts)
    return densities, kinds


def _distinct_pairs(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """Return each pair that occurs, and which of those is in each place. Order plays no part."""
    keys = np.minimum(first, second) << 32 | np.maximum(first, second)
    distinct, places = np.unique(keys, return_inverse=True)
    return np.column_stack(np.divmod(distinct, 2**32)), places.reshape(first.shape)


def _combined(densities: Floats, pairs: Integers, steps: list[Any]) -> list[Floats]:
    """Return what each step makes of each pair of channels."""
    results = [np.empty((len(pairs), densities.shape[1])) for _ in steps]
    for first in range(0, len(pairs), _BATCH):
        a, b = (densities[side].T.copy() for side in pairs[first : first + _BATCH].T)
        products = (a[:, None] * b).reshape(-1, a.shape[1])
        for result, step in zip(results, steps, strict=True):
            result[first : first + _BATCH] = (step @ products).T
    return results
