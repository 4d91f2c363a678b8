"""An estimate of a rare error rate from independent replicas. It is never a count."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from polarsim.checks import Floats
from polarsim.results.tally import CONFIDENCE, Z95, Tally

LEAST_REPLICAS = 16  # with fewer, their spread is too poorly known
LEAST_EFFECTIVE = 8  # replicas of equal weight that would give the same spread
LEAST_SPREAD = 0.04  # replicas of a floor can agree exactly, and yet miss its rarer outcomes
SKEWNESS = 2.0  # that of an exponential distribution
LARGEST_SHARE = 0.3  # of the sum, that one replica may hold


class Replica(NamedTuple):
    """One run of the estimator at one point."""

    bler: float
    ml_bler: float  # the part of it whose word is valid and likelier than the one sent
    decodes: int
    has_floor: bool  # whether it aimed at all of the lightest words, or had no need to


@dataclass(frozen=True)
class Estimate(Tally):
    """The mean of replicas. Those of one seed are numbered from 0."""

    shares_noise = True  # a replica passes through every point of its curve

    replicas: tuple[Replica, ...] = ()
    seconds: float = 0.0

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.replicas + other.replicas, self.seconds + other.seconds)

    def longer(self, other: "Estimate") -> "Estimate":
        short, long = sorted([other, self], key=lambda estimate: len(estimate.replicas))
        for number, (first, second) in enumerate(zip(short.replicas, long.replicas, strict=False)):
            if not math.isclose(first.bler, second.bler, rel_tol=1e-6):
                raise ValueError(f"replica {number} gave {first.bler:.3g}, and {second.bler:.3g}")
        return long

    @property
    def bler(self) -> float:
        return float(self._blers.mean()) if self.replicas else math.nan

    @property
    def ml_bler(self) -> float:
        return math.fsum(replica.ml_bler for replica in self.replicas) / max(len(self.replicas), 1)

    @property
    def decodes(self) -> int:
        return sum(replica.decodes for replica in self.replicas)

    @property
    def interval(self) -> tuple[float, float]:
        """Student's interval for the logarithm of the mean, widened for skew.

        A sample that lacks its large replicas shows too little spread and too little skew. So the
        spread is at least that of a log-normal fit, and the upper limit always allows for some
        skew, by the first term of the Cornish-Fisher expansion.
        """
        from scipy.special import stdtrit  # SciPy takes a while to import

        count = len(self.replicas)
        if count < 2 or not self.bler > 0:
            return 0.0, 1.0
        shares = self._blers / self.bler
        logs = np.log(shares[shares >= np.median(shares) / 8].clip(min=1e-3))
        spread = max(shares.std(ddof=1), math.sqrt(math.expm1(logs.var())), LEAST_SPREAD)
        error, below = spread / math.sqrt(count), stdtrit(count - 1, (1 + CONFIDENCE) / 2)
        above = below + SKEWNESS * (2 * Z95**2 + 1) / (6 * math.sqrt(count))
        return self.bler / math.exp(below * error), min(self.bler * math.exp(above * error), 1.0)

    @property
    def precision(self) -> float:
        """How far the interval reaches above the estimate, as a share of it."""
        return self.interval[1] / self.bler - 1 if self.bler > 0 else math.inf

    @property
    def disagreement(self) -> str:
        """Why the replicas do not yet bear out their interval, or nothing if they do."""
        if len(self.replicas) < LEAST_REPLICAS:
            return "too few replicas"
        if not self.bler > 0:
            return "no error found"
        shares = self._blers / self._blers.sum()
        is_uneven = shares.max() > LARGEST_SHARE or 1 / (shares @ shares) < LEAST_EFFECTIVE
        return "replicas disagree" if is_uneven else ""

    @property
    def doubt(self) -> str:
        """Why the interval is not to be trusted, or nothing if it is."""
        floor = "" if all(replica.has_floor for replica in self.replicas) else "floor unverified"
        return ", ".join(filter(None, [self.disagreement, floor]))

    def cells(self) -> dict[str, Any]:
        low, high = self.interval
        return dict.fromkeys(["frames", "errors", "bit_errors", "ml_errors"]) | {
            "estimator": "rare",
            "bler": self.bler,
            "ci_low": low,
            "ci_high": high,
            "ml_bler": self.ml_bler,
            "lost_bler": max(self.bler - self.ml_bler, 0.0),
            "decodes": self.decodes,
            "replicas": len(self.replicas),
            "trusted": not self.doubt,
            "doubt": self.doubt or None,
            "seconds": self.seconds,
            "counters": {},
        }

    @cached_property
    def _blers(self) -> Floats:
        return np.array([replica.bler for replica in self.replicas])
