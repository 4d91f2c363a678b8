"""Carry out several sweeps at once, each on a thread, while a cluster has room for them.

The calling thread begins them in their order, and alone saves, shows progress and sees signals.
"""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

from polarsim.progress import Progress
from polarsim.results.joining import identity
from polarsim.running.local import in_background
from polarsim.running.measurement import Measurement
from polarsim.running.runner import POLL_SECONDS, Backend
from polarsim.running.session import Session

MOST_SWEEPS = 8
LEAST_ROOM = 1 / 4  # of the capacity; less is only the moment between one batch and the next
ENDING_SECONDS = 1.0


class _Notepad(Progress):
    """Keeps the latest report for the calling thread."""

    def __init__(self) -> None:
        super().__init__(enabled=False)
        self.report: tuple[str, float, Callable[[], str]] | None = None

    def show(self, title: str, share: float, status: Callable[[], str]) -> None:
        self.report = title, share, status


class _Running(NamedTuple):
    measurement: Measurement
    notepad: _Notepad
    future: Future[None]


def carry_out_abreast(measurements: Sequence[Measurement], session: Session) -> None:
    """Give the counts of sweeps that run in turn. An error in one ends them all."""
    waiting = deque(measurements)
    running: list[_Running] = []
    try:
        while waiting or running:
            if waiting and (not running or _may_join(waiting[0], running, session.backend)):
                running.append(_begin(waiting.popleft(), session))
            done = wait([each.future for each in running], POLL_SECONDS, FIRST_COMPLETED).done
            session.stop.check()
            session.ledger.save_if_due()
            if report := running[0].notepad.report:
                session.progress.show(*report)
            for future in done:
                future.result()
            running = [each for each in running if each.future not in done]
    except BaseException:
        session.stop.set()
        wait([each.future for each in running], ENDING_SECONDS)
        raise


def _may_join(measurement: Measurement, running: list[_Running], backend: Backend) -> bool:
    """A sweep with a time limit has the cluster to itself, and a stored curve has one writer."""
    others = [each.measurement for each in running]
    return (
        len(running) < MOST_SWEEPS
        and backend.vacancies > LEAST_ROOM * backend.capacity
        and not any(each.sweep.max_seconds for each in (measurement, *others))
        and all(identity(other.curve) != identity(measurement.curve) for other in others)
    )


def _begin(measurement: Measurement, session: Session) -> _Running:
    notepad = _Notepad()
    measurement.join(session.reporting_to(notepad))
    future = in_background(lambda _: measurement.carry_out())
    return _Running(measurement, notepad, future)
