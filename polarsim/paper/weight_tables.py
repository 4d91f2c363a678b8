"""Tables I to III, computed, and set beside the paper's where it is compact enough to repeat."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from polarsim.analysis.weights import min_weight
from polarsim.construction.catalog import construct
from polarsim.construction.sequences import mwd_sequence
from polarsim.paper.claims import Finding, fact
from polarsim.paper.parts import Setup, setup

Weights = dict[str, tuple[tuple[int, int], ...]]  # for each row, (d_min, A_dmin) in each column

# What the paper prints. These are only ever compared with.
STATED_TABLE_II: Weights = {
    "8": ((48, 6), (48, 6)),
    "16": ((32, 20), (32, 14)),
    "24": ((24, 4), (32, 151)),
    "32": ((16, 2), (24, 164)),
    "40": ((16, 46), (16, 46)),
    "48": ((16, 293), (16, 165)),
    "56": ((12, 8), (16, 706)),
    "64": ((8, 19), (12, 34)),
    "72": ((8, 51), (8, 56)),
    "80": ((8, 199), (8, 199)),
    "88": ((8, 1429), (8, 746)),
    "96": ((6, 16), (8, 6227)),
    "104": ((4, 84), (4, 328)),
    "112": ((4, 1132), (4, 1132)),
    "120": ((2, 132), (2, 132)),
}
STATED_TABLE_III: Weights = {
    "ECBS, L = 16": ((16, 14432), (8, 16576)),
    "ECBS, L = 32": ((16, 9312), (8, 9408)),
    "ECBS, L = 64": ((16, 6240), (8, 6336)),
    "Polar+": ((16, 18720), (8, 13504)),
    "RM-polar": ((32, 52955952), (8, 49344)),
    "MWD": ((32, 52955952), (8, 192)),
}


class Table(NamedTuple):
    markdown: str
    findings: Sequence[Finding] = ()


def long_codes(dimension: int) -> dict[str, Setup]:
    """Return the codes of length 512 that Table III and Fig. 8 share, by their rows' names.

    The paper gives the design Eb/N0 of ECBS. The other two are the ones that give its counts.
    """
    ecbs_ebn0, ga_ebn0 = {256: (1.5, 2), 384: (2.57, 4)}[dimension]
    build = partial(setup, size=(512, dimension))
    ecbs = [build("ecbs", list_size=size, design_ebn0=ecbs_ebn0) for size in (16, 32, 64)]
    others = [
        build(name, list_size=64, design_ebn0=ga_ebn0) for name in ("plus", "rm-polar", "mwd")
    ]
    return {member.legend: member for member in ecbs} | {member.name: member for member in others}


def crc_polar_weights() -> Weights:
    """Return Table II: for each K at N = 128 with CRC6, the MWD under 5G and under MWD."""
    return {
        str(dimension): tuple(
            min_weight(construct(name, 128, dimension, crc="crc6")) for name in ("5g", "mwd")
        )
        for dimension in range(8, 128, 8)
    }


def long_code_weights() -> Weights:
    """Return Table III: for each construction, the MWD at (512,256) and at (512,384)."""
    columns = long_codes(256), long_codes(384)
    return {
        row: tuple(min_weight(column[row].code_at(0)) for column in columns) for row in columns[0]
    }


def table_1() -> Table:
    header = [f"q{first} to q{first + 31}" for first in range(0, 256, 32)]
    rows = mwd_sequence(256).reshape(8, 32).T.tolist()
    return Table("# Table I: the MWD sequence for N = 256\n\n" + markdown_table(header, rows))


def table_2() -> Table:
    title = "MWDs of CRC-polar codes with N = 128 and CRC6"
    return _weight_table("II", title, ["K", "5G", "MWD"], crc_polar_weights(), STATED_TABLE_II)


def table_3() -> Table:
    title, names = "MWDs of polar codes with N = 512", ["Construction", "(512,256)", "(512,384)"]
    return _weight_table("III", title, names, long_code_weights(), STATED_TABLE_III)


# A table is written with each figure whose codes it describes.
TABLES: dict[str, tuple[str, Callable[[], Table]]] = {
    "2": ("table1.md", table_1),
    "5": ("table1.md", table_1),
    "6": ("table2.md", table_2),
    "8": ("table3.md", table_3),
}


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def _weight_table(
    number: str, title: str, names: list[str], ours: Weights, stated: Weights
) -> Table:
    header = [names[0], *(f"{name} {part}" for name in names[1:] for part in ("d_min", "A_dmin"))]
    rows = [
        [row, *(cell for weight in weights for cell in weight)] for row, weights in ours.items()
    ]
    matches = [a == b for row in stated for a, b in zip(ours[row], stated[row], strict=True)]
    claim = fact(
        f"Table {number}", f"{len(matches)} MWDs", f"{sum(matches)} the same", holds=all(matches)
    )
    return Table(f"# Table {number}: {title}\n\n" + markdown_table(header, rows), [claim])
