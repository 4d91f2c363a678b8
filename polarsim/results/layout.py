"""Curves as the bytes of an HDF5 file, and back. docs/results-format.md describes the layout.

HDF5 works in memory only. It has no journal, copes badly with a full disk, and takes locks that
fail on some cluster file systems.
"""

import hashlib
import io
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from polarsim import __version__, checks
from polarsim.channels.base import BITS_PER_SYMBOL, CHANNELS
from polarsim.construction.definitions import code_from_definition
from polarsim.decoders.scl.decoder import METRICS
from polarsim.results.counts import Counts
from polarsim.results.curve import AXES, Curve, Point

FORMAT = "polarsim-results"
FORMAT_VERSION = 1
MAX_FILE_BYTES = 2**29

_LIBRARY = ("v108", "v108")  # HDF5 1.8 checksums its metadata, and every MATLAB in use reads it
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_COUNTS = ("frames", "errors", "bit_errors", "ml_errors")
_RUN = np.dtype([(name, "<i8") for name in ("point", "seed", *_COUNTS)] + [("seconds", "<f8")])
_COLUMNS = (*_COUNTS, "seconds", "bler", "ci_low", "ci_high", "mwub")


class Unreadable(Exception):
    """Says what a file is, in words that follow its name."""


@dataclass(frozen=True)
class Image:
    """The bytes of a results file, and the curves that they hold."""

    content: bytes = b""
    curves: tuple[Curve, ...] = ()
    fresh_size: int = 0  # of the content when it was last encoded whole; 0 if it was only read

    def updated(self, curves: Sequence[Curve]) -> "Image":
        """Return the image of `curves`, encoding only those that have changed."""
        # HDF5 does not reuse all the room that a replaced curve leaves, so start afresh at times.
        is_fresh = len(self.content) >= 2 * self.fresh_size or len(curves) < len(self.curves)
        kept = () if is_fresh else self.curves
        buffer = io.BytesIO(b"" if is_fresh else self.content)
        with h5py.File(buffer, "w" if is_fresh else "r+", libver=_LIBRARY) as file:
            if is_fresh:
                _write_header(file)
            for place, curve in enumerate(curves):
                name = f"curves/{place:04d}"
                if place < len(kept):
                    if curve is kept[place]:
                        continue
                    del file[name]
                _write_curve(file.create_group(name), curve)
        content = buffer.getvalue()
        return Image(content, tuple(curves), len(content) if is_fresh else self.fresh_size)


def decode(content: bytes) -> list[Curve]:
    """Return the curves in a file, or raise Unreadable."""
    if not content.startswith(_SIGNATURE):
        raise Unreadable("is not a polarsim results file" if content else "is empty")
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            _check_header(file.attrs)
            groups = file["curves"]
            return [_read_curve(groups[name]) for name in sorted(groups, key=int)]
    except Unreadable:
        raise
    except Exception as error:  # HDF5 reports damage as almost any kind of exception
        cause = error.args[0] if isinstance(error, KeyError) else error
        raise Unreadable(f"is damaged: {cause}") from None


def _write_header(file: Any) -> None:
    file.attrs.update(format=_text(FORMAT), format_version=FORMAT_VERSION)
    file.attrs["polarsim_version"] = _text(__version__)
    file.create_group("curves")


def _check_header(attributes: Any) -> None:
    if "format" not in attributes or _string(attributes["format"]) != FORMAT:
        raise Unreadable("is an HDF5 file, but not a polarsim results file")
    if (version := checks.integer("format", attributes["format_version"], 1)) > FORMAT_VERSION:
        raise Unreadable(
            f"has the newer format {version}, and polarsim {__version__} reads up to format "
            f"{FORMAT_VERSION}: upgrade polarsim"
        )


def _write_curve(group: Any, curve: Curve) -> None:
    settings = {
        "label": curve.label,
        "code_name": curve.code.name,
        "n": curve.code.length,
        "k": curve.code.dimension,
        "list_size": curve.list_size,
        "metric": curve.metric,
        "channel": curve.channel,
        "axis": curve.axis,
        "modulation": curve.modulation,
        "noise_generator": curve.noise_generator,
        "redesigned": int(curve.redesigned),
    }
    settings |= curve.target_summary()
    runs = [
        (place, seed, *(getattr(counts, name) for name in _COUNTS), counts.seconds)
        for place, point in enumerate(curve.points)
        for seed, counts in sorted(point.runs.items())
    ]
    axes = ["probability"] if curve.axis == "probability" else ["ebn0", "esn0"]
    data = {name: getattr(curve, name) for name in (*axes, *_COLUMNS)} | {
        "seeds": np.array(curve.seeds, "<i8"),
        "runs": np.array(runs, _RUN),
        "code": _json(curve.code.definition()),
        "min_weight": _json([point.min_weight for point in curve.points]),
    }
    if curve.redesigned:
        data["point_codes"] = _json([point.code.definition() for point in curve.points])
    settings["checksum"] = _checksum(settings, data)
    for name, setting in settings.items():
        setting = math.nan if setting is None else setting
        group.attrs[name] = _text(setting) if isinstance(setting, str) else setting
    for name, array in data.items():
        group[name] = array


def _read_curve(group: Any) -> Curve:
    settings: dict[str, Any] = {
        name: _string(value) if isinstance(value, bytes | str) else np.asarray(value).item()
        for name, value in group.attrs.items()
        if np.size(value) == 1
    }
    data = {name: _array(group[name]) for name in _checked_datasets(settings)}
    if _checksum(settings, data) != settings["checksum"]:
        raise ValueError(f"the contents of {group.name} do not match their checksum")

    values, *_ = data.values()
    code = code_from_definition(json.loads(data["code"]), settings["code_name"])
    codes = [code] * len(values)
    if settings["redesigned"]:
        codes = [
            code_from_definition(entry, code.name) for entry in json.loads(data["point_codes"])
        ]
    runs: list[dict[int, Counts]] = [{} for _ in values]
    for place, seed, *counts in data["runs"].tolist():
        runs[place][seed] = Counts(*counts)
    weights = [tuple(pair) if pair else None for pair in json.loads(data["min_weight"])]
    target = settings.get("target_bler")
    return Curve(
        str(settings["label"]),
        code,
        settings["list_size"],
        checks.choice("metric", settings["metric"], METRICS),
        checks.choice("channel", settings["channel"], CHANNELS),
        tuple(Point(*row) for row in zip(values.tolist(), codes, runs, weights, strict=True)),
        tuple(data["seeds"].tolist()),
        bool(settings["redesigned"]),
        None if target is None else checks.real("target_bler", target, 0, 1),
        checks.choice("axis", settings["axis"], AXES),
        checks.choice("modulation", settings["modulation"], BITS_PER_SYMBOL),
        settings["noise_generator"],
    )


def _checked_datasets(settings: dict[str, Any]) -> list[str]:
    """Name the datasets that a curve is rebuilt from, with the points' values first."""
    axis = "probability" if settings["axis"] == "probability" else "ebn0"
    names = [axis, "seeds", "runs", "code", "min_weight", *_COUNTS]
    return [*names, "point_codes"] if settings["redesigned"] else names


def _checksum(settings: dict[str, Any], data: dict[str, Any]) -> str:
    """Hash the counts and all that they depend on. HDF5 checks only its own structure."""
    decisive = ("list_size", "metric", "channel", "noise_generator", "redesigned")
    digest = hashlib.sha256(json.dumps([settings[name] for name in decisive]).encode())
    for name in _checked_datasets(settings):
        digest.update(np.asarray(data[name]).tobytes())
    return digest.hexdigest()


def _array(dataset: Any) -> Any:
    if dataset.nbytes > MAX_FILE_BYTES or dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} is not held in the file")
    return dataset[()]


def _json(content: object) -> Any:
    return np.bytes_(json.dumps(content, separators=(",", ":")))


def _text(text: str) -> Any:
    """Return a fixed-length string. Those of variable length lie outside HDF5's checksums."""
    encoded = text.encode(errors="replace")
    return np.array(encoded, h5py.string_dtype(length=max(1, len(encoded))))


def _string(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
