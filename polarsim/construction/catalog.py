"""Build a code by any construction, with its checks and its rate matching."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.channels.base import Channel
from polarsim.channels.catalog import choose_channel
from polarsim.codes.base import Code
from polarsim.codes.pattern import Layout, Pattern, plan_pattern
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import CrcLike, Polynomial, PrecoderLike, parse_crc, parse_precoder
from polarsim.codes.rate_matching import Plan, plan_rate_matching
from polarsim.codes.systematic import SystematicCode
from polarsim.construction import sequences
from polarsim.construction.ecbs import ecbs
from polarsim.construction.gaussian import bit_gains, checked_ebn0
from polarsim.construction.named import CONSTRUCTIONS as CONSTRUCTIONS
from polarsim.construction.named import LIST_WATERFALL, NR, SC_WATERFALL, Construction, look_up
from polarsim.construction.named import is_redesigned as is_redesigned
from polarsim.construction.named import needs_list_size as needs_list_size
from polarsim.construction.named import takes_channel as takes_channel
from polarsim.construction.named import takes_design_ebn0 as takes_design_ebn0
from polarsim.construction.named import takes_seed as takes_seed
from polarsim.construction.nr import plan_past_the_sequence
from polarsim.construction.problem import Problem
from polarsim.construction.sequences import NR_MAX_LENGTH
from polarsim.construction.site import Site
from polarsim.construction.tal_vardy import checked_point, guarantee, tal_vardy, waterfall
from polarsim.wording import spelt


def construct(
    construction: str | ArrayLike,
    length: int,
    dimension: int,
    *,
    crc: CrcLike = None,
    precoder: PrecoderLike = None,
    list_size: int | None = None,
    design_ebn0: float | None = None,
    seed: int = 0,
    parent_distance: int | None = None,
    rate_matching: str | None = None,
    systematic: bool = False,
    name: str | None = None,
    shortened: Iterable[int] | None = None,
    punctured: Iterable[int] | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    interleaver: str = "random",
    design_probability: float | None = None,
) -> Code:
    """Return the code of `length` N that a construction gives for `dimension` K payload bits.

    `construction` is one of CONSTRUCTIONS, or a sequence of your own, most reliable first. A CRC
    takes information positions of its own, beyond K. A length that is no power of two is reached
    by `rate_matching`: "shorten", "puncture" or "repeat", by default as 5G would choose. Or name
    the bits of the mother code that are not sent yourself, in `shortened` and `punctured`.

    A construction takes what it needs of the rest: `design_ebn0` in dB where it depends on the
    channel, `list_size` for ecbs, `seed` for random-dynamic and `parent_distance` for ebch.
    tal-vardy designs for a `channel`, `modulation` and `interleaver`, as `simulate` names them, and
    on the BSC and the BEC at `design_probability`.

    >>> construct("mwd", 16, 8).info_set
    (7, 9, 10, 11, 12, 13, 14, 15)
    >>> print(construct("5g", 100, 50, crc="crc6"))
    5G: N = 100, K = 50, rate 0.5, shortened from length 128, CRC x^6+x^5+1 (0x61)
    """
    build = designer(
        construction,
        length,
        dimension,
        crc=crc,
        precoder=precoder,
        list_size=list_size,
        seed=seed,
        parent_distance=parent_distance,
        rate_matching=rate_matching,
        systematic=systematic,
        name=name,
        shortened=shortened,
        punctured=punctured,
        channel=channel,
        modulation=modulation,
        interleaver=interleaver,
        design_probability=design_probability,
    )
    code = build(design_ebn0)
    if build.construction.design_level:
        note = build.note(design_ebn0, " (the default for its size)")
        logging.getLogger("polarsim").info("%s is %s", code.label, note)
    return code


@dataclass(frozen=True)
class Designer:
    """Checked arguments of `construct`. Call it with a design Eb/N0 to get the code."""

    construction: Construction
    plan: Layout
    problem: Problem
    crc: Polynomial | None
    precoder: str | None
    systematic: bool

    def ebn0(self, design_ebn0: float | None = None) -> float:
        """Return the design Eb/N0 in force: the one given, or the default.

        A construction that takes none gets the default of ecbs.
        """
        if design_ebn0 is not None:
            return checked_ebn0("design_ebn0", design_ebn0)
        level = self.construction.design_level or LIST_WATERFALL
        if (site := self.problem.site) and not site.channel.worst_probability:
            return waterfall(site, self.problem.count, self.problem.barred, level)
        return _default_ebn0(self.plan, self.problem.rate, level)

    def note(self, design_ebn0: float | None, if_default: str) -> str:
        """Say where the code is designed, and what is proved of it."""
        problem = self._problem_at(design_ebn0)
        point = (
            f"Eb/N0 = {problem.ebn0:g} dB"
            if problem.probability is None
            else f"p = {problem.probability:g}"
        )
        is_default = design_ebn0 is None and self.problem.probability is None
        note = f"designed at {point}{if_default if is_default else ''}"
        if not problem.site:
            return note
        channel = problem.site.channel
        return f"{note} for {', '.join(channel.phrases) or channel.title}: {guarantee(problem)}"

    def _problem_at(self, design_ebn0: float | None) -> Problem:
        problem, site = self.problem, self.problem.site
        if site and site.channel.worst_probability:
            if design_ebn0 is not None:
                raise ValueError(
                    f"the {site.channel.title} has no Eb/N0; give {spelt('design_probability')}"
                )
            if problem.probability is None:
                default = waterfall(site, problem.count, problem.barred, SC_WATERFALL)
                return replace(problem, probability=default)
        elif self.construction.design_level or design_ebn0 is not None:
            return replace(problem, ebn0=self.ebn0(design_ebn0))
        return problem

    def __call__(self, design_ebn0: float | None = None) -> Code:
        problem, plan = self._problem_at(design_ebn0), self.plan
        info_set, dynamic = self.construction.choose(problem)
        mother = PolarCode(
            problem.length, info_set, self.crc, self.precoder, dynamic, name=self.construction.name
        )
        code = plan.applied_to(mother)
        return SystematicCode(code) if self.systematic else code


def designer(
    construction: str | ArrayLike,
    length: int,
    dimension: int,
    *,
    crc: CrcLike = None,
    precoder: PrecoderLike = None,
    list_size: int | None = None,
    seed: int = 0,
    parent_distance: int | None = None,
    rate_matching: str | None = None,
    systematic: bool = False,
    name: str | None = None,
    shortened: Iterable[int] | None = None,
    punctured: Iterable[int] | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    interleaver: str = "random",
    design_probability: float | None = None,
) -> Designer:
    """Return `construct` as a function of the design Eb/N0 alone. It logs no notes.

    Give it to `simulate` for a curve whose code is designed again at each point.

    >>> ga = designer("ga", 512, 256)
    >>> ga.ebn0(), ga(1) == ga(4)
    (2.8, False)
    """
    crc = parse_crc(crc)
    plan = _plan(length, dimension, crc, rate_matching, shortened, punctured)
    entry = look_up(construction, plan.mother_length)
    if entry is NR and isinstance(plan, Plan) and plan.mother_length > NR_MAX_LENGTH:
        plan = plan_past_the_sequence(plan.length, int(dimension), plan.info_count, rate_matching)
    if entry.choose is ecbs and list_size is None:
        raise ValueError("the construction ecbs needs list_size, the L that it designs for")
    if not isinstance(systematic, bool | np.bool_):
        raise TypeError(f"systematic must be True or False, not {systematic!r}")
    problem = replace(
        _problem(plan, int(dimension) / plan.length),
        list_size=_optional("list_size", list_size, 1, checks.MAX_LIST_SIZE) or 1,
        seed=checks.integer("seed", seed, 0),
        parent_distance=_optional("parent_distance", parent_distance, 1, plan.mother_length),
    )
    chosen = choose_channel(channel, modulation, interleaver=interleaver)
    if entry.choose is tal_vardy:
        problem = _on_channel(problem, plan, chosen, design_probability)
    entry = entry._replace(name=name or entry.name)
    return Designer(entry, plan, problem, crc, parse_precoder(precoder), bool(systematic))


def entropy_ebn0(code: Code) -> float:
    """Return the Eb/N0 at which list decoding of `code` starts to work. H(A) tells most there."""
    block = code.blocks[-1]
    gains = bit_gains(block.copies, block.shortened)
    sizes = block.mother.length, len(block.mother.info_set)
    punctured = tuple(np.flatnonzero(gains == 0).tolist())
    useless = Pattern(*sizes, (), punctured).erased + block.shortened
    problem = Problem(*sizes, code.rate, useless, gains)
    return problem.ebn0_for_sc_errors(LIST_WATERFALL)


def _optional(name: str, value: object, low: int, high: int) -> int | None:
    return None if value is None else checks.integer(name, value, low, high)


def _plan(
    length: int,
    dimension: int,
    crc: Polynomial | None,
    method: str | None,
    shortened: Iterable[int] | None,
    punctured: Iterable[int] | None,
) -> Layout:
    length = checks.integer("length N", length, 2, checks.MAX_LENGTH)
    dimension = checks.integer("dimension K", dimension, 1, length)
    check_bits = crc.degree if crc else 0
    if dimension + check_bits > length:
        raise ValueError(
            f"dimension K plus the CRC's length may be at most N = {length}, "
            f"not {dimension} + {check_bits} = {dimension + check_bits}"
        )
    if shortened is None and punctured is None:
        return plan_rate_matching(length, dimension + check_bits, method)
    if method is not None:
        raise ValueError(f"{spelt('rate_matching')} and a pattern each pick the bits: give one")
    unsent = (() if bits is None else bits for bits in (shortened, punctured))
    return plan_pattern(length, dimension + check_bits, *unsent)


def _problem(plan: Layout, rate: float) -> Problem:
    gains = bit_gains(plan.copies, plan.shortened)
    return Problem(plan.mother_length, plan.info_count, rate, plan.barred, gains)


def _on_channel(
    problem: Problem, plan: Layout, channel: Channel, probability: float | None
) -> Problem:
    if probability is not None:
        if not channel.worst_probability:
            raise ValueError(f"{spelt('design_probability')} is for the BSC and the BEC")
        probability = checked_point("design_probability", probability, channel)
    any_set = problem.first(sequences.pw_sequence(problem.length)).info_set
    site = Site(plan.applied_to(PolarCode(problem.length, any_set)), problem.rate, channel)
    return replace(problem, site=site, probability=probability)


@lru_cache(maxsize=256)
def _default_ebn0(plan: Layout, rate: float, level: float) -> float:
    return _problem(plan, rate).ebn0_for_sc_errors(level)
