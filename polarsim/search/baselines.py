"""The known codes that every search must beat."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from polarsim.codes.base import Code
from polarsim.codes.polynomials import NAMED_CRCS, Polynomial
from polarsim.codes.rate_matching import METHODS
from polarsim.construction.catalog import designer
from polarsim.search.brief import Brief
from polarsim.search.layouts import spreading, unsent_bits

_STANDARD = ("5g", "mwd", "ecbs", "plus")
_CONSTRUCTIONS = {
    "crc": (*_STANDARD, "ga"),
    "pac": _STANDARD,
    "polar": (*_STANDARD, "imwd", "ga", "rm-polar"),
    "dynamic": ("ebch", "random-dynamic"),
}
_CRCS = tuple(Polynomial(NAMED_CRCS[name]) for name in ("crc6", "crc11", "crc16"))
_TAPS = "1011011"


def baselines(brief: Brief) -> Iterator[Code]:
    """Yield the standard codes within the brief's families that its decoder can decode."""
    layouts, refused = _layouts(brief), set()
    for layout, (construction, crc, taps) in product(layouts, _entries(brief)):
        try:
            with warnings.catch_warnings(action="ignore"):  # a poor baseline just ranks low
                build = designer(
                    construction,
                    brief.length,
                    brief.dimension,
                    crc=crc,
                    precoder=taps,
                    list_size=brief.paths,
                    channel=brief.channel.name,
                    modulation=brief.modulation,
                    interleaver=brief.channel.options.get("interleaver", "random"),
                    **layout,
                )
                code = build()
        except ValueError as reason:
            if layout is layouts[0] and construction not in refused:
                refused.add(construction)
                logging.getLogger("polarsim").info(f"{construction} is not entered: {reason}")
        else:
            if brief.serves(code):
                yield code


def best_of_each(ranked: Iterable[Code]) -> list[Code]:
    """Keep each baseline in the first of its rate matchings only."""
    kept: dict[object, Code] = {}
    for code in ranked:
        mother = code.blocks[0].mother
        kept.setdefault((code.name, mother.crc, mother.precoder), code)
    return list(kept.values())


def _layouts(brief: Brief) -> list[dict[str, Any]]:
    """Return the usual rate matching, then any others that are open, and bit reversal."""
    layouts: list[dict[str, Any]] = [{"rate_matching": brief.rate_matching}]
    if brief.has_free_pattern:
        layouts += [{"rate_matching": method} for method in METHODS]
        for method, way in (("shorten", "shortened"), ("puncture", "punctured")):
            layouts.append({way: unsent_bits(brief.length, method, spreading(brief.length))})
    return layouts


def _entries(brief: Brief) -> Iterator[tuple[str, Polynomial | None, str | None]]:
    """Yield the construction, the CRC and the taps of each baseline."""
    for family, constructions in _CONSTRUCTIONS.items():
        if "ga" in constructions and not brief.is_awgn:
            constructions = (*constructions, "tal-vardy")
        crcs = _CRCS if family == "crc" and not brief.crc else [brief.crc]
        taps = (brief.precoder or _TAPS) if family == "pac" else None
        for crc in crcs:
            bits = crc.degree if crc else 0
            if brief.wants(family, bits) and brief.dimension + bits <= brief.length:
                yield from ((construction, crc, taps) for construction in constructions)
