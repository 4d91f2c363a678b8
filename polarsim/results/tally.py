"""What is known of the block error rate at one point: counts, an estimate, or a quoted figure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

CONFIDENCE = 0.95
Z95 = 1.959964


class Tally(ABC):
    """What one seed gave at a point, or the sum of several seeds."""

    shares_noise: ClassVar[bool] = False  # whether neighbouring points tend to err together

    @property
    @abstractmethod
    def bler(self) -> float: ...

    @property
    @abstractmethod
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% interval of the block error rate."""

    @property
    def log_deviation(self) -> float:
        """The standard error of ln BLER, where the BLER is above zero."""
        low, high = self.interval
        return math.log(high / low) / (2 * Z95) if low > 0 else math.inf

    @abstractmethod
    def cells(self) -> dict[str, Any]:
        """Return the point's columns by name, as JSON types."""

    def __add__(self, other: Self) -> Self:
        """Join the tallies of two seeds."""
        raise ValueError("figures that are quoted from a file cannot be added")

    def longer(self, other: Self) -> Self:
        """Of two runs of one seed, return the one that holds the other, or raise ValueError."""
        raise ValueError("figures that are quoted from a file cannot be merged")


@dataclass(frozen=True)
class Quoted(Tally):
    """A row of another tool's table. It has whichever columns the file has."""

    columns: Mapping[str, Any]

    @property
    def bler(self) -> float:
        return float(self.columns.get("bler", math.nan))

    @property
    def interval(self) -> tuple[float, float]:
        return self.columns.get("ci_low", math.nan), self.columns.get("ci_high", math.nan)

    def cells(self) -> dict[str, Any]:
        return dict(self.columns)
