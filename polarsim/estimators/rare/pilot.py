"""The pilot run, which settles the rungs and the steps before any replica that counts.

It depends on the experiment alone, and a deeper one only adds to it. So a replica gives the same at
a point whichever other points are asked for, on any machine, and no plan need be stored or sent.
"""

import math
import threading
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

from polarsim.estimators.judging import Runnable, ready_decoder
from polarsim.estimators.rare.floor import Rate, choose_rivals, estimate_floor
from polarsim.estimators.rare.ladder import PARTICLES, Ladder, Population, Rung
from polarsim.estimators.rare.rivals import Rivals
from polarsim.estimators.rare.trial import Trial
from polarsim.estimators.scales import LOWEST, scale_for
from polarsim.teamwork import Cancel

PLAIN_FRAMES = 1024
PLAIN_BLER = 0.03  # from here up, plain frames fail often enough
MOST_FOOT_FRAMES = 64 * PARTICLES
SURVIVAL, LEAST_SURVIVAL = 0.4, 0.15  # of a rung
ACCEPTANCE = 0.35
MOST_RUNGS = 64  # between two landings
DEEPEST_BLER = 1e-30
HIGHEST = 200.0  # on the scale


class Landing(NamedTuple):
    """A point of the scale's grid, the rungs that lead up to it, and what the pilot found there."""

    position: float
    rungs: tuple[Rung, ...]
    floor: float
    remainder: float
    decodes: int  # from the start of the pilot run

    @property
    def bler(self) -> float:
        return self.floor + self.remainder

    @property
    def stride(self) -> int:
        """Where the floor is nearly all, only one replica in this many need climb the ladder."""
        share = self.remainder / self.bler if self.bler else 1
        return 8 if share < 1 / 64 else 4 if share < 1 / 24 else 2 if share < 1 / 8 else 1


class Plan(NamedTuple):
    """The first landing is the ladder's foot."""

    rivals: Rivals
    has_floor: bool
    foot: float  # its Eb/N0 or probability
    foot_frames: int
    landings: tuple[Landing, ...]

    def landing(self, position: float) -> Landing:
        """Return the first landing at or beyond a position, or else the last."""
        place = bisect_left(self.landings, position, key=lambda landing: landing.position)
        return self.landings[min(place, len(self.landings) - 1)]


def sample_plainly(trial: Trial, value: float) -> Rate:
    dice, failures, ml_errors = trial.dice("plain", value), 0, 0
    for _ in range(PLAIN_FRAMES // PARTICLES):
        particles = trial.draw(dice, PARTICLES)
        judgement = trial.judge(trial.receive(value, particles), particles.sent)
        failures += int(judgement.failed.sum())
        ml_errors += int(judgement.is_ml.sum())
    return Rate(failures / PLAIN_FRAMES, ml_errors / PLAIN_FRAMES)


class Pilot:
    """Any thread may ask it for a plan. If a run is cancelled, the landings so far remain."""

    _foot: float  # its position
    _population: Population  # at the last landing

    def __init__(self, experiment: Runnable) -> None:
        self.experiment = experiment
        self.scale = scale_for(experiment.code, experiment.channel, redesigned=False)
        self._plan: Plan | None = None
        self._step, self._rung_count = 0.5, 2  # for the next flight of rungs
        self._lock = threading.Lock()

    def plan(self, value: float, cancel: Cancel) -> Plan:
        """Return a plan that reaches a point, unless the BLER falls out of reach before it."""
        position = min(self.scale.position(value), HIGHEST)
        with self._lock, ready_decoder(self.experiment) as decoder:
            trial = Trial(self.experiment, decoder, 0, "pilot", False, cancel)
            plan = self._plan = self._plan or self._find_foot(trial)
            while (last := plan.landings[-1]).position < position and last.bler > DEEPEST_BLER:
                trial.decodes = last.decodes
                landing = self._next_landing(Ladder(trial, plan.rivals), len(plan.landings))
                plan = self._plan = plan._replace(landings=(*plan.landings, landing))
        return plan

    def _value(self, steps: float) -> float:
        """Return the point that lies some steps of the scale beyond the foot."""
        return self.scale.value(self._foot + steps * self.scale.step)

    def _find_foot(self, trial: Trial) -> Plan:
        """Find the last point of the grid at which plain frames fail often enough."""
        self._foot, step = self.scale.start, self.scale.step
        while sample_plainly(trial, self._value(0)).bler < PLAIN_BLER and self._foot > LOWEST:
            self._foot -= step
        while self._foot < HIGHEST and sample_plainly(trial, self._value(1)).bler >= PLAIN_BLER:
            self._foot += step

        found = choose_rivals(trial, self.scale.value(self._foot + 8))
        ladder, value = Ladder(trial, found or Rivals()), self._value(0)
        share = ladder.start(value, 2 * PLAIN_FRAMES).probability
        frames = math.ceil(PARTICLES / max(share, PARTICLES / MOST_FOOT_FRAMES))
        population = ladder.start(value, frames)
        landing = self._landing(ladder, population, ())
        self._population = population
        return Plan(ladder.rivals, found is not None, value, frames, (landing,))

    def _next_landing(self, ladder: Ladder, number: int) -> Landing:
        """Climb a step of the scale in equal rungs. Take more of them if too few survive one."""
        count = self._rung_count
        while True:
            population, step, rungs, survivals = self._population, self._step, [], []
            for part in range(1, count + 1):
                rungs.append(Rung(self._value(number - 1 + part / count), step))
                population = ladder.climb(population, rungs[-1])
                survivals.append(population.survival)
                if population.particles:
                    step = min(0.9, round(step * math.exp(population.acceptance - ACCEPTANCE), 3))
            is_dead = self._population.particles is None
            if is_dead or min(survivals) >= LEAST_SURVIVAL or count >= MOST_RUNGS:
                break
            count = min(2 * count, MOST_RUNGS)

        landing = self._landing(ladder, population, tuple(rungs))
        self._population, self._step = population, step
        if population.particles:  # curves steepen, so round up
            self._rung_count = math.ceil(math.log(math.prod(survivals), SURVIVAL)) or 1
        return landing

    def _landing(self, ladder: Ladder, population: Population, rungs: tuple[Rung, ...]) -> Landing:
        floor = estimate_floor(ladder.trial, ladder.rivals, population.value).bler
        remainder, position = (
            ladder.remainder(population).bler,
            self.scale.position(population.value),
        )
        return Landing(position, rungs, floor, remainder, ladder.trial.decodes)


@lru_cache(maxsize=32)
def pilot_of(experiment: Runnable) -> Pilot:
    return Pilot(experiment)
