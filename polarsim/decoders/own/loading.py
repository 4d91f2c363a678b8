"""Find the class that "FILE.py:Class" or "package.module:Class" names."""

import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from polarsim.decoders.own.faults import users_code
from polarsim.output import as_path


def find_class(name: str) -> Callable[..., Any]:
    """Run the user's file, or import their module. Only a user's own request leads here."""
    place, _, wanted = name.rpartition(":")
    if not place or not wanted.isidentifier():
        raise ValueError(
            f"name a decoder of your own as FILE.py:Class or module:Class, not {name!r}"
        )
    module = _from_file(as_path(place)) if place.endswith(".py") else _from_module(place)
    if not hasattr(module, wanted):
        found = [
            key
            for key, value in vars(module).items()
            if isinstance(value, type) and hasattr(value, "decode")
        ]
        choices = f"choose from {', '.join(found)}" if found else "none of its classes has decode"
        raise ValueError(f"{place} has no class {wanted}; {choices}")
    factory: Callable[..., Any] = getattr(module, wanted)
    return factory


def _from_file(path: Path) -> ModuleType:
    """Run a file once for each content that it has, with its neighbours importable."""
    try:
        source, path = path.read_bytes(), path.resolve()
    except OSError as error:
        raise ValueError(f"cannot read the decoder's file {path}: {error.strerror}") from None
    name = f"_decoder_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)  # dataclasses look it up as it runs
        module.__file__ = str(path)
        _make_importable(path.parent)
        try:
            with users_code(f"running {path.name}"):
                exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _from_module(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise ValueError(f"{name!r} is neither a module's name nor a file that ends in .py")
    _make_importable(Path.cwd())  # as under `python -m`
    with users_code(f"importing {name}"):
        if importlib.util.find_spec(name.split(".")[0]) and importlib.util.find_spec(name):
            return importlib.import_module(name)
    raise ValueError(f"there is no module {name}; for a file, write its name with .py")


def _make_importable(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
