"""What an estimator is, and what a run lends it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from polarsim.codes.base import Code
from polarsim.estimators.request import Sweep
from polarsim.estimators.units import Goal, Task, Total
from polarsim.results.curve import Curve
from polarsim.results.tally import Tally
from polarsim.teamwork import Cancel

Result = TypeVar("Result")


class Bench(Protocol):
    """Runs units and keeps what they give, for one sweep. Any call may raise KeyboardInterrupt."""

    sweep: Sweep
    curve: Curve
    full_decode: bool

    def code_at(self, value: float) -> Code: ...

    def stored(self, value: float) -> Tally | None:
        """Make a point part of the sweep, and return what its seed has given there before."""

    def record(self, value: float, tally: Tally) -> None:
        """Keep what the seed has now given at a point."""

    def expect(self, value: float, task: Task[Any], total: Total, goal: Goal[Total, Any]) -> None:
        """Say that `run` may soon be asked for this at a new point. Idle workers can begin it."""

    def run(
        self,
        task: Task[Any],
        total: Total,
        goal: Goal[Total, Any],
        keep: Callable[[Total], None],
        where: str,
        likely: Goal[Total, Any] | None = None,
    ) -> Total:
        """Bring `total` up to `goal`, calling `keep` as it grows. Progress is shown to `likely`."""

    def wait_for(self, work: Callable[[Cancel], Result], where: str) -> Result:
        """Do some work on this machine, while signals are still answered."""


class Estimator(Protocol):
    """Chooses the points of a sweep, and runs each until it is known well enough."""

    def __init__(self, bench: Bench) -> None: ...

    def run(self) -> None: ...
