"""The kinds of claim that the paper makes, and the rule that judges each."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from polarsim.analysis import bounds
from polarsim.analysis.weights import min_weight
from polarsim.paper.lab import Lab
from polarsim.paper.parts import Setup
from polarsim.results.crossing import Crossing, difference
from polarsim.results.tally import Z95

TOLERANCE = 0.15  # dB between the paper's figure and ours, within which they agree
NEAR = 0.25  # dB between a curve and its MWUB, within which one "approaches" the other

AGREES, DIFFERS, UNDECIDED, NOT_REACHED = "agrees", "differs", "undecided", "not reached"


class Finding(NamedTuple):
    """A claim, judged."""

    claim: str
    paper: str
    ours: str
    verdict: str
    in_decibels: bool = False  # whether it is one of the simulated gaps that the paper states
    remark: str = ""


Claim = Callable[[Lab], Finding] | Finding  # one that takes no simulation is judged already


@dataclass(frozen=True)
class Mwub:
    """The MWUB of a setup's code, in the role of a curve."""

    setup: Setup


@dataclass(frozen=True)
class Dispersion:
    """The dispersion bound for a size, in the role of a curve."""

    length: int
    dimension: int


Subject = Setup | Mwub | Dispersion


class Bracketed(NamedTuple):
    """A difference in dB, with its 95% interval.

    >>> print(Bracketed(0.2, 0.151, 0.25))
    0.20 [0.15, 0.25]
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return "{:z.2f} [{:z.2f}, {:z.2f}]".format(*self)


def required(lab: Lab, subject: Subject, bler: float) -> Crossing | None:
    """Return the Eb/N0 at which a curve or a bound reaches `bler`, if the effort goes so deep."""
    if isinstance(subject, Setup):
        return lab.crossing(subject, bler)
    if isinstance(subject, Dispersion):
        size = subject.length, subject.dimension
        ebn0 = bounds.required_ebn0(lambda at: bounds.normal_approximation(*size, at), bler)
    elif simulated := lab.crossing(subject.setup, bler):
        code = subject.setup.code_at(simulated.ebn0)
        weight = min_weight(code)
        ebn0 = bounds.required_ebn0(lambda at: bounds.mwub(weight, code.rate, at), bler)
    else:
        return None
    return Crossing(ebn0, ebn0, ebn0)


def gap(lab: Lab, behind: Subject, ahead: Subject, bler: float) -> Bracketed | None:
    """Return how much more Eb/N0 `behind` needs than `ahead`.

    Codes of one length share their noise, so their errors tend to go together and the interval
    errs on the wide side.
    """
    more, less = required(lab, behind, bler), required(lab, ahead, bler)
    if more is None or less is None:
        return None
    if behind == ahead:
        return Bracketed(0, 0, 0)
    return Bracketed(*difference(more, less))


@dataclass(frozen=True)
class Gap:
    """At `bler`, `behind` needs `stated` dB more than `ahead`.

    Where the paper's words could also mean another curve for `behind`, that is `other_reading`. It
    is measured only to explain a difference, and never changes the verdict.
    """

    text: str
    stated: float
    behind: Subject
    ahead: Subject
    bler: float
    other_reading: Setup | None = None

    def __call__(self, lab: Lab) -> Finding:
        claim, paper = f"{self.text}, at BLER {power(self.bler)}", f"{self.stated:.2f}"
        ours = gap(lab, self.behind, self.ahead, self.bler)
        if ours is None:
            return Finding(claim, paper, "", NOT_REACHED, in_decibels=True)
        if abs(ours.value - self.stated) <= TOLERANCE:
            return Finding(claim, paper, str(ours), AGREES, in_decibels=True)
        is_clear = not ours.low - TOLERANCE <= self.stated <= ours.high + TOLERANCE
        if not (is_clear or lab.settings.effort.retries_undecided):
            return Finding(claim, paper, str(ours), UNDECIDED, in_decibels=True)
        remark = " ".join([*self._retries(lab), *self._ml_shares(lab)])
        return Finding(claim, paper, str(ours), DIFFERS if is_clear else UNDECIDED, True, remark)

    def _retries(self, lab: Lab) -> Iterator[str]:
        if lab.settings.metric != "exact":
            yield "With the exact metric, " + self._retry(lab.with_exact_metric(), self.behind)
        if other := self.other_reading:
            yield f"Against {other.legend} instead, " + self._retry(lab, other)

    def _retry(self, lab: Lab, behind: Subject) -> str:
        again = gap(lab, behind, self.ahead, self.bler)
        if again is None:
            return "this BLER was not reached within the limits set."
        outcome = "agrees" if abs(again.value - self.stated) <= TOLERANCE else "still differs"
        return f"the gap is {again} dB, which {outcome}."

    def _ml_shares(self, lab: Lab) -> list[str]:
        """Tell the code's share of each curve's errors from the decoder's."""
        sentences = []
        for subject in (self.behind, self.ahead):
            if isinstance(subject, Setup) and (found := lab.crossing(subject, self.bler)):
                bound = required(lab, Mwub(subject), self.bler) or found
                counts = lab.counts_near(subject, found.ebn0)
                sentences.append(
                    f"{subject.legend} needs {found.ebn0:.2f} dB and its MWUB {bound.ebn0:.2f} dB; "
                    f"{counts.ml_errors / max(counts.errors, 1):.0%} of its errors there are ML."
                )
        return sentences


class Relation(NamedTuple):
    """What the paper's words say of a gap in dB."""

    words: str
    least: float = -math.inf
    most: float = math.inf
    allows_ties: bool = False  # whether an interval across a limit is enough to agree


AHEAD = Relation("above 0 dB", least=0)
NOT_BEHIND = Relation("0 dB or more", least=0, allows_ties=True)
CLOSE = Relation(f"at most {NEAR} dB", most=NEAR)
FAR = Relation(f"over {NEAR} dB", least=NEAR)


@dataclass(frozen=True)
class Comparison:
    """At `bler`, each of the named gaps, from a subject behind to one ahead, is in `relation`."""

    text: str
    relation: Relation
    pairs: Mapping[str, tuple[Subject, Subject]]
    bler: float

    def __call__(self, lab: Lab) -> Finding:
        claim, (words, least, most, allows_ties) = self.text, self.relation
        claim += f", at BLER {power(self.bler)}"
        found = {name: gap(lab, *pair, self.bler) for name, pair in self.pairs.items()}
        gaps = {name: ours for name, ours in found.items() if ours is not None}
        if len(gaps) < len(found):
            return Finding(claim, words, "", NOT_REACHED)
        against = [name for name, ours in gaps.items() if ours.high < least or ours.low > most]
        is_clear = all(least < ours.low and ours.high <= most for ours in gaps.values())
        verdict = DIFFERS if against else AGREES if is_clear or allows_ties else UNDECIDED
        return Finding(claim, words, _listed(gaps, against), verdict)


def _listed(gaps: Mapping[str, Bracketed], against: list[str]) -> str:
    """List a few gaps in full. Of many, list those against the claim, or else the extremes."""
    names, opening = list(gaps), ""
    if len(gaps) > 6 and against:
        names, opening = against, f"{len(against)} of {len(gaps)} do not: "
    elif len(gaps) > 6:
        by_size = sorted(gaps, key=gaps.__getitem__)
        names, opening = [by_size[0], by_size[-1]], f"least and greatest of {len(gaps)}: "
    return opening + "; ".join(f"{name}: {gaps[name]}".removeprefix(": ") for name in names)


@dataclass(frozen=True)
class FewerErrors:
    """At `ebn0`, `ahead` has a lower BLER than `behind`. It takes an effort as deep as `depth`."""

    text: str
    behind: Setup
    ahead: Setup
    ebn0: float
    depth: float

    def __call__(self, lab: Lab) -> Finding:
        claim, paper = f"{self.text}, at {self.ebn0:g} dB", "BLER ratio above 1"
        if lab.settings.effort.depth > self.depth:
            return Finding(claim, paper, "", NOT_REACHED)
        more, less = lab.counts_at([self.behind, self.ahead], self.ebn0)
        if not (more.errors and less.errors):
            return Finding(claim, paper, "", NOT_REACHED)
        ratio = more.bler / less.bler
        spread = math.exp(Z95 * math.sqrt(1 / more.errors + 1 / less.errors))
        ours = Bracketed(ratio, ratio / spread, ratio * spread)
        verdict = AGREES if ours.low > 1 else DIFFERS if ours.high < 1 else UNDECIDED
        return Finding(claim, paper, f"{more.bler:.2e} / {less.bler:.2e} = {ours}", verdict)


def fact(text: str, paper: object, ours: object, holds: bool | None = None) -> Finding:
    """Judge a claim that takes no simulation. By default it holds if the two values are equal."""
    holds = paper == ours if holds is None else holds
    return Finding(text, str(paper), str(ours), AGREES if holds else DIFFERS)


def power(bler: float) -> str:
    """Spell an error rate as people do.

    >>> power(1e-4), power(0.025)
    ('1e-4', '2.5e-2')
    """
    mantissa, exponent = f"{bler:e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"
