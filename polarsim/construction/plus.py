"""polar+ and PAC+: the swaps of Rowshan, Dau and Viterbo (arXiv:2111.08843)."""

from polarsim.analysis.mwd import partial_mwd
from polarsim.construction.problem import Problem, Profile

MAX_SWAPS = 3


def plus(problem: Problem) -> Profile:
    """Start from the GA set, and freeze the rows that most minimum weight words depend on."""
    order = problem.reliability_order().tolist()
    info, frozen = set(order[: problem.count]), set(order[problem.count :])
    ones = min(index.bit_count() for index in info)
    lightest = {index for index in info if index.bit_count() == ones}

    # A row that has moved is dropped from `lightest` or `frozen`, and is never added to the other.
    for _ in range(min(MAX_SWAPS, len(lightest))):
        leaving = max(lightest, key=lambda index: (len(_lowered(index)), index))
        entering = _replacement(leaving, lightest, frozen, problem.length)
        if entering is None:
            break
        lightest.remove(leaving)
        frozen.remove(entering)
        info ^= {leaving, entering}
    return Profile(sorted(info))


def _replacement(leaving: int, lightest: set[int], frozen: set[int], length: int) -> int | None:
    """Return the frozen row to use in place of `leaving`, if one adds fewer words than it takes."""
    ones = leaving.bit_count()
    if heavier := [index for index in frozen if index.bit_count() > ones]:
        return max(heavier)

    def words(index: int) -> int:
        return partial_mwd(index, length).count

    # Freezing a row halves the words that each of its lowered rows leads.
    halved = _lowered(leaving)
    candidates = frozen & halved or {index for index in frozen if index.bit_count() == ones}
    if not candidates:
        return None
    entering = min(candidates, key=lambda index: (words(index), -index))
    added = words(entering) / 2 if entering in halved else words(entering)
    removed = words(leaving) + sum(words(index) for index in halved & lightest) / 2
    return entering if added < removed else None


def _lowered(index: int) -> set[int]:
    """Return the indices made by moving one 1 of `index` to a lower position that holds a 0.

    >>> sorted(_lowered(0b110))
    [3, 5]
    """
    return {
        index ^ (1 << high) ^ (1 << low)
        for high in range(index.bit_length())
        for low in range(high)
        if index >> high & 1 and not index >> low & 1
    }
