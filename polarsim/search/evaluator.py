"""Run codes on common noise, here or on a cluster, and never run the same thing twice."""

import json
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from polarsim.codes.base import Code
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.counting.task import FrameTask
from polarsim.estimators.rare.goal import ROUND, Estimates, Precision
from polarsim.estimators.rare.task import ReplicaTask
from polarsim.estimators.request import canonical_decibels
from polarsim.estimators.units import Goal, Total
from polarsim.results.counts import Counts
from polarsim.results.estimate import Estimate, Replica
from polarsim.running.runner import Backend, run_units
from polarsim.search.brief import Brief
from polarsim.search.budget import Budget
from polarsim.search.journal import Journal
from polarsim.search.samples import Failures, Gathering, Sample, SampleTask

_MOST_FRAMES = 2**32 - 1  # of a sample's source; the kernels number frames in 32 bits
_BITS_PER_MICROSECOND = 32  # nominal, for a frame that is decoded without the short cut
_SETUP_MICROSECONDS = 16  # nominal, for each bit of a code that is new to the decoder


@dataclass(frozen=True)
class Workshop:
    """What the evaluators of one search share."""

    brief: Brief
    backend: Backend
    budget: Budget
    journal: Journal


class Evaluator:
    """The tallies of one seed. All codes see the same noise, and a run goes on where it ended.

    Points of the channel are positions on the brief's scale.
    """

    def __init__(self, workshop: Workshop, seed: int) -> None:
        self._shop, self.brief, self.budget = workshop, workshop.brief, workshop.budget
        self.seed = seed
        self.counts: dict[Code, dict[float, Counts]] = {}
        self.estimates: dict[Code, dict[float, Estimate]] = {}
        self._recounts: dict[Sample, dict[Code, Failures]] = {}
        self._sources = 0

    def count(self, code: Code, position: float, limits: Limits) -> Counts:
        """Bring a point up to `limits`. If the budget runs out, its counts so far are kept."""
        points, position = self.counts.setdefault(code, {}), canonical_decibels(position)
        before = points.get(position, Counts())
        if not limits.reached(before):
            task = FrameTask(
                self.brief.experiment(code), self.brief.scale.value(position), self.seed
            )
            limits = limits.within(frames=before.frames + self.budget.frames_left)
            where = f"{task.value} {self.seed}"
            self._run(task, where, before, limits, lambda new: points.update({position: new}))
            self.budget.charge(points[position].frames - before.frames, self._setup(before.frames))
        return points[position]

    def estimate(self, code: Code, position: float, replicas: int) -> Estimate:
        """Bring a point up to some replicas of the rare estimator, in whole rounds."""
        points, position = self.estimates.setdefault(code, {}), canonical_decibels(position)
        before = points.get(position, Estimate())
        if len(before.replicas) < replicas:
            value = self.brief.scale.value(position)
            decodes = before.decodes + self.budget.frames_left
            goal = _Replicated(0, decodes=decodes, replicas=ROUND * math.ceil(replicas / ROUND))

            def keep(total: Estimates) -> None:
                points[position] = Estimate(total.points[0].replicas, total.seconds)

            task = ReplicaTask(self.brief.experiment(code), (value,), self.seed)
            self._run(
                task, f"{value} {self.seed}", Estimates((before,), before.seconds), goal, keep
            )
            self._charge_decodes(points[position].decodes - before.decodes, before.decodes)
        return points[position]

    def gather(self, code: Code, position: float, limits: Limits) -> Sample:
        """Return the frames of a new stream that a code fails on. Earlier samples are forgotten.

        The code may have more payload than the brief's. Its channel is as noisy as theirs.
        """
        self._recounts.clear()
        self._sources += 1
        scale, gathered = self.brief.scale, [Failures()]
        if not scale.worst_probability:
            position = round(position - 10 * math.log10(code.rate / self.brief.rate), 6)
        task = FrameTask(
            self.brief.experiment(code), scale.value(position), self.seed + self._sources
        )
        goal = Gathering(limits.errors, min(limits.frames, _MOST_FRAMES, self.budget.frames_left))
        self._run(task, f"{task.value} {task.seed}", Failures(), goal, gathered.append)
        self.budget.charge(gathered[-1].frames, self._setup(0))
        return Sample(task, gathered[-1].frames, gathered[-1].numbers)

    def recount(self, code: Code, sample: Sample, units: int) -> Failures:
        """Decode at least the first `units` frames of a sample, or all that it has."""
        results = self._recounts.setdefault(sample, {})
        before, units = results.setdefault(code, Failures()), min(units, len(sample.numbers))
        if before.frames < units:
            task, goal = SampleTask(self.brief.experiment(code), sample), Gathering(frames=units)
            self._run(task, sample.name, before, goal, lambda new: results.update({code: new}))
            self._charge_decodes(units - before.frames, before.frames)
        return results[code]

    def _run(
        self,
        task: FrameTask | ReplicaTask | SampleTask,
        where: str,
        total: Total,
        goal: Goal[Any, Any],
        keep: Callable[[Total], None],
    ) -> None:
        """Bring `total` up to `goal`, by the journal if it can. `where` names the task's noise."""
        self.budget.check()
        journal, experiment = self._shop.journal, task.experiment
        subject = json.dumps([experiment.code.definition(), experiment.conditions()])
        question = f"{type(task).__name__} {subject} {where} {total.units} {goal}"
        if answer := journal.get(question):
            keep(_revived(total, answer))
            return
        with closing(run_units(self._shop.backend, task, total, goal)) as updates:
            for total in updates:
                if total.units:
                    keep(total)
                self.budget.check()
        journal.put(question, _as_json(total))

    def _setup(self, units_before: int) -> int:
        return 0 if units_before else _SETUP_MICROSECONDS * self.brief.length

    def _charge_decodes(self, decodes: int, before: int) -> None:
        beyond = decodes * self.brief.length / _BITS_PER_MICROSECOND
        self.budget.charge(decodes, beyond + self._setup(before))


@dataclass(frozen=True)
class _Replicated(Precision):
    """A fixed number of replicas, whatever their spread."""

    replicas: int = 0

    @property
    def most_units(self) -> int:
        return self.replicas

    def is_met(self, total: Estimates) -> bool:
        return False

    def units_wanted(self, total: Estimates) -> float:
        return self.replicas - total.units


def _as_json(total: Any) -> dict[str, Any]:
    if isinstance(total, Estimates):
        return {"replicas": total.points[0].replicas, "seconds": total.seconds}
    return {**vars(total), "counters": dict(total.counters)}


def _revived(like: Any, answer: dict[str, Any]) -> Any:
    """Undo `_as_json`."""
    if isinstance(like, Estimates):
        replicas = tuple(Replica(*row) for row in answer["replicas"])
        return Estimates((Estimate(replicas),), answer["seconds"])
    if isinstance(like, Failures):
        answer["numbers"] = tuple(answer["numbers"])
    return type(like)(**answer)
