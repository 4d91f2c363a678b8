"""How curves and codes look in a Jupyter notebook, and what an interrupted cell shows."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polarsim.codes.base import Code
    from polarsim.results.curve import Curve


def register(shell: Any) -> None:
    """Teach an IPython shell our types. They go by name, so that none need be imported yet."""
    html = shell.display_formatter.formatters["text/html"]
    html.for_type_by_name("polarsim.results.curve", "Curve", curve_html)
    html.for_type_by_name("polarsim.codes.base", "Code", code_html)
    shell.events.register("post_run_cell", _show_unfinished)


def curve_html(curve: Curve) -> str | None:
    """Return the table that `polarsim sweep` prints."""
    from polarsim.results.text import table_columns, target_lines

    if curve.is_quoted:
        return None
    columns = table_columns(curve)
    rows = [_row("td", cells) for cells in zip(*columns.values(), strict=True)]
    table = f"<thead>{_row('th', columns)}</thead><tbody>{''.join(rows)}</tbody>"
    return _titled(
        curve.label, f'<table style="white-space: nowrap">{table}</table>', target_lines(curve)
    )


def code_html(code: Code) -> str:
    """Return a code's sizes, its parts and its information set."""
    facts = {"N": str(code.length), "K": str(code.dimension), "rate": f"{code.rate:.4g}"}
    if details := code.details():
        facts["details"] = "; ".join(details)
    cells = {name: escape(fact) for name, fact in facts.items()}
    for number, block in enumerate(code.blocks, 1):
        whose = f" of segment {number}" if len(code.blocks) > 1 else ""
        cells[f"information set{whose}"] = _folded(block.mother.info_set, block.mother.length)
    rows = (
        f'<tr><th>{name}</th><td style="text-align: left">{cell}</td></tr>'
        for name, cell in cells.items()
    )
    return _titled(code.label, f"<table>{''.join(rows)}</table>")


def _show_unfinished(result: Any) -> None:
    """Show the counts of a sweep that ended early, which the cell had no chance to assign."""
    ending = getattr(result, "error_in_exec", None)  # a cell that never ran has no result
    if not isinstance(ending, KeyboardInterrupt | OSError):
        return
    from polarsim.running.sweep import Interrupted, SaveFailed

    if isinstance(ending, Interrupted | SaveFailed) and ending.curves:
        sys.modules["IPython.display"].display(*ending.curves)
        print("Until the next error, these counts are in sys.last_value.curves", flush=True)


def _folded(indices: Sequence[int], length: int) -> str:
    summary = f"{len(indices)} of {length}, from 0"
    return f"<details><summary>{summary}</summary>{' '.join(map(str, indices))}</details>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _titled(title: str, table: str, notes: Iterable[str] = ()) -> str:
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # The classes keep MathJax, old and new, from taking a label's dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>{table}{below}</div>'
