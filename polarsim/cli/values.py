"""Numbers and ranges as they are typed. Whoever uses a value checks its bounds."""

import math
import warnings
from argparse import ArgumentTypeError
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from polarsim.checks import MAX_POINTS


def number(text: str) -> float:
    """Return a finite number."""
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def whole_number(text: str) -> int:
    """Return an integer, exactly, however it is spelt.

    >>> whole_number("1e8"), whole_number("1_000"), whole_number("0xFFFF")
    (100000000, 1000, 65535)
    """
    with suppress(ValueError):
        return int(text, 0)
    number(text)  # refuses an exponent that would take minutes to write out
    exact = Decimal(text.replace("−", "-"))
    if exact != exact.to_integral_value():
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(exact)


def whole_numbers(text: str) -> list[int]:
    return [whole_number(word) for word in words(text)]


def words(text: str) -> list[str]:
    """Split a list that came as one argument, such as "mwd,5g" or "[1, 2, 3]"."""
    found = text.strip("[] ").replace(",", " ").split()
    if not found:
        raise ArgumentTypeError(f"{text!r} holds no value")
    return found


def points(text: str) -> list[float]:
    """Return the numbers and MATLAB ranges in `text`, written out.

    >>> points("-0.3:0.1:0"), points("1:3,4.5")
    ([-0.3, -0.2, -0.1, 0.0], [1.0, 2.0, 3.0, 4.5])
    """
    values: list[float] = []
    for word in words(text):
        values += _range(word) if ":" in word else [number(word)]
        if len(values) > MAX_POINTS:
            raise ArgumentTypeError(f"a curve may have at most {MAX_POINTS} points")
    return values


def listed(values: Iterable[float]) -> str:
    """Return points as text, without the middle of a long list."""
    texts = [f"{value:g}" for value in values]
    return ", ".join(texts if len(texts) <= 12 else [*texts[:3], "...", texts[-1]])


def _range(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) > 3 or not all(parts):
        raise ArgumentTypeError(f"{text!r} is not a range: write start:step:stop, as in 0:0.5:4")
    if len(parts) == 2:
        parts.insert(1, "1")
    # Steps are taken in decimal, so that 0:0.1:0.3 ends on the very number 0.3.
    start, step, stop = (Fraction(repr(number(part))) for part in parts)
    steps = (stop - start) / step if step else Fraction(-1)
    swapped_steps = (step - start) / stop if stop else Fraction(-1)
    swapped = f"did you mean {parts[0]}:{parts[2]}:{parts[1]}?"
    if steps < 0 or 0 < steps < 1:
        fault = "is empty" if steps < 0 else "ends before its second point"
        hint = f"; {swapped}" if swapped_steps >= 1 and text.count(":") == 2 else ""
        raise ArgumentTypeError(f"the range {text} {fault}: the order is start:step:stop{hint}")
    if steps >= MAX_POINTS:
        raise ArgumentTypeError(
            f"the range {text} has over {MAX_POINTS} points, which is the limit"
        )
    values = [float(start + index * step) for index in range(int(steps) + 1)]
    if steps.denominator != 1 and swapped_steps.denominator == 1 and swapped_steps > steps:
        warnings.warn(f"the range {text} is {listed(values)}; {swapped}", stacklevel=1)
    return values
