"""The known codes that every search must beat."""

import logging
import warnings
from collections.abc import Iterator

from polarsim.codes.base import Code
from polarsim.codes.polynomials import NAMED_CRCS, Polynomial
from polarsim.construction.catalog import designer
from polarsim.search.brief import Brief, Kind

_STANDARD = ("5g", "mwd", "ecbs", "plus")
_CONSTRUCTIONS = {
    "crc": _STANDARD,
    "pac": _STANDARD,
    "polar": (*_STANDARD, "imwd", "ga", "rm-polar"),
    "dynamic": ("ebch", "random-dynamic"),
}
_CRCS = (Polynomial(NAMED_CRCS["crc6"]), Polynomial(NAMED_CRCS["crc11"]))
_TAPS = "1011011"


def baselines(brief: Brief) -> Iterator[Code]:
    """Yield the standard codes within the brief's families, as `construct` builds them."""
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
                    list_size=brief.list_size,
                    rate_matching=brief.rate_matching,
                )
                code = build()
        except ValueError as reason:
            if construction not in refused:
                refused.add(construction)
                logging.getLogger("polarsim").info(f"{construction} is not entered: {reason}")
        else:
            yield code


def _entries(brief: Brief) -> Iterator[tuple[str, Polynomial | None, str | None]]:
    """Yield the construction, the CRC and the taps of each baseline."""
    for family, constructions in _CONSTRUCTIONS.items():
        crcs = _CRCS if family == "crc" and not brief.crc else [brief.crc]
        taps = (brief.precoder or _TAPS) if family == "pac" else None
        for crc in crcs:
            if brief.allows(Kind(family, crc.degree if crc else 0)):
                yield from ((construction, crc, taps) for construction in constructions)
