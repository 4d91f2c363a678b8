"""Write curves for other programs: CSV, JSON, MATLAB, pgfplots, and AFF3CT's traces."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from polarsim.checks import Floats
from polarsim.files.aff3ct import trace_text
from polarsim.files.curves import Source, gather_curves
from polarsim.files.documents import code_document
from polarsim.files.headers import ESTIMATE_FIELDS
from polarsim.files.matfile import mat_content
from polarsim.files.pgfplots import figure_text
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
_METHOD_FIELDS = ("decoder", "decoder_options", "channel_options", "estimator")
_POINT_FIELDS = (
    *(*AXES, "frames", "errors", "bit_errors", "ml_errors"),
    *("bler", "ber", "ci_low", "ci_high", "mwub", "seconds"),
)
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_FORMULA = r"""\s*[=+\-@'"#\uff1d\uff0b\uff0d\uff20]"""
_NOT_KEPT_AS_TEXT = re.compile(
    rf"""(?isx) {_FORMULA}.* | [\t\r\n].*
    | [\W\d_]*(?:e[\W\d_]*|[ap]m)? | true | false
    | [\W\d]*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]*"""
)

Record = dict[str, Any]


def export(
    curves: Source | Iterable[Source], path: PathLike, format: str | None = None
) -> list[Path]:
    """Write curves, or the curves of files, and return the files written.

    `format` is csv, json, mat, pgfplots (.tex) or aff3ct (.txt); by default, that of the suffix. A
    trace holds one curve, so for several, run.txt becomes run-1.txt, run-2.txt and so on.
    """
    kind = output_format(path, EXPORT_FORMATS, format)
    target, gathered = as_path(path), gather_curves(curves)
    records = [_record(curve) for curve in gathered]
    if kind == "aff3ct":
        names = [target.with_stem(f"{target.stem}-{n + 1}") for n in range(len(gathered))]
        traces = [trace_text(curve).encode() for curve in gathered]
        contents = dict(zip(names if len(names) > 1 else [target], traces, strict=True))
    elif kind == "pgfplots":
        axes = [curve.axis for curve in gathered]
        contents = {target: figure_text(list(map(_flat, records)), axes).encode()}
    else:
        contents = {target: {"csv": _csv, "json": _json, "mat": _mat}[kind](records)}
    with ExitStack() as stack:  # no file is replaced until all are written
        for name, content in contents.items():
            stack.enter_context(atomic_write(check_output(name))).write_bytes(content)
    return list(contents)


def _record(curve: Curve) -> Record:
    """Return a curve as JSON types: its summary, with each point's BER, and its code."""
    record = curve.summary()
    if curve.is_quoted:
        decoders = [point.pop("decoder", None) for point in record["points"]]
        return record | {"decoder": decoders[0]}
    for point, cells, ber in zip(curve.points, record["points"], curve.ber.tolist(), strict=True):
        cells["ber"] = None if math.isnan(ber) else ber
        if curve.redesigned and point.code:
            cells["code"] = code_document(point.code)
    return record | {"code": None if curve.redesigned else code_document(curve.code)}


def _flat(record: Record) -> Record:
    """Return a record whose options are text, and whose counters are fields of its points."""
    flat: Record = record | {"points": []}
    for name in ("decoder_options", "channel_options"):
        flat[name] = ",".join(f"{key}={value}" for key, value in record.get(name, {}).items())
    for point in map(dict, record["points"]):
        counters = point.pop("counters", {})
        flat["points"].append(point | {f"counters.{name}": n for name, n in counters.items()})
    return flat


def _csv(records: Sequence[Record]) -> bytes:
    flat = enumerate(map(_flat, records), 1)
    rows = [record | {"curve": count} | p for count, record in flat for p in record["points"]]
    present = dict.fromkeys(name for row in rows for name in row)
    names = [*_CURVE_FIELDS, "curve", *_POINT_FIELDS, *_METHOD_FIELDS]
    names += [name for name in present if name in ESTIMATE_FIELDS or name.startswith("counters.")]
    lines = [names, *([row.get(name) for name in names] for row in rows)]
    text = "".join(",".join(map(_csv_cell, line)) + "\r\n" for line in lines)
    # Excel reads UTF-8 only after a byte-order mark, which other readers trip over.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_cell(cell: object) -> str:
    """Keep text as text in a spreadsheet, whether that splits on commas, semicolons or tabs.

    >>> print(*map(_csv_cell, ["=1+1", "1/2", "5G (128,64)", "a;=1+1;", 0.5]))
    '=1+1 '1/2 "5G (128,64)" "a;'=1+1;" 0.5
    """
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = re.sub(rf"(?<=[;\t\r\n])(?={_FORMULA})", "'", cell)
    text = f"'{text}" if cell and _NOT_KEPT_AS_TEXT.fullmatch(cell) else text
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;"\t\r\n]', text) else text


def _json(records: Sequence[Record]) -> bytes:
    return json.dumps(records, indent=1, allow_nan=False).encode() + b"\n"


def _mat(records: Sequence[Record]) -> bytes:
    """Write the struct array `curves`. Numbers are doubles, as MATLAB rounds integer quotients."""
    return mat_content("curves", [_struct(record) for record in records])


def _struct(record: Record) -> Record:
    points, flat = record["points"], _flat(record)

    def column(rows: Sequence[Record], name: str) -> Floats:
        return np.array([row.get(name) for row in rows], float)

    code = record.get("code") or [point["code"] for point in points if "code" in point]
    doubts = tuple(point.get("doubt") or "" for point in points)
    totals = [point.get("counters", {}) for point in points]
    counters = dict.fromkeys(name for total in totals for name in total)
    return {
        **{name: flat.get(name) for name in _CURVE_FIELDS},
        "code": json.dumps(code),
        **{name: column(points, name) for name in _POINT_FIELDS},
        **{name: flat.get(name) for name in _METHOD_FIELDS},
        **{name: doubts if name == "doubt" else column(points, name) for name in ESTIMATE_FIELDS},
        "counters": {_field_name(name): column(totals, name) for name in counters},
    }


def _field_name(name: str) -> str:
    """Return a name that MATLAB allows."""
    return re.sub(r"^(?=[^A-Za-z])", "x", re.sub(r"(?a)\W", "_", name))[:63]
