"""Turn the entries of a file into an information set: list or mask, length, and first index."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polarsim import checks
from polarsim.checks import MAX_LENGTH, Integers
from polarsim.codes.polar import PolarCode
from polarsim.files.documents import read_code
from polarsim.files.entries import NAMES, Entries, Entry, as_indices, check_range, number
from polarsim.files.listings import read_entries
from polarsim.files.orderliness import BACKWARDS, ORDERLY, bit_reversal, disorder, warn_of_reversal
from polarsim.files.source import InputFile, Malformed, quoted

LAYOUTS = ("list", "mask")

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


def read_set(file: InputFile, kind: str, options: Conventions) -> tuple[int, tuple[int, ...]]:
    """Return N and the information set from an open file of `kind`, a key of NAMES."""
    if (code := read_code(file, whole=False)) is not None:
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
    warn_of_reversal(file, info, options.bit_reversed)
    sizes = f"N = {info.size}, {info.sum()} information positions"
    file.note(f"read as the {kind}: {entries.summary()}; {sizes}")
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
    flags: Mask = np.frombuffer("".join(digits).encode(), "S1") == b"1"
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
    values = as_indices(entries.items, "a set")
    length = options.length or _infer_length(entries, values, kind, options)
    if entries.length not in (None, length):
        file.warn(f"it says N = {entries.length}, but is read with N = {length}")
    if values.size == length > 2 and len(set(np.diff(values))) > 1:
        raise Malformed("it holds every index, as a sequence does: give it to --sequence, with -K")
    base = entries.index_base if options.index_base is None else options.index_base
    base = _infer_base(entries.items, values, length, kind) if base is None else base
    check_range(entries.items, values, base, length)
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
    check_range(items, values, 1, length)
    frozen = kind == "frozen set"
    breaches = [disorder(np.isin(np.arange(length), values - base) ^ frozen) for base in (0, 1)]
    if values.max() == length:
        if breaches[1] > max(ORDERLY, breaches[0]):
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
    if breaches >= BACKWARDS or (misnamed and breaches > 0):
        file.warn(
            f"read as the {kind}, it puts information on the least reliable indices. If it is "
            f"the {other}, give it to {_other_option(kind)}"
        )
    elif breaches > ORDERLY:
        file.warn("the set is far from any order of reliability; check -N and --index-base")
