"""Cheap measures of an information set: its ML errors, and how often a list loses the path sent.

Each is right only up to a factor, which the search takes from simulation. An information set is a
mask here. `flipped` gives the measure after each single channel joins or leaves the set.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from polarsim.channels.base import Link
from polarsim.channels.numbered import Frames, draw_messages, noise_key
from polarsim.checks import Floats, Integers
from polarsim.codes.base import Code
from polarsim.construction.gaussian import bit_gains, channel_means, ga_log_means
from polarsim.search.brief import Brief, Kind
from polarsim.search.cosets import coset_spectra, row_sums

Mask = NDArray[np.bool_]

PESSIMISM = 0.75  # dB

_HEAVIEST_WORD = 128
_CUT_OFF_POWER = 3.5
_SAMPLED_LLRS = 2**15


def info_mask(code: Code) -> Mask:
    mother = code.blocks[0].mother
    mask = np.zeros(mother.length, bool)
    mask[list(mother.info_set)] = True
    return mask


def settled(number: float) -> float:
    """Drop the last digits, in which the libraries of two machines may differ."""
    return float(f"{number:.5g}")


def least_first(numbers: Floats) -> Integers:
    """Return the order of some numbers, without regard to their last digits."""
    fractions, exponents = np.frexp(numbers)
    return np.argsort(np.ldexp(np.rint(fractions * 2**20), exponents), kind="stable")


@lru_cache(maxsize=256)
def awgn_ebn0(brief: Brief, position: float) -> float:
    """Return the Eb/N0 at which AWGN has the Bhattacharyya parameter of the brief's channel."""
    frames = Frames(noise_key(0, "model", 0), 0, math.ceil(_SAMPLED_LLRS / brief.length))
    link = Link(brief.sample, brief.scale.value(position))
    llrs = brief.channel.receive(link, frames, draw_messages(brief.sample, frames).words)
    parameter = np.mean(1 / np.cosh(llrs.astype(float).clip(-200, 200) / 2))
    return round(10 * math.log10(max(-math.log(parameter), 1e-6) / brief.rate), 3)


class UnionBound:
    """The union bound on light words, summed over the cosets that each row leads.

    Under a random precoder, a word whose first one in u is at i passes each later frozen bit with
    probability 1/2, which gives the ensemble's exact mean. In a plain code only the lightest words
    are counted. Their number doubles with each information bit among the siblings of i: the rows
    made by adding a one to i, or by moving a one up. A CRC of r bits passes one word in 2^r.

    Words that weigh no more than `beyond` are left out.
    """

    def __init__(self, brief: Brief, kind: Kind, ebn0: float, beyond: int = 0) -> None:
        plan = brief.plan(kind)
        length, esn0 = plan.mother_length, brief.rate * 10 ** (ebn0 / 10)
        # Where a bit is not sent, the same index of u is no check: each word that is sent passes.
        self._checks, row_weights = plan.copies > 0, row_sums(plan.copies)
        leaders, followers = siblings = _siblings(length)
        doublings = np.bincount(leaders, self._checks[followers], length)
        costs = 2.0**doublings * ndtr(-np.sqrt(2 * esn0 * row_weights)) * (row_weights > beyond)
        if kind.is_precoded:
            heaviest = _heaviest_light_word(brief, esn0)
            weights = np.arange(beyond + 1, heaviest + 1)
            spectra = coset_spectra(plan, 32 * math.ceil(heaviest / 32))[:, weights]
            costs = np.maximum(costs, spectra @ ndtr(-np.sqrt(2 * esn0 * weights)))
        self._costs = costs / 2**kind.crc_length
        self._siblings = None if kind.is_precoded else siblings

    def __call__(self, mask: Mask) -> float:
        return float(self._terms(mask)[mask].sum())

    def flipped(self, mask: Mask) -> Floats:
        terms = self._terms(mask)
        held = terms * mask
        if self._siblings is None:
            checked = np.cumsum(held) - held
        else:
            leaders, siblings = self._siblings
            checked = np.bincount(siblings, held[leaders], mask.size).astype(float)
        after: Floats = held.sum() + np.where(mask, -terms - checked / 2, terms + checked)
        return after

    def _terms(self, mask: Mask) -> Floats:
        """Return what each row's coset would add, given the frozen bits that check it."""
        frozen = ~mask & self._checks
        if self._siblings is None:
            halvings = frozen.sum() - np.cumsum(frozen)
        else:
            leaders, siblings = self._siblings
            halvings = np.bincount(leaders, frozen[siblings], mask.size)
        terms: Floats = self._costs * 0.5**halvings
        return terms


class PathLoss:
    """How often the list overflows, on an erasure channel that stands in for the real one.

    The state is the entropy of the list in bits. An erased information bit adds one. A frozen bit
    that is not erased may take one away. Real channels fail together, so this chain of independent
    ones is run `pessimism` dB lower, and overflows a little before log2 L.
    """

    def __init__(self, brief: Brief, kind: Kind, ebn0: float, pessimism: float) -> None:
        erasures = np.exp(-np.exp(log_means(brief, kind, ebn0 - pessimism)) / 4)[:, None, None]
        bits = brief.paths.bit_length() - 1
        states = min(bits, 2 + bits // 3) + 2  # from an entropy of 0 up, then a tally of overflows
        stay = np.eye(states)
        up, down = np.eye(states, k=1) - stay, np.eye(states, k=-1) - stay
        up[-1] = down[-1] = up[-2, -2] = 0  # an overflow is tallied, and leaves the list full
        # A frozen bit says nothing of the list where all its paths agree on it.
        down *= (0.7 if kind.is_precoded else 0.4) * (1 - 0.5 ** np.arange(states))[:, None]
        is_check = brief.plan(kind).copies[:, None, None] > 0
        self._info, self._frozen = stay + erasures * up, stay + is_check * (1 - erasures) * down

    def __call__(self, mask: Mask) -> float:
        return float(_chain(self._steps(mask), 0)[-1, -1])

    def flipped(self, mask: Mask) -> Floats:
        steps = self._steps(mask)
        before = _chain(steps, 0)[:-1]
        after = _chain(steps[::-1].transpose(0, 2, 1), -1)[-2::-1]
        losses: Floats = np.einsum("ia,iab,ib->i", before, self._steps(~mask), after)
        return losses

    def _steps(self, mask: Mask) -> Floats:
        return np.where(mask[:, None, None], self._info, self._frozen)


class Model(NamedTuple):
    """Both measures, for one kind of code at one Eb/N0."""

    ml: UnionBound
    loss: PathLoss


@lru_cache(maxsize=64)
def model(brief: Brief, kind: Kind, ebn0: float, pessimism: float = PESSIMISM) -> Model:
    return Model(UnionBound(brief, kind, ebn0), PathLoss(brief, kind, ebn0, pessimism))


def log_means(brief: Brief, kind: Kind, ebn0: float) -> Floats:
    """Return ln m of each synthetic channel, by the Gaussian approximation."""
    plan = brief.plan(kind)
    means = channel_means(brief.rate, ebn0, bit_gains(plan.copies, plan.shortened))
    return ga_log_means(means, plan.mother_length)


def _heaviest_light_word(brief: Brief, esn0: float) -> int:
    """Return the last weight to count.

    Words that are very unlikely one by one, or as many as in a random code, make the union bound
    diverge, and add much the same to the errors of every code.
    """
    unlikely = ndtri(brief.target_bler**_CUT_OFF_POWER) ** 2 / (2 * esn0)
    syndromes = 1 << (brief.length - brief.dimension)
    common = (d for d in range(_HEAVIEST_WORD) if math.comb(brief.length, d) >= syndromes)
    return min(math.ceil(unlikely), next(common, _HEAVIEST_WORD) + 4, _HEAVIEST_WORD)


@lru_cache(maxsize=2)
def _siblings(length: int) -> tuple[Integers, Integers]:
    """Return each pair of a row and a later one that adds a one to it, or moves a one up."""
    rows, pairs = np.arange(length), []
    for high in range(length.bit_length() - 1):
        for low in [0, *(1 << bit for bit in range(high))]:
            leaders = rows[rows & (1 << high | low) == low]
            pairs.append((leaders, leaders ^ (1 << high | low)))
    leaders, siblings = np.hstack(pairs)
    return leaders, siblings


def _chain(steps: Floats, start: int) -> Floats:
    """Return the vector that starts as unit vector `start`, before each step and after the last."""
    vectors = [np.eye(steps.shape[1])[start]]
    for step in steps:
        vectors.append(vectors[-1].dot(step))
    return np.array(vectors)
