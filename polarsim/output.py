"""Write a file whole or not at all, and find out before any work whether that can be done."""

import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from polarsim import checks

PathLike = str | os.PathLike[str]

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"

_PATIENCE_SECONDS = 0.2  # a sweep waits this long at each save while its file is held

FIGURE_FORMATS = {".png": "png", ".pdf": "pdf", ".svg": "svg"}
CODE_FORMATS = {".json": "json", ".pc": "pc", ".txt": "text"}
MATRIX_FORMATS = {".txt": "text", ".csv": "csv", ".alist": "alist", ".mat": "mat", ".npy": "npy"}
EXPORT_FORMATS = {
    ".csv": "csv",
    ".json": "json",
    ".mat": "mat",
    ".txt": "aff3ct",
    ".tex": "pgfplots",
}


def as_path(path: object, name: str = "path") -> Path:
    """Return `path` as a Path, with a leading ~ expanded."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file name, not {type(path).__name__}")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise ValueError(f"{name} must be a file name, not {path!r}")
    try:
        return Path(path).expanduser()
    except RuntimeError:  # the name begins with ~ but names no user, as Office's "~$a.csv" does
        return Path(path)


def check_writable(path: PathLike) -> Path:
    """Return `path`, or raise a ValueError that says why `atomic_write` would fail on it."""
    target = as_path(path)
    try:
        obstacle = _obstacle(target)
    except OSError as error:
        obstacle = (error.strerror or str(error)).lower()
    if obstacle:
        raise ValueError(f"cannot write {target}: {obstacle}")
    return target


def check_output(path: PathLike) -> Path:
    """Like `check_writable`, for a picture, code or export: none may replace a results file."""
    target = check_writable(path)
    with suppress(OSError), target.open("rb") as file:
        if file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE:
            raise ValueError(f"will not overwrite {target}: it is an HDF5 file of results")
    return target


def output_format(path: PathLike, formats: Mapping[str, str], chosen: str | None = None) -> str:
    """Check an output before any work, and return the format `chosen`, or else its suffix's."""
    suffix = check_output(path).suffix.lower()
    if chosen is not None:
        return checks.choice("format", chosen, list(dict.fromkeys(formats.values())))
    if suffix not in formats:
        raise ValueError(f"cannot write {path}: the name must end in one of {', '.join(formats)}")
    return formats[suffix]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file, which takes the place of `path` if the block ends without an error.

    Readers and a crash see either the old file or the new one. A link is written through.
    """
    target = Path(os.path.realpath(as_path(path)))
    scratch = _new_scratch(target)
    try:
        yield scratch
        _flush(scratch, os.O_RDWR)
        with suppress(OSError):  # there is no old file, or this file system has no modes
            shutil.copymode(target, scratch)
        _move(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)
    with suppress(OSError):  # Windows and some network file systems cannot flush a folder
        _flush(target.parent, os.O_RDONLY)


def write_output(path: PathLike, content: str | bytes) -> None:
    """Write a picture, code or export, whole or not at all. Text is written as UTF-8."""
    with atomic_write(check_output(path)) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def _obstacle(path: Path) -> str | None:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        return "it is a folder"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    with suppress(FileNotFoundError):  # from Python 3.14, `exists` hides every other error too
        if not stat.S_ISREG(path.stat().st_mode):
            return "it is not a regular file"
        if not os.access(target, os.W_OK):
            return "it is read-only"
    _new_scratch(target, len(target.name)).unlink()  # Windows calls too long a name not found
    return None


def _new_scratch(target: Path, length: int = 0) -> Path:
    """Create an empty file beside `target`. Unlike `tempfile`, this honours the user's umask."""
    scratch = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp".ljust(length, "_"))
    scratch.touch(exist_ok=False)
    return scratch


def _move(scratch: Path, target: Path) -> None:
    """Windows will not replace an open file, but a reader or a virus scanner soon lets go."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            scratch.replace(target)
        except PermissionError as error:
            if time.monotonic() > deadline:
                reason = f"{error.strerror} (another program may have it open)"
                raise PermissionError(error.errno, reason, str(target)) from None
            time.sleep(_PATIENCE_SECONDS / 20)
        else:
            return


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
