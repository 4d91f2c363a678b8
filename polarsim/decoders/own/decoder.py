"""A user's class, as a decoder like any other."""

import inspect
import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polarsim import checks
from polarsim.checks import Bits, Integers, Llrs
from polarsim.codes.base import Code
from polarsim.decoders.base import CodeDecoder, Decisions, Decoder
from polarsim.decoders.own.digest import Digest
from polarsim.decoders.own.faults import users_code
from polarsim.teamwork import Cancel


@dataclass(frozen=True)
class Own(Decoder):
    """It is known by its class's name, its options and a digest of its code."""

    class_name: str
    digest: str
    factory: Callable[..., Any] = field(compare=False)
    arguments: Mapping[str, Any] = field(compare=False)
    modules: frozenset[str] = field(compare=False)  # the user's own, which a worker may lack

    @classmethod
    def of(cls, factory: Callable[..., Any], /, **options: Any) -> "Own":
        name = getattr(factory, "__name__", type(factory).__name__)
        parameters = [each for each in own_parameters(factory) if each.kind != each.VAR_KEYWORD]
        arguments = {each.name: each.default for each in parameters} | options
        for option, value in arguments.items():
            if value is inspect.Parameter.empty:
                raise ValueError(f"{name} needs the option {option}")
        digest = Digest(factory, dict(sorted(arguments.items())))
        return cls(name, digest.text, factory, arguments, frozenset(digest.modules))

    @property
    def name(self) -> str:
        return self.class_name

    @property
    def options(self) -> dict[str, Any]:
        return {name: _shown(value) for name, value in self.arguments.items() if value is not None}

    def definition(self) -> dict[str, Any]:
        return super().definition() | {"digest": self.digest}

    def for_code(self, code: Code) -> "OwnDecoder":
        return OwnDecoder(self, code)

    def __reduce__(self) -> tuple[Any, ...]:
        """Send the user's code itself, so that a worker runs what the digest was taken of."""
        import cloudpickle  # it comes with Dask

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in self.modules - registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            with users_code(f"sending {self.name} to the workers"):
                parcel = cloudpickle.dumps((self.factory, self.arguments))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        return _received, (self.class_name, self.digest, parcel)


class OwnDecoder(CodeDecoder):
    """Calls an instance of the user's class, and checks what it returns."""

    ties = "keep"  # looking for them would take it to be symmetric, and call it more often

    def __init__(self, description: Own, code: Code) -> None:
        self._description, self.code, self._name = description, code, description.name
        with users_code(f"making {self._name}"):
            self._instance = description.factory(code, **description.arguments)
        if not callable(getattr(self._instance, "decode", None)):
            raise TypeError(f"{self._name} is no decoder: it needs a method decode(llr)")

    @property
    def description(self) -> Own:
        return self._description

    def decide(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        with users_code(f"{self._name}.decode"):
            result = self._instance.decode(llrs.copy())  # it may write to them
        counters: Mapping[Any, Any] = {}
        if isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], Mapping):
            result, counters = result
        return Decisions(
            self._payloads(result, len(llrs)),
            counters={
                str(name): self._counter(name, values, len(llrs))
                for name, values in counters.items()
            },
        )

    def _payloads(self, result: Any, frames: int) -> Bits:
        subject, wanted = f"what {self._name}.decode returns", (frames, self.code.dimension)
        if result is None or getattr(result, "shape", wanted) != wanted:
            shape = None if result is None else tuple(result.shape)
            raise ValueError(
                f"{subject} must have shape (frames, K) = {wanted}, not {shape}: K counts the "
                "payload alone, without frozen bits or a CRC"
            )
        payloads = checks.bit_array(subject, result, self.code.dimension)
        if payloads.shape != wanted:
            raise ValueError(f"{subject} must have shape {wanted}, not {payloads.shape}")
        return payloads

    def _counter(self, name: Any, values: Any, frames: int) -> Integers:
        array = np.asarray(values)
        if array.shape != (frames,) or array.dtype.kind not in "biu":
            raise ValueError(
                f"the counter {name!r} of {self._name} must hold a whole number for each of the "
                f"{frames} frames, not {array.dtype} of shape {array.shape}"
            )
        return array.astype(np.int64)


def own_parameters(factory: Any) -> list[inspect.Parameter]:
    """Return the parameters of a user's class that follow the code."""
    if not callable(factory) or (hasattr(factory, "decode") and not isinstance(factory, type)):
        raise TypeError(
            "decoder must be a name or a class, which is made anew for each code and thread, not "
            f"{checks.shown(factory)}"
        )
    try:
        parameters = list(inspect.signature(factory).parameters.values())
    except ValueError:  # a compiled class may not say
        return [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)]
    if not parameters:
        raise TypeError(f"{factory.__name__} must take the code as its first argument")
    return [each for each in parameters[1:] if each.kind != each.VAR_POSITIONAL]


def _shown(value: Any) -> Any:
    """Return an option as JSON types, or else its type's name. The digest covers its value."""
    value = value.item() if isinstance(value, np.generic) else value
    try:
        text = json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return repr(value) if isinstance(value, float) else f"<{type(value).__name__}>"
    return json.loads(text) if len(text) <= 200 else f"<{type(value).__name__}>"


def _received(name: str, digest: str, parcel: bytes) -> Own:
    import cloudpickle

    with users_code(f"loading {name} on a worker"):
        factory, arguments = cloudpickle.loads(parcel)
    return Own(name, digest, factory, arguments, frozenset())
