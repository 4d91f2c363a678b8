"""Hashes of the kernels' source, which key the cache and tell two installs apart."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = "polarsim.kernels"

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (polarsim\.kernels\S*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """Return a hash of the source of a kernel module, and of each one that it imports."""
    source = _place(module).with_suffix(".py").read_text("utf-8")
    imported = []
    for origin, names in _IMPORT.findall(source):
        if _place(origin).is_dir():
            imported += [f"{origin}.{name}" for name in re.findall(r"\w+", names)]
        else:
            imported.append(origin)
    return _digest([source, *map(source_digest, imported)])


@cache
def package_digest() -> str:
    """Return a hash of the source of all kernels."""
    files = sorted(_ROOT.rglob("*.py"), key=Path.as_posix)
    return _digest([file.read_text("utf-8") for file in files])


def _place(module: str) -> Path:
    return _ROOT.joinpath(*module.removeprefix(PACKAGE).split("."))


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("".join(texts).encode()).hexdigest()
