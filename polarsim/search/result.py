"""What a search found: a code, and how it ranks among the baselines."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from polarsim.codes.base import Code
from polarsim.files.documents import code_document
from polarsim.results.crossing import Crossing, difference
from polarsim.results.curve import Curve
from polarsim.search.brief import Brief
from polarsim.wording import spelt


class Standing(NamedTuple):
    """One code's final measurement. `required` is None if time ran out before it had one."""

    curve: Curve
    required: Crossing | None
    is_baseline: bool


class Gain(NamedTuple):
    """How much less Eb/N0 one code needs than another, in dB, with its 95% interval."""

    decibels: float
    low: float
    high: float


@dataclass(frozen=True, repr=False)
class Design:
    """The result of `design`. Every figure in it comes from noise that the search never saw."""

    brief: Brief
    entrants: tuple[Curve, ...]  # the race's winner, then the baselines
    is_new: bool  # whether the race's winner is none of the baselines
    measured_bler: float  # the target, unless that was too low to measure in the time given
    codes_raced: int
    seconds: float
    interrupted: bool
    has_every_baseline: bool = True  # false if time ran out while they were being built

    @cached_property
    def ranking(self) -> list[Standing]:
        """The entrants by the Eb/N0 that they need. A winner not yet measured stays in front."""
        standings = [
            Standing(curve, curve.crossing(self.measured_bler), place > 0 or not self.is_new)
            for place, curve in enumerate(self.entrants)
        ]
        # Only a measurement at the target itself can overrule the race.
        is_settled = standings[0].required and self.measured_bler == self.brief.target_bler
        kept = 0 if is_settled else 1
        return standings[:kept] + sorted(standings[kept:], key=_needed)

    @property
    def code(self) -> Code:
        """The best code found, which may be a baseline."""
        return self.ranking[0].curve.code

    @property
    def curves(self) -> list[Curve]:
        """The final measurements, best first."""
        return [standing.curve for standing in self.ranking if standing.curve.points]

    def gain(self, other: Standing) -> Gain | None:
        """Return the best code's gain on another. Shared noise makes the interval cautious."""
        ours, theirs = self.ranking[0].required, other.required
        return Gain(*difference(theirs, ours)) if ours and theirs else None

    def table(self) -> str:
        """Return the ranking as text, and what may be concluded from it."""
        brief = self.brief
        title = (
            f"Eb/N0 in dB for BLER {self.measured_bler:g} at N = {brief.length}, "
            f"K = {brief.dimension}, L = {brief.list_size}, {brief.metric} metric"
        )
        rows = [(str(rank), *self._cells(row)) for rank, row in enumerate(self.ranking, 1)]
        rows.insert(0, ("", "code", "Eb/N0", "95% interval", "behind", "errors", "ML errors"))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = "  ".join(map("{{:{}{}}}".format, "><>>>>>", widths))
        lines = [layout.format(*row) for row in rows]
        return "\n".join([title, *lines, "", f"Best: {self.code}", *self.conclusions()])

    def conclusions(self) -> list[str]:
        """Return the verdict, with everything that qualifies it."""
        best, lines = self.ranking[0], []
        rivals = [row for row in self.ranking if row.is_baseline and row.curve.code != self.code]
        gains = [(row.curve.code.label, gain) for row in rivals if (gain := self.gain(row))]
        if best.is_baseline and best.required:
            lines.append("No code that the search found does better than this baseline.")
        elif gains:
            label, gain = gains[0]
            lines.append(
                f"Its gain on the best baseline, {label}, is {gain.decibels:.3f} dB "
                f"(95% interval {gain.low:.3f} to {gain.high:.3f})."
            )
        if close := [label for label, gain in gains if gain.low <= 0 <= gain.high]:
            lines.append(f"It is not distinguishable from {', '.join(close)}.")
        if self.measured_bler != self.brief.target_bler:
            lines.append(
                f"BLER {self.brief.target_bler:g} is too low to measure within "
                f"{spelt('max_seconds')}: the code was chosen for it by extrapolation."
            )
        if self.interrupted:
            lines.append("The search was interrupted: this is the best code so far.")
        elif not (self.has_every_baseline and all(row.required for row in self.ranking)):
            limit = spelt("max_seconds")
            lines.append(f"Time ran out before every code was measured: raise {limit}.")
        return [*lines, f"{self.codes_raced} codes were raced, in {self.seconds:.0f} s in all."]

    def summary(self) -> dict[str, Any]:
        """Return the result as JSON types, as `design --json` prints it."""
        ranking = []
        for row in self.ranking:
            numbers = {"required_ebn0": row.required, "behind": self._behind(row)}
            entry = {"label": row.curve.code.label, "baseline": row.is_baseline}
            for name, values in numbers.items():
                keys = name, f"{name}_low", f"{name}_high"
                entry |= zip(keys, map(_finite, values or [math.nan] * 3), strict=True)
            ranking.append(entry | {"points": row.curve.summary()["points"]})
        return {
            "n": self.brief.length,
            "k": self.brief.dimension,
            "list_size": self.brief.list_size,
            "metric": self.brief.metric,
            "target_bler": self.brief.target_bler,
            "measured_bler": self.measured_bler,
            "code": code_document(self.code),
            "required_ebn0": ranking[0]["required_ebn0"],
            "ranking": ranking,
            "conclusions": self.conclusions(),
            "codes_raced": self.codes_raced,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
        }

    def __repr__(self) -> str:
        return f"<Design {self.code}>"

    def _behind(self, row: Standing) -> Gain | None:
        return None if row.curve.code == self.code else self.gain(row)

    def _cells(self, row: Standing) -> tuple[str, ...]:
        curve, found, behind = row.curve, row.required, self._behind(row)
        return (
            curve.code.label,
            f"{found.ebn0:.3f}" if found else "-",
            f"{found.low:.3f} to {found.high:.3f}" if found else "not measured",
            f"{behind.decibels:.3f}" if behind else "-",
            str(curve.errors.sum()),
            str(curve.ml_errors.sum()),
        )


def _needed(standing: Standing) -> float:
    return standing.required.ebn0 if standing.required else math.inf


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
