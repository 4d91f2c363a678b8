"""Counts of errors, and what they say about the block error rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from polarsim.results.tally import CONFIDENCE, Tally


@dataclass(frozen=True)
class Counts(Tally):
    """What a run of frames gave. Counts of distinct frames add."""

    frames: int = 0
    errors: int = 0  # frames with any wrong payload bit
    bit_errors: int = 0
    ml_errors: int = 0  # errors whose word is valid and likelier than the one sent
    seconds: float = 0.0
    counters: Mapping[str, int] = field(default_factory=dict, hash=False)  # over all the frames

    def __add__(self, other: "Counts") -> "Counts":
        """A counter that only one of the two has is dropped, as it would cover only some frames."""
        if not self.frames:
            counters = other.counters
        elif not other.frames:
            counters = self.counters
        else:
            shared = [name for name in self.counters if name in other.counters]
            counters = {name: self.counters[name] + other.counters[name] for name in shared}
        return Counts(
            self.frames + other.frames,
            self.errors + other.errors,
            self.bit_errors + other.bit_errors,
            self.ml_errors + other.ml_errors,
            self.seconds + other.seconds,
            counters,
        )

    def longer(self, other: "Counts") -> "Counts":
        short, long = (other, self) if self.frames >= other.frames else (self, other)
        if not 0 <= long.errors - short.errors <= long.frames - short.frames:
            raise ValueError(
                f"{short.errors} errors in the first {short.frames} frames, and {long.errors} in "
                f"the first {long.frames}"
            )
        return long

    @property
    def units(self) -> int:
        return self.frames

    @property
    def bler(self) -> float:
        return self.errors / self.frames if self.frames else float("nan")

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval of the block error rate.

        >>> [round(limit, 4) for limit in Counts(frames=100, errors=0).interval]
        [0.0, 0.0362]
        """
        tail, right = (1 - CONFIDENCE) / 2, self.frames - self.errors
        low = _beta_quantile(self.errors, right + 1, tail) if self.errors else 0.0
        high = _beta_quantile(self.errors + 1, right, 1 - tail) if right else 1.0
        return low, high

    @property
    def log_deviation(self) -> float:
        return math.sqrt((1 - self.bler) / self.errors)

    def cells(self) -> dict[str, Any]:
        low, high = self.interval
        return {
            "frames": self.frames,
            "errors": self.errors,
            "bit_errors": self.bit_errors,
            "ml_errors": self.ml_errors,
            "bler": self.bler,
            "ci_low": low,
            "ci_high": high,
            "seconds": self.seconds,
            "counters": dict(self.counters),
        }


def _beta_quantile(a: int, b: int, share: float) -> float:
    """SciPy's inverse is far out at a = 1000 once b passes 5e7, so its answer is checked."""
    from scipy.special import betainc, betaincinv  # SciPy takes a while to import

    def excess(value: float) -> float:
        return float(betainc(a, b, value)) - share

    guess = float(betaincinv(a, b, share))
    if excess(guess * (1 - 1e-7)) <= 0 <= excess(min(guess * (1 + 1e-7), 1)):
        return guess
    from scipy.optimize import brentq

    return math.exp(brentq(lambda log: excess(math.exp(log)), -100, 0, xtol=1e-12))
