"""Numbered units of work, frames or replicas, as an estimator hands them to the runner."""

from typing import Protocol, TypeVar

from polarsim.teamwork import Cancel


class Progressed(Protocol):
    """What some units gave: a batch of them, or the total of all from number 0 on."""

    @property
    def units(self) -> int: ...
    @property
    def seconds(self) -> float: ...


Total = TypeVar("Total", bound=Progressed)
Batch = TypeVar("Batch", bound=Progressed, covariant=True)
Taken = TypeVar("Taken", bound=Progressed, contravariant=True)


class Task(Protocol[Batch]):
    """A task and a unit's number settle all that the unit gives. It can be hashed and pickled."""

    def __hash__(self) -> int: ...

    @property
    def first_batch(self) -> int:
        """As many units as take some milliseconds at worst, or none."""

    @property
    def preparation(self) -> object:
        """Tasks in which this is equal need to warm up only once."""

    def warm_up(self, threads: int) -> None:
        """Compile or load what `run` needs, so that no point is charged for it."""

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Batch:
        """Run `count` units from number `first` on, or a first part: none if it is cancelled."""


class Goal(Protocol[Total, Taken]):
    """How batches add up, and when a total is enough. A total is a dataclass."""

    @property
    def most_units(self) -> int: ...
    @property
    def seconds(self) -> float: ...

    def reached(self, total: Total) -> bool: ...

    def absorb(self, total: Total, batch: Taken) -> Total:
        """Add the next batch, but none of its units beyond the one that reaches the goal."""

    def units_wanted(self, total: Total) -> float:
        """Estimate the units still needed, a little high."""

    def errors_wanted(self, total: Total) -> int:
        """Return the errors after which a batch may stop."""

    def share_done(self, total: Total) -> float: ...

    def describe(self, total: Total) -> str:
        """Say how far a total has come."""
