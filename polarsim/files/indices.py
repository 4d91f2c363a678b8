"""Read information sets, frozen sets and sequences, working out the conventions of each file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polarsim import checks
from polarsim.checks import MAX_LENGTH, Integers
from polarsim.codes.polar import PolarCode
from polarsim.files.documents import read_code
from polarsim.files.entries import NAMES, Entries, Entry, number, read_entries
from polarsim.files.orderliness import bit_reversal, disorder, looks_bit_reversed
from polarsim.files.output import PathLike
from polarsim.files.source import InputFile, Malformed, opened, quoted

LAYOUTS = ("list", "mask")
ORDERS = ("best-first", "worst-first")

# Shares of breaches, as `disorder` counts them. Good codes have none, and shuffled ones a half.
_ORDERLY, _BACKWARDS = 0.2, 0.8

Mask = NDArray[np.bool_]


@dataclass
class Conventions:
    """What the caller says of a file, checked. None leaves a convention to be inferred."""

    length: int | None = None
    count: int | None = None
    index_base: int | None = None
    layout: str | None = None
    bit_reversed: bool = False
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.length is not None:
            self.length = checks.code_length(self.length)
        if self.count is not None:
            self.count = checks.integer("count", self.count, 1, MAX_LENGTH)
        if self.index_base is not None:
            self.index_base = checks.integer("index_base", self.index_base, 0, 1)
        if self.layout is not None:
            self.layout = checks.choice("layout", self.layout, LAYOUTS)
        if self.variable is not None:
            self.variable = str(self.variable)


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
        _warn_of_reversal(file, -np.argsort(sequence), bit_reversed)
        if (options.length or 0) > sequence.size:
            raise Malformed(f"the sequence has {sequence.size} indices, too few for N = {length}")
        if options.length and options.length < sequence.size:
            entries.inferred.append(f"nested, so kept the indices below {options.length}")
        file.note(f"read as a sequence of {sequence.size} " + "; ".join(_last_first(entries)))
        return sequence[sequence < (options.length or sequence.size)]


def _last_first(entries: Entries) -> list[str]:
    """Return the phrases about a file, led by the one on its indices."""
    return sorted(entries.inferred, key=lambda phrase: not phrase.startswith("indices from"))


def _permutation(entries: Entries, options: Conventions) -> Integers:
    values = _indices(entries.items, "a sequence")
    base = entries.index_base if options.index_base is None else options.index_base
    base = int(values.min() > 0) if base is None else base
    length = max(2, 1 << (values.size - 1).bit_length())
    _check_range(entries.items, values, base, length)
    if values.size < length:
        missing = np.setdiff1d(np.arange(length) + base, values).tolist()
        listed = ", ".join(map(str, missing[:5])) + ", ..." * (len(missing) > 5)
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
    seen = "best-first" if breaches <= _ORDERLY else "worst-first" if breaches >= _BACKWARDS else ""
    order = given or entries.order or seen
    if not order:
        raise Malformed(
            "cannot tell which end is the most reliable: give --order best-first or worst-first"
        )
    if seen not in ("", order):
        file.warn(f"read as {order}, but it looks {seen}; if so, give --order {seen}")
    entries.inferred.append(f"{'most' if order == 'best-first' else 'least'} reliable first")
    return sequence if order == "best-first" else sequence[::-1]


def read_set(file: InputFile, kind: str, options: Conventions) -> tuple[int, tuple[int, ...]]:
    """Return N and the information set from an open file of `kind`, a key of NAMES."""
    if (code := read_code(file, any_json=False)) is not None:
        if not isinstance(code, PolarCode):
            raise Malformed(f"its code is more than a set ({code}): give it to --code")
        if not code.is_plain:
            file.warn(f"left out its {', '.join(code.details())}; --code reads the whole code")
        entries = Entries([], inferred=["a whole code"])
        info = np.isin(np.arange(code.length), code.info_set)
    else:
        entries = read_entries(file, kind, options.variable)
        flags = _mask(entries, kind, options)
        flags = _listed(file, entries, kind, options) if flags is None else flags
        info = ~flags if kind == "frozen set" else flags
    if options.bit_reversed:
        info = info[bit_reversal(info.size)]
    _check_sizes(info, kind, options)
    _warn_of_other_kind(file, entries, kind, info)
    _warn_of_reversal(file, info, options.bit_reversed)
    sizes = f"N = {info.size}, {info.sum()} information positions"
    file.note(f"read as the {kind}: " + "; ".join([*_last_first(entries), sizes]))
    return info.size, tuple(np.flatnonzero(info).tolist())


def _mask(entries: Entries, kind: str, options: Conventions) -> Mask | None:
    """Return the flags, if the entries are a mask."""
    if (options.layout or entries.layout) == "list":
        return None
    digits = [
        text if re.fullmatch("[01]+", text) else {0.0: "0", 1.0: "1"}.get(number(text), "")
        for text, _ in entries.items
    ]
    if not all(digits):
        stray = entries.items[digits.index("")]
        if options.layout == "mask" or digits.count("0") + digits.count("1") > 3 + len(digits) / 2:
            raise Malformed(f"a mask holds only 0 and 1, not {quoted(stray.text)}", stray.place)
        return None
    flags = np.array([digit == "1" for digit in "".join(digits)])
    length = options.length or entries.length
    fits = flags.size == length if length else flags.size.bit_count() == 1 < flags.size
    as_list = len(set(digits)) == len(digits) and all(
        re.fullmatch("0|1[01]{0,4}", text) and int(text) <= (length or MAX_LENGTH)
        for text in digits
    )
    if as_list and options.layout is None:
        if fits:
            raise Malformed("it may be a list of indices or a mask: give --layout list or mask")
        return None
    if flags.size.bit_count() != 1 or not 2 <= flags.size <= MAX_LENGTH:
        wanted = f"N = {length}" if length else f"a power of two up to {MAX_LENGTH}"
        raise Malformed(f"the mask has {flags.size} entries, not {wanted}", entries.items[-1].place)
    entries.inferred.append(f"a mask with 1 for {kind.removesuffix(' set')}")
    return flags


def _listed(file: InputFile, entries: Entries, kind: str, options: Conventions) -> Mask:
    """Return a flag for each index, set if the entries name it."""
    values = _indices(entries.items, "a set")
    length = options.length or _infer_length(entries, values, kind, options)
    if entries.length not in (None, length):
        file.warn(f"it says N = {entries.length}, but is read with N = {length}")
    if values.size == length > 2 and len(set(np.diff(values))) > 1:
        raise Malformed("it holds every index, as a sequence does: give it to --sequence, with -K")
    base = entries.index_base if options.index_base is None else options.index_base
    base = _infer_base(entries.items, values, length, kind) if base is None else base
    _check_range(entries.items, values, base, length)
    entries.inferred.append(f"indices from {base}")
    return np.isin(np.arange(length), values - base)


def _infer_length(entries: Entries, values: Integers, kind: str, options: Conventions) -> int:
    """Find N. The last index carries information in any useful code, but frozen ones say little."""
    if entries.length and entries.length <= MAX_LENGTH:
        return entries.length
    top = int(values.max())
    if kind == "information set":
        lengths = {0: [top + 1], 1: [top], None: [top, top + 1]}[options.index_base]
    else:
        lengths = [values.size + options.count] if options.count else []
    for length in lengths:
        if length.bit_count() == 1 and 2 <= length <= MAX_LENGTH:
            return length
    raise Malformed(f"cannot tell the code's length from this {kind}: give -N")


def _infer_base(items: Sequence[Entry], values: Integers, length: int, kind: str) -> int:
    """Take the base at which the best index is free or the worst frozen, if the rest agrees."""
    if values.min() == 0:
        return 0
    _check_range(items, values, 1, length)
    frozen = kind == "frozen set"
    breaches = [disorder(np.isin(np.arange(length), values - base) ^ frozen) for base in (0, 1)]
    if values.max() == length:
        if breaches[1] > max(_ORDERLY, breaches[0]):
            raise Malformed(
                f"index {length} is out of range for N = {length}, and the others seem to count "
                "from 0. If they count from 1, give --index-base 1",
                items[int(values.argmax())].place,
            )
        return 1
    base, telling = (1, 1) if frozen else (0, length - 1)
    if telling in values and breaches[base] <= breaches[1 - base]:
        return base
    raise Malformed("cannot tell whether its indices count from 0 or 1: give --index-base 0 or 1")


def _indices(items: Sequence[Entry], what: str) -> Integers:
    """Return the entries as distinct whole numbers."""
    places: dict[int, str] = {}
    for text, place in items:
        value = number(text)
        if not value.is_integer():
            raise Malformed(f"{quoted(text)} is not a whole number, so not an index", place)
        if not 0 <= value <= MAX_LENGTH:
            raise Malformed(f"index {quoted(text)} is out of range for any N", place)
        if int(value) in places:
            cause = f"index {value:.0f} is a duplicate of {places[int(value)]}"
            raise Malformed(f"{cause}; {what} holds each index once", place)
        places[int(value)] = place
    if not places:
        raise Malformed("it holds no indices")
    return np.array(list(places), np.int64)


def _check_range(items: Sequence[Entry], values: Integers, base: int, length: int) -> None:
    for stray in np.flatnonzero((values < base) | (values >= length + base)).tolist():
        cause = f"index {values[stray]} is out of range for N = {length}, counting from {base}"
        raise Malformed(cause, items[stray].place)


def _check_sizes(info: Mask, kind: str, options: Conventions) -> None:
    if options.length not in (None, info.size):
        raise Malformed(f"it is for N = {info.size}, but -N is {options.length}")
    if not info.any():
        raise Malformed("it leaves no information position")
    if options.count not in (None, info.sum()):
        swapped = f". If it is no {kind}, give it to {_other_option(kind)}"
        raise Malformed(
            f"it gives {info.sum()} information positions, but -K and the CRC need {options.count}"
            + (swapped if options.count == info.size - info.sum() else "")
        )


def _other_option(kind: str) -> str:
    return "--info-set" if kind == "frozen set" else "--frozen-set"


def _warn_of_other_kind(file: InputFile, entries: Entries, kind: str, info: Mask) -> None:
    other = "information set" if kind == "frozen set" else "frozen set"
    misnamed = NAMES[other].search(entries.name) and not NAMES[kind].search(entries.name)
    breaches = disorder(info)
    if breaches >= _BACKWARDS or (misnamed and breaches > 0):
        file.warn(
            f"read as the {kind}, it puts information on the least reliable indices. If it is "
            f"the {other}, give it to {_other_option(kind)}"
        )
    elif breaches > _ORDERLY:
        file.warn("the set is far from any order of reliability; check -N and --index-base")


def _warn_of_reversal(file: InputFile, merit: Mask | Integers, undone: bool) -> None:
    if looks_bit_reversed(merit):
        advice = "leave out --bit-reversed" if undone else "give --bit-reversed"
        file.warn(
            "the indices look bit-reversed, which makes a poor code in natural order. "
            f"If the file uses {'no ' * undone}bit reversal, {advice}"
        )
