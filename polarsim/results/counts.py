"""Counts of errors, and what they say about the block error rate."""

from dataclasses import dataclass

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Counts:
    """What a run of frames gave. Counts of distinct frames add."""

    frames: int = 0
    errors: int = 0  # frames with any wrong payload bit
    bit_errors: int = 0
    ml_errors: int = 0  # errors whose word is valid and likelier than the one sent
    seconds: float = 0.0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.frames + other.frames,
            self.errors + other.errors,
            self.bit_errors + other.bit_errors,
            self.ml_errors + other.ml_errors,
            self.seconds + other.seconds,
        )

    @property
    def bler(self) -> float:
        return self.errors / self.frames if self.frames else float("nan")

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval of the block error rate.

        >>> [round(limit, 4) for limit in Counts(frames=100, errors=0).interval]
        [0.0, 0.0362]
        """
        from scipy.special import betaincinv  # SciPy takes a while to import

        tail, right = (1 - CONFIDENCE) / 2, self.frames - self.errors
        low = betaincinv(self.errors, right + 1, tail) if self.errors else 0.0
        high = betaincinv(self.errors + 1, right, 1 - tail) if right else 1.0
        return float(low), float(high)
