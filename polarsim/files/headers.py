"""Work out what each column of a table of error rates holds, or refuse to guess."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from polarsim.files.names import AXIS_ROLES, is_named, role_of
from polarsim.files.source import InputFile, Malformed, quoted
from polarsim.files.values import Cell, Rows, Value, listed, number

ESTIMATE_FIELDS = ("trusted", "doubt", "ml_bler", "lost_bler", "decodes", "replicas")

_NAME_THEM = "name its columns in a header, or as in --columns ebn0,ber,bler"


@dataclass
class Table:
    value: Value
    header: list[str]
    roles: list[str]  # of each column, as `role_of` gives them
    rows: Rows

    def places(self, *roles: str) -> list[int]:
        return [place for place, role in enumerate(self.roles) if role in roles]

    def nearest(self, place: int, *roles: str) -> int:
        """Return the column of `roles` that goes with another: each rate may have its own axis."""
        found = self.places(*roles)
        return max((other for other in found if other <= place), default=found[0])


def named_table(
    file: InputFile, value: Value, titles: str, axis: str | None, names: Sequence[str] | None
) -> Table:
    """Return a table with an axis and a rate. `axis` and `names` say what the file does not."""
    rows = [[cell for cell in row if value.header or cell.text != "dB"] for row in value.rows]
    header, widths = value.header, {*map(len, rows)} or {len(value.header)}
    if names and widths == {len(names)}:
        header = list(names)
    elif not any(role_of(name) in AXIS_ROLES for name in header):
        if names or max(widths) != 2 or not rows:
            lack = "none is Eb/N0 in dB, Es/N0 or a probability" if header else "needs a header"
            raise Malformed(f"it has {max(widths)} columns, and {lack}: {_NAME_THEM}", value.place)
        header = _bare_header(file, header, rows, titles, axis)
    roles = [role_of(name) for name in header]
    if "estimator" in roles:
        keys = [re.sub(r"\W", "_", name.lower()) for name in header]
        roles = [k if k in ESTIMATE_FIELDS else role for k, role in zip(keys, roles, strict=True)]
    rows = [row + [Cell("", row[0].place)] * (len(header) - len(row)) for row in rows]
    table = Table(value, header, roles, rows)
    if not table.places(*AXIS_ROLES):
        raise Malformed("no column is named Eb/N0, Es/N0, SNR or probability")
    if "bler" not in roles and not {"frames", "errors"} <= set(roles):
        _find_rates(file, table, has_bit_rates="ber" in roles or is_named(titles, "ber"))
    if "snr" in roles and axis is None:
        file.warn("SNR is taken as Eb/N0 in dB; if it is Es/N0, give --axis esn0")
    idle = {*roles} - {*AXIS_ROLES, "bler", "label", "group"} if roles.count("bler") > 1 else ()
    if unread := [quoted(header[place] or "unnamed") for place in table.places("", "other", *idle)]:
        file.note(f"columns not used: {listed(unread)}")
    table.roles = [(axis or "ebn0") if role == "snr" else role for role in roles]
    return table


def _bare_header(
    file: InputFile, header: list[str], rows: Rows, titles: str, axis: str | None
) -> list[str]:
    """Take two columns for the axis and the rate, unless their names or a title deny it."""
    words, rates = " ".join([titles, *header]), [number(row[-1].text) for row in rows]
    first, second = (name and role_of(name) for name in header or ["", ""])
    if is_named(words, "ber") or second not in ("", "bler"):
        raise Malformed(f"it holds bit error rates or the like, and no BLER. If not, {_NAME_THEM}")
    if first or re.search(r"(?i)\b(?:lin|linear|log|log10)\b", words):
        raise Malformed(f"it needs a header with Eb/N0 in dB, or another axis: {_NAME_THEM}")
    if all(rate.is_integer() for rate in rates) and max(rates) > 1:
        raise Malformed("it seems to hold counts of errors, with no number of frames for a BLER")
    if is_named(file.path.stem, "ber") and not is_named(f"{file.path.stem} {words}", "bler"):
        file.warn("it is read as BLER, though its name speaks of bit error rates")
    axis = axis or ("esn0" if re.search(r"(?i)\bE_?s\W?N", words) else "ebn0")
    file.note(f"its two columns are read as {axis} (--axis changes that) and BLER")
    return [axis, "BLER"]


def _find_rates(file: InputFile, table: Table, has_bit_rates: bool) -> None:
    """Take the unknown columns that behave as block error rates do."""
    for place in table.places("") if not has_bit_rates else []:
        along = table.nearest(place, *AXIS_ROLES)
        pairs = [(number(row[along].text), number(row[place].text)) for row in table.rows]
        pairs = [pair for pair in pairs if not math.isnan(sum(pair))]
        if any(0 < rate < 1 for _, rate in pairs):
            worst, best = min(pairs), max(pairs)
            if table.roles[along] == "probability":
                worst, best = best, worst
            if worst[1] > best[1] or worst[0] == best[0]:
                table.roles[place] = "bler"
            else:
                file.warn(f"left out {quoted(table.header[place])}: it does not fall like a BLER")
    if "bler" not in table.roles:
        held = "counts of errors with no number of frames, and " * ("errors" in table.roles)
        held = "bit error rates, and " if has_bit_rates else held
        raise Malformed(f"it has {held}no column named BLER or FER. If it has one, {_NAME_THEM}")
    file.note("no column is named BLER, so each other column of rates is read as a curve")
