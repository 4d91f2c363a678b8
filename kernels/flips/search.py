"""Choose each frame's attempts, until one passes the checks or none is left."""

import math

from polarsim.kernels.arrays import LANES, Float32Table, Int32s, Int32Table, Int64s
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.flips.attempt import attempt
from polarsim.kernels.flips.records import Lanes, Plans, Rules, Walk
from polarsim.kernels.scl.metric import add_toll
from polarsim.kernels.vectors.lanes import any_lane, broadcast, lane_bits, load, store
from polarsim.kernels.vectors.seats import FRAME, ROUNDS, VACANT, hand_in, seat_frames


@kernel
def search(
    walk: Walk,
    rules: Rules,
    lanes: Lanes,
    plans: Plans,
    llrs: Float32Table,
    decided: Int32Table,
    attempts: Int64s,
    cancel: Int32s,
) -> None:
    """Write each frame's first word that passes, or else plain SC's, and the attempts it took."""
    seats, waiting = lanes.seats, 0
    store(seats, FRAME, VACANT)
    while not cancel[0]:
        waiting = seat_frames(seats, llrs, waiting, lanes.llrs)
        is_busy = load(seats, FRAME) != VACANT
        if not any_lane(is_busy):
            return
        _mark_flips(lanes, plans)
        passed = lane_bits(attempt(walk, lanes))
        if rules.alpha and lane_bits(is_busy) & ~passed:
            _add_up_tolls(walk, rules, lanes)

        for seat in range(LANES):
            frame, number = seats[seat], seats[ROUNDS * LANES + seat]
            if frame == VACANT:
                continue
            attempts[frame] = seats[ROUNDS * LANES + seat] = number + 1
            has_passed = passed >> seat & 1
            if has_passed or number == 0:
                hand_in(lanes.words, seat, decided, frame)
            if has_passed or not _plan(walk, rules, lanes, plans, seat, number):
                seats[seat] = VACANT


@inline
def _mark_flips(lanes: Lanes, plans: Plans) -> None:
    for row in range(len(lanes.flips) // LANES):
        store(lanes.flips, row, 0)
    for seat in range(LANES):
        number = 0 if lanes.seats[seat] == VACANT else lanes.seats[ROUNDS * LANES + seat]
        while number:
            position = plans.positions[seat, number]
            lanes.flips[(position >> 5) * LANES + seat] |= 1 << (position & 31)
            number = plans.parents[seat, number]


@inline
def _add_up_tolls(walk: Walk, rules: Rules, lanes: Lanes) -> None:
    """Sum ln(1 + e^(−α|LLR|)) / α over the decisions up to and with each."""
    total = broadcast(0.0)
    for position in walk.free:
        store(lanes.tolls, position, load(lanes.doubts, position) * rules.alpha)
        total = add_toll(total, lanes.tolls, position, 1, True)
        store(lanes.tolls, position, total / rules.alpha)


@inline
def _plan(walk: Walk, rules: Rules, lanes: Lanes, plans: Plans, seat: int, failed: int) -> bool:
    """Rank the extensions of a failed attempt among those to come. Return whether any is left."""
    scores, parents, positions = plans.scores[seat], plans.parents[seat], plans.positions[seat]
    last = len(scores) - 1
    if failed == last:
        return False
    for later in range(1, last + 1 if failed == 0 else 0):
        scores[later] = math.inf

    reversed_so_far, paid, number = 0, 0.0, failed
    while number:
        reversed_so_far += 1
        paid += lanes.doubts[positions[number] * LANES + seat]
        number = parents[number]
    for position in walk.free[: len(walk.free) if reversed_so_far < rules.order else 0]:
        score = paid + lanes.doubts[position * LANES + seat] + lanes.tolls[position * LANES + seat]
        if score < scores[last] and (failed == 0 or position > positions[failed]):
            place = last
            while place > failed + 1 and score < scores[place - 1]:
                scores[place], parents[place] = scores[place - 1], parents[place - 1]
                positions[place] = positions[place - 1]
                place -= 1
            scores[place], parents[place], positions[place] = score, failed, position
    return bool(scores[failed + 1] < math.inf)
