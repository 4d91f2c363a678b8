"""Replicas as units of work. Each passes through all the points of one code."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from polarsim.estimators.judging import Runnable, ready_decoder
from polarsim.estimators.rare.floor import Rate, estimate_floor
from polarsim.estimators.rare.ladder import Ladder, Population
from polarsim.estimators.rare.pilot import Plan, pilot_of, sample_plainly
from polarsim.estimators.rare.trial import Cancelled, Trial
from polarsim.estimators.scales import Scale
from polarsim.results.estimate import Replica
from polarsim.teamwork import Cancel, in_order


class Replicas(NamedTuple):
    """For each replica of a batch, what it gave at each point."""

    rows: list[list[Replica]]
    seconds: float

    @property
    def units(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class ReplicaTask:
    """The experiment, the seed and a replica's number settle what it gives at a point."""

    experiment: Runnable
    values: tuple[float, ...]  # from bad channel to good
    seed: int
    full_decode: bool = False

    first_batch = 0

    @property
    def preparation(self) -> object:
        return self.experiment, self.values[-1]

    def warm_up(self, threads: int) -> None:
        pilot_of(self.experiment).plan(self.values[-1], Cancel())

    def run(
        self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel
    ) -> Replicas:
        started, numbers = time.perf_counter(), range(first, first + count)
        try:
            rows = in_order(lambda n: self.replica(n, cancel), numbers, threads, cancel.is_set)
        except Cancelled:
            rows = []
        return Replicas(rows, time.perf_counter() - started)

    def replica(self, number: int, cancel: Cancel) -> list[Replica]:
        pilot = pilot_of(self.experiment)
        plan = pilot.plan(self.values[-1], cancel)
        with ready_decoder(self.experiment) as decoder:
            name = f"replica {number}"
            trial = Trial(self.experiment, decoder, self.seed, name, self.full_decode, cancel)
            return list(_Climber(trial, plan, pilot.scale, number).visit(self.values))


class _Climber:
    """One replica on its way. Points between two rungs are side trips, which leave no trace."""

    def __init__(self, trial: Trial, plan: Plan, scale: Scale, number: int) -> None:
        self.trial, self.plan, self.scale, self.number = trial, plan, scale, number
        self.ladder = Ladder(trial, plan.rivals)
        self.rungs = [rung for landing in plan.landings for rung in landing.rungs]
        self.population: Population | None = None

    def visit(self, values: tuple[float, ...]) -> Iterator[Replica]:
        """Charge each point the decodes since the one before, and replica 0 with the pilot's."""
        charged = 0
        for value in values:
            landing = self.plan.landing(self.scale.position(value))
            is_plain = landing is self.plan.landings[0]
            rate = sample_plainly(self.trial, value) if is_plain else self._split(value)
            spent = self.trial.decodes + (0 if self.number else landing.decodes)
            yield Replica(*rate, spent - charged, is_plain or self.plan.has_floor)
            charged = spent

    def _split(self, value: float) -> Rate:
        floor = estimate_floor(self.trial, self.plan.rivals, value)
        stride = self.plan.landing(self.scale.position(value)).stride
        if self.number % stride:
            return floor
        rest = self.ladder.remainder(self._population_at(value))
        return Rate(floor.bler + stride * rest.bler, floor.ml_bler + stride * rest.ml_bler)

    def _population_at(self, value: float) -> Population:
        position = self.scale.position
        population = self.population or self.ladder.start(self.plan.foot, self.plan.foot_frames)
        while self.rungs and position(self.rungs[0].value) <= position(value):
            population = self.ladder.climb(population, self.rungs.pop(0))
        self.population = population
        if population.value == value:
            return population
        return self.ladder.climb(population, self.rungs[0]._replace(value=value))
