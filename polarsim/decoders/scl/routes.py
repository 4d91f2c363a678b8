"""Choose the stages that pay at a point. Every route gives the same counts."""

from itertools import combinations, takewhile

import numpy as np

from polarsim.kernels.arrays import LANES, Int64Table
from polarsim.kernels.scl.records import ENTERED, NODE_WORK, ROUGH_SCREEN, SCREEN, SPLIT, Tree

Route = tuple[int, ...]  # the capacity of each stage before the full decode

SAMPLE_SHARE = 64  # one frame in so many takes every stage,
SAMPLE_FRAMES = 4096  # until so many have

# For each code bit of 16 frames, as so many min-sum f or g steps of a walk.
DRAW_WORK, ROUGH_DRAW_WORK, ENCODE_WORK, START_WORK = 7, 4.5, 3, 3
SCREEN_WORK, EXACT_SCREEN_WORK = 3, 17
EXACT_STEP_WORK, ROUGH_STEP_WORK = 4, 2
WIDE_SHARE = 1.1


def rough_stages(route: Route, list_size: int) -> int:
    """Return how many stages can use rough noise: a rough screen, and the trial lists after it."""
    if ROUGH_SCREEN not in route:
        return 0
    return 1 + len(list(takewhile(lambda stage: SCREEN < stage < list_size, route[1:])))


class Router:
    """Learns, from frames sent through every stage, what each stage costs and what it leaves."""

    def __init__(self, tree: Tree, list_size: int, has_rough_noise: bool) -> None:
        screens = (ROUGH_SCREEN, SCREEN) if has_rough_noise else (SCREEN,)
        trials = [capacity for capacity in (2, 4, 8, 16) if capacity < list_size]
        # With no list the screen is already the whole decoder.
        walks = (*trials, list_size) if list_size > 1 else ()
        self.every_stage: Route = (*screens, *walks)
        self.best = self.every_stage
        self._routes: list[Route] = [()] + [
            (screen, *rest)
            for screen in screens
            for size in range(len(walks) + 1)
            for rest in combinations(walks, size)
        ]
        self._tree, self._list_size = tree, list_size
        self._traffic = np.zeros((len(self.every_stage) + 1, 3), np.int64)
        self._frames_seen = 0

    def sample_size(self, frames: int) -> int:
        """Return how many of the next `frames` frames should take every stage."""
        self._frames_seen += frames
        wanted = min(SAMPLE_FRAMES, -(-self._frames_seen // SAMPLE_SHARE))
        return min(frames, max(0, wanted - int(self._traffic[0, ENTERED])))

    def learn(self, traffic: Int64Table) -> None:
        """Take in what some frames did in `every_stage`, and choose the best route again."""
        self._traffic += traffic
        entered = self._traffic[:, ENTERED] + 0.5
        # A stage leaves the same frames whether or not weaker ones came before it.
        leaves = dict(zip(self.every_stage, (entered[1:] / entered[0]).tolist(), strict=True))
        *costs, full_cost = self._stage_costs()
        cost_of = dict(zip(self.every_stage, costs, strict=True))

        def cost(route: Route) -> float:
            total, feeding, arriving, rough = 0.0, 1.0, 1.0, rough_stages(route, self._list_size)
            for place, stage in enumerate(route):
                # Of the frames drawn together, only those that fill no vector are drawn again.
                odd_ones = feeding * (LANES // min(max(stage, 1), LANES) - 1) / 2 / LANES
                drawn = arriving if place in (0, rough) else min(arriving, odd_ones)
                draw = ROUGH_DRAW_WORK if place < rough else DRAW_WORK
                total += drawn * draw + arriving * cost_of[stage]
                if stage > LANES:  # a wide list costs little more than one vector, if that will do
                    saving = max(cost_of[stage] - WIDE_SHARE * cost_of[LANES], 0)
                    total -= (arriving - leaves[LANES]) * saving
                feeding, arriving = arriving, leaves[stage]
            return total + arriving * (DRAW_WORK + ENCODE_WORK + full_cost)

        self.best = min(self._routes, key=cost)

    def _stage_costs(self) -> list[float]:
        """Return the work of each stage and of the full decode, on the scale of DRAW_WORK."""
        tree, costs = self._tree, []
        capacities = (*self.every_stage, self._list_size)
        for capacity, (_, places, work) in zip(capacities, self._traffic.tolist(), strict=True):
            if capacity <= SCREEN:
                costs.append(float(EXACT_SCREEN_WORK if tree.exact else SCREEN_WORK))
            else:
                each = work / places if places else capacity * _plain_walk_work(tree) / LANES
                if tree.exact:
                    each *= ROUGH_STEP_WORK if capacity < self._list_size else EXACT_STEP_WORK
                costs.append(START_WORK + each * LANES / (1 << tree.depth))
        return costs


def _plain_walk_work(tree: Tree) -> int:
    """Return the work of a walk in which no path branches."""
    nodes = np.concatenate([tree.leaves, tree.nodes[tree.nodes["kind"] == SPLIT]])
    return int(np.sum((1 << nodes["level"]) + NODE_WORK + (1 << nodes["top"]) // 2))
