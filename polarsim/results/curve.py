"""The result of a sweep: one code and decoder, measured at several points of a channel."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from polarsim import checks
from polarsim.analysis.bounds import mwub
from polarsim.channels.base import BITS_PER_SYMBOL, NOISE_GENERATOR, PROBABILITY_CHANNELS
from polarsim.checks import Floats, Integers
from polarsim.codes.base import Code
from polarsim.results.counts import Counts
from polarsim.results.crossing import Crossing, find_crossing

AXES = ("ebn0", "esn0", "probability")


@dataclass(frozen=True)
class Point:
    """The counts at one Eb/N0 or probability. Each seed's counts cover its frames from 0 up."""

    value: float
    code: Code
    runs: Mapping[int, Counts] = field(default_factory=dict)
    min_weight: tuple[int, int] | None = None  # (d_min, A_dmin), where the MWUB is known

    @property
    def counts(self) -> Counts:
        return sum(self.runs.values(), Counts())


@dataclass(frozen=True, repr=False)
class Curve:
    """Error counts against Eb/N0 or probability. The array properties run over `points`."""

    label: str
    code: Code  # if `redesigned`, one of its codes: each point has its own
    list_size: int
    metric: str = "min-sum"
    channel: str = "awgn"
    points: tuple[Point, ...] = ()  # by rising value
    seeds: tuple[int, ...] = (0,)
    redesigned: bool = False
    target_bler: float | None = None
    axis: str = "ebn0"  # what the user swept: ebn0, esn0 or probability
    modulation: str = "bpsk"  # sets the offset of Es/N0, and nothing else
    noise_generator: str = NOISE_GENERATOR

    @property
    def values(self) -> Floats:
        """Eb/N0 in dB, or the probability on the BSC and the BEC."""
        return np.array([point.value for point in self.points], float)

    @property
    def ebn0(self) -> Floats:
        """Eb/N0 in dB; NaN on the BSC and the BEC."""
        return self.values * (np.nan if self.channel in PROBABILITY_CHANNELS else 1)

    @property
    def esn0(self) -> Floats:
        """Es/N0 in dB; NaN on the BSC and the BEC."""
        return np.round(self.ebn0 + self.esn0_offset, 7) + 0.0  # never −0

    @property
    def esn0_offset(self) -> float:
        """Es/N0 less Eb/N0, in dB."""
        return 10 * math.log10(self.code.rate * BITS_PER_SYMBOL[self.modulation])

    @property
    def probability(self) -> Floats:
        """The crossover or erasure probability; NaN on other channels."""
        return self.values * (1 if self.channel in PROBABILITY_CHANNELS else np.nan)

    @property
    def frames(self) -> Integers:
        return _integers(point.counts.frames for point in self.points)

    @property
    def errors(self) -> Integers:
        return _integers(point.counts.errors for point in self.points)

    @property
    def bit_errors(self) -> Integers:
        return _integers(point.counts.bit_errors for point in self.points)

    @property
    def ml_errors(self) -> Integers:
        return _integers(point.counts.ml_errors for point in self.points)

    @property
    def seconds(self) -> Floats:
        return np.array([point.counts.seconds for point in self.points], float)

    @property
    def bler(self) -> Floats:
        return np.array([point.counts.bler for point in self.points], float)

    @property
    def ber(self) -> Floats:
        return self.bit_errors / self.frames / self.code.dimension

    @property
    def ci_low(self) -> Floats:
        return np.array([point.counts.interval[0] for point in self.points], float)

    @property
    def ci_high(self) -> Floats:
        return np.array([point.counts.interval[1] for point in self.points], float)

    @property
    def mwub(self) -> Floats:
        """The minimum weight union bound; NaN where it is unknown or does not apply."""
        bounds = [
            mwub(point.min_weight, self.code.rate, point.value) if point.min_weight else np.nan
            for point in self.points
        ]
        return np.array(bounds, float)

    def crossing(self, bler: float) -> Crossing | None:
        """Return the Eb/N0 at which the curve reaches `bler`, if its points enclose that."""
        bler = checks.real("bler", bler, 1e-300, 1)
        if self.channel in PROBABILITY_CHANNELS:
            return None
        steps = [(a.value, b.value) for a, b in pairwise(self.points) if a.code != b.code]
        return find_crossing([(point.value, point.counts) for point in self.points], bler, steps)

    @property
    def required_ebn0(self) -> float | None:
        """The Eb/N0 that reaches `target_bler`; `crossing` gives its interval too."""
        found = self.crossing(self.target_bler) if self.target_bler else None
        return found.ebn0 if found else None

    def with_point(self, point: Point) -> "Curve":
        """Return the curve with `point` added, in place of any at the same value."""
        by_value = {old.value: old for old in self.points} | {point.value: point}
        return replace(self, points=tuple(by_value[value] for value in sorted(by_value)))

    def summary(self) -> dict[str, Any]:
        """Return the curve as JSON types, as `sweep --json` prints it."""
        names = ["ebn0", "esn0", "frames", "errors", "bit_errors", "ml_errors"]
        names += ["bler", "ci_low", "ci_high", "mwub", "seconds"]
        if self.channel in PROBABILITY_CHANNELS:
            names.insert(0, "probability")
        rows = zip(*(getattr(self, name).tolist() for name in names), strict=True)
        summary = {
            "label": self.label,
            "n": self.code.length,
            "k": self.code.dimension,
            "list_size": self.list_size,
            "metric": self.metric,
            "channel": self.channel,
            "seeds": list(self.seeds),
            "points": [
                {
                    name: None if math.isnan(cell) else cell
                    for name, cell in zip(names, row, strict=True)
                }
                for row in rows
            ],
        }
        return summary | self.target_summary()

    def target_summary(self) -> dict[str, float | None]:
        """Return any target BLER and the Eb/N0 that it needs, with None for what is unknown."""
        if not self.target_bler:
            return {}
        keys = ("required_ebn0", "required_ebn0_low", "required_ebn0_high")
        found = self.crossing(self.target_bler) or (math.nan,) * 3
        known = [value if math.isfinite(value) else None for value in found]
        return {"target_bler": self.target_bler, **dict(zip(keys, known, strict=True))}

    def __repr__(self) -> str:
        return f"<Curve {self.label!r}, {len(self.points)} points>"


def _integers(values: Iterable[int]) -> Integers:
    return np.fromiter(values, np.int64)
