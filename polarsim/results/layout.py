"""Curves as the bytes of an HDF5 file, and back. docs/results-format.md describes the layout.

HDF5 works in memory only. It has no journal, copes badly with a full disk, and takes locks that
fail on some cluster file systems.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import h5py

from polarsim import __version__, checks
from polarsim.results.curve import Curve
from polarsim.results.groups import as_text, fixed_text, read_curve, write_curve

FORMAT = "polarsim-results"
FORMAT_VERSION = 2

_LIBRARY = ("v108", "v108")  # HDF5 1.8 checksums its metadata, and every MATLAB in use reads it
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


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
                write_curve(file.create_group(name), curve)
        content = buffer.getvalue()
        return Image(content, tuple(curves), len(content) if is_fresh else self.fresh_size)


def decode(content: bytes) -> list[Curve]:
    """Return the curves in a file, or raise Unreadable."""
    if not content.startswith(_SIGNATURE):
        raise Unreadable("is not a polarsim results file" if content else "is empty")
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            version = _checked_version(file.attrs)
            groups = file["curves"]
            return [read_curve(groups[name], version) for name in sorted(groups, key=int)]
    except Unreadable:
        raise
    except Exception as error:  # HDF5 reports damage as almost any kind of exception
        cause = error.args[0] if isinstance(error, KeyError) else error
        raise Unreadable(f"is damaged: {cause}") from None


def _write_header(file: Any) -> None:
    file.attrs.update(format=fixed_text(FORMAT), format_version=FORMAT_VERSION)
    file.attrs["polarsim_version"] = fixed_text(__version__)
    file.create_group("curves")


def _checked_version(attributes: Any) -> int:
    if "format" not in attributes or as_text(attributes["format"]) != FORMAT:
        raise Unreadable("is an HDF5 file, but not a polarsim results file")
    if (version := checks.integer("format", attributes["format_version"], 1)) > FORMAT_VERSION:
        raise Unreadable(
            f"has the newer format {version}, and polarsim {__version__} reads up to format "
            f"{FORMAT_VERSION}: upgrade polarsim"
        )
    return version
