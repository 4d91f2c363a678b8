"""What can be asked for. The command line imports this, so it imports nothing slow."""

from typing import NamedTuple

FIGURES = ("1", "2", "3", "4", "5", "6", "7", "8")
DEFAULT_FIGURES = ("4", "5", "6", "7", "8")
DEEP_FIGURES = ("4", "6", "7", "8")  # those that show whole curves


class Effort(NamedTuple):
    """How much to simulate. Budgets are counts, so a seed gives the same figures anywhere."""

    depth: float  # a curve ends with its first point at or below this BLER
    errors: int  # for each point
    claim_errors: int  # for each point that a claim is read from
    cheap_frames: int  # within this many frames, a point goes on to ten times its errors
    retries_undecided: bool  # whether to explain a gap that may be off through chance alone
    is_estimated: bool = False  # if so, errors are counted only to choose among a figure's codes


EFFORTS = {
    "quick": Effort(1e-4, errors=40, claim_errors=40, cheap_frames=10_000, retries_undecided=False),
    "paper": Effort(1e-5, errors=100, claim_errors=400, cheap_frames=10**5, retries_undecided=True),
    "deep": Effort(1e-12, 100, 100, cheap_frames=0, retries_undecided=False, is_estimated=True),
}
