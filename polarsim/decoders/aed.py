"""Automorphism ensemble decoding.

Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, "Automorphism Ensemble Decoding of Reed-Muller
Codes". A word's final path metric ranks it as its likelihood does, so it picks among the members.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim import checks
from polarsim.checks import Integers, Llrs
from polarsim.codes.automorphisms import distinct_automorphisms
from polarsim.codes.base import Block, Code, Mother
from polarsim.codes.polar import PolarCode
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import ChosenDecoder, Words, check_list_fits
from polarsim.decoders.scl.decoder import METRICS
from polarsim.frozen import set_fields
from polarsim.kernels.codes.records import FROZEN, NO_SLOT
from polarsim.teamwork import Cancel

MAX_ENSEMBLE = 1024


@dataclass(frozen=True)
class Aed(Decoder):
    """Each of `ensemble` list decoders gets the LLRs in another order that keeps the code.

    It returns the likeliest of all their words that passes the CRC, else the likeliest.

    >>> from polarsim import construct
    >>> code = construct("rm-polar", 32, 16)
    >>> int(Aed(ensemble=4, list_size=1).for_code(code).decode([-1.0] + [2.0] * 31).sum())
    0
    """

    kind = "aed"

    ensemble: int = 8
    list_size: int = 8
    metric: str = "min-sum"

    def __post_init__(self) -> None:
        set_fields(
            self,
            ensemble=checks.integer("ensemble", self.ensemble, 1, MAX_ENSEMBLE),
            list_size=checks.integer("list_size", self.list_size, 1, checks.MAX_LIST_SIZE),
            metric=checks.choice("metric", self.metric, METRICS),
        )

    @property
    def is_scale_free(self) -> bool:
        return self.metric == "min-sum"

    @property
    def effort(self) -> int:
        return 2 * self.ensemble * self.list_size

    def for_code(self, code: Code) -> "EnsembleDecoder":
        check_list_fits(code, self.list_size)
        for block in code.blocks:
            if (block.mother.constraints.offset_slots != NO_SLOT).any():
                raise ValueError(
                    f"aed cannot decode {code.label}: a precoder or dynamic frozen bits take away "
                    "the automorphisms that it needs"
                )
            if len(_members(block.mother, self.ensemble)[1]) == 1 < self.ensemble:
                raise ValueError(
                    f"aed cannot decode {code.label}: none of its affine automorphisms changes "
                    "what SC decides. It needs a more symmetric code, such as a Reed-Muller code."
                )
        return EnsembleDecoder(code, self)


@dataclass(frozen=True)
class EnsembleDecoder(ChosenDecoder[Aed]):
    """A permuted word need not pass the CRC, so members leave it to the end, like any list."""

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes import packing  # Numba takes a while to import
        from polarsim.decoders.bitwise import find_candidates, list_rules

        plain, orders = _members(block.mother, self.chosen.ensemble)
        rules = list_rules(plain, self.chosen.list_size, self.chosen.metric)
        words, frames = packing.empty_groups(*llrs.shape), np.arange(len(llrs))
        metrics, valid = np.full(len(llrs), np.inf), np.zeros(len(llrs), bool)
        for order in orders:
            found = find_candidates(rules, llrs, cancel, order)
            if self.code.has_checks:
                passes = packing.convert(block.mother.constraints, found.words.copy(), inverse=True)
                found.valid[:] &= passes[: found.valid.size].reshape(found.valid.shape)
            slots = found.best_slots()
            new_metrics, new_valid = found.metrics[frames, slots], found.valid[frames, slots]
            better = np.flatnonzero(np.where(new_valid == valid, new_metrics < metrics, new_valid))
            packing.put_frames(words, better, found.words_at(slots), better)
            metrics[better], valid[better] = new_metrics[better], new_valid[better]
        return Words(words, counters={"attempts": np.full(len(llrs), len(orders))})


@lru_cache(maxsize=16)
def _members(code: Mother, ensemble: int) -> tuple[PolarCode, list[Integers]]:
    """Return the code without its checks, and each member's order of the bits."""
    is_free = code.constraints.roles != FROZEN
    return PolarCode(code.length, code.info_set), distinct_automorphisms(is_free, ensemble)
