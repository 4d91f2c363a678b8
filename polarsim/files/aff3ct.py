"""AFF3CT's traces: the table that it prints, and the JSON database of its reference curves."""

import math
import re
from typing import Any

from polarsim.channels.catalog import CHANNELS
from polarsim.checks import MAX_POINTS
from polarsim.files.rates import check_cell, quoted_curve
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import MAX_ENTRIES, check_limit, listed
from polarsim.results.curve import AXES, Curve

_COLUMNS = {"Eb/N0": "ebn0", "Es/N0": "esn0", "EP": "probability"}
_COLUMNS |= {"FRA": "frames", "FE": "errors", "FER": "bler"}
_LEGEND = re.compile(r"\|\s*FRA\s*\|.{0,200}\|\s*FER\b")
_WIDTH = 10

Rows = list[tuple[int | str, list[str]]]  # the place of each, and its cells


def is_trace(text: str) -> bool:
    return bool(re.match(r"\s*\[metadata\]", text) or _LEGEND.search(text))


def read_traces(file: InputFile) -> list[Curve]:
    """Return a trace for each table that has rows. A log of several runs has several."""
    settings: dict[str, str] = {}
    tables: list[tuple[dict[str, str], list[str], Rows]] = []
    section = ""
    check_limit(file.text.count("\n"), MAX_ENTRIES, "lines")
    for number, line in enumerate(file.text.split("\n"), 1):
        line = line.replace("\xa0", " ").strip()
        if line.startswith("#") and _LEGEND.search(line):
            tables.append((settings, _cells(line.lstrip("#")), []))
            settings = {}
        elif line.startswith("title="):
            settings["title"] = line.removeprefix("title=").strip()
        elif heading := re.match(r"# \* (\w+)", line):
            section = heading[1]
        elif setting := re.match(r"# +\*\* (Type|Noise type)[^=]*= *(\w+)", line):
            settings.setdefault(f"{section} {setting[1]}", setting[2].lower())
        elif tables and not line.startswith(("#", "command=")) and "|" in line:
            tables[-1][2].append((number, _cells(line)))
    traces = [_trace(file, *table) for table in tables if table[2]]
    if not traces:
        raise Malformed("it is an AFF3CT trace with no rows of results")
    return traces


def is_database(document: Any) -> bool:
    entries = document.values() if isinstance(document, dict) else ()
    return any(isinstance(entry, dict) and "contents" in entry for entry in entries)


def read_database(file: InputFile) -> list[Curve]:
    """Return the curve of each entry, which holds a trace by columns."""
    traces, faults = [], []
    for key, entry in file.document.items():
        try:
            headers, columns = entry.get("headers", {}), entry["contents"]
            settings = {
                "title": str(entry.get("metadata", {}).get("title") or entry.get("filename", key)),
                "Simulation Noise type": str(
                    headers.get("Simulation", {}).get("Noise type (E)")
                ).lower(),
                "Channel Type": str(headers.get("Channel", {}).get("Type")).lower(),
            }
            points = enumerate(zip(*map(list, columns.values()), strict=True), 1)
            rows: Rows = [(f"point {count}", list(map(str, cells))) for count, cells in points]
            traces.append(_trace(file, settings, list(columns), rows))
        except (Malformed, AttributeError, LookupError, TypeError, ValueError) as fault:
            faults.append(
                f"{quoted(key)} ({fault if isinstance(fault, Malformed) else 'no table'})"
            )
    if not traces:
        raise Malformed(
            f"it is AFF3CT's database, with no curve that can be read: {listed(faults)}"
        )
    if faults:
        file.warn(f"left out {listed(faults)}")
    return traces


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line)]


def _trace(file: InputFile, settings: dict[str, str], legend: list[str], rows: Rows) -> Curve:
    places = {_COLUMNS[name]: place for place, name in enumerate(legend) if name in _COLUMNS}
    swept = {"ep": "probability"}.get(noise := settings.get("Simulation Noise type", ""), noise)
    axis = next((name for name in (swept, *AXES) if name in places), None)
    if "frames" not in places or "bler" not in places:
        raise Malformed("its legend lacks the column FRA or FER", rows[0][0])
    if axis not in AXES:
        raise Malformed(f"it sweeps {quoted(legend[0])}, not Eb/N0, Es/N0 or a probability")
    # Rows may differ in their columns of timings. One of these shows that the rate is whole.
    width = min(max(places.values()) + 2, len(legend))
    if len(rows) > 1 and len(rows[-1][1]) < width:
        file.note(f"left out line {rows.pop()[0]}, which is cut short")

    points = {}  # a run prints a row again and again until the point ends, so the last one holds
    for line, cells in rows:
        if not width <= len(cells) <= len(legend):
            raise Malformed(f"the row has {len(cells)} columns, not {len(legend)}", line)
        point = {name: _value(name, cells[place], line) for name, place in places.items()}
        if point.get("errors", 0) > point["frames"]:
            raise Malformed("there are more errors than frames", line)
        points[point[axis]] = point
        check_limit(len(points), MAX_POINTS, "points in a curve")
    label = settings.get("title", "").encode(errors="replace").decode() or file.path.stem
    for value, point in points.items():
        if "errors" in point:  # the counts give the rate, for with no errors AFF3CT prints 1/FRA
            implied, errors = point.pop("bler") * point["frames"], point["errors"]
            if errors and not math.isclose(implied, errors, rel_tol=0.02):
                file.warn(
                    f"in {quoted(label)} at {axis} {value:g}, FER is not FE / FRA, which is used"
                )
    about = {"channel": name} if (name := settings.get("Channel Type")) in CHANNELS else {}
    return quoted_curve(label, axis, [point | about for point in points.values()])


def _value(name: str, text: str, line: int | str) -> float:
    try:
        return check_cell(name, float(text), line)
    except ValueError:
        raise Malformed(f"{quoted(text)} is not a number", line) from None


def trace_text(curve: Curve) -> str:
    """Return a curve in the layout that AFF3CT's trace reader and its plotting tools take."""
    if curve.is_estimated or curve.is_quoted:
        lack = "holds estimates" if curve.is_estimated else "has no code"
        raise ValueError(f"a trace needs a code and counts, and {curve.label!r} {lack}: use .csv")
    title = " ".join(curve.label.split())
    lines = ["[metadata]", "command=polarsim sweep", f"title={title}", "", "[trace]"]
    for section, settings in _settings(curve).items():
        lines.append(f"# * {section} ".ljust(50, "-"))
        lines += [f"#    ** {name:<24} = {value}" for name, value in settings.items()]

    if curve.axis == "probability":
        noise = {"EP": curve.probability}
    else:
        noise = {"Es/N0": curve.esn0, "Eb/N0": curve.ebn0}
    legend = [list(noise), ["FRA", "BE", "FE", "BER", "FER"], ["SIM_THR", "ET/RT"]]
    unit = "" if "EP" in noise else "(dB)"
    units = [[unit] * len(noise), [""] * 5, ["(Mb/s)", "(hhmmss)"]]
    rule = "# " + "||".join("|".join("-" * _WIDTH for _ in group) for group in legend)
    lines += ["#", "# The simulation is running..."]  # AFF3CT's tools end the settings at this
    lines += [rule, _row("#", legend), _row("#", units), rule]

    for place, point in enumerate(curve.points):
        counts = point.counts
        if not counts.frames:
            continue
        bits = counts.frames * curve.code.dimension
        rates = [f"{counts.bit_errors / bits:.2e}", f"{counts.bler:.2e}"]
        minutes, seconds = divmod(int(counts.seconds), 60)
        groups = [
            [f"{values[place]:.7g}" for values in noise.values()],
            [str(counts.frames), str(counts.bit_errors), str(counts.errors), *rates],
            [
                f"{bits / counts.seconds / 1e6 if counts.seconds else 0:.2f}",
                f"{minutes // 60:02}h{minutes % 60:02}'{seconds:02}",
            ],
        ]
        lines.append(_row(" ", groups))
        lines += [f"# {name} = {total}" for name, total in counts.counters.items()]
    return "\n".join([*lines, "# End of the simulation.", ""])


def _settings(curve: Curve) -> dict[str, dict[str, object]]:
    noise = {"ebn0": "EBN0", "esn0": "ESN0", "probability": "EP"}[curve.axis]
    code = curve.code
    return {
        "Simulation": {
            "Type": "BFER",
            "Code type (C)": "POLAR",
            "Noise type (E)": "EP" if curve.axis == "probability" else noise,
            "Seed": " ".join(map(str, curve.seeds)),
        },
        "Source": {"Info. bits (K_info)": code.dimension},
        "Codec": {  # AFF3CT's K includes the CRC
            "Type": "POLAR",
            "Info. bits (K)": sum(b.mother.dimension + b.mother.crc_length for b in code.blocks),
            "Frame size (N)": code.length,
            "Description": ", ".join(code.details()).replace(" = ", " ") or "plain",
        },
        "Decoder": _decoder_settings(curve),
        "Channel": {"Type": curve.channel.upper()},
    }


def _decoder_settings(curve: Curve) -> dict[str, object]:
    names = {"list_size": "Num. of lists (L)", "metric": "Metric"}
    kind = "SC" if (curve.decoder, curve.list_size) == ("scl", 1) else curve.decoder.upper()
    options = {names.get(name, name): value for name, value in curve.decoder_options.items()}
    return {"Type (D)": kind} | options


def _row(lead: str, groups: list[list[str]]) -> str:
    padded = ("|".join(f"{cell} ".rjust(_WIDTH) for cell in group) for group in groups)
    return f"{lead} {'||'.join(padded)}".rstrip()
