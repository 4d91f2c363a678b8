"""The known codes that every search must beat."""

import logging
import warnings
from collections.abc import Iterator

from polarsim.codes.base import Code
from polarsim.codes.polynomials import NAMED_CRCS, Polynomial
from polarsim.construction.catalog import designer
from polarsim.search.brief import Brief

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
    refused = set()
    for construction, crc, taps in _entries(brief):
        try:
            with warnings.catch_warnings(action="ignore"):  # a poor baseline just ranks low
                build = designer(
                    construction,
                    brief.length,
                    brief.dimension,
                    crc=crc,
                    precoder=taps,
                    list_size=brief.paths,
                    rate_matching=brief.rate_matching,
                    channel=brief.channel.name,
                    modulation=brief.modulation,
                    interleaver=brief.channel.options.get("interleaver", "random"),
                )
                code = build()
        except ValueError as reason:
            if construction not in refused:
                refused.add(construction)
                logging.getLogger("polarsim").info(f"{construction} is not entered: {reason}")
        else:
            if brief.serves(code):
                yield code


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
