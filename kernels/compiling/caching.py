"""Where compiled kernels are kept. A cache that is damaged or full costs time, and nothing else."""

import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from polarsim.kernels.compiling.sources import source_digest


def target() -> tuple[str, str, str]:
    """Return the triple, name and features of the CPU that Numba compiles for."""
    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


@cache
def cache_folder(module: str) -> Path | None:
    """Return a writable folder for this source, these flags and this CPU, if there is one.

    Numba's own key misses an edit to a callee in another file, and flags such as bounds checking.
    """
    flags = (numba.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT), target())
    key = hashlib.sha256(repr((source_digest(module), flags)).encode()).hexdigest()[:16]
    roots = (
        os.environ.get("POLARSIM_CACHE_DIR"),
        numba.config.CACHE_DIR,
        platformdirs.user_cache_dir("polarsim"),
    )
    for root in filter(None, roots):
        folder = Path(root, key)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@cache
def say_once(message: str) -> None:
    print(f"polarsim: {message}", file=sys.stderr, flush=True)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache of one kernel, in a folder of our choice."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        # Numba reads this setting once, here, so other users of Numba keep their own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        self._cache_file, self._root = _CheckedFiles(self._cache_file), folder.parent

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # damaged pickles raise all kinds
            say_once(f"the kernel cache in {self._root} is damaged, so it is compiled again")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # a full disk, or a damaged index that could not be replaced
            say_once(f"cannot keep kernels in {self._root}: free it, or set POLARSIM_CACHE_DIR")


class _CheckedFiles:
    """Keeps a checksum with machine code, in which a changed bit could change a count."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, entry: Any) -> None:
        content = dumps(entry)
        self._files.save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        if (stored := self._files.load(key)) is None:
            return None
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("the checksum differs")
        return pickle.loads(content)
