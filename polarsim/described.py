"""Decoders and channels as values: a name and options, which a results file can hold."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any, ClassVar


@dataclass(frozen=True)
class Described:
    """A frozen dataclass whose fields are its options, in JSON types."""

    kind: ClassVar[str]  # its name in a catalog

    @property
    def name(self) -> str:
        return self.kind

    @property
    def options(self) -> dict[str, Any]:
        """Those that are None are left out, so that a new option leaves old counts their key."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def definition(self) -> dict[str, Any]:
        """Return all that its counts depend on, as JSON types."""
        return {"name": self.name, "options": self.options}


@dataclass(frozen=True)
class Recorded(Described):
    """What a file says of a decoder or a channel. It is only data: nothing is imported or run."""

    text: str  # the definition, as JSON

    @classmethod
    def of(cls, definition: Mapping[str, Any]) -> "Recorded":
        name, options = definition["name"], definition["options"]
        if not isinstance(name, str) or not isinstance(options, dict):
            raise ValueError("a decoder or a channel lacks its name or its options")
        return cls(json.dumps(definition))

    @property
    def name(self) -> str:
        return str(self.definition()["name"])

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.definition()["options"])

    def definition(self) -> dict[str, Any]:
        return dict(json.loads(self.text))


def listed_class(package: str, place: str) -> Any:
    """Import the class that a catalog lists as "module:Class", once it is asked for."""
    module, name = place.split(":")
    return getattr(import_module(f"{package}.{module}"), name)


def spelt_options(options: Mapping[str, Any]) -> list[str]:
    """Return options as a label shows them.

    >>> spelt_options({"list_size": 8, "early_stop": False})
    ['L = 8', 'early_stop = no']
    """
    phrases = []
    for name, value in options.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if name != "metric":
            phrases.append(f"{'L' if name == 'list_size' else name} = {value}")
        elif value != "min-sum":
            phrases.append(f"{value} metric")
    return phrases
