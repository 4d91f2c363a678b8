"""Results files: one writer at a time, replaced whole, and readable at any moment."""

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import ClassVar

from polarsim.output import PathLike, as_path, atomic_write, check_writable
from polarsim.results.curve import Curve
from polarsim.results.groups import MAX_FILE_BYTES
from polarsim.results.joining import combine
from polarsim.results.layout import Image, Unreadable, decode
from polarsim.results.locking import Lock, lock_for


def load(path: PathLike) -> list[Curve]:
    """Return the curves in a results file. A sweep may be writing to it meanwhile."""
    source = as_path(path)
    try:
        return decode(_read(source))
    except Unreadable as fault:
        raise ValueError(f"{source} {fault}") from None


def save(curves: Curve | Iterable[Curve], path: PathLike) -> list[Curve]:
    """Add curves to a results file, new or old, and return all that it then holds.

    Runs of one code, decoder and channel are joined as `merge` joins them.
    """
    listed = list(curves) if isinstance(curves, Iterable) else [curves]
    for curve in listed:
        if not isinstance(curve, Curve):
            raise TypeError(
                f"curves must come from simulate or load, not be {type(curve).__name__}"
            )
        if curve.is_quoted:
            raise ValueError(f"{curve.label!r} is quoted from another tool, and cannot be saved")
    with open_results(path) as results:
        combined = combine([*results.found, *listed])
        results.write(combined)
    return combined


class ResultsFile:
    """A results file whose lock is held. `found` are the curves that it had.

    Windows will not replace a file that another program has open. The curves then go to a spare
    file beside it, which the next writer takes in.
    """

    # A figure, or a user's loop, opens one file hundreds of times. Decoding and encoding all its
    # curves would cost more than the frames, so the image outlives the lock.
    _latest: ClassVar[Image] = Image()

    def __init__(self, path: Path, lock: Lock) -> None:
        self.path, self._lock = path, lock
        image = ResultsFile._latest
        try:
            content = _read(path) if path.exists() else b""
            self.is_familiar = content == image.content
            if not self.is_familiar:
                image = Image(content, tuple(decode(content))) if content else Image()
        except Unreadable as fault:
            raise ValueError(f"will not overwrite {path}, which {fault}") from None
        self._image = ResultsFile._latest = image
        self.found = image.curves
        self._spare = path.with_name(f"{path.name[:200]}.unsaved")
        self._refuge = path.with_name(f"{path.stem[:200]}-{secrets.token_hex(4)}{path.suffix}")
        self.has_spare = self._spare.is_file()
        if self.has_spare:
            self.found = tuple(combine([*load(self._spare), *image.curves]))

    def write(self, curves: Sequence[Curve]) -> None:
        """Replace the file, or raise OSError and leave it as it was."""
        image = self._image = ResultsFile._latest = self._image.updated(curves)
        try:
            if len(image.content) > MAX_FILE_BYTES:
                raise OSError(None, f"it would exceed {MAX_FILE_BYTES >> 20} MiB")
            if not self._lock.is_held():  # the file and its spare are now another run's
                _replace(self._refuge, image.content)
                raise OSError(None, f"this run has lost its lock. Merge in {self._refuge}")
            _replace(self.path, image.content)
        except OSError as error:  # name the user's file, not the scratch file
            reason = error.strerror
            if isinstance(error, PermissionError):
                with suppress(OSError):
                    _replace(self._spare, image.content)
                    reason = f"{reason}. Its counts are in {self._spare} for the next run"
            raise OSError(error.errno, reason, str(self.path)) from None
        with suppress(OSError):  # to take it in once more would do no harm
            self._spare.unlink(missing_ok=True)


@contextmanager
def open_results(path: PathLike) -> Iterator[ResultsFile]:
    """Become the one writer of a results file, or raise a ValueError that says why not."""
    target = check_writable(path)
    with closing(lock_for(target)) as lock:
        yield ResultsFile(target, lock)


def _replace(path: Path, content: bytes) -> None:
    with atomic_write(path) as scratch:
        scratch.write_bytes(content)


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise Unreadable("is a folder" if path.is_dir() else "is not a regular file")
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise Unreadable(f"exceeds the {MAX_FILE_BYTES >> 20} MiB of a results file")
            return file.read()
    except OSError as error:
        raise Unreadable(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
