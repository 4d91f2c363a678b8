"""Carry out sweeps: join their courses to the runner, the ledger and the progress bar."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache, lru_cache, partial

from polarsim.codes.base import Code
from polarsim.estimators.counting import Task
from polarsim.results.counts import Counts
from polarsim.results.curve import Point
from polarsim.running.course import Course
from polarsim.running.ledger import Ledger
from polarsim.running.local import in_background
from polarsim.running.progress import Progress
from polarsim.running.request import Sweep
from polarsim.running.runner import Backend, Limits, run_point
from polarsim.running.signals import StopRequest

WEIGHT_SECONDS = 3.0

logger = logging.getLogger("polarsim")


class Session:
    """What the sweeps of one run share."""

    def __init__(
        self, backend: Backend, ledger: Ledger, stop: StopRequest, progress: Progress
    ) -> None:
        self.backend, self.ledger, self.stop, self.progress = backend, ledger, stop, progress
        self._is_started = False
        self._weights: dict[Code, tuple[int, int] | None] = {}

    def started_backend(self) -> Backend:
        """Return the backend, ready. A run that finds all its counts stored never starts it."""
        if not self._is_started:
            self.stop.wait_for(self.backend.start(), self.ledger.save_if_due)
            self._is_started = True
        return self.backend

    def min_weight(self, code: Code) -> tuple[int, int] | None:
        """Return (d_min, A_dmin) if that takes a few seconds at most, and otherwise say why not."""
        if code not in self._weights:
            self.progress.close()
            # Counting may call for the compiler, which would keep the main thread from a signal.
            counting = in_background(partial(_count_min_weight, code, WEIGHT_SECONDS))
            self._weights[code], obstacle = self.stop.wait_for(counting, self.ledger.save_if_due)
            if obstacle:
                logger.info(f"no MWUB for {code.label}: {obstacle}")
        return self._weights[code]


class Measurement:
    """One sweep under way. `curve` holds its own points, and only its own seed's counts."""

    def __init__(self, sweep: Sweep, full_decode: bool, prefix: str) -> None:
        self.sweep, self.full_decode, self.prefix = sweep, full_decode, prefix
        self.curve = sweep.empty_curve()
        self._wants_mwub = sweep.mwub and sweep.channel == "awgn"
        self._code_at: Callable[[float], Code] = cache(self._checked_code_at)

    def run(self, session: Session) -> None:
        def code_at(value: float) -> Code:
            session.stop.check()  # a long code is slow to design, and a file may hold many
            return self._code_at(value)

        place = session.ledger.place_of(self.curve, code_at)
        self._take_over(session.ledger, place)
        Course(self.sweep, self.curve, partial(self._extend, session, place), code_at).run()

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

    def _extend(
        self, session: Session, place: int, value: float, limits: Limits, likely: Limits
    ) -> Counts:
        """Bring the point at `value` up to `limits`, going on from any stored counts."""
        session.stop.check()
        sweep = self.sweep
        point = self._point_at(session, place, value)
        counts = point.runs.get(sweep.seed, Counts())
        self._record(session.ledger, place, point, counts)
        if limits.reached(counts):
            return counts
        decoder = sweep.list_size, sweep.metric
        task = Task(point.code, *decoder, sweep.channel, value, sweep.seed, self.full_decode)
        title = self._title(value)
        with closing(run_point(session.started_backend(), task, counts, limits)) as updates:
            for counts in updates:
                self._record(session.ledger, place, point, counts)
                session.stop.check()
                session.ledger.save_if_due()
                if counts.frames:
                    session.progress.show(title, counts, likely)
        return counts

    def _point_at(self, session: Session, place: int, value: float) -> Point:
        stored = session.ledger.curves[place].points
        point = next((p for p in stored if p.value == value), Point(value, self._code_at(value)))
        if self._wants_mwub and not point.min_weight:
            known = (p.min_weight for p in stored if p.min_weight and p.code == point.code)
            point = replace(point, min_weight=next(known, None) or session.min_weight(point.code))
            self._wants_mwub = point.min_weight is not None  # its other codes will be as hard
        return point

    def _record(self, ledger: Ledger, place: int, point: Point, counts: Counts) -> None:
        if counts.frames:
            own = {self.sweep.seed: counts}
            ledger.record(place, replace(point, runs={**point.runs, **own}))
            self.curve = self.curve.with_point(replace(point, runs=own))

    def _title(self, value: float) -> str:
        if self.sweep.axis == "probability":
            return f"{self.prefix}{self.curve.label}, p = {value:g}"
        offset = self.curve.esn0_offset if self.sweep.axis == "esn0" else 0
        return f"{self.prefix}{self.curve.label}, {round(value + offset, 3):g} dB"


@lru_cache(maxsize=256)  # a count that is out of reach would take all its time again in each run
def _count_min_weight(code: Code, seconds: float) -> tuple[tuple[int, int] | None, str]:
    """Return (d_min, A_dmin), or else None and the reason."""
    from polarsim.analysis.weights import OutOfReach, min_weight

    try:
        distance, count = min_weight(code, max_seconds=seconds)
    except OutOfReach as reason:
        return None, str(reason)
    if not distance:
        return None, "it sends some payloads as the same word"
    return (distance, count), ""
