"""A progress bar for the point being measured."""

import math
import sys
import time
from contextlib import suppress
from typing import Any

from polarsim.checks import MAX_COUNT
from polarsim.results.counts import Counts
from polarsim.running.runner import Limits

TERMINAL_SECONDS = 0.1
LOG_SECONDS = 10.0  # a week of a job's log should stay small
KEPT_SECONDS = 5.0  # a point that took this long leaves its line on the screen

_BAR = "{desc} {percentage:3.0f}%|{bar:10}|{postfix}"


class Progress:
    """Shows errors, frames, frames a second and time left: tqdm's bar, or in a log its lines."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled
        self._is_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._next_draw = 0.0
        self._bar: Any = None
        self._title = ""
        self._latest = Counts(), Limits()
        self._drawn: Counts | None = None

    def show(self, title: str, counts: Counts, limits: Limits) -> None:
        """Report on the point called `title`, which should end at `limits`."""
        if not self._enabled:
            return
        if title != self._title:
            self.close()
        self._title, self._latest = title, (counts, limits)
        if time.monotonic() >= self._next_draw:
            self._draw()

    def close(self) -> None:
        """End the report on a point, so that other text may follow."""
        counts, _ = self._latest
        if self._drawn not in (None, counts):
            self._draw()
        if self._bar is not None:
            self._bar.leave = counts.seconds >= KEPT_SECONDS
            self._bar.close()
        self._bar = self._drawn = None

    def _draw(self) -> None:
        from tqdm import tqdm  # a quiet run need not import it

        counts, limits = self._latest
        share, status = limits.share_done(counts), describe(counts, limits)
        layout: dict[str, Any] = {"total": 1, "postfix": status, "bar_format": _BAR}
        if not self._is_terminal:
            line = tqdm.format_meter(share, elapsed=0, prefix=self._title, ascii=True, **layout)
            with suppress(OSError):  # a log on a full disk must not end the run
                print(line, file=sys.stderr, flush=True)
        elif self._bar is None:
            self._bar = tqdm(desc=self._title, initial=share, dynamic_ncols=True, **layout)
        else:
            self._bar.n = share
            self._bar.set_postfix_str(status)
        self._drawn = counts
        self._next_draw = time.monotonic() + (
            TERMINAL_SECONDS if self._is_terminal else LOG_SECONDS
        )


def describe(counts: Counts, limits: Limits) -> str:
    """Return how far a point has come.

    >>> describe(Counts(frames=3_000_000, errors=25, seconds=2.0), Limits(errors=100))
    '25/100 errors, 00:06 left, 1.50M frames/s, 3,000,000 frames'
    """
    from tqdm import tqdm

    goal = f"/{limits.errors}" if limits.errors < MAX_COUNT else ""
    share = limits.share_done(counts)
    left = counts.seconds * (1 / share - 1) if share > 1e-9 else math.inf
    speed = counts.frames / counts.seconds if counts.seconds else 0
    return (
        f"{counts.errors}{goal} errors, {tqdm.format_interval(left) if left < 1e9 else '?'} left, "
        f"{tqdm.format_sizeof(speed)} frames/s, {counts.frames:,} frames"
    )
