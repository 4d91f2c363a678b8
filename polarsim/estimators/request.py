"""What a user asks of one curve, checked before any work."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.channels.base import Channel
from polarsim.channels.catalog import BITS_PER_SYMBOL, choose_channel
from polarsim.codes.base import Code
from polarsim.decoders.base import Decoder
from polarsim.decoders.catalog import Named, choose_decoder
from polarsim.decoders.scl.decoder import METRICS
from polarsim.estimators.catalog import ESTIMATORS
from polarsim.estimators.judging import Runnable, ready_decoder
from polarsim.frozen import set_fields
from polarsim.results.curve import AXES, Curve
from polarsim.results.experiment import Experiment
from polarsim.wording import spelt

CodeAtPoint = Callable[[float], Code]

MAX_DECIBELS = 100
LEAST_BLER = 1e-15
REFERENCE_EBN0 = 2.0  # a redesigned curve is known by the code that it has here


@dataclass(frozen=True)
class Sweep:
    """One curve to simulate. `simulate` describes the arguments."""

    code: Code | CodeAtPoint
    ebn0: ArrayLike | None = None
    _: KW_ONLY
    list_size: int = 8
    metric: str = "min-sum"
    channel: str = "awgn"
    esn0: ArrayLike | None = None
    probability: ArrayLike | None = None
    modulation: str = "bpsk"
    demapper: str = "exact"
    interleaver: str = "random"
    max_errors: int | None = 100
    max_frames: int | None = None
    max_seconds: float | None = None
    min_bler: float | None = None
    target_bler: float | None = None
    seed: int = 0
    label: str | None = None
    mwub: bool = True
    decoder: Named = "scl"
    decoder_options: Mapping[str, Any] | None = None
    estimator: str = "count"
    precision: float = 0.2

    chosen_decoder: Decoder = field(init=False, repr=False)
    chosen_channel: Channel = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.code, Code) and not callable(self.code):
            raise TypeError(
                "code must be a code, such as construct() returns, or a function from Eb/N0 to "
                f"a code, not {type(self.code).__name__}"
            )
        if not isinstance(self.label, str | None):
            raise TypeError(f"label must be text, not {type(self.label).__name__}")
        set_fields(
            self,
            list_size=checks.integer("list_size", self.list_size, 1, checks.MAX_LIST_SIZE),
            metric=checks.choice("metric", self.metric, METRICS),
            estimator=checks.choice("estimator", self.estimator, ESTIMATORS),
            modulation=checks.choice("modulation", self.modulation, BITS_PER_SYMBOL),
            seed=checks.integer("seed", self.seed, 0),
            precision=checks.real("precision", self.precision, 0.001, 10),
        )
        channel = choose_channel(self.channel, self.modulation, self.demapper, self.interleaver)
        offered = {"list_size": self.list_size, "metric": self.metric}
        options = {} if self.decoder_options is None else self.decoder_options
        decoder = choose_decoder(self.decoder, options, offered)
        set_fields(self, channel=channel.name, chosen_channel=channel, chosen_decoder=decoder)
        set_fields(self, **self._checked_limits(), **self._checked_points())
        if self.axis == "probability":
            self._refuse_what_needs_ebn0()

    @property
    def redesigned(self) -> bool:
        return not isinstance(self.code, Code)

    @property
    def axis(self) -> str:
        if self.chosen_channel.worst_probability:
            return "probability"
        return "ebn0" if self.esn0 is None else "esn0"

    def code_at(self, value: float) -> Code:
        """Return the code to simulate at a point."""
        code = self.code if isinstance(self.code, Code) else self.code(value)
        if not isinstance(code, Code):
            raise TypeError(f"code must return a code for each Eb/N0, not {type(code).__name__}")
        return code

    def experiment(self, code: Code) -> Runnable:
        return Experiment(code, self.chosen_decoder, self.chosen_channel)

    def empty_curve(self) -> Curve:
        """Return the curve that this sweep will fill, once its decoder has accepted the code."""
        experiment = self.experiment(self.code_at(REFERENCE_EBN0))
        with ready_decoder(experiment):
            label = self.label or self._default_label(experiment.code)
        return Curve(
            label,
            experiment=experiment.recorded(),
            estimator=self.estimator,
            seeds=(self.seed,),
            redesigned=self.redesigned,
            target_bler=self.target_bler,
            axis=self.axis,
            modulation=self.modulation,
        )

    def given_values(self, curve: Curve) -> list[float]:
        """Return the Eb/N0 or probability of each point asked for, from bad channel to good."""
        given = getattr(self, self.axis) or ()
        if self.axis == "probability":
            return sorted({float(f"{value:.12g}") for value in given}, reverse=True)
        offset = curve.esn0_offset if self.axis == "esn0" else 0
        return sorted({canonical_decibels(value - offset) for value in given})

    def spelt_point(self, curve: Curve, value: float) -> str:
        """Return a point as the user would write it."""
        if self.axis == "probability":
            return f"p = {value:g}"
        return f"{round(value + (curve.esn0_offset if self.axis == 'esn0' else 0), 3):g} dB"

    def _default_label(self, code: Code) -> str:
        parts = [code.label, *self.chosen_decoder.phrases, *self.chosen_channel.phrases]
        return ", ".join(parts if self.estimator == "count" else [*parts, "estimated"])

    def _checked_limits(self) -> dict[str, Any]:
        limits: dict[str, Any] = {}
        for name in ("max_errors", "max_frames"):
            if (count := getattr(self, name)) is not None:
                limits[name] = checks.integer(name, count, 1)
        if self.max_seconds is not None:
            limits["max_seconds"] = checks.real("max_seconds", self.max_seconds, 0.001, 1e9)
        if not limits and self.estimator == "count":
            raise ValueError("max_errors may be None only with max_frames or max_seconds")
        for name in ("min_bler", "target_bler"):
            if (bler := getattr(self, name)) is not None:
                limits[name] = checks.real(name, bler, LEAST_BLER, 0.99)
        return limits

    def _checked_points(self) -> dict[str, tuple[float, ...]]:
        given = [name for name in AXES if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
        if given and given != [self.axis]:
            raise ValueError(f"channel {self.channel} is swept over {self.axis}, not {given[0]}")
        low, high = -MAX_DECIBELS, float(MAX_DECIBELS)
        if worst := self.chosen_channel.worst_probability:
            low, high = 0, worst
        return {name: _numbers(name, getattr(self, name), low, high) for name in given}

    def _refuse_what_needs_ebn0(self) -> None:
        if self.target_bler:
            raise ValueError(
                f"{spelt('target_bler')} finds an Eb/N0, which channel {self.channel} does not "
                f"have; give {spelt('min_bler')} instead"
            )
        if self.redesigned:
            raise ValueError(
                f"a code cannot be redesigned at each Eb/N0 on channel {self.channel}, which has "
                f"none; give {spelt('design_ebn0')}"
            )


def canonical_decibels(value: float) -> float:
    """Return the one float that stands for `value` and its near neighbours, as it keys the noise.

    >>> canonical_decibels(0.1 + 0.2), canonical_decibels(-0.0)
    (0.3, 0.0)
    """
    return round(value, 9) + 0.0


def _numbers(name: str, values: object, low: float, high: float) -> tuple[float, ...]:
    if isinstance(values, np.ndarray) and not values.ndim:
        values = values[()]
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        values = [values]
    listed = list(islice(values, checks.MAX_POINTS + 1))
    if not listed:
        raise ValueError(f"{name} is empty: give at least one point")
    if len(listed) > checks.MAX_POINTS:
        raise ValueError(f"{name} may hold at most {checks.MAX_POINTS} points")
    # A float32 holds 0.1 as 0.10000000149, but prints it as it was meant.
    meant = (float(str(item)) if isinstance(item, np.floating) else item for item in listed)
    return tuple(checks.real(f"each value of {name}", item, low, high) for item in meant)
