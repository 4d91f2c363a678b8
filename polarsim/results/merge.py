"""Add up results files."""

import os
from collections.abc import Iterable

from polarsim.output import PathLike
from polarsim.results.curve import Curve
from polarsim.results.joining import combine
from polarsim.results.store import load, save


def merge(paths: PathLike | Iterable[PathLike], out: PathLike | None = None) -> list[Curve]:
    """Return the curves of several files, and add them to the file `out` if one is given.

    Counts add where the code, the decoder, the channel and the noise generator are equal and the
    seeds differ. Two runs with one seed share their first frames, so only the longer is kept.
    """
    if isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable):
        paths = [paths]
    sources = list(paths)
    if not sources:
        raise ValueError("paths is empty: give at least one results file")
    curves = [curve for path in sources for curve in load(path)]
    return combine(curves) if out is None else save(curves, out)
