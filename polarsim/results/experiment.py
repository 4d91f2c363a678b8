"""A code, a decoder and a channel: the one definition of which counts add."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from polarsim.channels.numbered import NOISE_GENERATOR
from polarsim.codes.base import Code
from polarsim.described import Described, Recorded

SomeDecoder = TypeVar("SomeDecoder", bound=Described, covariant=True)
SomeChannel = TypeVar("SomeChannel", bound=Described, covariant=True)


@dataclass(frozen=True, eq=False)
class Experiment(Generic[SomeDecoder, SomeChannel]):
    """Equal experiments give equal frames for a seed. Names, threads and clusters play no part."""

    code: Code
    decoder: SomeDecoder
    channel: SomeChannel
    noise_generator: str = NOISE_GENERATOR

    def conditions(self) -> dict[str, Any]:
        """Return all but the code, as JSON types. With `code.definition()`, that is the key."""
        return {
            "decoder": self.decoder.definition(),
            "channel": self.channel.definition(),
            "noise_generator": self.noise_generator,
        }

    def recorded(self) -> "Experiment[Recorded, Recorded]":
        """Return an equal experiment that is only data, as a results file gives it."""
        return recorded_experiment(self.code, self.conditions())

    @cached_property
    def _key(self) -> tuple[Code, str]:
        return self.code, json.dumps(self.conditions(), sort_keys=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def recorded_experiment(code: Code, conditions: dict[str, Any]) -> Experiment[Recorded, Recorded]:
    """Undo `Experiment.conditions`."""
    decoder, channel = Recorded.of(conditions["decoder"]), Recorded.of(conditions["channel"])
    return Experiment(code, decoder, channel, str(conditions["noise_generator"]))


def list_experiment(
    code: Code, list_size: int, metric: str, channel: str, noise_generator: str
) -> Experiment[Recorded, Recorded]:
    """Return the one kind of experiment that results of format 1 hold."""
    decoder = Recorded.of({"name": "scl", "options": {"list_size": list_size, "metric": metric}})
    return Experiment(code, decoder, Recorded.of({"name": channel, "options": {}}), noise_generator)
