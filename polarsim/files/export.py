"""Write curves for other programs: CSV, JSON, MATLAB, and AFF3CT's traces."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from polarsim.files.aff3ct import trace_text
from polarsim.files.curves import Source, gather_curves
from polarsim.files.documents import code_document
from polarsim.output import (
    EXPORT_FORMATS,
    PathLike,
    as_path,
    atomic_write,
    check_output,
    output_format,
)
from polarsim.results.curve import AXES, Curve

_CURVE_FIELDS = ("label", "n", "k", "list_size", "metric", "channel")
_POINT_FIELDS = (
    *(*AXES, "frames", "errors", "bit_errors", "ml_errors"),
    *("bler", "ber", "ci_low", "ci_high", "mwub", "seconds"),
)
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    r"""(?isx) \s*[=+\-@'"#\uff1d\uff0b\uff0d\uff20].* | [\t\r\n].*
    | [\W\d_]*(?:e[\W\d_]*|[ap]m)? | true | false
    | [\W\d]*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]*"""
)

Record = dict[str, Any]


def export(
    curves: Source | Iterable[Source], path: PathLike, format: str | None = None
) -> list[Path]:
    """Write curves, or the curves of files, and return the files written.

    `format` is csv, json, mat or aff3ct; by default, that of the suffix (.txt for aff3ct). A trace
    holds one curve, so for several, run.txt becomes run-1.txt, run-2.txt and so on.
    """
    kind = output_format(path, EXPORT_FORMATS, format)
    target, gathered = as_path(path), gather_curves(curves)
    if kind == "aff3ct":
        contents = _traces(gathered, target)
    else:
        writer = {"csv": _csv, "json": _json, "mat": _mat}[kind]
        contents = {target: writer([_record(curve) for curve in gathered])}
    with ExitStack() as stack:  # no file is replaced until all are written
        for name, content in contents.items():
            stack.enter_context(atomic_write(check_output(name))).write_bytes(content)
    return list(contents)


def _record(curve: Curve) -> Record:
    """Return a curve as JSON types: its summary, with each point's BER, and its code."""
    record = curve.summary()
    if curve.is_quoted:
        return record
    for point, cells, ber in zip(curve.points, record["points"], curve.ber.tolist(), strict=True):
        cells["ber"] = None if math.isnan(ber) else ber
        if curve.redesigned and point.code:
            cells["code"] = code_document(point.code)
    return record | {"code": None if curve.redesigned else code_document(curve.code)}


def _csv(records: Sequence[Record]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*_CURVE_FIELDS, "curve", *_POINT_FIELDS], extrasaction="ignore")
    writer.writeheader()
    for number, record in enumerate(records, 1):
        about = {name: _as_text(record[name]) for name in ("label", "channel")} | {"curve": number}
        writer.writerows(record | about | point for point in record["points"])
    # Excel reads UTF-8 only after a byte-order mark, which other readers trip over.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(label: str) -> str:
    """Put an apostrophe before a label that a spreadsheet would not keep as text.

    >>> [_as_text(label) for label in ("=1+1", "1/2", "5G (128,64)")]
    ["'=1+1", "'1/2", '5G (128,64)']
    """
    return f"'{label}" if label and _NOT_KEPT_AS_TEXT.fullmatch(label) else label


def _json(records: Sequence[Record]) -> bytes:
    return json.dumps(records, indent=1, allow_nan=False).encode() + b"\n"


def _mat(records: Sequence[Record]) -> bytes:
    """Write the struct array `curves`. Numbers are doubles, as MATLAB rounds integer quotients."""
    from scipy.io import savemat

    names = [*_CURVE_FIELDS, "code", *_POINT_FIELDS]
    curves = np.empty((1, len(records)), [(name, object) for name in names])
    for place, record in enumerate(records):
        points = record["points"]
        codes = record.get("code") or [point["code"] for point in points if "code" in point]
        about = [math.nan if record.get(name) is None else record[name] for name in _CURVE_FIELDS]
        columns = [np.array([point.get(name) for point in points], float) for name in _POINT_FIELDS]
        about = [cell if isinstance(cell, str) else float(cell) for cell in about]
        curves[0, place] = (*about, json.dumps(codes), *columns)
    content = io.BytesIO()
    savemat(content, {"curves": curves}, oned_as="column", do_compression=True)
    return content.getvalue()


def _traces(curves: Sequence[Curve], target: Path) -> dict[Path, bytes]:
    contents = {}
    for number, curve in enumerate(curves, 1):
        if curve.is_quoted:
            raise ValueError(f"a trace needs a code and counts, and {curve.label!r} has no code")
        name = target.with_stem(f"{target.stem}-{number}") if len(curves) > 1 else target
        contents[name] = trace_text(curve).encode()
    return contents
