"""Read curves from any file that holds them: results, traces, figures, tables and variables."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from polarsim import checks
from polarsim.files import aff3ct, pgfplots
from polarsim.files.contents import read_contents
from polarsim.files.rates import read_rates
from polarsim.files.source import opened
from polarsim.output import HDF5_SIGNATURE, PathLike, as_path
from polarsim.results.curve import AXES, Curve

Source = Curve | PathLike


def read_curves(
    path: PathLike, *, axis: str | None = None, columns: Sequence[str] | None = None
) -> list[Curve]:
    """Return the curves in a file: those of another tool are quoted.

    `axis` (ebn0, esn0 or probability) is what a table means by SNR, or by no header at all.
    `columns` stands for its header.
    """
    axis = None if axis is None else checks.choice("axis", axis, AXES)
    if _is_results_file(path):
        from polarsim.results.store import load

        return [*load(path)]
    with opened(path) as file:
        text = "" if file.is_array or file.document is not None else file.text
        if aff3ct.is_database(file.document):
            curves = aff3ct.read_database(file)
        elif aff3ct.is_trace(text):
            curves = aff3ct.read_traces(file)
        else:
            contents = (pgfplots.read_figure if pgfplots.is_figure(text) else read_contents)(file)
            curves = read_rates(file, contents, axis, columns)
        if text and not all(curve.label.isascii() for curve in curves) and not file.is_unicode:
            file.warn("its labels are read as Windows-1252; if they look wrong, save it as UTF-8")
        return curves


def gather_curves(
    sources: Source | Iterable[Source],
    axis: str | None = None,
    columns: Sequence[str] | None = None,
) -> list[Curve]:
    """Return the curves given, with files read. A label that two files share gets their names."""
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable):
        sources = [sources]
    found: list[tuple[Curve, str]] = []
    for source in sources:
        if isinstance(source, Curve):
            found.append((source, ""))
        elif isinstance(source, str | os.PathLike):
            curves = read_curves(source, axis=axis, columns=columns)
            found += [(curve, os.fspath(source)) for curve in curves]
        else:
            raise TypeError(f"curves must be curves or file names, not {type(source).__name__}")
    if not any(curve.bler.size for curve, _ in found):
        raise ValueError("curves must hold at least one curve with a point")
    files = Counter(label for label, _ in {(curve.label, origin) for curve, origin in found})
    return [
        replace(curve, label=f"{curve.label} [{origin}]")
        if origin and files[curve.label] > 1
        else curve
        for curve, origin in found
    ]


def _is_results_file(path: PathLike) -> bool:
    """Whether the store should open this, if only to say what is wrong with it."""
    source = as_path(path)
    with suppress(OSError):
        if source.is_file():  # reading a pipe here would use it up
            with source.open("rb") as file:
                signed = file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
            return signed or source.suffix.lower() in (".h5", ".hdf5")
    return False
