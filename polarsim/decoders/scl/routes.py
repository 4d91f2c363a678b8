"""Choose the stages that pay at a point. Every route gives the same counts."""

from itertools import combinations

import numpy as np

from polarsim.kernels.arrays import LANES, Int64Table
from polarsim.kernels.scl.records import ENTERED, NODE_WORK, SCREEN, Tree

Route = tuple[int, ...]  # the capacity of each stage before the full decode

SAMPLE_SHARE = 64  # one frame in so many takes every stage,
SAMPLE_FRAMES = 4096  # until so many have

# For each code bit of 16 frames, as so many min-sum f or g steps.
DRAW_WORK, ENCODE_WORK = 8, 3
EXACT_STEP_WORK = 4
SCREEN_SHARE = 0.8  # of the work of a walk that never branches


class Router:
    """Learns, from frames sent through every stage, what each stage costs and what it leaves."""

    def __init__(self, tree: Tree, list_size: int) -> None:
        trials = [capacity for capacity in (2, 4, 8, 16) if capacity < list_size]
        # With no list the screen is already the whole decoder.
        self.every_stage: Route = (SCREEN, *trials, list_size) if list_size > 1 else (SCREEN,)
        sizes = np.array([SCREEN_SHARE, *self.every_stage[1:], list_size])
        # The work for each frame: of a walk, until one is measured, and of all that goes with it.
        self._nominal_work = sizes * _plain_walk_work(tree) / LANES
        for_each_bit = np.array([DRAW_WORK] * len(self.every_stage) + [DRAW_WORK + ENCODE_WORK])
        self._fixed_work = (
            (for_each_bit << tree.depth) / LANES / (EXACT_STEP_WORK if tree.exact else 1)
        )
        self._traffic = np.zeros((len(sizes), 3), np.int64)
        self._frames_seen = 0
        self.best = self.every_stage

    def sample_size(self, frames: int) -> int:
        """Return how many of the next `frames` frames should take every stage."""
        self._frames_seen += frames
        wanted = min(SAMPLE_FRAMES, -(-self._frames_seen // SAMPLE_SHARE))
        return min(frames, max(0, wanted - int(self._traffic[0, ENTERED])))

    def learn(self, traffic: Int64Table) -> None:
        """Take in what some frames did in `every_stage`, and choose the best route again."""
        self._traffic += traffic
        entered, places, work = self._traffic.T
        shares = (entered + 0.5) / (entered[0] + 0.5)
        measured = work / np.maximum(places, 1)
        costs = self._fixed_work + np.where(work > 0, measured, self._nominal_work)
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
    levels, onwards = tree.nodes["level"].tolist(), tree.nodes["onward"].tolist()
    index = work = 0
    while index < len(levels):
        work += (1 << levels[index]) + NODE_WORK
        index = onwards[index]
    return work
