"""What a search found: a code, and how it ranks among the baselines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from polarsim.analysis.limits import rcu_bound
from polarsim.codes.base import Code
from polarsim.files.documents import code_document
from polarsim.results.crossing import Crossing, difference, find_crossing
from polarsim.results.curve import Curve
from polarsim.search.brief import Brief
from polarsim.wording import counted, spelt


class Standing(NamedTuple):
    """One code's final measurement. `required` is None if the budget ended before it had one.

    On the BSC and the BEC it holds the odds of no damage, in dB, in place of Eb/N0.
    """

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
    has_every_baseline: bool = True  # false if the budget ran out before all had raced
    limit: str = "max_seconds"  # the argument that set the budget

    @cached_property
    def ranking(self) -> list[Standing]:
        """The entrants by the Eb/N0 that they need. A winner not yet measured stays in front."""
        standings = [
            Standing(curve, self._required(curve), place > 0 or not self.is_new)
            for place, curve in enumerate(self.entrants)
        ]
        # If there was a race, only a measurement at the target itself can overrule it.
        can_overrule = self.measured_bler == self.brief.target_bler or not self.codes_raced
        kept = 0 if standings[0].required and can_overrule else 1
        return standings[:kept] + sorted(standings[kept:], key=_needed)

    @property
    def code(self) -> Code:
        """The best code found, which may be a baseline."""
        return self.ranking[0].curve.code

    @property
    def is_untried(self) -> bool:
        """Whether it was stopped before any race. Such a code replaces no file."""
        return self.interrupted and not self.codes_raced

    @property
    def curves(self) -> list[Curve]:
        """The final measurements, best first."""
        return [standing.curve for standing in self.ranking if standing.curve.points]

    def gain(self, other: Standing) -> Gain | None:
        """Return the best code's gain on another. Shared noise makes the interval cautious."""
        ours, theirs = self.ranking[0].required, other.required
        return Gain(*difference(theirs, ours)) if ours and theirs else None

    @cached_property
    def rcu_gap(self) -> Gain | None:
        """How much more Eb/N0 the best code needs than the RCU bound, on the AWGN channel."""
        from scipy.optimize import brentq  # SciPy takes a while to import

        def excess(ebn0: float) -> float:
            bound = rcu_bound(self.brief.length, self.brief.dimension, ebn0)
            return float(bound) - self.measured_bler

        required = self.ranking[0].required
        if not (required and self.brief.is_awgn and excess(-10) > 0 > excess(30)):
            return None
        bound = brentq(excess, -10, 30, xtol=1e-5)
        return Gain(*(value - bound for value in required))

    def table(self) -> str:
        """Return the ranking as text, and what may be concluded from it."""
        brief, is_estimated = self.brief, self.entrants[0].is_estimated
        needed = "probability" if brief.scale.worst_probability else "Eb/N0"
        title = (
            f"{'Eb/N0 in dB' if needed == 'Eb/N0' else 'Probability'} for BLER "
            f"{self.measured_bler:g} at N = {brief.length}, K = {brief.dimension}, {brief.setting}"
        )
        effort = ("replicas", "ML share") if is_estimated else ("errors", "ML errors")
        rows = [(str(rank), *self._cells(row)) for rank, row in enumerate(self.ranking, 1)]
        rows.insert(0, ("", "code", needed, "95% interval", "behind", *effort))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = "  ".join(map("{{:{}{}}}".format, "><>>>>>", widths))
        lines = [layout.format(*row) for row in rows]
        return "\n".join([title, *lines, "", f"Best: {self.code}", *self.conclusions()])

    def conclusions(self) -> list[str]:
        """Return the verdict, with everything that qualifies it."""
        best, lines = self.ranking[0], []
        rivals = [row for row in self.ranking if row.is_baseline and row.curve.code != self.code]
        gains = [(row.curve.code.label, gain) for row in rivals if (gain := self.gain(row))]
        if best.is_baseline and best.required and self.codes_raced:
            lines.append("No code that the search found does better than this baseline.")
        elif gains:
            label, gain = gains[0]
            rival = "baseline" if self.has_every_baseline else "baseline that was measured"
            lines.append(
                f"Its gain on the best {rival}, {label}, is {gain.decibels:.3f} dB "
                f"(95% interval {gain.low:.3f} to {gain.high:.3f})."
            )
        if close := [label for label, gain in gains if gain.low <= 0 <= gain.high]:
            lines.append(f"It is not distinguishable from {', '.join(close)}.")
        if gap := self.rcu_gap:
            side = "above" if gap.decibels > 0 else "below"
            lines.append(f"It is {abs(gap.decibels):.3f} dB {side} the RCU bound.")
        lines += self._caveats()
        return [*lines, f"{self.codes_raced} codes were raced, in {self.seconds:.0f} s in all."]

    def summary(self) -> dict[str, Any]:
        """Return the result as JSON types, as `design --json` prints it."""
        ranking = []
        for row in self.ranking:
            numbers: dict[str, Any] = {"required_ebn0": row.required, "behind": self._behind(row)}
            if self.brief.scale.worst_probability:
                numbers |= {"required_ebn0": None, "required_probability": self._shown(row)}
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
            "decoder": self.brief.decoder.name,
            "decoder_options": self.brief.decoder.options,
            "channel": self.brief.channel.name,
            "channel_options": self.brief.channel.options,
            "estimator": self.entrants[0].estimator,
            "target_bler": self.brief.target_bler,
            "measured_bler": self.measured_bler,
            "code": code_document(self.code),
            "required_ebn0": ranking[0]["required_ebn0"],
            "rcu_gap": self.rcu_gap.decibels if self.rcu_gap else None,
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

    def _required(self, curve: Curve) -> Crossing | None:
        position = self.brief.scale.position
        points = sorted((position(point.value), point.tally) for point in curve.points)
        return find_crossing(points, self.measured_bler)

    def _shown(self, row: Standing) -> tuple[float, float, float] | None:
        """Return the Eb/N0 or the probability that a code needs, and its interval."""
        if not (row.required and self.brief.scale.worst_probability):
            return row.required
        value, high, low = map(self.brief.scale.unrounded, row.required)
        return value, low, high

    def _caveats(self) -> Iterator[str]:
        limit, best = spelt(self.limit), self.ranking[0]
        if self.entrants[0].is_estimated:
            yield "These are estimates of rare errors, not counts."
        if doubts := {point.tally.cells().get("doubt") for point in best.curve.points} - {None}:
            yield f"The best code's estimate is in doubt: {'; '.join(sorted(map(str, doubts)))}."
        if not (self.codes_raced or self.interrupted):
            yield (
                f"No search took place: {limit} did not reach a point to race at. If the decoder "
                f"has an error floor, raise {spelt('target_bler')} above it."
            )
        elif self.measured_bler != self.brief.target_bler:
            yield (
                f"BLER {self.brief.target_bler:g} is too low to measure within {limit}: the code "
                "was chosen for it by extrapolation."
            )
        missing = sum(not row.required for row in self.ranking)
        if self.interrupted:
            yield "The search was interrupted: this is the best code so far."
        elif self._has_floor(best):
            yield f"The code does not reach BLER {self.measured_bler:g} even on the best channel."
        elif not (self.has_every_baseline and all(row.required for row in self.ranking[:2])):
            spent = "Time" if self.limit == "max_seconds" else "The budget"
            yield f"{spent} ran out before every code was measured: raise {limit}."
        elif missing:
            yield f"A higher {limit} would measure {counted(missing, 'more baseline')}."

    def _has_floor(self, row: Standing) -> bool:
        scale = self.brief.scale
        last = max((scale.position(point.value) for point in row.curve.points), default=0)
        return not row.required and last > scale.highest - 2 * scale.step

    def _cells(self, row: Standing) -> tuple[str, ...]:
        curve, found, behind = row.curve, self._shown(row), self._behind(row)
        form = ".4g" if self.brief.scale.worst_probability else ".3f"
        effort = str(curve.errors.sum()), str(curve.ml_errors.sum())
        if curve.is_estimated and curve.points:
            share = curve.ml_bler[-1] / curve.bler[-1] if curve.bler[-1] else 0
            effort = str(curve.column("replicas").sum()), f"{share:.0%}"
        return (
            curve.code.label,
            f"{found[0]:{form}}" if found else "-",
            f"{found[1]:{form}} to {found[2]:{form}}" if found else "not measured",
            f"{behind.decibels:.3f}" if behind else "-",
            *effort,
        )


def _needed(standing: Standing) -> float:
    return standing.required.ebn0 if standing.required else math.inf


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
