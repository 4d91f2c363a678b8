"""Read sets, patterns and sequences, working out the conventions of each file."""

import re

import numpy as np

from polarsim import checks
from polarsim.checks import MAX_LENGTH, Floats, Integers
from polarsim.codes.polar import PolarCode
from polarsim.construction.sequences import pw_sequence
from polarsim.files.contents import read_contents
from polarsim.files.documents import read_code
from polarsim.files.listings import Listing, read_listing
from polarsim.files.orderliness import BACKWARDS, ORDERLY, bit_reversal, disorder, warn_of_reversal
from polarsim.files.sets import (
    Conventions,
    check_range,
    check_sizes,
    read_flags,
    read_set,
    warn_of_layers,
)
from polarsim.files.source import InputFile, Malformed, opened, plain
from polarsim.files.statements import read_text
from polarsim.files.values import Value, as_indices, as_numbers, listed
from polarsim.output import PathLike

ORDERS = ("best-first", "worst-first", "highest-best", "lowest-best")  # of indices, then of values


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
    spelling = index_base, layout, bit_reversed, variable
    return read_indices(path, Conventions("information set", length, count, *spelling))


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
    spelling = index_base, layout, bit_reversed, variable
    return read_indices(path, Conventions("frozen set", length, count, *spelling))


def read_indices(path: PathLike, options: Conventions) -> tuple[int, tuple[int, ...]]:
    """Return N and the information set from a file of either kind of set, or of a whole code."""
    with opened(path) as file:
        if (code := read_code(file, whole=False)) is None:
            if _read_pc(file):
                raise Malformed("it holds a sequence, not a set: give it to --sequence, with -K")
            info, used = read_set(file, contents := read_contents(file), options)
            warn_of_layers(file, contents, used, options.layers)
            contents.report(file, [used])
        elif not isinstance(code, PolarCode):
            raise Malformed(f"its code is more than a set ({code}): give it to --code")
        else:
            if not code.is_plain:
                file.warn(f"left out its {', '.join(code.details())}; --code reads the whole code")
            info = np.isin(np.arange(code.length), code.info_set)
            check_sizes(
                info := info[bit_reversal(info.size)] if options.bit_reversed else info, options
            )
        return info.size, tuple(np.flatnonzero(info).tolist())


def read_pattern(path: PathLike, options: Conventions) -> tuple[int, ...]:
    """Return the bits of a mother code that a file lists as shortened, or as punctured."""
    with opened(path) as file:
        listing = read_listing(contents := read_contents(file), options.kind, options.variable)
        bits = np.flatnonzero(read_flags(file, listing, options))
        contents.report(file, [listing.value])
        file.note(f"read as {bits.size} {options.kind} bits: {'; '.join(listing.inferred)}")
        return tuple(bits.tolist())


def read_sequence(
    path: PathLike,
    length: int | None = None,
    *,
    index_base: int | None = None,
    order: str | None = None,
    bit_reversed: bool = False,
    variable: str | None = None,
) -> Integers:
    """Return a sequence, most reliable first, from its indices or from a value for each index.

    Of a longer one, the indices below N are kept.
    """
    options = Conventions("sequence", length, None, index_base, None, bit_reversed, variable)
    order = None if order is None else checks.choice("order", order, ORDERS)
    with opened(path) as file:
        if (listing := _read_pc(file)) is None:
            listing = read_listing(contents := read_contents(file), "sequence", options.variable)
            contents.report(file, [listing.value])
        values = np.array(as_numbers(listing.cells))
        are_values = order in ORDERS[2:] or (order is None and np.mean(values % 1 != 0) >= 0.5)
        merit = (_valued if are_values else _ranked)(file, listing, options, order)
        merit = merit[bit_reversal(merit.size)] if bit_reversed else merit
        warn_of_reversal(file, merit, bit_reversed)
        if (options.length or 0) > merit.size:
            raise Malformed(f"the sequence has {merit.size} indices, too few for N = {length}")
        if options.length and options.length < merit.size:
            listing.inferred.append(f"nested, so kept the indices below {options.length}")
        file.note(f"read as a sequence of {merit.size} {'; '.join(listing.inferred)}")
        kept = pw_sequence(options.length or merit.size)  # which decides among equal values
        if ties := kept.size - np.unique(merit[kept]).size:
            file.warn(f"{ties} of its values repeat others; polarisation weight orders these")
        return kept[np.argsort(-merit[kept], kind="stable")]


def _read_pc(file: InputFile) -> Listing | None:
    """Read AFF3CT's format: N, a channel, a noise value or *, then the sequence."""
    text = "" if file.is_array else plain(file.uncommented)
    head = re.match(r"(?i)\s*(\d{1,9})\s+(awgn|bec|bsc)\s+(\*|[-+.,e\d]+)(?!\S)", text)
    if not head and file.path.suffix.lower() == ".pc":
        head = re.match(r"\s*(?:(\d{1,9})\s+)?([A-Za-z]\w*)\s+(\S+)", text)
    if not head:
        return None
    body = read_text("\n" * head[0].count("\n") + text[head.end() :])
    body.report(file, body.values)
    cells = [cell for value in body.values for row in value.rows for cell in row]
    if not cells or (head[1] and len(cells) != int(head[1])):
        cause = f"the header says N = {head[1]}, but {len(cells)} indices follow"
        raise Malformed(cause, cells[-1].place if cells else head[0].count("\n") + 1)
    origin = "AFF3CT's format" + ", without its first line of N" * (not head[1])
    return Listing(Value(""), [cells], index_base=0, order="best-first", inferred=[origin])


def _ranked(file: InputFile, listing: Listing, options: Conventions, given: str | None) -> Floats:
    """Return a merit for each index, from its place in a sequence."""
    values = np.array(as_indices(listing.cells, "a sequence"))
    base = listing.index_base if options.index_base is None else options.index_base
    base = int(values.min() > 0) if base is None else base
    length = max(2, 1 << (values.size - 1).bit_length())
    check_range(listing, values, base, length)
    if values.size < length:
        missing = listed(map(str, np.setdiff1d(np.arange(length) + base, values)))
        raise Malformed(
            f"a sequence holds every index of a power of two once, but this has {values.size} of "
            f"{length}, and lacks {missing}. If it is a set, give it to --info-set"
        )
    merit = -np.argsort(values).astype(float)
    breaches = disorder(merit)
    seen = "best-first" if breaches <= ORDERLY else "worst-first" if breaches >= BACKWARDS else ""
    order = given or listing.order or seen
    if not order or (not given and 0 < breaches < 1 and disorder(values) in (0, 1)):
        raise Malformed(
            "cannot tell which end is the most reliable: give --order best-first or worst-first. "
            "If it holds the rank of each index, give --order highest-best or lowest-best"
        )
    if seen not in ("", order):
        file.warn(f"read as {order}, but it looks {seen}; if so, give --order {seen}")
    if length > 4 and len(set(np.diff(values))) == 1:
        file.warn("the sequence only counts up or down: it may be ranks, without the indices")
    end = "most" if order == "best-first" else "least"
    listing.inferred[:0] = [f"indices from {base}", f"{end} reliable first"]
    return merit if order == "best-first" else -merit


def _valued(file: InputFile, listing: Listing, options: Conventions, given: str | None) -> Floats:
    """Return a merit for each index, from its reliability value."""
    values, rows = np.array(as_numbers(listing.cells)), listing.rows
    if len(rows) > 1 and len(rows[0]) == len(rows[-1]) > 1 and options.length != values.size:
        raise listing.several_rows("reliability values", f"-N {values.size} to join them")
    if values.size.bit_count() != 1 or not 2 <= values.size <= MAX_LENGTH:
        raise Malformed(f"it has {values.size} reliability values, but N must be a power of two")
    breaches = disorder(values)
    seen = "highest-best" if breaches <= ORDERLY else "lowest-best" if breaches >= BACKWARDS else ""
    steps = np.diff(values)
    if not given and (not seen or (steps.size > 3 and ((steps >= 0).all() or (steps <= 0).all()))):
        raise Malformed(
            "it holds reliability values that are sorted, or in no order that channels have. If "
            "there is one for each index in turn, give --order highest-best or lowest-best"
        )
    if given and seen not in ("", given):
        file.warn(f"read as {given}, but it looks {seen}; if so, give --order {seen}")
    listing.inferred.insert(0, f"reliability values, {given or seen}")
    return values if (given or seen) == "highest-best" else -values
