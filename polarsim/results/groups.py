"""One curve as a group of an HDF5 file, and back. Reading imports and runs nothing."""

import hashlib
import json
import math
from typing import Any

import h5py
import numpy as np

from polarsim import checks
from polarsim.codes.base import Code
from polarsim.construction.definitions import code_from_definition
from polarsim.results.counts import Counts
from polarsim.results.curve import AXES, Curve, Point
from polarsim.results.estimate import Estimate, Replica
from polarsim.results.experiment import list_experiment, recorded_experiment
from polarsim.results.tally import Tally

MAX_FILE_BYTES = 2**29

_COUNTS = ("frames", "errors", "bit_errors", "ml_errors")
_RUN = np.dtype([(name, "<i8") for name in ("point", "seed", *_COUNTS)] + [("seconds", "<f8")])
_ESTIMATED_RUN = np.dtype(
    [("point", "<i8"), ("seed", "<i8"), ("replicas", "<i8"), ("seconds", "<f8")]
)
_REPLICA = np.dtype([("bler", "<f8"), ("ml_bler", "<f8"), ("decodes", "<i8"), ("has_floor", "<i8")])

Settings = dict[str, Any]  # a group's attributes
Data = dict[str, Any]  # and its datasets


def write_curve(group: Any, curve: Curve) -> None:
    assert curve.experiment
    settings = {
        "label": curve.label,
        "code_name": curve.code.name,
        "n": curve.code.length,
        "k": curve.code.dimension,
        "decoder": curve.decoder,
        "channel": curve.channel,
        "estimator": curve.estimator,
        "axis": curve.axis,
        "modulation": curve.modulation,
        "noise_generator": curve.noise_generator,
        "redesigned": int(curve.redesigned),
    }
    if type(curve.list_size) is int and isinstance(curve.metric, str):
        settings |= {"list_size": curve.list_size, "metric": curve.metric}
    settings |= curve.target_summary()
    axes = ["probability"] if curve.axis == "probability" else ["ebn0", "esn0"]
    columns = (*axes, "seconds", "bler", "ci_low", "ci_high", "mwub")
    data = {name: getattr(curve, name) for name in columns} | {
        "seeds": np.array(curve.seeds, "<i8"),
        "code": _json(curve.code.definition()),
        "conditions": _json(curve.experiment.conditions()),
        "min_weight": _json([point.min_weight for point in curve.points]),
    }
    data |= _estimated_data(curve) if curve.is_estimated else _counted_data(curve)
    if curve.redesigned:
        data["point_codes"] = _json([p.code.definition() for p in curve.points if p.code])
    settings["checksum"] = _checksum(settings, data, version=2)
    for name, setting in settings.items():
        setting = math.nan if setting is None else setting
        group.attrs[name] = fixed_text(setting) if isinstance(setting, str) else setting
    for name, array in data.items():
        group[name] = array


def read_curve(group: Any, version: int) -> Curve:
    settings: Settings = {
        name: as_text(value) if isinstance(value, bytes | str) else np.asarray(value).item()
        for name, value in group.attrs.items()
        if np.size(value) == 1
    }
    data = {name: _array(group, name) for name in _checked_datasets(settings, version)}
    if _checksum(settings, data, version) != settings["checksum"]:
        raise ValueError(f"the contents of {group.name} do not match their checksum")

    values, *_ = data.values()
    code = code_from_definition(json.loads(data["code"]), settings["code_name"])
    if version == 1:
        _upgrade_format_1(code, settings, data)
    codes = [code] * len(values)
    if settings["redesigned"]:
        codes = [code_from_definition(each, code.name) for each in json.loads(data["point_codes"])]
    runs: list[dict[int, Tally]] = [{} for _ in values]
    tallies = _counts(data) if settings["estimator"] == "count" else _estimates(data)
    for (place, seed, *_), tally in zip(data["runs"].tolist(), tallies, strict=True):
        runs[place][seed] = tally
    weights = [tuple(pair) if pair else None for pair in json.loads(data["min_weight"])]
    target = settings.get("target_bler")
    return Curve(
        str(settings["label"]),
        experiment=recorded_experiment(code, json.loads(data["conditions"])),
        points=tuple(map(Point, values.tolist(), codes, runs, weights)),
        seeds=tuple(data["seeds"].tolist()),
        redesigned=bool(settings["redesigned"]),
        target_bler=None if target is None else checks.real("target_bler", target, 0, 1),
        axis=checks.choice("axis", settings["axis"], AXES),
        modulation=str(settings["modulation"]),
        estimator=str(settings["estimator"]),
    )


def fixed_text(text: str) -> Any:
    """Return a fixed-length string. Those of variable length lie outside HDF5's checksums."""
    encoded = text.encode(errors="replace")
    return np.array(encoded, h5py.string_dtype(length=max(1, len(encoded))))


def as_text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _upgrade_format_1(code: Code, settings: Settings, data: Data) -> None:
    """Format 1 knew only counts of the list decoder."""
    names = ("list_size", "metric", "channel", "noise_generator")
    conditions = list_experiment(code, *(settings[name] for name in names)).conditions()
    settings["estimator"] = "count"
    data |= {"conditions": _json(conditions), "counters": _json([{}] * len(data["runs"]))}


def _runs(curve: Curve) -> list[tuple[int, int, Any]]:
    return [
        (place, seed, point.runs[seed])
        for place, point in enumerate(curve.points)
        for seed in sorted(point.runs)
    ]


def _counted_data(curve: Curve) -> Data:
    runs = _runs(curve)
    rows = [(*at, *(getattr(run, name) for name in _COUNTS), run.seconds) for *at, run in runs]
    return {name: curve.column(name) for name in _COUNTS} | {
        "runs": np.array(rows, _RUN),
        "counters": _json([dict(run.counters) for *_, run in runs]),
    }


def _counts(data: Data) -> list[Tally]:
    return [
        Counts(frames, errors, bit_errors, ml_errors, seconds, dict(counters))
        for (_, _, frames, errors, bit_errors, ml_errors, seconds), counters in zip(
            data["runs"].tolist(), json.loads(data["counters"]), strict=True
        )
    ]


def _estimated_data(curve: Curve) -> Data:
    runs = _runs(curve)
    return {
        "runs": np.array(
            [(*at, len(run.replicas), run.seconds) for *at, run in runs], _ESTIMATED_RUN
        ),
        "replicas": np.array([replica for *_, run in runs for replica in run.replicas], _REPLICA),
        "ml_bler": curve.ml_bler,
        "decodes": curve.column("decodes"),
        "trusted": curve.trusted.astype("<i8"),
    }


def _estimates(data: Data) -> list[Tally]:
    replicas = [Replica._make([*row, bool(flag)]) for *row, flag in data["replicas"].tolist()]
    ends = data["runs"]["replicas"].cumsum().tolist()
    return [
        Estimate(tuple(replicas[end - count : end]), seconds)
        for (_, _, count, seconds), end in zip(data["runs"].tolist(), ends, strict=True)
    ]


def _checked_datasets(settings: Settings, version: int) -> list[str]:
    """Name the datasets that a curve is rebuilt from, with the points' values first."""
    axis = "probability" if settings["axis"] == "probability" else "ebn0"
    names = [axis, "seeds", "runs", "code", "min_weight"]
    if version == 1:
        names += _COUNTS
    elif settings["estimator"] == "count":
        names += ["conditions", "counters", *_COUNTS]
    else:
        names += ["conditions", "replicas"]
    return [*names, "point_codes"] if settings["redesigned"] else names


def _checksum(settings: Settings, data: Data, version: int) -> str:
    """Hash the counts and all that they depend on. HDF5 checks only its own structure."""
    decisive = ["list_size", "metric", "channel", "noise_generator", "redesigned"]
    if version > 1:
        decisive += ["decoder", "estimator"]
    digest = hashlib.sha256(json.dumps([settings.get(name) for name in decisive]).encode())
    for name in _checked_datasets(settings, version):
        digest.update(np.asarray(data[name]).tobytes())
    return digest.hexdigest()


def _array(group: Any, name: str) -> Any:
    dataset = group[name]
    if dataset.nbytes > MAX_FILE_BYTES or dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} is not held in the file")
    return dataset[()]


def _json(content: object) -> Any:
    return np.bytes_(json.dumps(content, separators=(",", ":")))
