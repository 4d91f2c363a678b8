"""Read a list as a set of indices: spelt out or as a mask, of which length, and from 0 or 1."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from polarsim import checks
from polarsim.checks import MAX_LENGTH, Flags, Floats, Integers
from polarsim.codes.polynomials import parse_precoder
from polarsim.files import masks
from polarsim.files.listings import LAYERS, Listing, read_listing
from polarsim.files.names import is_named
from polarsim.files.orderliness import BACKWARDS, ORDERLY, bit_reversal, disorder, warn_of_reversal
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import Contents, Value, as_indices

LAYOUTS = ("list", "mask", *masks.PACKINGS)
_OPTIONS = {"information set": "--info-set", "frozen set": "--frozen-set"}


@dataclass
class Conventions:
    """What the caller says of a file, checked. None leaves a convention to be inferred."""

    kind: str  # a key of NAMES
    length: int | None = None
    count: int | None = None
    index_base: int | None = None
    layout: str | None = None
    bit_reversed: bool = False
    variable: str | None = None
    unsent: tuple[int, ...] = ()  # indices that may be frozen, however reliable they are
    layers: tuple[str, ...] = ()  # those of LAYERS that the caller adds to the set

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

    @property
    def lists_worst(self) -> bool:
        """Whether such a set tends to hold the first indices, and not the last."""
        return self.kind in ("frozen set", "punctured")

    def merit(self, flags: Flags) -> Floats:
        """Return 1 at the indices that the set calls good, 0 at the others, and NaN if unsent."""
        merit = (flags ^ self.lists_worst).astype(float)
        if flags.size == self.length and not merit[list(self.unsent)].any():
            merit[list(self.unsent)] = np.nan
        return merit

    def disorder(self, flags: Flags) -> float:
        return disorder(self.merit(flags))


def read_set(file: InputFile, contents: Contents, options: Conventions) -> tuple[Flags, Value]:
    """Return a flag for each information index, and the value that gave them."""
    listing = read_listing(contents, options.kind, options.variable)
    flags = read_flags(file, listing, options)
    info = flags ^ options.lists_worst
    check_sizes(info, options)
    if listing.dimension not in (None, info.sum()) and "crc" not in options.layers:
        cause = f"it says K = {listing.dimension}, but gives {info.sum()} information positions"
        file.warn(f"{cause}. If the others hold a CRC, give --crc")
    other = next(kind for kind in _OPTIONS if kind != options.kind)
    names = " ".join([listing.value.name, *listing.inferred[-2:]])
    is_misnamed = is_named(listing.value.name, other) and not is_named(names, options.kind)
    if (breaches := options.disorder(flags)) >= BACKWARDS or (is_misnamed and breaches > 0):
        file.warn(
            f"read as the {options.kind}, it puts information on the least reliable indices. If it "
            f"is the {other}, give it to {_OPTIONS[other]}"
        )
    elif breaches > ORDERLY:
        file.warn("the set is far from any order of reliability; check -N and --index-base")
    warn_of_reversal(file, options.merit(flags), options.bit_reversed)
    sizes = f"N = {info.size}, {info.sum()} information positions"
    file.note(f"read as the {options.kind}: {'; '.join([*listing.inferred, sizes])}")
    return info, listing.value


def layers_beside(contents: Contents, used: Value) -> list[tuple[str, Value]]:
    """Return each value that makes the code more than a set, with its kind."""
    idle = ("0", "none", "null", "false", "no")
    values = [value for value in contents.values if value.texts]
    values = [v for v in values if not v.is_setting or v.texts[0].lower() not in idle]
    kinds = ((next((k for k in LAYERS if is_named(v.name, k)), ""), v) for v in values)
    return [(kind, value) for kind, value in kinds if kind and value is not used]


def warn_of_layers(
    file: InputFile, contents: Contents, used: Value, given: tuple[str, ...]
) -> None:
    for kind, value in layers_beside(contents, used)[:8]:
        advice = "" if kind == "constraints" else f"; for that, give --{kind}"
        with suppress(ValueError):
            if kind == "precoder":
                advice = f"; for its taps, give --precoder {parse_precoder(''.join(value.texts))}"
        if kind not in given and not advice.endswith("None"):
            file.warn(f"left out {quoted(value.name)}, which may be part of the code{advice}")


def read_flags(file: InputFile, listing: Listing, options: Conventions) -> Flags:
    """Return a flag for each index, set if the list holds it."""
    layout, length = options.layout or listing.layout, options.length or listing.length
    if layout in masks.PACKINGS:
        flags = masks.packed_mask(listing.cells, length, layout, options.disorder)
        listing.inferred.append(f"packed bits, {layout}")
        other = flags.reshape(len(listing.cells), -1)[:, ::-1].ravel()
        if options.disorder(flags) > options.disorder(other) == 0:
            file.warn(f"read {layout}, it is a poorer code than in the other order of bits")
    elif layout == "mask" or (layout is None and _is_mask(listing, length)):
        flags = _mask(file, listing, options)
    else:
        flags = _listed_or_refused(listing, options, may_be_packed=layout is None)
    if listing.length not in (None, flags.size):
        file.warn(f"it says N = {listing.length}, but is read with N = {flags.size}")
    return flags[bit_reversal(flags.size)] if options.bit_reversed else flags


def check_sizes(info: Flags, options: Conventions) -> None:
    if options.length not in (None, info.size):
        raise Malformed(f"it is for N = {info.size}, but -N is {options.length}")
    if not info.any():
        raise Malformed("it leaves no information position")
    if options.count not in (None, info.sum()):
        other = next(option for kind, option in _OPTIONS.items() if kind != options.kind)
        swapped = f". If it is no {options.kind}, give it to {other}"
        raise Malformed(
            f"it gives {info.sum()} information positions, but -K and the CRC need {options.count}"
            + (swapped if options.count == info.size - info.sum() else "")
        )


def check_range(listing: Listing, values: Integers, base: int, length: int) -> None:
    for stray in np.flatnonzero((values < base) | (values >= length + base)).tolist():
        cause = f"index {values[stray]} is out of range for N = {length}, counting from {base}"
        raise Malformed(cause, listing.cells[stray].spot)


def _is_mask(listing: Listing, length: int | None) -> bool:
    digits = [masks.binary_digits(cell) for cell in listing.cells]
    if not all(digits):  # a few strays are faults in a mask
        return sum(len(d) == 1 for d in digits) > 3 + len(digits) / 2
    size = sum(map(len, digits))
    are_indices = all(
        len(d) < 6 and d == str(int(d)) and int(d) <= (length or MAX_LENGTH) for d in digits
    )
    if not are_indices or len(set(digits)) < len(digits):
        return True
    if size == length if length else size.bit_count() == 1 < size:
        raise Malformed("it may be a list of indices or a mask: give --layout list or mask")
    return False


def _mask(file: InputFile, listing: Listing, options: Conventions) -> Flags:
    flags, length = masks.as_flags(listing.cells, "a mask"), options.length or listing.length
    fits = flags.size.bit_count() == 1 and 2 <= flags.size <= MAX_LENGTH
    info, is_text = flags ^ options.lists_worst, bool(listing.value.place)
    is_sized = flags.size == length or (not length and options.count == info.sum())
    # Lines may be one mask if that is a sound code, and the first is too poor or short to be one.
    first = sum(len(masks.binary_digits(cell)) for cell in listing.rows[0])
    is_sound = fits and first >= 4 and not length and not options.disorder(flags)
    is_sound &= not info[:first].any() or first <= 8 <= 2 * len(listing.rows)
    is_one = (options.layout == "mask" and length in (None, flags.size)) or (is_text and is_sized)
    if not is_one and (refusal := masks.several_masks(listing)):
        if not (is_text and is_sound):
            raise refusal
        file.warn(f"its rows are joined into one mask; -N {flags.size} confirms that")
    if not fits:
        wanted = f"N = {length}" if length else f"a power of two up to {MAX_LENGTH}"
        raise Malformed(f"the mask has {flags.size} entries, not {wanted}", listing.cells[-1].spot)
    listing.inferred.append(f"a mask with 1 for {options.kind.removesuffix(' set')}")
    return flags


def _listed_or_refused(listing: Listing, options: Conventions, may_be_packed: bool) -> Flags:
    """Read indices, unless packed bits are as good a reading."""
    cells, length = listing.cells, options.length or listing.length
    packings = masks.PACKINGS if may_be_packed and 8 * len(cells) <= (length or MAX_LENGTH) else ()
    readings = [mask for packing in packings for mask in masks.unpacked(cells, length, packing)]
    is_packed = any(0 < m.sum() < m.size and not options.disorder(m) for m in readings)
    is_hexadecimal = bool(packings) and masks.is_hexadecimal(cells)
    try:
        flags = _listed(listing, options)
    except Malformed as fault:
        advice = f". {masks.PACKED_ADVICE}" if is_packed or is_hexadecimal else ""
        raise Malformed(f"{fault}{advice}", fault.place) from None
    if is_packed and (is_hexadecimal or options.disorder(flags)):
        raise Malformed(f"it may be packed bits. {masks.PACKED_ADVICE}. For indices, --layout list")
    return flags


def _listed(listing: Listing, options: Conventions) -> Flags:
    texts = [{cell.text for cell in row} for row in listing.rows if len(row) > 1]
    if len(texts) > 1 and 2 * len(texts[0] & texts[1]) > len(texts[0]) and "0x0" not in texts[0]:
        raise listing.several_rows("a set", "a list that holds each index once")
    values = np.array(as_indices(listing.cells, "a set"))
    length = options.length or listing.length or _infer_length(listing, values, options)
    if values.size == length > 2 and len(set(np.diff(values))) > 1:
        raise Malformed("it holds every index, as a sequence does: give it to --sequence, with -K")
    base = listing.index_base if options.index_base is None else options.index_base
    base = _infer_base(listing, values, length, options) if base is None else base
    check_range(listing, values, base, length)
    listing.inferred.insert(0, f"indices from {base}")
    return np.isin(np.arange(length), values - base)


def _infer_length(listing: Listing, values: Integers, options: Conventions) -> int:
    """Find N. The last index carries information in any useful code, but frozen ones say little."""
    top = int(values.max())
    lengths = {0: [top + 1], 1: [top], None: [top, top + 1]}[options.index_base]
    if options.lists_worst:
        lengths = [values.size + count for count in [options.count or listing.dimension] if count]
    for length in lengths:
        if length.bit_count() == 1 and 2 <= length <= MAX_LENGTH:
            return length
    raise Malformed(f"cannot tell the code's length from this {options.kind}: give -N")


def _infer_base(listing: Listing, values: Integers, length: int, options: Conventions) -> int:
    """Take the base at which the best index is free or the worst frozen, if the rest agrees."""
    if values.min() == 0:
        return 0
    check_range(listing, values, 1, length)
    breaches = [options.disorder(np.isin(np.arange(length), values - base)) for base in (0, 1)]
    if values.max() == length:
        if breaches[1] > max(ORDERLY, breaches[0]):
            raise Malformed(
                f"index {length} is out of range for N = {length}, and the others seem to count "
                "from 0. If they count from 1, give --index-base 1",
                listing.cells[int(values.argmax())].spot,
            )
        return 1
    base, telling = (1, 1) if options.lists_worst else (0, length - 1)
    if telling in values and breaches[base] <= breaches[1 - base] and options.kind != "punctured":
        return base
    raise Malformed("cannot tell whether its indices count from 0 or 1: give --index-base 0 or 1")
