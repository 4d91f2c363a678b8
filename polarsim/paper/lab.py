"""Measure what a figure and its claims ask for, as ordinary sweeps into the figure's file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from polarsim.estimators.request import Sweep
from polarsim.paper.names import Effort
from polarsim.paper.parts import BlerPanel, Panel, Setup, distinct
from polarsim.results.counts import Counts
from polarsim.results.crossing import Crossing
from polarsim.results.curve import Curve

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
    _curves: dict[tuple[Setup, str], Curve] = field(default_factory=dict)  # by setup and metric
    _traced: set[Setup] = field(default_factory=set)
    _crossings: dict[tuple[Setup, str, float], Crossing | None] = field(default_factory=dict)

    @property
    def curves(self) -> list[Curve]:
        return list(self._curves.values())

    def curve(self, setup: Setup) -> Curve:
        return self._curves[setup, self.settings.metric]

    def with_exact_metric(self) -> "Lab":
        """Return a lab for second opinions, with the plain budget of errors and shared records."""
        effort = self.settings.effort._replace(claim_errors=self.settings.effort.errors)
        settings = replace(self.settings, metric="exact", effort=effort)
        return replace(self, settings=settings, _traced=set())

    def measure(self, panel: Panel) -> None:
        """Run the curves that a panel shows."""
        setups, effort = distinct(panel.setups), self.settings.effort
        if isinstance(panel, BlerPanel):
            curves = self._descend(setups, effort.depth, effort.errors, start=panel.start)
            frames = min(effort.cheap_frames, self.settings.max_frames or effort.cheap_frames)
            for setup, curve in zip(setups, curves, strict=True):
                cheap = {"max_errors": 10 * effort.errors, "max_frames": frames}
                self._sweep([setup], ebn0=curve.ebn0, **cheap)
            self._traced.update(setups)
        else:
            self._locate(setups, panel.target_bler)

    def crossing(self, setup: Setup, bler: float) -> Crossing | None:
        """Return where a setup reaches `bler`, or None if that lies deeper than its curve goes."""
        key = setup, self.settings.metric, bler
        if key in self._crossings:
            return self._crossings[key]
        if setup not in self._traced:
            hint = self._crossings.get((setup, "min-sum", bler))
            self._locate([setup], bler, start=hint.ebn0 // STEP * STEP if hint else None)
        elif bler >= self.settings.effort.depth:
            points = self.curve(setup).points
            above = (point.value for point in points if point.counts.bler > bler)
            self._locate([setup], bler, start=max(above, default=points[0].value))
        return self._crossings.get(key)

    def counts_at(self, setups: Sequence[Setup], ebn0: float, mwub: bool = True) -> list[Counts]:
        errors = self.settings.effort.claim_errors
        curves = self._sweep(setups, ebn0=ebn0, max_errors=errors, mwub=mwub)
        return [curve.points[0].counts for curve in curves]

    def counts_near(self, setup: Setup, ebn0: float) -> Counts:
        """Return the counts of the nearest point that has been measured."""
        return min(self.curve(setup).points, key=lambda point: abs(point.value - ebn0)).counts

    def best_of(self, setups: Sequence[Setup], ebn0: float) -> Setup:
        """Return the setup with the lowest BLER at `ebn0`. Of equal setups, the first stands."""
        rivals = list(dict.fromkeys(setups))
        measured = self.counts_at(rivals, ebn0, mwub=False)
        blers = {rival: counts.bler for rival, counts in zip(rivals, measured, strict=True)}
        best = min(blers, key=blers.__getitem__)
        listed = "; ".join(f"{rival.name}: {bler:.1e}" for rival, bler in blers.items())
        self.notes.append(f"{best.legend} is kept, for the lowest BLER at {ebn0:g} dB. {listed}.")
        return best

    def _locate(self, setups: Sequence[Setup], bler: float, start: float | None = None) -> None:
        curves = self._descend(setups, bler, self.settings.effort.claim_errors, start)
        for setup, curve in zip(setups, curves, strict=True):
            self._crossings[setup, curve.metric, bler] = curve.crossing(bler)

    def _descend(
        self, setups: Sequence[Setup], bler: float, errors: int, start: float | None
    ) -> list[Curve]:
        """Step down until two points enclose `bler`. Without `start`, the sweep picks them."""
        grid = None if start is None else [start + STEP * number for number in range(_MOST_STEPS)]
        # With min_bler as well, the points on the way get all their errors too.
        search = {"ebn0": grid, "target_bler": bler, "min_bler": bler, "max_errors": errors}
        curves, least = self._sweep(setups, **search), self.settings.effort.errors
        # A search gives up on a point that proves far too low, as one past a change of code can.
        for place, (setup, curve) in enumerate(zip(setups, curves, strict=True)):
            if (curve.errors < least).any():
                self._sweep([setup], ebn0=curve.ebn0[curve.errors < least], max_errors=least)
                (curves[place],) = self._sweep([setup], **search)
        return curves

    def _sweep(self, setups: Sequence[Setup], **options: Any) -> list[Curve]:
        """Run a sweep for each setup, and add its points to the setup's curve."""
        settings = self.settings
        options = {"max_frames": settings.max_frames, "max_seconds": settings.max_seconds} | options
        options |= {"metric": settings.metric, "seed": settings.seed}
        curves = self.run(
            [
                Sweep(setup.source, list_size=setup.list_size, label=self._label(setup), **options)
                for setup in setups
            ]
        )
        for setup, curve in zip(setups, curves, strict=True):
            whole = self._curves.get((setup, settings.metric), curve)
            self._curves[setup, settings.metric] = reduce(Curve.with_point, curve.points, whole)
        return curves

    def _label(self, setup: Setup) -> str:
        """Keep the label that a curve first had, which may join the names of equal setups."""
        if known := self._curves.get((setup, self.settings.metric)):
            return known.label
        return setup.label + (", exact metric" if self.settings.metric == "exact" else "")
