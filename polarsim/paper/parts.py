"""What a figure is made of: curves, grouped in panels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from polarsim.codes.base import Code
from polarsim.construction.catalog import Designer, designer


@dataclass(frozen=True)
class Setup:
    """A code with a list size. Two constructions that give one code make equal setups."""

    name: str = field(compare=False)
    source: Code | Designer  # a designer gives a code of its own for each point
    list_size: int

    def code_at(self, ebn0: float) -> Code:
        return self.source if isinstance(self.source, Code) else self.source(ebn0)

    @property
    def size(self) -> tuple[int, int]:
        code = self.code_at(0)
        return code.length, code.dimension

    @property
    def legend(self) -> str:
        return f"{self.name}, L = {self.list_size}"

    @property
    def label(self) -> str:
        return "{} ({},{}), L = {}".format(self.name, *self.size, self.list_size)


def setup(
    construction: str,
    size: tuple[int, int],
    list_size: int,
    *,
    name: str | None = None,
    design_ebn0: float | None = None,
    **options: Any,
) -> Setup:
    """Return the setup for a fixed code; `options` are those of `construct`.

    >>> setup("5g", (128, 64), 32, crc="crc6").label
    '5G CRC6 (128,64), L = 32'
    """
    code = designer(construction, *size, list_size=list_size, name=name, **options)(design_ebn0)
    return Setup(name or code.label.replace(" ({},{})".format(*size), ""), code, list_size)


def distinct(setups: Iterable[Setup]) -> list[Setup]:
    """Return each setup once, under all of its names."""
    names: dict[Setup, list[str]] = {}
    for member in setups:
        names.setdefault(member, []).append(member.name)
    return [replace(member, name=" = ".join(dict.fromkeys(own))) for member, own in names.items()]


@dataclass(frozen=True)
class BlerPanel:
    """Block error rates against Eb/N0, with each code's MWUB."""

    title: str
    setups: Sequence[Setup]
    start: float  # the first Eb/N0, in dB
    dispersion: bool = False  # whether to draw the dispersion bound


@dataclass(frozen=True)
class RatePanel:
    """The Eb/N0 that reaches `target_bler`, against the rate, for each named series of codes."""

    title: str
    series: Mapping[str, Sequence[Setup]]
    target_bler: float

    @property
    def setups(self) -> list[Setup]:
        return [member for members in self.series.values() for member in members]


Panel = BlerPanel | RatePanel
