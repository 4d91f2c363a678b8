"""Read curves from results files, AFF3CT traces and tables."""

import os
from collections.abc import Iterable

from polarsim.files.output import PathLike
from polarsim.files.trace import Trace
from polarsim.simulation.curve import Curve

Source = Curve | Trace | PathLike


def read_curves(path: PathLike) -> list[Curve | Trace]:
    from polarsim.simulation.store import load

    return [*load(path)]


def gather_curves(sources: Source | Iterable[Source]) -> list[Curve | Trace]:
    if isinstance(sources, Curve | Trace | str | os.PathLike):
        sources = [sources]
    return [c for s in sources for c in ([s] if isinstance(s, Curve | Trace) else read_curves(s))]
