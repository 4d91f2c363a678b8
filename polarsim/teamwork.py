"""Work that threads share, and the flag that ends it."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

Piece = TypeVar("Piece")
Result = TypeVar("Result")


class Cancel:
    """A flag that a running kernel watches. Any thread may set it."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int32)

    def set(self) -> None:
        self.flag[0] = 1

    def is_set(self) -> bool:
        return bool(self.flag[0])


def in_order(
    work: Callable[[Piece], Result],
    pieces: Sequence[Piece],
    threads: int,
    is_enough: Callable[[], bool],
) -> list[Result]:
    """Return the results of the first pieces. None is begun once `is_enough` says so.

    Unlike an executor's, these threads do not hold up the program's exit.
    """
    waiting, lock = enumerate(pieces), threading.Lock()
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def serve() -> None:
        try:
            while not errors and not is_enough():
                with lock:
                    taken = next(waiting, None)
                if taken is None:
                    return
                results[taken[0]] = work(taken[1])
        except BaseException as error:
            errors.append(error)

    helpers = [
        threading.Thread(target=serve, name="polarsim-team", daemon=True)
        for _ in range(min(threads, len(pieces)) - 1)
    ]
    for helper in helpers:
        helper.start()
    serve()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [results[place] for place in range(len(results))]
