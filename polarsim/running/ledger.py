"""All the counts of a run, old and new, and their upkeep on disk."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from polarsim.codes.base import Code
from polarsim.results.curve import Curve, Point
from polarsim.results.joining import identity

if TYPE_CHECKING:
    from polarsim.results.store import ResultsFile

SAVE_SECONDS = 2.0


class Ledger:
    """The curves of a results file, or of a run that has none.

    Each curve may be amended by a thread of its own. Only the thread that made the ledger saves.
    """

    def __init__(self, results: ResultsFile | None) -> None:
        self.curves = list(results.found) if results else []
        self.failure: OSError | None = None  # why the latest counts are not on disk
        # Whether the curves come from an earlier process, and so are news to the user.
        self.is_inherited = results is not None and not results.is_familiar
        self._results = results
        self._saver = threading.current_thread()
        self._claimed: set[int] = set()
        self._saved = [] if results and results.has_spare else self.curves.copy()
        self._next_save = time.monotonic() + (SAVE_SECONDS if self.curves else 0)

    def place_of(self, curve: Curve, code_at: Callable[[float], Code]) -> int:
        """Return the index of the curve that the counts of `curve` add to, making it if new."""
        sought = identity(curve)
        for place, old in enumerate(self.curves):
            if identity(old) == sought and all(p.code == code_at(p.value) for p in old.points):
                return place
        self.curves.append(replace(curve, seeds=()))
        return len(self.curves) - 1

    def claim(self, place: int) -> bool:
        """Return whether this is the first sweep of the run to work on a curve."""
        is_first = place not in self._claimed
        self._claimed.add(place)
        return is_first

    def amend(self, place: int, curve: Curve) -> None:
        """Put `curve` in place of an earlier state of it."""
        if curve != self.curves[place]:
            self.curves[place] = curve

    def record(self, place: int, point: Point) -> None:
        curve = self.curves[place]
        seeds = tuple(sorted({*curve.seeds, *point.runs}))
        self.amend(place, replace(curve.with_point(point), seeds=seeds))

    def save_if_due(self) -> None:
        """Save every few seconds. A full disk may be cleared, so a failure does not end the run."""
        is_due = time.monotonic() >= self._next_save and not self._is_saved
        if not is_due or threading.current_thread() is not self._saver:
            return
        was_failing = self.failure is not None
        self.save()
        if self.failure and not was_failing:
            warnings.warn(
                f"cannot save {self.failure.filename}: {self.failure.strerror}. The run goes on, "
                "and will try again every few seconds",
                stacklevel=1,
            )

    def save(self) -> None:
        curves = self.curves.copy()  # other threads may go on amending them
        if self._results and not self._is_saved and any(curve.points for curve in curves):
            try:
                self._results.write([curve for curve in curves if curve.points])
            except OSError as error:
                self.failure = error
            else:
                self.failure, self._saved = None, curves
        self._next_save = time.monotonic() + SAVE_SECONDS

    @property
    def _is_saved(self) -> bool:
        listed = [id(curve) for curve in self.curves if curve.points]
        return listed == [id(curve) for curve in self._saved if curve.points]
