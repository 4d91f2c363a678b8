"""Share out the time or the work of a search among its stages, and show how far it has come."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from polarsim.checks import MAX_COUNT
from polarsim.progress import Progress
from polarsim.running.signals import StopRequest


class Exhausted(Exception):
    """The stage under way has used up its share."""


class Budget(ABC):
    """Ends each stage at its limit. Work calls `check` or `charge` where it can be dropped."""

    option: str  # the argument that sets it
    unit: str

    def __init__(self, total: float, stop: StopRequest, progress: bool) -> None:
        self.total, self._limits = total, [total]  # of the whole, and of each stage under way
        self.activity = "building the baselines"
        self._stop, self._progress, self._start = stop, Progress(progress), time.monotonic()

    @property
    @abstractmethod
    def spent(self) -> float: ...

    @abstractmethod
    def cost(self, frames: float, seconds: float) -> float:
        """Return what a run of so many frames and seconds takes from the budget."""

    @property
    def frames_left(self) -> int:
        """The most frames that a run may be given."""
        return MAX_COUNT

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """What the current stage has left."""
        return max(self._limits[-1] - self.spent, 0.0)

    @contextmanager
    def stage(self, share: float) -> Iterator[None]:
        """Run a block on a share of what the stage around it has left."""
        self._limits.append(min(self._limits[-1], self.spent + share * self.left))
        try:
            with suppress(Exhausted):
                yield
        finally:
            self._limits.pop()

    def charge(self, frames: int = 0, microseconds: float = 0) -> None:
        """Note work that has been done. Its `microseconds` are nominal, and never measured."""
        self.check()

    def check(self) -> None:
        self._stop.check()
        self._progress.show("design", min(self.spent / self.total, 1), self._status)
        if not self.left:
            raise Exhausted

    def close(self) -> None:
        self._progress.close()

    def _status(self) -> str:
        return f"{self.spent:.3g}/{self.total:g} {self.unit}, {self.activity}"


class Seconds(Budget):
    """A budget of time. A faster machine gets further, and so finds another code."""

    option, unit = "max_seconds", "s"

    @property
    def spent(self) -> float:
        return self.elapsed

    def cost(self, frames: float, seconds: float) -> float:
        return seconds


class Work(Budget):
    """A budget of frames. No choice depends on a clock, so every machine makes the same ones."""

    option, unit = "max_frames", "frames"

    def __init__(self, total: int, length: int, stop: StopRequest, progress: bool) -> None:
        super().__init__(total, stop, progress)
        self._spent = 0
        self._frames_per_microsecond = 2**15 / max(length, 64) ** 2  # about right for a list of 32

    @property
    def spent(self) -> float:
        return self._spent

    def cost(self, frames: float, seconds: float) -> float:
        return frames

    @property
    def frames_left(self) -> int:
        return math.ceil(self.left)

    def charge(self, frames: int = 0, microseconds: float = 0) -> None:
        """One large piece of work may overrun a stage, but not the outermost stage around it."""
        spent = self._spent + frames + math.ceil(microseconds * self._frames_per_microsecond)
        outermost = self._limits[1] if len(self._limits) > 1 else self.total
        self._spent = min(spent, math.ceil(outermost))
        self.check()
