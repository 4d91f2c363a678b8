"""The search itself: give each strategy its turn, and hold the heats that it proposes."""

import math
from contextlib import closing, suppress

import numpy as np

from polarsim.codes.base import Code
from polarsim.estimators.counting.limits import Limits
from polarsim.search.aim import counted_race, estimated_race, frame_cost, needs_estimates
from polarsim.search.baselines import baselines, best_of_each
from polarsim.search.evaluator import Evaluator
from polarsim.search.gauges import FEW_ERRORS, Estimating, Sifting
from polarsim.search.model import awgn_ebn0
from polarsim.search.race import Forecast, Race
from polarsim.search.samples import Sample
from polarsim.search.strategies.base import Heat, Scene, Strategy
from polarsim.search.strategies.patterns import PATTERNS
from polarsim.search.strategies.priced import STEERING, SURVEY, first_guess, pilot
from polarsim.search.strategies.pruning import PRUNING
from polarsim.search.strategies.tuning import REDRAWING, TUNING

STRATEGIES = (PATTERNS, STEERING, PRUNING, REDRAWING, TUNING)

_LAST_WEIGHT = 1.5  # the claim of the last race, beside those of the strategies
_LEADERS, _MOST_ESTIMATED = 3, 8
_BASELINE_ERRORS, _FINALIST_ERRORS, _LAST_ERRORS = 384, 3072, 24576
_OVERSHOOT = 3  # a leader this far below the target moves the race to a worse channel
_MOST_GATHERED = 2**14


class Explorer:
    """A search under way. Whenever it is stopped, `leader` is the best code so far."""

    _counted: Race  # at the point where frames are gathered

    def __init__(self, evaluator: Evaluator) -> None:
        brief, self._evaluator, self._budget = evaluator.brief, evaluator, evaluator.budget
        random = np.random.default_rng(evaluator.seed)
        self._scene = Scene(brief, self._budget, random, brief.usual_ebn0)
        self.leader = first_guess(brief)
        self._standard: list[Code] = []  # the baselines, in each rate matching
        self.has_every_baseline = False  # whether all were built, and raced
        self.entered: set[Code] = set()
        self.race: Race | None = None
        self._samples: dict[tuple[Code, ...], Sample] = {}
        self.frame_cost = math.inf

    @property
    def baselines(self) -> list[Code]:
        """Each standard code in its best rate matching, the best first."""
        ranked = sorted(dict.fromkeys(self._standard), key=lambda code: code != self.leader)
        return best_of_each(ranked)

    @property
    def is_estimating(self) -> bool:
        return self.race is not None and isinstance(self.race.gauge, Estimating)

    def expected_position(self, bler: float) -> float:
        """Return about where the leader reaches `bler`."""
        if self.race and self.leader in self.race.results:
            return self.race.reach(self.leader, bler)
        return self._scene.brief.scale.start

    def run(self) -> None:
        """Search until the budget's current stage ends, or sooner if nothing is left to try."""
        budget, work = self._budget, self._budget.left
        is_built = self._build_baselines()
        # The first heats only sort the families and the prices, so they may run at a higher BLER.
        with budget.stage(1 / 16):
            self.leader = pilot(self._scene, self.leader)
        self._aim(work / 8)
        if not self.race:
            return
        self.has_every_baseline = self._race_baselines(self.race) and is_built
        if self._has_overshot():
            self._aim(work / 8)
        self._follow(SURVEY, SURVEY.weight)

        self._aim_at_target(work)
        waiting = list(STRATEGIES)
        while waiting := [each for each in waiting if each.applies(self._scene)]:
            claims = _LAST_WEIGHT + sum(each.weight for each in waiting)
            self._follow(strategy := waiting.pop(0), strategy.weight / claims)
            if self._has_overshot():
                self._aim_at_target(work)
        budget.activity = "racing the leaders"
        self._open_heat([], _LAST_ERRORS)

    def _build_baselines(self) -> bool:
        """Return whether the budget allowed for all."""
        with self._budget.stage(1 / 3):
            for code in baselines(self._scene.brief):
                self._standard.append(code)
                self._budget.check()
            return True
        return False

    def _race_baselines(self, race: Race) -> bool:
        """Return whether the budget allowed for all. The model's favourites run first."""
        with self._budget.stage(1 / 16):
            self._budget.activity = "racing the baselines"
            self._standard = sorted(self._standard, key=self._scene.usual_cost)
            race.run(self._standard, _BASELINE_ERRORS)
        ranked = [each.code for each in race.ranked(self._standard)]
        self._standard = list(dict.fromkeys([*ranked, *self._standard]))
        self._note(race.ranked(dict.fromkeys([*ranked, self.leader])))
        return set(ranked) == set(self._standard)

    def _note(self, ranked: list[Forecast]) -> None:
        self._scene.leaders, self.leader = ranked[:_LEADERS], ranked[0].code
        self.entered.update(each.code for each in ranked)

    def _has_overshot(self) -> bool:
        return self._scene.leaders[0].bler < self._scene.brief.target_bler / _OVERSHOOT

    def _aim(self, work: float) -> None:
        self._budget.activity = "finding the point to race at"
        with self._budget.stage(1 / 4):
            start = self._scene.brief.scale.start + 1
            self._counted = counted_race(self._evaluator, self.leader, start, work)
            self.frame_cost = frame_cost(self._evaluator, self.leader)
            self._take_up(self._counted)

    def _aim_at_target(self, work: float) -> None:
        self._aim(work)
        if needs_estimates(self._counted):
            with self._budget.stage(1 / 12):  # if that is too little, so is the rest
                self._take_up(estimated_race(self._evaluator, self.leader, self._counted.goal))

    def _take_up(self, race: Race) -> None:
        """Move to another race, which only the leader has run in so far."""
        scene, self.race = self._scene, race
        scene.finalists += [each.code for each in scene.leaders]
        scene.leaders, scene.ebn0 = race.ranked([self.leader]), awgn_ebn0(scene.brief, race.goal)

    def _follow(self, strategy: Strategy, share: float) -> None:
        with self._budget.stage(share):
            heats = strategy.heats(self._scene)
            with self._budget.stage(0.85), closing(heats), suppress(StopIteration):
                heat = next(heats)
                while True:
                    heat = heats.send(self._hold(heat))
            self._open_heat([], _FINALIST_ERRORS)

    def _hold(self, heat: Heat) -> list[Forecast]:
        codes = list(filter(self._scene.brief.serves, heat.codes))
        if not heat.within:
            return self._open_heat(self._worth_running(codes), heat.errors)
        assert self.race
        sample = self._sample(heat.within, heat.share)
        gauge = Sifting(self._evaluator, self._counted.gauge.position, sample)
        race = Race(self._scene.brief, gauge, self.race.goal, self._counted.loss_slope)
        race.run(codes, heat.errors)
        self.entered.update(code for code in codes if code.dimension == self.leader.dimension)
        return race.ranked(codes)

    def _worth_running(self, codes: list[Code]) -> list[Code]:
        """Estimates are dear, so a count at a higher BLER thins out a large field first."""
        if not self.is_estimating or len(codes) <= _MOST_ESTIMATED:
            return codes
        self._counted.run(codes, 4 * FEW_ERRORS)
        self.entered.update(codes)
        forecasts = sorted(self._counted.ranked(codes), key=lambda each: each.bler)
        return [each.code for each in forecasts[:_MOST_ESTIMATED]]

    def _open_heat(self, codes: list[Code], errors: int) -> list[Forecast]:
        """Race codes, and any finalists, against the leaders."""
        scene, race = self._scene, self.race
        assert race
        leaders = [each.code for each in scene.leaders]
        # A baseline keeps its name if the search comes upon the same code.
        known = {code: code for code in reversed(self._standard)}
        field = [
            known.get(code, code) for code in dict.fromkeys([*leaders, *scene.finalists, *codes])
        ]
        try:
            race.run(field, errors)
        finally:
            self._note(ranked := race.ranked(field))
            scene.finalists = [code for code in scene.finalists if code not in race.results]
        return ranked

    def _sample(self, nest: tuple[Code, ...], share: float) -> Sample:
        """Return frames that all of some nested codes fail on."""
        if nest not in self._samples and len(nest) == 1:
            frames = math.ceil(share * self._budget.left / self.frame_cost)
            position, limits = self._counted.gauge.position, Limits(_MOST_GATHERED, max(frames, 1))
            self._samples = {nest: self._evaluator.gather(nest[0], position, limits)}
        elif nest not in self._samples:
            outer = self._sample(nest[:-1], share)
            failures = self._evaluator.recount(nest[-1], outer, len(outer.numbers))
            self._samples[nest] = outer.narrowed(failures)
        return self._samples[nest]
