"""The ladder: a population of failing frames, which is carried to ever less noise.

At each rung the particles that still fail are copied, and the copies are shaken apart by moves that
keep their distribution. The product of the shares that survive is the probability of failure.
"""

import math
from typing import NamedTuple

import numpy as np

from polarsim.channels.binary import BinaryChannel
from polarsim.channels.numbered import Messages
from polarsim.checks import Floats, Integers
from polarsim.estimators.rare.floor import Rate
from polarsim.estimators.rare.rivals import Rivals
from polarsim.estimators.rare.trial import Dice, Particles, Trial

PARTICLES = 256
MOVES = 6
INSPECTED = 64  # particles at a point, to tell ML errors from lost paths


class Rung(NamedTuple):
    value: float  # Eb/N0 in dB, or a probability
    step: float  # the share of a move's noise that is new, as an amplitude
    floor_weight: float  # of a failure in which a listed word wins; any other weighs 1


class Population(NamedTuple):
    """Particles that fail at one noise level, drawn in proportion to their weight there."""

    value: float
    particles: Particles
    weights: Floats
    mass: float  # the mean weight of all frames, in which one that is decoded right weighs 0
    survival: float = 0.0  # the share of the rung before that came through
    acceptance: float = 0.0  # the share of the moves that were kept


class Ladder:
    """Follows the failures that are not the floor's.

    Those of the floor weigh less, or they would crowd the others out. They cannot be barred, since
    with less noise a listed word may cease to win in a frame that still fails.
    """

    def __init__(self, trial: Trial, rivals: Rivals) -> None:
        self.trial, self.rivals = trial, rivals

    def start(self, value: float, frames: int) -> Population:
        """Send plain frames, and keep those that fail."""
        dice, found = self.trial.dice("foot", value), []
        for first in range(0, frames, PARTICLES):
            particles = self.trial.draw(dice, min(PARTICLES, frames - first))
            found.append(particles.at(np.flatnonzero(self._weigh(value, particles))))
        noise, sent = zip(*found, strict=True)
        messages = Messages(*map(np.concatenate, zip(*sent, strict=True)))
        particles, count = Particles(np.concatenate(noise), messages), len(messages.words)
        return Population(value, particles, np.ones(count), count / frames)

    def climb(self, below: Population, rung: Rung) -> Population:
        dead = below._replace(value=rung.value, mass=0.0, survival=0.0)
        if not below.mass:
            return dead
        weights = self._weigh(rung.value, below.particles, rung.floor_weight)
        gains = weights / below.weights
        if not gains.any():
            return dead
        dice = self.trial.dice(f"rung from {below.value:.9g}", rung.value)
        rows = _copies(gains, PARTICLES, dice)
        particles, weights = below.particles.at(rows), weights[rows]
        kept = sum(self._move(particles, weights, rung, dice, move == 0) for move in range(MOVES))
        # A few frames fail only with less noise, so the survivors stand for only a part of these.
        # With one added to each count, the inverse of a binomial share has next to no bias.
        overlap = (self._weigh(below.value, particles).sum() + 1) / (PARTICLES + 1)
        mass = float(below.mass * gains.mean() / overlap)
        return Population(rung.value, particles, weights, mass, _effective(gains), kept / MOVES)

    def remainder(self, population: Population) -> Rate:
        """Return the probability of the failures in which no listed word wins."""
        if not population.mass:
            return Rate()
        dice = self.trial.dice("inspection", population.value)
        rows = _copies(np.ones_like(population.weights), INSPECTED, dice)
        particles = population.particles.at(rows)
        aligned = self.trial.receive(population.value, particles)
        is_own = self.rivals.winners(aligned) == 0
        is_ml = self.trial.judge(aligned, particles.sent).is_ml & is_own
        return Rate(*(population.mass * float(part.mean()) for part in (is_own, is_ml)))

    def _weigh(self, value: float, particles: Particles, floor_weight: float = 1.0) -> Floats:
        aligned = self.trial.receive(value, particles)
        failed = self.trial.fails(aligned, particles.sent)
        weights = failed.astype(np.float64)
        if floor_weight < 1:
            weights[failed] = np.where(self.rivals.winners(aligned[failed]), floor_weight, 1.0)
        return weights

    def _move(
        self, particles: Particles, weights: Floats, rung: Rung, dice: Dice, is_first: bool
    ) -> float:
        """Try a Crank-Nicolson move on each particle, in place. Return the share that moved."""
        noise = self.trial.noise(dice, PARTICLES) * np.float32(rung.step)
        noise += particles.noise * np.float32(math.sqrt(1 - rung.step**2))
        sent = particles.sent
        if is_first and isinstance(self.trial.experiment.channel, BinaryChannel):
            sent = self.trial.messages(dice, PARTICLES)  # elsewhere a new word undoes the failure
        tried = Particles(noise, sent)
        new_weights = self._weigh(rung.value, tried, rung.floor_weight)
        rows = np.flatnonzero(dice.rng.random(PARTICLES) * weights < new_weights)
        particles.put(rows, tried)
        weights[rows] = new_weights[rows]
        return rows.size / PARTICLES


def _copies(weights: Floats, count: int, dice: Dice) -> Integers:
    """Return `count` rows, each as nearly in proportion to its weight as can be."""
    ends = weights.cumsum()
    marks = (np.arange(1, count + 1) - dice.rng.random()) / count * ends[-1]
    return np.asarray(np.searchsorted(ends, marks))


def _effective(weights: Floats) -> float:
    """Return the share of rows that would, at equal weight, be worth as much as these."""
    return float(weights.mean() ** 2 / np.mean(weights**2))
