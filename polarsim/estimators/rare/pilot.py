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
from polarsim.estimators.rare.rivals import MOST_HEAVIER, Rivals
from polarsim.estimators.rare.trial import Trial
from polarsim.estimators.scales import LOWEST, scale_for
from polarsim.teamwork import Cancel

PLAIN_FRAMES = 1024
PLAIN_BLER = 0.03  # from here up, plain frames fail often enough
MOST_FOOT_FRAMES = 64 * PARTICLES
SURVIVAL, LEAST_SURVIVAL = 0.4, 0.15  # of a rung
FIRST_STEP, ACCEPTANCE = 0.5, 0.35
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


class _Stand(NamedTuple):
    """Where the pilot is."""

    population: Population
    floor: float
    remainder: float
    onward: Rung  # what the next rung is to be like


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
    _stand: _Stand  # at the last landing

    def __init__(self, experiment: Runnable) -> None:
        self.experiment = experiment
        self.scale = scale_for(experiment.code, experiment.channel, redesigned=False)
        self._plan: Plan | None = None
        self._rung_count = 2  # up to the next landing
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
        share = ladder.start(value, 2 * PLAIN_FRAMES).mass
        frames = math.ceil(PARTICLES / max(share, PARTICLES / MOST_FOOT_FRAMES))
        self._stand = _surveyed(ladder, ladder.start(value, frames), Rung(value, FIRST_STEP, 1.0))
        return Plan(ladder.rivals, found is not None, value, frames, (self._landing(trial, ()),))

    def _next_landing(self, ladder: Ladder, number: int) -> Landing:
        """Climb a step of the scale in equal rungs. Take more of them if too few survive one."""
        count = self._rung_count
        while True:
            stand, rungs, survivals = self._stand, [], []
            for part in range(1, count + 1):
                rungs.append(stand.onward._replace(value=self._value(number - 1 + part / count)))
                stand = _surveyed(ladder, ladder.climb(stand.population, rungs[-1]), rungs[-1])
                survivals.append(stand.population.survival)
            is_dead = not self._stand.population.mass
            if is_dead or min(survivals) >= LEAST_SURVIVAL or count >= MOST_RUNGS:
                break
            count = min(2 * count, MOST_RUNGS)

        self._stand = stand
        if stand.population.mass:  # curves steepen, so round up
            self._rung_count = max(1, math.ceil(math.log(math.prod(survivals), SURVIVAL)))
        return self._landing(ladder.trial, tuple(rungs))

    def _landing(self, trial: Trial, rungs: tuple[Rung, ...]) -> Landing:
        population, floor, remainder, _ = self._stand
        return Landing(
            self.scale.position(population.value), rungs, floor, remainder, trial.decodes
        )


def _surveyed(ladder: Ladder, population: Population, rung: Rung) -> _Stand:
    """Measure both parts of the BLER on a rung, and adjust the step and the weight for the next."""
    floor = estimate_floor(ladder.trial, ladder.rivals, rung.value).bler
    remainder, step, weight = ladder.remainder(population).bler, rung.step, 1.0
    if population.survival:
        step = min(0.9, round(step * math.exp(population.acceptance - ACCEPTANCE), 3))
    # To check each move against more words would outweigh the decoder.
    if floor and len(ladder.rivals) <= MOST_HEAVIER:
        weight = min(1.0, float(f"{remainder / floor or rung.floor_weight / 4:.2g}"))
    return _Stand(population, floor, remainder, Rung(rung.value, step, weight))


@lru_cache(maxsize=32)
def pilot_of(experiment: Runnable) -> Pilot:
    return Pilot(experiment)
