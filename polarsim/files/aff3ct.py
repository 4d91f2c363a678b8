"""AFF3CT's traces: the table that it prints, with or without a [metadata] section before it."""

import re

import numpy as np

from polarsim.channels.catalog import CHANNELS
from polarsim.checks import MAX_POINTS
from polarsim.files.quoted import MAX_ROWS, check_cell, quoted_curve
from polarsim.files.source import InputFile, Malformed, numbered_lines, quoted
from polarsim.results.curve import AXES, Curve

_COLUMNS = {"Eb/N0": "ebn0", "Es/N0": "esn0", "EP": "probability"}
_COLUMNS |= {"FRA": "frames", "FE": "errors", "FER": "bler"}
_LEGEND = re.compile(r"\| *FRA *\|.{0,200}\| *FER\b")
_WIDTH = 10


def is_trace(text: str) -> bool:
    return bool(re.match(r"\s*\[metadata\]", text) or _LEGEND.search(text))


def read_traces(file: InputFile) -> list[Curve]:
    """Return a trace for each table that has rows. A log of several runs has several."""
    settings: dict[str, str] = {}
    tables: list[tuple[dict[str, str], list[str], list[tuple[int, str]]]] = []
    section = ""
    for number, line in numbered_lines(file.text, MAX_ROWS):
        line = line.strip()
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
            tables[-1][2].append((number, line))
    traces = [_trace(file, *table) for table in tables if table[2]]
    if not traces:
        raise Malformed("it is an AFF3CT trace with no rows of results")
    return traces


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line)]


def _trace(
    file: InputFile, settings: dict[str, str], legend: list[str], rows: list[tuple[int, str]]
) -> Curve:
    places = {_COLUMNS[name]: place for place, name in enumerate(legend) if name in _COLUMNS}
    swept = {"ep": "probability"}.get(noise := settings.get("Simulation Noise type", ""), noise)
    axis = next((name for name in (swept, *AXES) if name in places), None)
    if "frames" not in places or "bler" not in places:
        raise Malformed("its legend lacks the column FRA or FER", rows[0][0])
    if axis not in AXES:
        raise Malformed(f"it sweeps {quoted(legend[0])}, not Eb/N0, Es/N0 or a probability")
    # Rows may differ in their columns of timings. One of these shows that the rate is whole.
    width = min(max(places.values()) + 2, len(legend))
    if len(rows) > 1 and len(_cells(rows[-1][1])) < width:
        file.note(f"left out line {rows.pop()[0]}, which is cut short")

    points = {}  # a run prints a row again and again until the point ends, so the last one holds
    for number, line in rows:
        cells = _cells(line)
        if not width <= len(cells) <= len(legend):
            raise Malformed(f"the row has {len(cells)} columns, not {len(legend)}", number)
        point = {name: _value(name, cells[place], number) for name, place in places.items()}
        if point.get("errors", 0) > point["frames"]:
            raise Malformed("there are more errors than frames", number)
        points[point[axis]] = point
        if len(points) > MAX_POINTS:
            raise Malformed(f"the curve has more than the limit of {MAX_POINTS} points", number)
    columns = {name: np.array([point[name] for point in points.values()]) for name in places}
    if "errors" in columns:  # the counts give the rate, for with no errors AFF3CT prints 1/FRA
        errors, implied = columns["errors"], columns.pop("bler") * columns["frames"]
        if (astray := (errors > 0) & ~np.isclose(implied, errors, rtol=0.02)).any():
            file.warn(f"at {axis} {columns[axis][astray][0]:g}, FER is not FE / FRA, which is used")
    channel = settings.get("Channel Type", "")
    label = settings.get("title") or file.path.stem
    return quoted_curve(label, axis, columns, channel if channel in CHANNELS else "")


def _value(name: str, text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        raise Malformed(f"{quoted(text)} is not a number", line) from None
    return check_cell(name, value, line)


def trace_text(curve: Curve) -> str:
    """Return a curve in the layout that AFF3CT's trace reader and its plotting tools take."""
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
