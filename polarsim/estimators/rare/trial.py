"""Frames that are chosen rather than drawn in turn, and a decoder's verdicts on them."""

from typing import NamedTuple

import numpy as np

from polarsim.channels.numbered import Frames, Messages, draw_messages, draw_normals, noise_key
from polarsim.checks import Flags, Integers, Llrs
from polarsim.decoders.base import CodeDecoder
from polarsim.estimators.judging import Judgement, Runnable, failures, judge, link_of
from polarsim.kernels.fates import UNKNOWN, WRONG
from polarsim.teamwork import Cancel


class Cancelled(Exception):
    """The run was stopped, and the decoder's last answers mean nothing."""


class Particles(NamedTuple):
    """Frames apart from any noise level: standard normal numbers, and what is sent."""

    noise: Llrs
    sent: Messages

    def at(self, rows: Integers) -> "Particles":
        return Particles(self.noise[rows], self.sent.at(rows))

    def put(self, rows: Integers, others: "Particles") -> None:
        self.noise[rows] = others.noise[rows]
        if others.sent is not self.sent:
            for own, new in zip(self.sent, others.sent, strict=True):
                own[rows] = new[rows]


class Dice:
    """The random numbers of one replica, for one purpose at one noise level."""

    def __init__(self, seed: int, purpose: str, value: float) -> None:
        self._key, self._taken = noise_key(seed, purpose, value), 0
        self.rng = np.random.default_rng(self._key.view(np.uint32))

    def frames(self, count: int) -> Frames:
        self._taken += count
        return Frames(self._key, self._taken - count, count)


class Trial:
    """One replica's use of an experiment's decoder. It counts the decodes."""

    def __init__(
        self,
        experiment: Runnable,
        decoder: CodeDecoder,
        seed: int,
        name: str,
        full_decode: bool,
        cancel: Cancel,
    ) -> None:
        self.experiment, self.decodes = experiment, 0
        self._decoder, self._full_decode, self._cancel = decoder, full_decode, cancel
        self._seed, self._name = seed, name

    def dice(self, purpose: str, value: float) -> Dice:
        return Dice(self._seed, f"{self.experiment.channel.name} {self._name} {purpose}", value)

    def noise(self, dice: Dice, count: int) -> Llrs:
        size = self.experiment.channel.noise_size(self.experiment.code)
        return draw_normals(dice.frames(count), size)

    def messages(self, dice: Dice, count: int) -> Messages:
        return draw_messages(self.experiment.code, dice.frames(count))

    def draw(self, dice: Dice, count: int) -> Particles:
        return Particles(self.noise(dice, count), self.messages(dice, count))

    def receive(self, value: float, particles: Particles) -> Llrs:
        """Return the aligned LLRs that the particles give at a noise level."""
        link = link_of(self.experiment, value)
        return self.experiment.channel.llrs(link, particles.noise, particles.sent.words)

    def fails(self, aligned: Llrs, sent: Messages) -> Flags:
        """Return which frames fail. The decoder's short cut settles as many as it can."""
        fates = np.full(len(aligned), UNKNOWN, np.int32)
        if not self._full_decode:
            fates = self._decoder.foresee(aligned, self._cancel)
        failed, rows = np.asarray(fates == WRONG), np.flatnonzero(fates == UNKNOWN)
        if rows.size:
            failed[rows] = failures(self._decoder, aligned[rows], sent.at(rows), self._cancel)
        self._spend(len(aligned))
        return failed

    def judge(self, aligned: Llrs, sent: Messages) -> Judgement:
        judgement = judge(self._decoder, aligned, sent, self._cancel)
        self._spend(len(aligned))
        return judgement

    def _spend(self, decodes: int) -> None:
        if self._cancel.is_set():
            raise Cancelled
        self.decodes += decodes
