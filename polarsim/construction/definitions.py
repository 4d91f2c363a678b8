"""Rebuild any code from its definition, which may come from a file that a user has edited."""

import re
from collections.abc import Mapping, Set
from typing import Any

from polarsim import checks
from polarsim.codes.base import Code
from polarsim.codes.constraints import Parities
from polarsim.codes.pattern import PatternCode
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import parse_crc
from polarsim.codes.rate_matching import RateMatchedCode
from polarsim.codes.systematic import SystematicCode
from polarsim.construction.nr import NRCode

# For each type, the keys that it needs and the keys that it may have, besides "type".
_KEYS = {
    "polar": (("n", "info_set"), ("k", "crc", "precoder", "dynamic_frozen", "parity_checks")),
    "rate-matched": (("n", "method", "mother"), ("k",)),
    "pattern": (("mother",), ("n", "k", "shortened", "punctured")),
    "systematic": (("code",), ("n", "k")),
    "nr": (("channel", "k", "n"), ("rnti",)),
}


def code_from_definition(definition: Mapping[str, Any], name: str | None = None) -> Code:
    """Return the code whose `definition()` this is, or raise ValueError with the fault.

    An unknown key is a fault too: passing over a misspelt one would give another code.

    >>> code = PolarCode(8, [3, 5, 6, 7], precoder="1011")
    >>> code_from_definition(code.definition()) == code
    True
    """
    try:
        code: Code = _build(definition, name, tuple(_KEYS))
    except (TypeError, ValueError) as error:
        raise ValueError(f"bad code definition: {error}") from None
    return code


def is_definition(keys: Set[str]) -> bool:
    """Whether these keys mean a definition: they state a type, or a polar code has them all."""
    needed, optional = _KEYS["polar"]
    return "type" in keys or set(needed) <= keys <= {*needed, *optional}


def _build(definition: object, name: str | None, types: tuple[str, ...]) -> Any:
    """Build a code of one of `types`. Each layer allows fewer, which bounds the nesting."""
    if not isinstance(definition, Mapping):
        raise TypeError(f"a code must be a mapping of keys, not {type(definition).__name__}")
    kind = checks.choice("type", definition.get("type", "polar"), _KEYS)
    if kind not in types:
        raise ValueError(f"the inner code must be {' or '.join(map(repr, types))}, not {kind!r}")
    _check_keys(definition, kind)
    code: Code
    if kind == "polar":
        code = _polar(definition, "Polar" if name is None else name)
    elif kind == "rate-matched":
        mother = _build(definition["mother"], name, ("polar",))
        code = RateMatchedCode(mother, definition["n"], definition["method"])
    elif kind == "pattern":
        unsent = {key: definition[key] for key in ("shortened", "punctured") if key in definition}
        code = PatternCode(_build(definition["mother"], name, ("polar",)), **unsent)
    elif kind == "systematic":
        code = SystematicCode(
            _build(definition["code"], name, ("polar", "rate-matched", "pattern"))
        )
    else:
        sizes = definition["k"], definition["n"]
        code = NRCode(definition["channel"], *sizes, rnti=definition.get("rnti", 0), name=name)
    for key, size in (("n", code.length), ("k", code.dimension)):
        if (stated := checks.integer(key, definition.get(key, size), 0)) != size:
            raise ValueError(f"{key} is {stated}, but the other keys make it {size}")
    return code


def _check_keys(definition: Mapping[str, Any], kind: str) -> None:
    needed, optional = _KEYS[kind]
    allowed = ("type", *needed, *optional)
    for key in definition:
        if checks.choice("key", key, allowed) != key:
            raise ValueError(f"key {key!r} must be in lower case")
    for key in needed:
        if definition.get(key) is None:
            raise ValueError(f"a code of type {kind!r} needs the key {key!r}")


def _polar(definition: Mapping[str, Any], name: str) -> PolarCode:
    return PolarCode(
        definition["n"],
        definition["info_set"],
        parse_crc(definition.get("crc"), warn="k" not in definition),  # k confirms the degree
        definition.get("precoder"),
        _parities(definition, "dynamic_frozen"),
        parity_checks=_parities(definition, "parity_checks"),
        name=name,
    )


def _parities(definition: Mapping[str, Any], key: str) -> Parities:
    """Return the pairs of {index: sources}, whose keys JSON has turned into text."""
    parities = definition.get(key)
    if parities is None:
        return ()
    form = f'{key} must map indices to lists of earlier indices, as in {{"9": [3, 5]}}'
    if not isinstance(parities, Mapping):
        raise TypeError(form)
    if not all(re.fullmatch("[0-9]{1,9}", str(index)) for index in parities):
        raise ValueError(form)
    return tuple((int(index), sources) for index, sources in parities.items())
