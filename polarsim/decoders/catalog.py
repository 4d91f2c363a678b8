"""The decoders by name."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from polarsim import checks
from polarsim.codes.base import Code
from polarsim.decoders.base import CodeDecoder, Decoder
from polarsim.decoders.ties import TIES, checked_ties
from polarsim.described import listed_class
from polarsim.frozen import set_fields

DECODERS = {
    "scl": "scl.decoder:Scl",
    "sc-flip": "sc_flip:ScFlip",
    "scan": "scan:Scan",
    "bp": "bp:BeliefPropagation",
    "fano": "fano:Fano",
    "osd": "osd:Osd",
    "adaptive-list": "adaptive_list:AdaptiveList",
    "aed": "aed:Aed",
    "so-scl": "so_scl:SoScl",
}

Named = str | Callable[..., Any]  # a name above, "FILE.py:Class", "module:Class", or a class


def decoder(
    name: Named, code: Code, *, ties: str | None = None, tie_seed: int | None = None, **options: Any
) -> CodeDecoder:
    """Return any decoder, ready for a loop of one's own.

    Its rule for ties favours the zero word. With `ties="fair"` they fall at random, from `tie_seed`
    if that is given. "keep" keeps the rule, and "warn", the default, also warns when it matters.

    >>> from polarsim import PolarCode
    >>> decoder("scl", PolarCode(4, [2, 3]), list_size=2).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 0]
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, such as a PolarCode, not {checks.shown(code)}")
    ready = choose_decoder(name, options).for_code(code)
    set_fields(ready, **checked_ties(ready.ties if ties is None else ties, tie_seed))
    return ready


def choose_decoder(
    name: Named, options: Mapping[str, Any], offered: Mapping[str, Any] | None = None
) -> Decoder:
    """Return a decoder's description. Of the `offered` options it gets those that it takes."""
    if not isinstance(options, Mapping):
        raise TypeError(f"decoder_options must be a dict, not {checks.shown(options)}")
    build, taken, takes_any = _builder(name)
    if "ties" in options and "ties" not in taken:  # a sweep sends random words: any rule is fair
        options = dict(options)
        checks.choice("ties", options.pop("ties"), TIES)
    for option in () if takes_any else options:
        if option not in taken:
            shown = name if isinstance(name, str) else getattr(name, "__name__", "the decoder")
            choices = f"choose from {', '.join(taken)}" if taken else "it takes none"
            raise ValueError(f"{shown} has no option {option!r}; {choices}")
    wanted = {option: value for option, value in (offered or {}).items() if option in taken}
    return build(**(wanted | dict(options)))


def option_names(name: Named) -> list[str]:
    """Return the options that a decoder takes by name."""
    return _builder(name)[1]


def _builder(name: Named) -> tuple[Callable[..., Decoder], list[str], bool]:
    """Return what makes the description from options, their names, and whether any name will do."""
    if isinstance(name, str) and ":" not in name and not name.endswith(".py"):
        place = DECODERS[checks.choice("decoder", name, DECODERS)]
        kind = listed_class("polarsim.decoders", place)
        return kind, list(inspect.signature(kind).parameters), False

    from polarsim.decoders.own.decoder import Own, own_parameters
    from polarsim.decoders.own.loading import find_class

    factory = find_class(name) if isinstance(name, str) else name
    parameters = own_parameters(factory)
    names = [each.name for each in parameters if each.kind != each.VAR_KEYWORD]
    return partial(Own.of, factory), names, len(names) < len(parameters)
