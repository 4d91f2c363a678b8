"""Read flags: one to a cell, in runs of binary digits, or packed into words."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from polarsim.checks import MAX_LENGTH, Flags
from polarsim.files.listings import Listing
from polarsim.files.source import Malformed, quoted
from polarsim.files.values import Cell, as_numbers, number

PACKINGS = ("msb-first", "lsb-first")
PACKED_ADVICE = (
    "For a mask that is packed into words or hexadecimal digits, give -N and the order of each "
    "word's bits: --layout msb-first or lsb-first"
)


def binary_digits(cell: Cell) -> str:
    """Return the flags in a cell, or nothing if it holds something else."""
    if re.fullmatch("[01]+", cell.text):
        return cell.text
    flags = {0.0: "0", 1.0: "1", "false": "0", "true": "1"}
    return flags.get(number(cell.text)) or flags.get(cell.text.lower(), "")


def as_flags(cells: list[Cell], what: str) -> Flags:
    digits = [binary_digits(cell) for cell in cells]
    if not all(digits):
        as_numbers([stray := cells[digits.index("")]])
        raise Malformed(f"{what} holds only 0 and 1, not {quoted(stray.text)}", stray.spot)
    flags: Flags = np.frombuffer("".join(digits).encode(), "S1") == b"1"
    return flags


def several_masks(listing: Listing) -> Malformed | None:
    """Return a refusal if the rows could each be a mask, or make a matrix."""
    *widths, last = (sum(len(binary_digits(cell)) for cell in row) for row in listing.rows)
    is_wrapped = last not in widths and any(width.bit_count() != 1 for width in widths)
    if is_wrapped or max(widths, default=1) == 1:
        return None
    return listing.several_rows(
        "a mask",
        f"--layout mask to join them. If it is a {len(widths) + 1} x {last} matrix, give it to "
        "--generator as G, or to --parity-check as H",
    )


def unpacked(cells: list[Cell], length: int | None, packing: str) -> list[Flags]:
    """Return each mask that the cells could be, as words of equal width, the first bits first.

    >>> [mask.astype(int).tolist() for mask in unpacked([Cell("0x17")], None, "msb-first")]
    [[0, 0, 0, 1, 0, 1, 1, 1]]
    """
    texts = [cell.text.lower().removeprefix("0x") for cell in cells]
    length = length or 4 * len(texts[0]) * (len(texts) == 1)
    width = length // len(texts)
    if width < 4 or width * len(texts) != length or length.bit_count() != 1 or length > MAX_LENGTH:
        return []
    is_full = {*map(len, texts)} == {width / 4} or cells[0].text.lower().startswith("0x")
    radices = [10] * (not is_hexadecimal(cells)) + [16] * is_full
    readings = set()
    for radix in radices:
        with suppress(ValueError):
            words = [f"{int(text[:MAX_LENGTH], radix):0{width}b}" for text in texts]
            readings.add("".join(word[:: 1 if packing == "msb-first" else -1] for word in words))
    fitting = (bits for bits in sorted(readings) if len(bits) == length and "-" not in bits)
    return [np.frombuffer(bits.encode(), "S1") == b"1" for bits in fitting]


def is_hexadecimal(cells: list[Cell]) -> bool:
    is_spelt = all(re.fullmatch(r"(?i)(?:0x)?[\da-f]+", cell.text) for cell in cells)
    return is_spelt and any(re.search(r"(?i)^0\w|[a-f]", cell.text) for cell in cells)


def packed_mask(
    cells: list[Cell], length: int | None, packing: str, disorder: Callable[[Flags], float]
) -> Flags:
    masks = unpacked(cells, length, packing)
    masks = [mask for mask in masks if len(masks) == 1 or not disorder(mask)] or masks
    if len(masks) > 1:
        raise Malformed("its words may be decimal or hexadecimal: write 0x before the latter")
    if not masks:
        wanted = f"N = {length} bits" if length else "a known length: give -N"
        raise Malformed(f"its {len(cells)} words, at equal widths, do not make {wanted}")
    return masks[0]
