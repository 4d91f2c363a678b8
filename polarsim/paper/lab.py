"""Measure what a figure and its claims ask for, as ordinary sweeps into the figure's file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from polarsim.paper.names import Effort
from polarsim.paper.parts import BlerPanel, Entry, Panel, distinct
from polarsim.simulation.crossing import Crossing
from polarsim.simulation.curve import Curve
from polarsim.simulation.request import Sweep
from polarsim.simulation.statistics import Counts

# In dB. The last point costs the most, and this keeps it within a factor of 3 of the depth.
STEP = 0.25
_MOST_STEPS = 80

Runner = Callable[[Sequence[Sweep]], list[Curve]]


@dataclass(frozen=True)
class Settings:
    """What settles a run's counts."""

    effort: Effort
    seed: int = 0
    metric: str = "min-sum"
    max_frames: int | None = None
    max_seconds: float | None = None


@dataclass
class Lab:
    """One figure's measurements. A claim that needs more errors at some point gets them here."""

    settings: Settings
    run: Runner
    notes: list[str] = field(default_factory=list)  # choices made by measurement, for the report
    _curves: dict[tuple[Entry, str], Curve] = field(default_factory=dict)  # by entry and metric
    _traced: set[Entry] = field(default_factory=set)
    _crossings: dict[tuple[Entry, str, float], Crossing | None] = field(default_factory=dict)

    @property
    def curves(self) -> list[Curve]:
        return list(self._curves.values())

    def curve(self, entry: Entry) -> Curve:
        return self._curves[entry, self.settings.metric]

    def with_exact_metric(self) -> "Lab":
        """Return a lab for second opinions, with the plain budget of errors and shared records."""
        effort = self.settings.effort._replace(claim_errors=self.settings.effort.errors)
        settings = replace(self.settings, metric="exact", effort=effort)
        return replace(self, settings=settings, _traced=set())

    def measure(self, panel: Panel) -> None:
        """Run the curves that a panel shows."""
        entries, effort = distinct(panel.entries), self.settings.effort
        if isinstance(panel, BlerPanel):
            curves = self._descend(entries, effort.depth, effort.errors, start=panel.start)
            frames = min(effort.cheap_frames, self.settings.max_frames or effort.cheap_frames)
            for entry, curve in zip(entries, curves, strict=True):
                cheap = {"max_errors": 10 * effort.errors, "max_frames": frames}
                self._sweep([entry], ebn0=curve.ebn0, **cheap)
            self._traced.update(entries)
        else:
            self._locate(entries, panel.target_bler)

    def crossing(self, entry: Entry, bler: float) -> Crossing | None:
        """Return where an entry reaches `bler`, or None if that lies deeper than its curve goes."""
        key = entry, self.settings.metric, bler
        if key in self._crossings:
            return self._crossings[key]
        if entry not in self._traced:
            hint = self._crossings.get((entry, "min-sum", bler))
            self._locate([entry], bler, start=hint.ebn0 // STEP * STEP if hint else None)
        elif bler >= self.settings.effort.depth:
            points = self.curve(entry).points
            above = (point.value for point in points if point.counts.bler > bler)
            self._locate([entry], bler, start=max(above, default=points[0].value))
        return self._crossings.get(key)

    def counts_at(self, entries: Sequence[Entry], ebn0: float, mwub: bool = True) -> list[Counts]:
        errors = self.settings.effort.claim_errors
        curves = self._sweep(entries, ebn0=ebn0, max_errors=errors, mwub=mwub)
        return [curve.points[0].counts for curve in curves]

    def counts_near(self, entry: Entry, ebn0: float) -> Counts:
        """Return the counts of the nearest point that has been measured."""
        return min(self.curve(entry).points, key=lambda point: abs(point.value - ebn0)).counts

    def best_of(self, entries: Sequence[Entry], ebn0: float) -> Entry:
        """Return the entry with the lowest BLER at `ebn0`. Of equal entries, the first stands."""
        rivals = list(dict.fromkeys(entries))
        measured = self.counts_at(rivals, ebn0, mwub=False)
        blers = {rival: counts.bler for rival, counts in zip(rivals, measured, strict=True)}
        best = min(blers, key=blers.__getitem__)
        listed = "; ".join(f"{rival.name}: {bler:.1e}" for rival, bler in blers.items())
        self.notes.append(f"{best.legend} is kept, for the lowest BLER at {ebn0:g} dB. {listed}.")
        return best

    def _locate(self, entries: Sequence[Entry], bler: float, start: float | None = None) -> None:
        curves = self._descend(entries, bler, self.settings.effort.claim_errors, start)
        for entry, curve in zip(entries, curves, strict=True):
            self._crossings[entry, curve.metric, bler] = curve.crossing(bler)

    def _descend(
        self, entries: Sequence[Entry], bler: float, errors: int, start: float | None
    ) -> list[Curve]:
        """Step down until two points enclose `bler`. Without `start`, the sweep picks them."""
        grid = None if start is None else [start + STEP * number for number in range(_MOST_STEPS)]
        # With min_bler as well, the points on the way get all their errors too.
        search = {"ebn0": grid, "target_bler": bler, "min_bler": bler, "max_errors": errors}
        curves, least = self._sweep(entries, **search), self.settings.effort.errors
        # A search gives up on a point that proves far too low, as one past a change of code can.
        for place, (entry, curve) in enumerate(zip(entries, curves, strict=True)):
            if (curve.errors < least).any():
                self._sweep([entry], ebn0=curve.ebn0[curve.errors < least], max_errors=least)
                (curves[place],) = self._sweep([entry], **search)
        return curves

    def _sweep(self, entries: Sequence[Entry], **options: Any) -> list[Curve]:
        """Run a sweep for each entry, and add its points to the entry's curve."""
        settings = self.settings
        options = {"max_frames": settings.max_frames, "max_seconds": settings.max_seconds} | options
        options |= {"metric": settings.metric, "seed": settings.seed}
        curves = self.run(
            [
                Sweep(entry.source, list_size=entry.list_size, label=self._label(entry), **options)
                for entry in entries
            ]
        )
        for entry, curve in zip(entries, curves, strict=True):
            whole = self._curves.get((entry, settings.metric), curve)
            self._curves[entry, settings.metric] = reduce(Curve.with_point, curve.points, whole)
        return curves

    def _label(self, entry: Entry) -> str:
        """Keep the label that a curve first had, which may join the names of equal entries."""
        if known := self._curves.get((entry, self.settings.metric)):
            return known.label
        return entry.label + (", exact metric" if self.settings.metric == "exact" else "")
