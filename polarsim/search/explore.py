"""The search itself: shortlist by the model, race, and shortlist again around the leaders."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from polarsim.codes.base import Code
from polarsim.construction.catalog import designer
from polarsim.search.baselines import baselines
from polarsim.search.brief import Kind
from polarsim.search.clock import Clock
from polarsim.search.model import PESSIMISM, Mask, model
from polarsim.search.profiles import Tradeoff
from polarsim.search.race import Race, set_up_race
from polarsim.search.track import Track
from polarsim.search.variants import info_mask, lightest, variants

_USUAL_PRICE = 0.02  # simulation gives 0.002 to 0.2 at lengths 128 to 512
_SHORTLIST = 24
_LEADERS = 3
_STALE_ROUNDS = 6  # the search ends after so many rounds without a new leader
_DRAWS, _LAST_DRAWS, _LAST_CODES = 16, 256, 4


class Proposal(NamedTuple):
    kind: Kind
    mask: Mask


class Explorer:
    """A search under way. Whenever it is stopped, `leader` is the best code so far."""

    def __init__(self, track: Track, clock: Clock) -> None:
        self._brief, self._track, self._clock = track.brief, track, clock
        self._random = np.random.default_rng(track.seed)
        self._proposed: set[tuple[Kind, bytes]] = set()
        self.baselines: list[Code] = []  # once they have raced, the best first
        self.has_every_baseline = False
        self.entered: set[Code] = set()
        self.race: Race | None = None
        brief = self._brief
        build = designer("ga", brief.length, brief.dimension, rate_matching=brief.rate_matching)
        self._ebn0 = build.ebn0()  # the Eb/N0 to design for, until a race tells better
        kind = brief.kinds()[0]
        blend = Tradeoff(brief, kind, self._ebn0, _USUAL_PRICE).blend()
        self._leaders = [next(self._variants(Proposal(kind, blend)))]

    @property
    def leader(self) -> Code:
        return self._leaders[0]

    def expected_ebn0(self, bler: float) -> float:
        """Return about where the leader reaches `bler`."""
        return self.race.reach(self.leader, bler) if self.race else self._ebn0

    def frames_per_second(self) -> float:
        """Return the leader's pace at its longest point. Better channels are faster still."""
        runs = [counts for _, counts in self._track.points(self.leader)]
        longest = max(runs, key=lambda counts: counts.frames, default=None)
        return longest.frames / longest.seconds if longest else 1.0

    def run(self) -> None:
        """Search until the clock's current stage ends, or sooner if nothing is left to try."""
        clock, seconds = self._clock, self._clock.left
        for code in baselines(self._brief):
            self.baselines.append(code)
            clock.check()
        self.has_every_baseline = True
        # The first round only sorts the families and the prices, so it may run at a higher BLER.
        self._aim(seconds / 8)
        self._round(self._first_shortlist(), self.baselines, seconds / 4)
        if self.race:
            self.baselines = self.race.ranked(self.baselines)
        self._aim(seconds)
        with clock.stage(clock.left - seconds / 8):
            stale_rounds = 0
            while stale_rounds < _STALE_ROUNDS and clock.left > seconds / 16:
                leader = self.leader
                self._round(self._next_shortlist(), [], seconds / 5)
                stale_rounds = stale_rounds + 1 if self.leader == leader else 0
        self._polish()

    def _aim(self, seconds: float) -> None:
        self._clock.show("finding the Eb/N0 to race at")
        with self._clock.stage(self._clock.left / 4):
            self.race = set_up_race(self._track, self.leader, self._ebn0 - 1, seconds)
            self._ebn0 = self.race.goal_ebn0

    def _round(self, proposals: Iterable[Proposal], others: list[Code], seconds: float) -> None:
        field = []
        self._clock.show("shortlisting")
        with self._clock.stage(seconds):
            with self._clock.stage(seconds / 2):
                for proposal in itertools.islice(filter(self._is_new, proposals), _SHORTLIST):
                    field.append(self._tuned(proposal, _DRAWS, seconds / 4 / _SHORTLIST))
            self._race([*others, *field])

    def _polish(self) -> None:
        """Race the leader against other draws of its polynomial, taps or parities."""
        self._clock.show("choosing checks by their light words")
        proposal = Proposal(Kind.of(self.leader), info_mask(self.leader))
        seconds = self._clock.left / 2 / _LAST_CODES
        self._race([self._tuned(proposal, _LAST_DRAWS, seconds) for _ in range(_LAST_CODES)])

    def _race(self, newcomers: list[Code]) -> None:
        # A baseline keeps its name if the search comes upon the same code.
        known = {code: code for code in reversed(self.baselines)}
        field = [known.get(code, code) for code in dict.fromkeys([*self._leaders, *newcomers])]
        if race := self.race:
            self._clock.show(f"racing {len(field)} codes at {race.ebn0:g} dB")
            try:
                race.run(list(field))
            finally:
                self._leaders = race.ranked(field)[:_LEADERS]
                self.entered.update(code for code in field if self._track.points(code))

    def _first_shortlist(self) -> Iterator[Proposal]:
        for factor, kind in itertools.product((1, 1 / 8, 8, 1 / 64), self._brief.kinds()):
            tradeoff = Tradeoff(self._brief, kind, self._ebn0, _USUAL_PRICE * factor)
            yield Proposal(kind, self._descended(tradeoff, tradeoff.blend()))

    def _next_shortlist(self) -> Iterator[Proposal]:
        """Yield the best sets at the prices that the leaders' errors set, then single swaps."""
        brief, ebn0 = self._brief, self._ebn0
        for code in self._leaders:
            kind, price = Kind.of(code), self._price(code)
            # A CRC of another length may suit the price better.
            rivals = [kind._replace(crc_length=kind.crc_length + more) for more in (0, 1, -1)]
            for rival in filter(brief.allows, rivals):
                tradeoff = Tradeoff(brief, rival, ebn0, price)
                yield Proposal(rival, self._descended(tradeoff, tradeoff.blend()))

        kind, mask = Kind.of(self.leader), info_mask(self.leader)
        price = self._price(self.leader)
        for pessimism, factor in itertools.product((PESSIMISM, 0, 1.5), (1, 1 / 2, 2)):
            # Another pessimism scales the modelled loss, which the price must undo.
            usual, other = (
                model(brief, kind, ebn0, dB).loss(mask) for dB in (PESSIMISM, pessimism)
            )
            scale = usual / other if other else 1
            tradeoff = Tradeoff(brief, kind, ebn0, price * factor * scale, pessimism)
            yield Proposal(kind, self._descended(tradeoff, mask))
        for swap in Tradeoff(brief, kind, ebn0, price).swaps(mask, 8):
            yield Proposal(kind, swap.mask)

    def _price(self, code: Code) -> float:
        has_run = self.race and self._track.counts(code, self.race.ebn0).errors
        return self.race.price(code) if self.race and has_run else _USUAL_PRICE

    def _descended(self, tradeoff: Tradeoff, start: Mask) -> Mask:
        """Return the set that swaps lead to. On a long code, they may have to stop short."""
        self._clock.check()
        path = [start]
        with self._clock.stage(self._clock.left / 4):
            for mask in tradeoff.descent(start):
                path.append(mask)
                self._clock.check()
        return path[-1]

    def _is_new(self, proposal: Proposal) -> bool:
        known = len(self._proposed)
        self._proposed.add((proposal.kind, proposal.mask.tobytes()))
        return len(self._proposed) > known

    def _tuned(self, proposal: Proposal, draws: int, seconds: float) -> Code:
        self._clock.check()
        return lightest(self._variants(proposal), draws, self._ebn0, self._clock, seconds)

    def _variants(self, proposal: Proposal) -> Iterator[Code]:
        return variants(self._brief, *proposal, self._ebn0, self._random)
