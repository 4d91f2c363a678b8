"""A hash of the code and the values that a user's decoder reaches.

It is taken from what is loaded, not from files: a notebook's class has no file, and a file may have
been edited since it was imported. Comments, and the rest of a script, play no part.
"""

import ctypes
import dis
import hashlib
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, Path, np.dtype)
_INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
)


class Digest:
    """Walks from a class through the user's own code. A library counts by name and version."""

    def __init__(self, factory: Any, options: Mapping[str, Any]) -> None:
        self.modules: set[str] = set()  # the user's own that were met, and are not installed
        self._home = _package(getattr(factory, "__module__", ""))
        self._seen: dict[int, Any] = {}  # it holds them, so that no id is used twice
        self._hash = hashlib.sha256()
        self._add((factory, options))
        self.text = self._hash.hexdigest()[:16]

    def _add(self, value: Any) -> None:
        self._hash.update(b"(")
        if isinstance(value, _PLAIN):
            self._hash.update(repr(value).encode(errors="replace"))
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            for part in self._parts(value):
                self._add(part)
        self._hash.update(b")")

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, ModuleType):
            yield from self._module_parts(value)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
        elif isinstance(value, type | FunctionType) and not self._is_own(value.__module__):
            yield (
                value.__qualname__,
                _version(value.__module__),
                getattr(value, "__wrapped__", None),
            )
        elif isinstance(value, type):
            yield value.__bases__, _members(value)
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        else:
            yield from _data_parts(value)

    def _module_parts(self, module: ModuleType) -> Iterator[Any]:
        if not self._is_own(module.__name__):
            yield module.__name__, _version(module.__name__)
        elif (file := getattr(module, "__file__", None)) and not file.endswith(".py"):
            yield _content(file)  # a compiled extension
        else:
            yield _members(module)

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        yield function.__code__, function.__defaults__, function.__kwdefaults__
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                yield cell.cell_contents
        for instruction in _instructions(function.__code__):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(instruction.argval)
            elif instruction.opname == "IMPORT_NAME":
                yield _source_of_import(instruction.argval)

    def _is_own(self, name: str | None) -> bool:
        package = _package(name)
        if package in ("polarsim", *sys.stdlib_module_names) and package != self._home:
            return False
        file = getattr(sys.modules.get(name or ""), "__file__", None)
        if file and file.endswith(".py") and not file.startswith(_INSTALLED):
            self.modules.add(name or "")
        return package == self._home != "polarsim" or not (file and file.startswith(_INSTALLED))


def _data_parts(value: Any) -> Iterator[Any]:
    yield type(value)
    if isinstance(value, np.ndarray | np.generic):
        yield value.shape, value.dtype, value.tolist() if value.dtype.hasobject else value.tobytes()
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, set | frozenset):
        yield from sorted(value, key=repr)
    elif isinstance(value, tuple | list | bytearray):
        yield from value
    elif isinstance(value, ctypes.CDLL):
        yield _content(value._name)
    elif isinstance(value, partial):
        yield value.func, value.args, value.keywords
    elif isinstance(value, MethodType):
        yield value.__func__, value.__self__
    elif isinstance(value, property | cached_property):
        yield value.fget if isinstance(value, property) else value.func
    elif hasattr(value, "__wrapped__"):  # Numba's functions, caches and static methods
        yield value.__wrapped__, getattr(value, "targetoptions", {}).get("fastmath")
    elif hasattr(type(value), "__array__"):  # a tensor
        with suppress(Exception):
            yield np.asarray(value.detach() if hasattr(value, "detach") else value)
    elif not inspect.isroutine(value) and hasattr(value, "__dict__"):
        yield from () if _package(type(value).__module__) in _STATEFUL else _members(value)
    else:
        yield getattr(value, "__name__", None)


# Their objects keep records of a run, such as a logger's cache, and take no part in decisions.
_STATEFUL = ("logging", "threading", "_io", "tqdm", "typing", "numba")


def _members(value: Any) -> tuple[tuple[str, Any], ...]:
    """Return attributes, but for Python's own records, such as a docstring or a file's name."""
    return tuple(
        (name, member)
        for name, member in sorted(vars(value).items(), key=lambda item: str(item[0]))
        if not str(name).startswith(("__", "_abc_")) or isinstance(member, FunctionType)
    )


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _source_of_import(name: str) -> bytes | None:
    """Return the source of a user's module that a function imports only once it runs."""
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(_package(name))
        if (
            spec
            and spec.origin
            and spec.name != "polarsim"
            and not spec.origin.startswith(_INSTALLED)
        ):
            origin = Path(spec.origin)
            files = origin.parent.rglob("*.py") if spec.submodule_search_locations else [origin]
            return b"".join(_content(file) for file in sorted(files))
    return None


def _content(file: Any) -> bytes:
    try:
        return hashlib.sha256(Path(file).read_bytes()).digest()
    except (OSError, TypeError):  # a library that the system finds by name
        return str(file).encode(errors="replace")


def _package(module: str | None) -> str:
    return (module or "").split(".")[0]


def _version(module: str | None) -> str:
    """polarsim's own is left out, since its decisions stay the same from version to version."""
    package = _package(module)
    version = getattr(sys.modules.get(package), "__version__", "")
    return package if package == "polarsim" else f"{package} {version}"
