"""The constructions by name, and what each of them needs."""

from collections.abc import Callable, Collection, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Integers
from polarsim.construction import sequences, subcodes
from polarsim.construction.ecbs import ecbs
from polarsim.construction.gaussian import bhattacharyya_merits
from polarsim.construction.plus import plus
from polarsim.construction.problem import Problem, Profile
from polarsim.construction.tal_vardy import tal_vardy

# Without a design Eb/N0, take the one where the best channels' error rates add up to this. The
# first is SC's waterfall. A list decoder works lower down: the second gives 1.5 and 2.6 dB where
# the paper designs ECBS at 1.5 and 2.57.
SC_WATERFALL = 1e-2
LIST_WATERFALL = 0.5


class Construction(NamedTuple):
    name: str  # for legends
    choose: Callable[[Problem], Profile]
    design_level: float | None = None  # None where the construction depends on no channel


def _by_sequence(sequence: Callable[[int], Integers]) -> Callable[[Problem], Profile]:
    return lambda problem: problem.first(sequence(problem.length))


def _ga(problem: Problem) -> Profile:
    return problem.first(problem.reliability_order())


def _bhattacharyya(problem: Problem) -> Profile:
    return problem.first(sequences.best_first(bhattacharyya_merits(problem.means, problem.length)))


_CATALOG = {
    "mwd": Construction("MWD", _by_sequence(sequences.mwd_sequence)),
    "imwd": Construction("IMWD", _by_sequence(sequences.imwd_sequence)),
    "ecbs": Construction("ECBS", ecbs, LIST_WATERFALL),
    "5g": Construction("5G", _by_sequence(sequences.nr_sequence)),
    "ga": Construction("GA", _ga, SC_WATERFALL),
    "tal-vardy": Construction("Tal-Vardy", tal_vardy, SC_WATERFALL),
    "pw": Construction("PW", _by_sequence(sequences.pw_sequence)),
    "bhattacharyya": Construction("Bhattacharyya", _bhattacharyya, SC_WATERFALL),
    "rm-polar": Construction("RM-polar", subcodes.rm_polar, SC_WATERFALL),
    "plus": Construction("Polar+", plus, SC_WATERFALL),
    "ebch": Construction("eBCH-polar", subcodes.ebch, SC_WATERFALL),
    "random-dynamic": Construction("Random dynamic", subcodes.random_dynamic, SC_WATERFALL),
}
CONSTRUCTIONS = tuple(_CATALOG)
NR = _CATALOG["5g"]


def look_up(construction: str | ArrayLike, length: int) -> Construction:
    """Return a construction by its name, or that of a user's sequence, for a mother `length`."""
    if isinstance(construction, str):
        return _CATALOG[_known(construction)]
    return _own_sequence(construction, length)


def takes_design_ebn0(construction: str) -> bool:
    return _CATALOG[_known(construction)].design_level is not None


def takes_channel(construction: str) -> bool:
    return _known(construction) == "tal-vardy"


def takes_seed(construction: str) -> bool:
    return _known(construction) == "random-dynamic"


def needs_list_size(construction: str) -> bool:
    return _known(construction) == "ecbs"


def is_redesigned(construction: str, design_ebn0: float | None) -> bool:
    """Return whether a sweep designs the code again at each of its points."""
    return _known(construction) == "ga" and design_ebn0 is None


def _known(construction: str) -> str:
    return checks.choice("construction", construction, CONSTRUCTIONS)


def _own_sequence(sequence: Any, length: int) -> Construction:
    """Check a user's sequence. One for a longer code is taken as nested."""
    if isinstance(sequence, np.ndarray):
        sequence = sequence.tolist()
    if not isinstance(sequence, Collection) or isinstance(sequence, Set | Mapping):
        raise TypeError(
            f"construction must be one of {', '.join(CONSTRUCTIONS)}, or a sequence of indices, "
            f"not {checks.shown(sequence)}"
        )
    checks.index_set("the sequence", sequence, max(len(sequence), 1))
    if len(sequence) < length:
        raise ValueError(f"the sequence must rank {length} indices, but has {len(sequence)}")
    order = np.array(sequence, np.int64)
    return Construction("Sequence", lambda problem: problem.first(order[order < length]))
