"""What goes where: results to standard output, and all else to standard error."""

from __future__ import annotations

import json
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from polarsim.cli.parser import Options, Parser, flag, path
from polarsim.wording import spelling

if TYPE_CHECKING:
    from polarsim.results.curve import Curve

logger = logging.getLogger("polarsim")

RESULTS_SUFFIXES = (".h5", ".hdf5", ".hdf")

# Messages use these for a quantity, or for a key of a file, more than for an option.
_SPELLINGS = {
    "estimator": "--estimator",
    "precision": "--precision",
    "list_size": "list size L",
    "info_set": "info_set",
    "frozen_set": "frozen_set",
}


def add_output_options(parser: Parser, out: str, *, metavar: str = "FILE") -> None:
    """Add the options that every command has. `out` is the help for -o."""
    add = parser.section("output")
    add("-o", "--out", "--output", type=path, metavar=metavar, help=out)
    add("--json", action="store_true", help="print the result as JSON")
    add("-q", "--quiet", action="store_true", help="show no progress or notes")


def results_path(out: Path | None, option: str = "-o") -> Path | None:
    """Return `out` as the name of a results file. Any other name would mislead as to its format."""
    if out and out.suffix.lower() not in RESULTS_SUFFIXES and not out.is_file():
        raise ValueError(
            f"{option} must name an HDF5 file, such as run.h5, not {out}. "
            "From that file, `polarsim plot` draws pictures and `polarsim export` writes tables"
        )
    return out


def refuse_to_replace(out: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if out.samefile(source):
                raise ValueError(f"-o would overwrite the input {source}: give another name")


def note_saved(*files: Path | None) -> None:
    if any(files):
        logger.info(f"saved in {' and '.join(str(file) for file in files if file)}")


def announce(options: Options, *lines: str) -> None:
    """Say what was understood. It heads a text result, but would spoil JSON."""
    if not options.json:
        print(*lines, sep="\n", flush=True)
    elif not options.quiet:
        tell("\n".join(lines))


def announce_codes(options: Options, curves: Iterable[Curve]) -> None:
    lines = (
        f"{curve.code}, designed at each point" if curve.redesigned else str(curve.code)
        for curve in curves
    )
    announce(options, *dict.fromkeys(lines))


def report(options: Options, text: str, document: object) -> None:
    """Print a result: `document` with --json, else `text`."""
    if options.json or text:
        print(as_json(document) if options.json else text, flush=True)


def report_curves(options: Options, curves: Sequence[Curve]) -> None:
    from polarsim.results.text import format_table  # `polarsim --help` needs no NumPy

    tables = "\n".join(f"\n{format_table(curve)}" for curve in curves)
    report(options, tables, [curve.summary() for curve in curves])


def as_json(document: object) -> str:
    return json.dumps(document, allow_nan=False)


def tell(text: str) -> None:
    """Write to standard error, above any progress bar. A closed terminal must not end a run."""
    with suppress(OSError):
        if "tqdm" in sys.modules:
            sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
        else:
            print(text, file=sys.stderr, flush=True)


class _Messages(logging.Handler):
    """Prints each distinct note or warning once."""

    def __init__(self, is_quiet: bool) -> None:
        super().__init__()
        self.is_quiet = is_quiet
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning" if record.levelno >= logging.WARNING else "note"
        text = f"{kind}: {record.getMessage()}"
        if text not in self.said and not (kind == "note" and self.is_quiet):
            self.said.add(text)
            tell(text)


@contextmanager
def messages(options: Options) -> Iterator[None]:
    """Show the library's warnings, and unless --quiet its notes, as plain lines.

    Meanwhile its messages name arguments as this command's options.
    """
    handler, level = _Messages(bool(options.quiet)), logger.level
    flags = {name: flag(name) for name in vars(options) if "_" in name}
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), spelling(flags | _SPELLINGS):
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: logger.warning("%s", message)
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
