"""Figures for LaTeX's pgfplots: read the data of their plots, and write curves as one."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from polarsim.files.names import role_of
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import MAX_ENTRIES, Contents, Run, Value, check_limit, is_number

MAX_COMMANDS = 2000

# Before Python 3.11.5, a possessive repeat loses its place unless its group is atomic.
_WITHIN = r"(?>\\.|[^{}\\]|\{(?>\\.|[^{}\\]|\{[^{}]*+\})*+\})*+"  # braces, up to three deep
_GROUP = rf"\{{({_WITHIN})\}}"
_OPTIONS = rf"\s*+(?:\[((?>[^][{{}}]|\{{{_WITHIN}\}})*+)\])?\s*+"
_PLOT = re.compile(rf"\+?{_OPTIONS}(?:(?:plot{_OPTIONS})?(coordinates|table){_OPTIONS}{_GROUP})?")
_COMPUTED = re.compile(r"\b[xy] (?:expr|filter)|\brestrict|discard if|skip (?:first|coords)")
_SIGNS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater"}
_ESCAPES = {sign: f"\\text{name}{{}}" for sign, name in (_SIGNS | {"|": "bar"}).items()}
_ESCAPES |= {sign: f"\\{sign}" for sign in "#$%&_{}"}
_AXES = {"ebn0": "$E_b/N_0$ (dB)", "esn0": "$E_s/N_0$ (dB)", "probability": "Probability"}
_MARKINGS = ("forget plot, upper limit", "forget plot, untrusted")  # of plots that are no curves
_ESTIMATED = " (estimated)"
_PICTURE = r"""% Needs \usepackage{pgfplots}. Bars are 95% intervals; a triangle is an upper limit.
% A dotted curve is estimated, not counted. A ringed point is not to be trusted.
\begin{tikzpicture}[
  upper limit/.style={only marks, mark=triangle, mark options={solid, rotate=180}},
  untrusted/.style={only marks, red, mark=o, mark options={solid}, mark size=5}]
\begin{semilogyaxis}[xlabel={AXIS}, ylabel={Block error rate}, grid=both,
  legend pos=outer north east, legend cell align=left]
PLOTS
\end{semilogyaxis}
\end{tikzpicture}
"""


def is_figure(text: str) -> bool:
    has_plot = re.search(r"(?m)^[^%\n]*\\addplot\b", text)
    return bool(has_plot) and ("coordinates" in text or "table" in text)


def read_figure(file: InputFile) -> Contents:
    """Return a table for each plot, under the names of its axes and of its entry in the legend."""
    text, contents = re.sub(r"(?<!\\)%.*", "", file.text), Contents()
    check_limit(len(re.findall(r"\\add|legend|axis|label", text)), MAX_COMMANDS, "commands")
    start, labels = 0, ["", ""]
    for part in re.split(r"(?=\\begin\{\w*axis\}|\\nextgroupplot)", text):
        labels = [_option(part, "xlabel") or labels[0], _option(part, "ylabel") or labels[1]]
        listing = re.search(rf"(?:\\legend|legend entries *= *){_GROUP}", part)
        entries = re.findall(rf"\\addlegendentry\w*(?:\[[^]]*\])?\s*{_GROUP}", part)
        entries = entries or re.split(r",(?![^{]*\})|\\\\", listing[1][:9999] if listing else "")
        for command in re.finditer(r"\\add(?:(plot)|legendimage)", part):
            place = "line {}".format(text.count("\n", 0, start + command.start()) + 1)
            plot = _PLOT.match(part, command.end())
            style = (plot and plot[1]) or ""
            entry = _unescaped(entries.pop(0)) if entries and "forget plot" not in style else ""
            if not (plot and plot[3]) and command[1]:
                file.warn(f"left out the plot at {place}, which has no coordinates or table")
            elif plot and plot[3] and style not in _MARKINGS:
                contents.add(_table(plot, labels, entry, place))
        start += len(part)
    if not all(labels):
        file.note("an axis has no label, so it is taken for Eb/N0 in dB, or for BLER")
    return contents


def _option(text: str, name: str) -> str:
    found = re.search(rf"(?:^|[,[{{\n]) *{name} *= *(?:{_GROUP}|([^,\]\n]*))", text)
    return (found[1] or found[2] or "").strip() if found else ""


def _table(plot: re.Match[str], labels: list[str], entry: str, place: str) -> Value:
    options, body = ",".join(plot[group] or "" for group in (1, 2, 4)), plot[5]
    if change := _COMPUTED.search(options):
        raise Malformed(f"it has {quoted(change[0])}, and expressions are never evaluated", place)
    check_limit(len(body), 8 * MAX_ENTRIES, "characters in a plot")
    if plot[3] == "coordinates":  # drop error bars and marks, and put each point on a line
        body = re.sub("[()]", "\n", re.sub(r"(?:\+-|[-+]=) *\([^()]*\)|\[[^][]*\]", "", body))
    has_marks = plot[3] == "coordinates" or _option(options, "col sep") not in ("", "space", "tab")
    lines = [line.strip() for line in re.split(r"\n|\\\\", body) if re.match(r"\s*[^\s#]", line)]
    rows = [re.split("[,;&]", line) if has_marks else line.split() for line in lines]
    if len(rows) == 1 == len(rows[0]):
        raise Malformed(f"its data are in {quoted(rows[0][0])}: give that file itself", place)
    if len({len(row) for row in rows}) != 1:
        raise Malformed("the plot is empty, or its rows differ in length", place)
    rows = [[cell.strip() for cell in row] for row in rows]
    names = [""] * len(rows[0]) if any(map(is_number, rows[0])) else rows.pop(0)
    header = [*names] if "estimator" in names else [""] * len(names)
    for letter, default, label in zip("xy", "01", labels, strict=True):
        wanted = _option(options, letter) or _option(options, f"{letter} index") or default
        if wanted not in (choices := [*names, *map(str, range(len(names)))]):
            raise Malformed(f"the plot has no column {quoted(wanted)}", place)
        column = choices.index(wanted) % len(names)
        told = [names[column], entry if letter == "y" else "", re.sub(r"\\[a-z]+", "", label)]
        header[column] = _meaning(letter, [role_of(text) for text in told], label)
    entry = entry.removesuffix(_ESTIMATED) if "estimator" in names else entry
    runs = [Run(n, f"point {n + 1} from {place}", [*row, entry]) for n, row in enumerate(rows)]
    return Value("", runs, [*header, "label"])


def _meaning(letter: str, roles: list[str], label: str) -> str:
    """Return the name of a plot's x or y, given the roles that its column and labels suggest."""
    for role in ("ebn0", "esn0", "probability", "snr") if letter == "x" else roles:
        if role in roles and (letter == "x" or role in ("bler", "ber")):
            return role
    if letter == "x":
        return label or "ebn0"
    return "bler" if not label or re.search(r"(?i)error (?:rate|prob)|P_\W*e", label) else ""


def _unescaped(entry: str) -> str:
    signs = {escape: sign for sign, escape in _ESCAPES.items()}
    markup = "|".join([*map(re.escape, signs), r"\\(?:text|math)\w\w+(?=\{)|[${}]"])
    return re.sub(markup, lambda found: signs.get(found[0], ""), entry).strip()


def figure_text(records: Sequence[dict[str, Any]], axes: Sequence[str]) -> str:
    """Return a picture for each kind of axis. Its tables hold every number of the records."""
    pictures = []
    for axis in dict.fromkeys(axes):
        own = [record for record, swept in zip(records, axes, strict=True) if swept == axis]
        plots = "\n".join(line for one in own if one["points"] for line in _plots(one, axis))
        pictures.append(_PICTURE.replace("AXIS", _AXES[axis]).replace("PLOTS", plots))
    return "\n".join(pictures)


def _plots(record: dict[str, Any], axis: str) -> Iterator[str]:
    method = ("estimator", "decoder", "decoder_options", "channel", "channel_options")
    rows = [point | {name: record.get(name) for name in method} for point in record["points"]]
    limits = [(r[axis], r["ci_high"]) for r in rows if not r.get("bler") and r.get("ci_high")]
    doubted = [(row[axis], row["bler"]) for row in rows if row.get("trusted") is False]
    for style, places in zip(_MARKINGS, [limits, doubted], strict=True):
        if places:
            yield f"\\addplot+[{style}] coordinates {{{' '.join(map(str, places))}}};"
    is_estimated = record["estimator"] != "count"
    styles, columns = ["dotted, mark options=solid"] * is_estimated, [f"x={axis}, y=bler"]
    if all(row.get("ci_low") is not None and row.get("ci_high") is not None for row in rows):
        styles.append("error bars/.cd, y dir=both, y explicit, error bar style=solid")
        columns.append(r"y error minus expr=\thisrow{bler}-\thisrow{ci_low}")
        columns.append(r"y error plus expr=\thisrow{ci_high}-\thisrow{bler}")
    yield "\\addplot+[{}]\n  table[{}] {{".format(", ".join(styles), ",\n    ".join(columns))
    rows = [{name: cell for name, cell in row.items() if cell not in (None, "")} for row in rows]
    names = {axis: 0, "bler": 0} | {name: 0 for row in rows for name in row if name != "code"}
    for cells in [names, *([row.get(name, "nan") for name in names] for row in rows)]:
        yield " ".join(re.sub(r"(?a)[^\w.,:=+-]", "-", str(cell)) for cell in cells)
    label = "".join(_ESCAPES.get(sign, sign) for sign in " ".join(record["label"].split()))
    yield f"}};\n\\addlegendentry{{{label}{_ESTIMATED * is_estimated}}}"
