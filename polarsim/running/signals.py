"""Put off Ctrl-C and SIGTERM to a moment when the counts are whole."""

import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Self, TypeVar

from polarsim.running.runner import POLL_SECONDS

Result = TypeVar("Result")

PATIENCE_SECONDS = 1.5  # `timeout` and job schedulers send one signal twice at once
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class StopRequest:
    """While entered on the main thread, notes a signal for `check` to raise.

    An exception from the handler itself could land in the midst of a save, or in a finaliser that
    swallows it. A signal that the program ignores, or handles in its own way, is left alone.
    """

    def __init__(self) -> None:
        self._since: float | None = None
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @property
    def is_set(self) -> bool:
        return self._since is not None

    def set(self) -> None:
        """Stop every thread at its next `check`."""
        self._since = self._since or time.monotonic()

    def check(self) -> None:
        if self.is_set:
            raise KeyboardInterrupt

    def wait_for(self, future: Future[Result], meanwhile: Callable[[], None]) -> Result:
        while not wait([future], POLL_SECONDS).done:
            self.check()
            meanwhile()
        return future.result()

    def _note(self, *_: object) -> None:
        if self._since is None:
            self._since = time.monotonic()
        elif time.monotonic() - self._since > PATIENCE_SECONDS:
            raise KeyboardInterrupt  # the user insists
