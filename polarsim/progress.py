"""The progress bar of a sweep, a search or a count of codewords."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

TERMINAL_SECONDS = 0.1
LOG_SECONDS = 10.0  # a week of a job's log should stay small
KEPT_SECONDS = 5.0  # work that took this long leaves its line on the screen

_BAR = "{desc} {percentage:3.0f}%|{bar:10}|{postfix}"


class Progress:
    """Shows one piece of work at a time: as tqdm's bar, or in a log as a line now and then."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled
        self._is_terminal = _can_redraw(sys.stderr)
        self._began = self._next_draw = 0.0
        self._bar: Any = None
        self._title = ""
        self._undrawn: tuple[float, Callable[[], str]] | None = None
        self._is_drawn = False

    def show(self, title: str, share: float, status: Callable[[], str]) -> None:
        """Report that `share` of the work called `title` is done."""
        if not self._enabled:
            return
        if title != self._title:
            self.close()
            self._title, self._began = title, time.monotonic()
        self._undrawn = share, status
        if time.monotonic() >= self._next_draw:
            self._draw(share, status)

    def close(self) -> None:
        """End the report, so that other text may follow."""
        if self._is_drawn and self._undrawn:
            self._draw(*self._undrawn)
        if self._bar is not None:
            self._bar.leave = time.monotonic() - self._began >= KEPT_SECONDS
            self._bar.close()
        self._bar, self._is_drawn = None, False

    def _draw(self, share: float, status: Callable[[], str]) -> None:
        from tqdm import tqdm  # a quiet run need not import it

        layout: dict[str, Any] = {"total": 1, "postfix": status(), "bar_format": _BAR}
        if not self._is_terminal:
            line = tqdm.format_meter(share, elapsed=0, prefix=self._title, ascii=True, **layout)
            with suppress(OSError):  # a log on a full disk must not end the run
                print(line, file=sys.stderr, flush=True)
        elif self._bar is None:
            self._bar = tqdm(desc=self._title, initial=share, dynamic_ncols=True, **layout)
        else:
            self._bar.n = share
            self._bar.set_postfix_str(layout["postfix"])
        self._undrawn, self._is_drawn = None, True
        pause = TERMINAL_SECONDS if self._is_terminal else LOG_SECONDS
        self._next_draw = time.monotonic() + pause


def _can_redraw(stream: TextIO | None) -> bool:
    """A notebook's cell is no terminal, but it too lets a line be written over."""
    return bool(stream and (stream.isatty() or type(stream).__module__.startswith("ipykernel.")))


def time_left(seconds: float, share: float) -> str:
    """Return a forecast for work of which `share` took `seconds`.

    >>> time_left(2.0, 0.25)
    '00:06 left'
    """
    from tqdm import tqdm

    left = seconds * (1 / share - 1) if share > 1e-9 else math.inf
    return f"{tqdm.format_interval(left) if left < 1e9 else '?'} left"
