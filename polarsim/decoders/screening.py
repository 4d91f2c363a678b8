"""Prove that SC, or a list in fixed point, returns the word sent, by following that word alone."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim.channels.base import Channel, Link
from polarsim.channels.binary import BinaryChannel
from polarsim.channels.numbered import Frames
from polarsim.checks import Flags, Llrs
from polarsim.codes.base import Block, Mother
from polarsim.decoders.widths import Widths
from polarsim.kernels.arrays import LANES
from polarsim.kernels.bitwise.records import (
    ALL_FREE,
    DESCEND,
    FROZEN_BIT,
    REPETITION,
    Quantiser,
    SentPath,
)
from polarsim.kernels.bitwise.screen import screen_noise, screen_rows
from polarsim.kernels.codes.records import FROZEN
from polarsim.kernels.fates import RIGHT
from polarsim.kernels.vectors.rows import vector_rows


@dataclass(frozen=True)
class Proof:
    """What is to be proved right: SC, or with `has_list`, a list of any size in fixed point."""

    metric: str
    widths: Widths | None = None
    has_list: bool = False

    def clears(self, block: Block, aligned: Llrs) -> Flags:
        """Take the mother codeword's LLRs, as the decoder would get them."""
        fates = np.zeros(len(aligned) + LANES, np.int32)
        screen_rows(_sent_path(block.mother, self), aligned, _room(block), fates)
        return np.asarray(fates[: len(aligned)] == RIGHT)

    def on(self, channel: Channel, link: Link, counters: Mapping[str, int]) -> "NoiseScreen | None":
        """Return a screen, if the kernels can draw each mother bit's LLR as it would arrive."""
        repeats = any(block.copies.max() > 1 for block in link.code.blocks)
        if repeats or not isinstance(channel, BinaryChannel):
            return None
        return NoiseScreen(self, channel, link, counters)


@dataclass(frozen=True)
class NoiseScreen:
    proof: Proof
    channel: BinaryChannel
    link: Link
    counters: Mapping[str, int]

    def clears(self, frames: Frames) -> Flags:
        numbers, cleared = frames.numbers(), np.ones(frames.size, bool)
        for number, block in enumerate(self.link.code.blocks):
            path, fates = _sent_path(block.mother, self.proof), np.zeros_like(numbers)
            source = self.channel.mother_source(self.link, frames, number)
            screen_noise(path, source, self._quantiser(block), numbers, _room(block), fates)
            cleared &= fates[: frames.size] == RIGHT
        return cleared

    def _quantiser(self, block: Block) -> Quantiser:
        if not (widths := self.proof.widths):
            return Quantiser(1.0, np.zeros(0, np.float32))
        limits = np.full(block.mother.length, widths.channel_limit, np.float32)
        limits[list(block.shortened)] = widths.inner_limit
        return Quantiser(2.0**widths.fraction_bits, widths.saturated(limits))


def _room(block: Block) -> Llrs:
    return np.asarray(vector_rows(1, 2 * block.mother.length, np.float32)[0])


@lru_cache(maxsize=32)
def _sent_path(code: Mother, proof: Proof) -> SentPath:
    """Frozen bits matter only where the sent path has rivals in a list."""
    is_free, widths = code.constraints.roles != FROZEN, proof.widths
    matters = np.logical_or.accumulate(is_free) if proof.has_list else is_free

    def steps(first: int, size: int) -> Iterator[tuple[int, int, int]]:
        for is_right, start in enumerate((first, first + size)):
            end = start + size
            if not matters[start:end].any():
                continue
            if is_free[start:end].all():
                yield size, is_right, ALL_FREE
            elif size == 1:
                yield size, is_right, FROZEN_BIT
            elif not widths and not is_free[start : end - 1].any():
                yield size, is_right, REPETITION
            else:
                yield size, is_right, DESCEND
                yield from steps(start, size // 2)

    table = np.array(list(steps(0, code.length // 2)), np.int32)
    limits = (widths.inner_limit, widths.metric_limit) if widths else (math.inf, math.inf)
    return SentPath(table, code.length, proof.metric == "exact", float(limits[0]), float(limits[1]))
