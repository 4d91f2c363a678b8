"""Choose the stages that pay at a point. Every route gives the same counts."""

from itertools import combinations

import numpy as np

from polarsim.kernels import tables
from polarsim.kernels.tables import LANES, SCREEN, Int64Table, Tree

Route = tuple[int, ...]  # the capacity of each stage before the full decode

SAMPLE_SHARE = 64  # one frame in so many takes every stage,
SAMPLE_FRAMES = 4096  # until so many have
DRAW_WORK = 4  # for each row of LLRs, as so many f or g steps


class Router:
    """Learns, from frames sent through every stage, what each stage costs and what it leaves."""

    def __init__(self, tree: Tree, list_size: int) -> None:
        trials = [capacity for capacity in (2, 4, 8, 16) if capacity < list_size]
        # With no list the screen is already the whole decoder.
        self.every_stage: Route = (SCREEN, *trials, list_size) if list_size > 1 else (SCREEN,)
        self._capacities = np.array([1, *self.every_stage[1:], list_size])
        self._draw_work = DRAW_WORK * (1 << tree.depth) / LANES
        self._walk_work = _plain_walk_work(tree)
        self._ledger = np.zeros((len(self._capacities), 3), np.int64)
        self._frames_seen = 0
        self.best = self.every_stage

    def sample_size(self, frames: int) -> int:
        """Return how many of the next `frames` frames should take every stage."""
        self._frames_seen += frames
        wanted = min(SAMPLE_FRAMES, -(-self._frames_seen // SAMPLE_SHARE))
        return min(frames, max(0, wanted - int(self._ledger[0, tables.ENTERED])))

    def learn(self, ledger: Int64Table) -> None:
        """Take in what some frames did in `every_stage`, and choose the best route again."""
        self._ledger += ledger
        entered, places, work = self._ledger.T
        shares = (entered + 0.5) / (entered[0] + 0.5)
        nominal = self._walk_work * self._capacities / LANES
        costs = self._draw_work + np.where(work > 0, work / np.maximum(places, 1), nominal)
        full = len(self.every_stage)

        def cost(stages: tuple[int, ...]) -> float:
            """A stage leaves the same frames whether or not weaker ones came before it."""
            arriving = [1.0, *(shares[stage + 1] for stage in stages)]
            return float(np.dot(arriving, costs[[*stages, full]]))

        later = range(1, full)  # these need the limits that the screen finds
        options = [(0, *rest) for size in range(full) for rest in combinations(later, size)]
        self.best = tuple(self.every_stage[stage] for stage in min([(), *options], key=cost))


def _plain_walk_work(tree: Tree) -> int:
    """Return the work of a walk in which no path branches."""
    kinds, levels, afters = (tree.nodes[name].tolist() for name in ("kind", "level", "after"))
    index = work = 0
    while index < len(kinds):
        work += (1 << levels[index]) + tables.NODE_WORK
        index = index + 1 if kinds[index] == tables.SPLIT else afters[index]
    return work
