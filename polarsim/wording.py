"""Words for messages: plurals, and the names of arguments as the reader typed them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_spellings: dict[str, str] = {}  # of the whole process, since helper threads write messages too


def spelt(argument: str) -> str:
    """Return what to call an argument: its name in Python, or its option on the command line.

    >>> with spelling({"max_errors": "--max-errors"}):
    ...     spelt("max_errors"), spelt("seed")
    ('--max-errors', 'seed')
    """
    return _spellings.get(argument, argument)


@contextmanager
def spelling(names: Mapping[str, str]) -> Iterator[None]:
    """Call some arguments by other names for a while."""
    _spellings.update(names)
    try:
        yield
    finally:
        _spellings.clear()


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "point"), counted(3, "parity check")
    ('1 point', '3 parity checks')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
