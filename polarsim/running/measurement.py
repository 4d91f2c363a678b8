"""One sweep under way: the bench on which its estimator works."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from typing import Any

from polarsim.codes.base import Code
from polarsim.described import listed_class
from polarsim.estimators.base import Estimator, Result
from polarsim.estimators.catalog import ESTIMATORS
from polarsim.estimators.request import Sweep
from polarsim.estimators.units import Goal, Task, Total
from polarsim.results.curve import Point
from polarsim.results.tally import Tally
from polarsim.running.ledger import Ledger
from polarsim.running.lookahead import Lookahead
from polarsim.running.runner import run_units
from polarsim.running.session import Session
from polarsim.teamwork import Cancel

logger = logging.getLogger("polarsim")


class Measurement:
    """`curve` holds the sweep's own points, and only what its own seed gave."""

    _session: Session
    _place: int  # of the stored curve in the ledger

    def __init__(self, sweep: Sweep, full_decode: bool, prefix: str) -> None:
        self.sweep, self.full_decode, self.prefix = sweep, full_decode, prefix
        self.curve = sweep.empty_curve()
        self._wants_mwub = sweep.mwub and sweep.chosen_channel.has_mwub
        self._code_at: Callable[[float], Code] = cache(self._checked_code_at)
        self._points: dict[float, Point] = {}  # with the runs of other seeds
        self._ahead = Lookahead()

    def join(self, session: Session) -> None:
        """Find or make the stored curve. Sweeps join in their order, which is then the file's."""
        self._session = session
        self._place = session.ledger.place_of(self.curve, self.code_at)
        self._take_over(session.ledger, self._place)

    def carry_out(self) -> None:
        kind: type[Estimator] = listed_class(
            "polarsim.estimators", ESTIMATORS[self.sweep.estimator]
        )
        with closing(self._ahead):
            kind(self).run()

    def code_at(self, value: float) -> Code:
        self._session.stop.check()  # a long code is slow to design, and a file may hold many
        return self._code_at(value)

    def stored(self, value: float) -> Tally | None:
        self._session.stop.check()
        self._points[value] = self._point_at(value)
        if tally := self._points[value].runs.get(self.sweep.seed):
            self.record(value, tally)
        return tally

    def record(self, value: float, tally: Tally) -> None:
        point, own = self._points[value], {self.sweep.seed: tally}
        self._session.ledger.record(self._place, replace(point, runs={**point.runs, **own}))
        self.curve = self.curve.with_point(replace(point, runs=own))

    def expect(self, value: float, task: Task[Any], total: Total, goal: Goal[Total, Any]) -> None:
        stored = self._session.ledger.curves[self._place].points
        is_begun = any(point.value == value and self.sweep.seed in point.runs for point in stored)
        if not (is_begun or self.sweep.max_seconds):  # a timed point has all workers to itself
            self._ahead.expect(task, total, goal)

    def run(
        self,
        task: Task[Any],
        total: Total,
        goal: Goal[Total, Any],
        keep: Callable[[Total], None],
        where: str,
        likely: Goal[Total, Any] | None = None,
    ) -> Total:
        if (ahead := self._ahead.take(task, goal)) and ahead.units > total.units:
            keep(total := ahead)
        if goal.reached(total):
            return total
        session, title, shown = self._session, self._title(where), likely or goal
        backend = session.started_backend(task)
        with closing(run_units(backend, task, total, goal)) as updates:
            for total in updates:
                self._ahead.begin(backend)
                if total.units:
                    keep(total)
                session.stop.check()
                session.ledger.save_if_due()
                if total.units:
                    status = partial(shown.describe, total)
                    session.progress.show(title, shown.share_done(total), status)
        return total

    def wait_for(self, work: Callable[[Cancel], Result], where: str) -> Result:
        self._session.progress.show(self._title("pilot run"), 0, lambda: where)
        return self._session.wait_for(work)

    def _title(self, where: str) -> str:
        return f"{self.prefix}{self.curve.label}, {where}"

    def _checked_code_at(self, value: float) -> Code:
        code, reference = self.sweep.code_at(value), self.curve.code
        if (code.length, code.dimension) != (reference.length, reference.dimension):
            raise ValueError(
                f"code must keep N and K at every Eb/N0, but gives {reference.label} and "
                f"{code.label}"
            )
        return code

    def _take_over(self, ledger: Ledger, place: int) -> None:
        """Bring the stored curve's settings up to date, and tell the user what it holds."""
        stored, sweep = ledger.curves[place], self.sweep
        is_first = ledger.claim(place)
        amended = replace(
            stored,
            label=sweep.label if sweep.label and is_first else stored.label,
            target_bler=sweep.target_bler or stored.target_bler,
        )
        ledger.amend(place, amended)
        label = self.curve.label
        if amended.label != label:
            logger.info(f"{label} has the code and decoder of {amended.label}: they share counts")
        if stored.modulation != sweep.modulation:
            logger.info(f"{label}: the stored curve keeps its Es/N0 for {stored.modulation}")
        if is_first and ledger.is_inherited:
            if sweep.seed in stored.seeds:
                logger.info(f"{label}: going on from the stored counts")
            elif not stored.points and any(c.points and c.label == label for c in ledger.curves):
                logger.info(
                    f"{label}: an earlier curve has this label but another code, decoder, channel "
                    "or noise generator, so their counts are kept apart"
                )
        if is_first and set(stored.seeds) - {sweep.seed}:
            logger.info(f"{label}: the file adds these counts to those of its other seeds")

    def _point_at(self, value: float) -> Point:
        stored, code = self._session.ledger.curves[self._place].points, self._code_at(value)
        point = next((p for p in stored if p.value == value), Point(value, code))
        if self._wants_mwub and not point.min_weight:
            known = (p.min_weight for p in stored if p.min_weight and p.code == code)
            point = replace(point, min_weight=next(known, None) or self._session.min_weight(code))
            self._wants_mwub = point.min_weight is not None  # its other codes will be as hard
        return point
