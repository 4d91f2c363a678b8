"""Read information sets, frozen sets and sequences, working out the conventions of each file."""

import numpy as np

from polarsim import checks
from polarsim.checks import Integers
from polarsim.files.entries import Entries, as_indices, check_range
from polarsim.files.listings import read_entries
from polarsim.files.orderliness import BACKWARDS, ORDERLY, bit_reversal, disorder, warn_of_reversal
from polarsim.files.sets import Conventions, read_set
from polarsim.files.source import InputFile, Malformed, opened
from polarsim.output import PathLike

ORDERS = ("best-first", "worst-first")


def read_info_set(
    path: PathLike,
    length: int | None = None,
    *,
    count: int | None = None,
    index_base: int | None = None,
    layout: str | None = None,
    bit_reversed: bool = False,
    variable: str | None = None,
) -> tuple[int, tuple[int, ...]]:
    """Return N and the information set, from a list of its indices or a mask with 1 at each.

    `count` is the size that the set must have: K plus the CRC's bits. `variable` names one of
    several variables, keys or columns. Whatever is left as None is inferred, and logged.
    """
    options = Conventions(length, count, index_base, layout, bit_reversed, variable)
    with opened(path) as file:
        return read_set(file, "information set", options)


def read_frozen_set(
    path: PathLike,
    length: int | None = None,
    *,
    count: int | None = None,
    index_base: int | None = None,
    layout: str | None = None,
    bit_reversed: bool = False,
    variable: str | None = None,
) -> tuple[int, tuple[int, ...]]:
    """Like `read_info_set`, from the frozen indices. It too returns the information set."""
    options = Conventions(length, count, index_base, layout, bit_reversed, variable)
    with opened(path) as file:
        return read_set(file, "frozen set", options)


def read_sequence(
    path: PathLike,
    length: int | None = None,
    *,
    index_base: int | None = None,
    order: str | None = None,
    bit_reversed: bool = False,
    variable: str | None = None,
) -> Integers:
    """Return a sequence, most reliable first. Of a longer one, the indices below N are kept."""
    options = Conventions(length, None, index_base, None, bit_reversed, variable)
    order = None if order is None else checks.choice("order", order, ORDERS)
    with opened(path) as file:
        entries = read_entries(file, "sequence", options.variable)
        sequence = _permutation(entries, options)
        if bit_reversed:
            sequence = bit_reversal(sequence.size)[sequence]
        sequence = _best_first(file, entries, sequence, order)
        warn_of_reversal(file, -np.argsort(sequence), bit_reversed)
        if sequence.size > 4 and len(set(np.diff(sequence))) == 1:
            file.warn("the sequence only counts up or down: it may be ranks, without the indices")
        if (options.length or 0) > sequence.size:
            raise Malformed(f"the sequence has {sequence.size} indices, too few for N = {length}")
        if options.length and options.length < sequence.size:
            entries.inferred.append(f"nested, so kept the indices below {options.length}")
        file.note(f"read as a sequence of {sequence.size} {entries.summary()}")
        return sequence[sequence < (options.length or sequence.size)]


def _permutation(entries: Entries, options: Conventions) -> Integers:
    values = as_indices(entries.items, "a sequence")
    base = entries.index_base if options.index_base is None else options.index_base
    base = int(values.min() > 0) if base is None else base
    length = max(2, 1 << (values.size - 1).bit_length())
    check_range(entries.items, values, base, length)
    if values.size < length:
        missing = np.setdiff1d(np.arange(length) + base, values).tolist()
        listed = ", ".join(map(str, missing[:5])) + (", ..." if len(missing) > 5 else "")
        raise Malformed(
            f"a sequence holds every index of a power of two once, but this has {values.size} "
            f"of {length}, and lacks {listed}. If it is a set, give it to --info-set"
        )
    entries.inferred.append(f"indices from {base}")
    return values - base


def _best_first(
    file: InputFile, entries: Entries, sequence: Integers, given: str | None
) -> Integers:
    breaches = disorder(-np.argsort(sequence))
    seen = "best-first" if breaches <= ORDERLY else "worst-first" if breaches >= BACKWARDS else ""
    order = given or entries.order or seen
    if not order:
        raise Malformed(
            "cannot tell which end is the most reliable: give --order best-first or worst-first"
        )
    if seen not in ("", order):
        file.warn(f"read as {order}, but it looks {seen}; if so, give --order {seen}")
    entries.inferred.append(f"{'most' if order == 'best-first' else 'least'} reliable first")
    return sequence if order == "best-first" else sequence[::-1]
