"""Read curves from any file that holds them: results, AFF3CT traces, tables and exported JSON."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from polarsim import checks
from polarsim.files import aff3ct
from polarsim.files.quoted import MAX_ROWS
from polarsim.files.source import InputFile, Malformed, opened
from polarsim.files.tables import read_table, table_traces
from polarsim.output import HDF5_SIGNATURE, PathLike, as_path
from polarsim.results.curve import AXES, Curve

Source = Curve | PathLike


def read_curves(path: PathLike, *, axis: str | None = None) -> list[Curve]:
    """Return the curves in a file: those of another tool are quoted.

    `axis` (ebn0, esn0 or probability) is what a table means by SNR, or by no header at all.
    """
    axis = None if axis is None else checks.choice("axis", axis, AXES)
    if _is_results_file(path):
        from polarsim.results.store import load

        return [*load(path)]
    with opened(path) as file:
        if file.is_json:
            traces = _read_json(file)
        else:
            is_trace = aff3ct.is_trace(file.text)
            traces = aff3ct.read_traces(file) if is_trace else read_table(file, axis)
        if not all(trace.label.isascii() for trace in traces) and not file.is_unicode:
            file.warn("its labels are read as Windows-1252; if they look wrong, save it as UTF-8")
        return [*traces]


def gather_curves(sources: Source | Iterable[Source], axis: str | None = None) -> list[Curve]:
    """Return the curves given, with files read. A label that two files share gets their names."""
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable):
        sources = [sources]
    found: list[tuple[Curve, str]] = []
    for source in sources:
        if isinstance(source, Curve):
            found.append((source, ""))
        elif isinstance(source, str | os.PathLike):
            found += [(curve, os.fspath(source)) for curve in read_curves(source, axis=axis)]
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


def _read_json(file: InputFile) -> list[Curve]:
    """Read what `export` and `sweep --json` write, as a table with a row for each point."""
    document = file.json()
    fields = [*AXES, "frames", "errors", "bler", "ci_low", "ci_high", "mwub"]
    rows: list[list[str]] = []
    for number, curve in enumerate(document if isinstance(document, list) else [document], 1):
        points = curve.get("points") if isinstance(curve, dict) else None
        if not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
            raise Malformed("it is JSON, but not a list of curves with points")
        if len(rows) + len(points) > MAX_ROWS:
            raise Malformed(f"it has more than the limit of {MAX_ROWS} points")
        label = str(curve.get("label", "")).encode(errors="replace").decode()
        about = [str(number), f"'{label}", str(curve.get("channel", ""))]
        rows += [about + [str(point.get(name)) for name in fields] for point in points]
    header, roles = ["curve", "label", "channel"], ["group", "label", "group"]
    placed = [(f"point {number}", cells) for number, cells in enumerate(rows, 1)]
    return table_traces(file, header + fields, roles + fields, placed)
