"""The result of a sweep: one code and decoder, measured at several points of a channel."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim import checks
from polarsim.analysis.bounds import mwub
from polarsim.channels.catalog import BITS_PER_SYMBOL
from polarsim.channels.numbered import NOISE_GENERATOR
from polarsim.checks import Flags, Floats
from polarsim.codes.base import Code
from polarsim.described import Recorded
from polarsim.frozen import set_fields
from polarsim.results.counts import Counts
from polarsim.results.crossing import Crossing, find_crossing
from polarsim.results.experiment import Experiment, list_experiment, recorded_experiment
from polarsim.results.tally import Tally

AXES = ("ebn0", "esn0", "probability")

Column = NDArray[Any]  # integers where every point has a count, else floats with NaN for unknown


@dataclass(frozen=True)
class Point:
    """What each seed gave at one Eb/N0 or probability, over its frames or replicas from 0 up."""

    value: float
    code: Code | None  # None in a quoted curve
    runs: Mapping[int, Tally] = field(default_factory=dict)
    min_weight: tuple[int, int] | None = None  # (d_min, A_dmin), where the MWUB is known

    @cached_property
    def tally(self) -> Tally:
        """The sum over the seeds."""
        total: Tally = reduce(operator.add, self.runs.values()) if self.runs else Counts()
        return total

    @property
    def counts(self) -> Counts:
        if not isinstance(self.tally, Counts):
            raise ValueError(
                f"the point at {self.value:g} holds an estimate or a quote, not counts"
            )
        return self.tally


@dataclass(frozen=True, init=False, repr=False)
class Curve:
    """Error rates against Eb/N0 or probability. The array properties run over `points`."""

    label: str
    experiment: Experiment[Recorded, Recorded] | None  # None if quoted from another tool's file
    points: tuple[Point, ...]  # by rising value
    seeds: tuple[int, ...]
    redesigned: bool  # if so, each point has its own code, and `code` is one of the family
    target_bler: float | None
    axis: str  # what the user swept: ebn0, esn0 or probability
    modulation: str  # sets the offset of Es/N0
    estimator: str
    quoted_channel: str  # what another tool's file calls it, if it says

    def __init__(
        self,
        label: str,
        code: Code | None = None,
        list_size: int | None = None,
        metric: str | None = None,
        channel: str | None = None,
        points: tuple[Point, ...] = (),
        seeds: tuple[int, ...] = (0,),
        redesigned: bool = False,
        target_bler: float | None = None,
        axis: str = "ebn0",
        modulation: str = "bpsk",
        noise_generator: str | None = None,
        *,
        experiment: Experiment[Recorded, Recorded] | None = None,
        estimator: str = "count",
        quoted_channel: str = "",
    ) -> None:
        """`code`, the three arguments after it and `noise_generator` amend the experiment."""
        if experiment is None and code is not None:
            experiment = list_experiment(code, 8, "min-sum", "awgn", NOISE_GENERATOR)
        if experiment and (code or list_size or metric or channel or noise_generator):
            conditions = experiment.conditions()
            options = {"list_size": list_size, "metric": metric}
            conditions["decoder"]["options"] |= {k: v for k, v in options.items() if v}
            conditions["channel"]["name"] = channel or experiment.channel.name
            conditions["noise_generator"] = noise_generator or experiment.noise_generator
            experiment = recorded_experiment(code or experiment.code, conditions)
        set_fields(
            self,
            label=label,
            experiment=experiment,
            points=points,
            seeds=seeds,
            redesigned=redesigned,
            target_bler=target_bler,
            axis=axis,
            modulation=modulation,
            estimator=estimator,
            quoted_channel=quoted_channel,
        )

    # What was simulated

    @property
    def is_quoted(self) -> bool:
        return self.experiment is None

    @property
    def is_estimated(self) -> bool:
        return self.estimator != "count"

    @property
    def code(self) -> Code:
        return self._simulated.code

    @property
    def decoder(self) -> str:
        return self._simulated.decoder.name

    @property
    def decoder_options(self) -> dict[str, Any]:
        return self._simulated.decoder.options

    @property
    def list_size(self) -> Any:
        """L, or None if the decoder has no list."""
        return self.decoder_options.get("list_size")

    @property
    def metric(self) -> Any:
        """The metric's name, or None if the decoder has no choice of one."""
        return self.decoder_options.get("metric")

    @property
    def channel(self) -> str:
        return self.experiment.channel.name if self.experiment else self.quoted_channel

    @property
    def noise_generator(self) -> str:
        return self._simulated.noise_generator

    @property
    def _simulated(self) -> Experiment[Recorded, Recorded]:
        if self.experiment is None:
            raise ValueError(f"{self.label!r} is quoted from a file, and has no code or decoder")
        return self.experiment

    # Where

    @property
    def values(self) -> Floats:
        """Eb/N0 in dB, or the probability on the BSC and the BEC."""
        return np.array([point.value for point in self.points], float)

    @property
    def ebn0(self) -> Floats:
        """Eb/N0 in dB; NaN on the BSC and the BEC."""
        if self.is_quoted:
            return self.column("ebn0")
        return self.values * (np.nan if self.axis == "probability" else 1)

    @property
    def esn0(self) -> Floats:
        """Es/N0 in dB; NaN on the BSC and the BEC."""
        if self.is_quoted:
            return self.column("esn0")
        return np.round(self.ebn0 + self.esn0_offset, 7) + 0.0  # never −0

    @property
    def esn0_offset(self) -> float:
        """Es/N0 less Eb/N0, in dB."""
        return 10 * math.log10(self.code.rate * BITS_PER_SYMBOL.get(self.modulation, math.nan))

    @property
    def probability(self) -> Floats:
        """The crossover or erasure probability; NaN on other channels."""
        if self.is_quoted:
            return self.column("probability")
        return self.values * (1 if self.axis == "probability" else np.nan)

    # What was found

    def column(self, name: str) -> Column:
        """Return one of the numbers that `summary` gives for each point."""
        cells = [row.get(name) for row in self._cells]
        return np.array(cells, np.int64 if all(type(cell) is int for cell in cells) else float)

    @cached_property
    def _cells(self) -> list[dict[str, Any]]:
        return [point.tally.cells() for point in self.points]

    @property
    def frames(self) -> Column:
        return self.column("frames")

    @property
    def errors(self) -> Column:
        return self.column("errors")

    @property
    def bit_errors(self) -> Column:
        return self.column("bit_errors")

    @property
    def ml_errors(self) -> Column:
        return self.column("ml_errors")

    @property
    def counters(self) -> dict[str, Column]:
        """The decoder's own counts, such as iterations, summed over each point's frames."""
        rows = [row.get("counters", {}) for row in self._cells]
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}

    @property
    def seconds(self) -> Floats:
        return self.column("seconds").astype(float)

    @property
    def bler(self) -> Floats:
        return np.array([point.tally.bler for point in self.points], float)

    @property
    def ml_bler(self) -> Floats:
        """The part of the BLER at which an ML decoder would fail too."""
        return self.column("ml_bler") if self.is_estimated else self.ml_errors / self.frames

    @property
    def ber(self) -> Floats:
        return (
            self.column("ber")
            if self.is_quoted
            else self.bit_errors / self.frames / self.code.dimension
        )

    @property
    def ci_low(self) -> Floats:
        return self.column("ci_low").astype(float)

    @property
    def ci_high(self) -> Floats:
        return self.column("ci_high").astype(float)

    @property
    def trusted(self) -> Flags:
        """False where an estimate's interval is in doubt."""
        return np.array([row.get("trusted", True) for row in self._cells], bool)

    @property
    def mwub(self) -> Floats:
        """The minimum weight union bound; NaN where it is unknown or does not apply."""
        if self.is_quoted:
            return self.column("mwub")
        bounds = [
            mwub(point.min_weight, self.code.rate, point.value) if point.min_weight else np.nan
            for point in self.points
        ]
        return np.array(bounds, float)

    def crossing(self, bler: float) -> Crossing | None:
        """Return the Eb/N0 at which the curve reaches `bler`, if its points enclose that."""
        bler = checks.real("bler", bler, 1e-300, 1)
        if self.axis == "probability" or (self.is_quoted and self.axis != "ebn0"):
            return None
        steps = [(a.value, b.value) for a, b in pairwise(self.points) if a.code != b.code]
        return find_crossing([(point.value, point.tally) for point in self.points], bler, steps)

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
        names = [*AXES, "mwub"] if self.axis == "probability" else ["ebn0", "esn0", "mwub"]
        columns = {name: getattr(self, name).tolist() for name in names}
        points = [
            {name: column[place] for name, column in columns.items()} | cells
            for place, cells in enumerate(self._cells)
        ]
        summary: dict[str, Any] = {"label": self.label}
        if self.experiment:
            summary |= {
                "n": self.code.length,
                "k": self.code.dimension,
                "decoder": self.decoder,
                "decoder_options": self.decoder_options,
                "list_size": self.list_size,
                "metric": self.metric,
                "channel_options": self.experiment.channel.options,
                "seeds": list(self.seeds),
            }
        summary |= {
            "channel": self.channel,
            "estimator": self.estimator,
            "points": [{name: _known(cell) for name, cell in row.items()} for row in points],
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


def _known(cell: Any) -> Any:
    return None if isinstance(cell, float) and math.isnan(cell) else cell
