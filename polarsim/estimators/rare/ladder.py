"""The ladder: a population of failing frames, which is carried to ever less noise.

At each rung the particles that still fail are copied, and the copies are shaken apart by moves that
keep their distribution. The product of the shares that survive is the probability of failure.
"""

import math
from typing import NamedTuple

import numpy as np

from polarsim.channels.binary import BinaryChannel
from polarsim.channels.numbered import Messages
from polarsim.checks import Flags, Integers
from polarsim.estimators.rare.floor import Rate
from polarsim.estimators.rare.rivals import MOST_HEAVIER, Rivals
from polarsim.estimators.rare.trial import Dice, Particles, Trial

PARTICLES = 256
MOVES = 6
INSPECTED = 64  # particles at a point, to tell ML errors from lost paths


class Rung(NamedTuple):
    value: float  # Eb/N0 in dB, or a probability
    step: float  # the share of a move's noise that is new, as an amplitude


class Population(NamedTuple):
    """Particles that fail at one noise level, and how likely such a failure is."""

    value: float
    particles: Particles | None  # None once they have died out
    probability: float
    survival: float = 0.0  # the share that came through from the rung before
    acceptance: float = 0.0  # the share of the moves that were kept


class Ladder:
    """Follows the failures that are not the floor's, so that none is counted twice."""

    def __init__(self, trial: Trial, rivals: Rivals) -> None:
        self.trial, self.rivals = trial, rivals
        # To check each move against more words would outweigh the decoder. The particles then
        # roam the floor too, and `remainder` takes those out.
        self._bars_floor = 0 < len(rivals) <= MOST_HEAVIER

    def start(self, value: float, frames: int) -> Population:
        """Send plain frames, and keep those that fail."""
        dice, found = self.trial.dice("foot", value), []
        for first in range(0, frames, PARTICLES):
            particles = self.trial.draw(dice, min(PARTICLES, frames - first))
            found.append(particles.at(np.flatnonzero(self._holds(value, particles))))
        noise, sent = zip(*found, strict=True)
        messages = Messages(*map(np.concatenate, zip(*sent, strict=True)))
        particles = Particles(np.concatenate(noise), messages)
        count = len(particles.noise)
        return Population(value, particles if count else None, count / frames)

    def climb(self, below: Population, rung: Rung) -> Population:
        if below.particles is None:
            return Population(rung.value, None, 0.0)
        survives = self._holds(rung.value, below.particles)
        if not survives.any():
            return Population(rung.value, None, 0.0)
        dice = self.trial.dice(f"rung from {below.value:.9g}", rung.value)
        particles = below.particles.at(_copies(np.flatnonzero(survives), dice))
        kept = sum(self._move(particles, rung, dice, move == 0) for move in range(MOVES))
        # Some frames fail only with less noise, so the survivors stand for only a part of these.
        # With one added to each count, the inverse of a binomial share has next to no bias.
        overlap = (int(self._holds(below.value, particles).sum()) + 1) / (PARTICLES + 1)
        survival = float(survives.mean())
        probability = below.probability * survival / overlap
        return Population(rung.value, particles, probability, survival, kept / MOVES)

    def remainder(self, population: Population) -> Rate:
        """Return the probability of the failures in which no listed word wins."""
        if population.particles is None:
            return Rate()
        dice = self.trial.dice("inspection", population.value)
        rows = np.arange(len(population.particles.noise))
        particles = population.particles.at(_copies(rows, dice, INSPECTED))
        aligned = self.trial.receive(population.value, particles)
        is_own = self.rivals.winners(aligned) == 0
        is_ml = self.trial.judge(aligned, particles.sent).is_ml & is_own
        return Rate(*(population.probability * float(part.mean()) for part in (is_own, is_ml)))

    def _holds(self, value: float, particles: Particles) -> Flags:
        aligned = self.trial.receive(value, particles)
        holds = self.trial.fails(aligned, particles.sent)
        if self._bars_floor:
            holds[holds] = self.rivals.winners(aligned[holds]) == 0
        return holds

    def _move(self, particles: Particles, rung: Rung, dice: Dice, is_first: bool) -> float:
        """Make a Crank-Nicolson move where the frame still fails. Return the share that moved."""
        noise = self.trial.noise(dice, PARTICLES) * np.float32(rung.step)
        noise += particles.noise * np.float32(math.sqrt(1 - rung.step**2))
        sent = particles.sent
        if is_first and isinstance(self.trial.experiment.channel, BinaryChannel):
            sent = self.trial.messages(dice, PARTICLES)  # elsewhere a new word undoes the failure
        tried = Particles(noise, sent)
        holds = self._holds(rung.value, tried)
        particles.put(np.flatnonzero(holds), tried)
        return float(holds.mean())


def _copies(rows: Integers, dice: Dice, count: int = PARTICLES) -> Integers:
    """Return `count` of the rows, each as nearly equally often as can be."""
    return np.asarray(rows[(np.arange(count) * rows.size + dice.rng.integers(rows.size)) // count])
