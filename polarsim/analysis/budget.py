"""The time that a count of codewords may take, and its progress bar."""

import math
import time
from typing import NoReturn

from polarsim.progress import Progress, time_left
from polarsim.wording import spelt

# Without a limit from the user, a count that is sure to take longer than this is refused.
HORIZON_SECONDS = 3600.0


class OutOfReach(ValueError):
    """An exact count would take too long. No part of it is returned."""


class Budget:
    """Watches the clock over the stages of one count. The clock starts with the first stage."""

    def __init__(self, subject: str, max_seconds: float | None, progress: bool) -> None:
        self._subject, self._max_seconds = subject, max_seconds
        self._started = self._stage_started = math.inf
        self._stage = ""
        self._progress = Progress(progress)

    def begin(self, stage: str) -> None:
        """Start a stage, such as "counting its words up to weight 16", with its kernel compiled."""
        self.close()
        self._stage, self._stage_started = stage, time.monotonic()
        self._started = min(self._started, self._stage_started)

    def report(self, done: float, total: float, doubt: float = 2.0) -> None:
        """Show an unfinished stage's progress, and give up if it cannot end in time.

        `total` is a forecast of all its work, which may be up to `doubt` times too high.
        """
        now = time.monotonic()
        spent, total = now - self._stage_started, max(total, done)
        needed = spent * (total - done) / done
        left = (self._max_seconds or math.inf) - (now - self._started)
        # The pace of the first moments says little, so only a vast excess counts then.
        margin = doubt * (1 if spent > 0.1 else 100)
        if left < 0 or needed > margin * (left if self._max_seconds else HORIZON_SECONDS):
            self.refuse(self._verdict(spent + needed))
        if now - self._started > 0.5:
            title, share = f"{self._subject}, {self._stage}", min(done / total, 0.99)
            self._progress.show(title, share, lambda: f"about {time_left(spent, share)}")

    def refuse(self, reason: str) -> NoReturn:
        raise OutOfReach(f"an exact count for {self._subject} is out of reach: {reason}")

    def close(self) -> None:
        self._progress.close()

    def _verdict(self, seconds: float) -> str:
        forecast = f"{self._stage} would take roughly {_duration(seconds)}"
        if not self._max_seconds:
            return f"{forecast}; set {spelt('max_seconds')} to wait that long"
        if seconds < 2 * self._max_seconds:
            return f"{self._stage} did not end within {self._max_seconds:g} s"
        return f"{forecast}, and the limit is {self._max_seconds:g} s"


def _duration(seconds: float) -> str:
    """Round a forecast to the one or two digits that it is good for.

    >>> _duration(42.3), _duration(20000), _duration(1e30)
    ('42 s', '5.6 hours', 'a century or more')
    """
    if not seconds < 3.2e9:
        return "a century or more"
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds > 2 * size:
            return f"{float(f'{seconds / size:.2g}'):g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} s"
