"""Pass frames down a route of ever dearer stages, each of which keeps those it cannot clear.

Frames go on to the next stage at once, as far as they fill its vectors. The others wait in its
queue until there are 16. Their noise is then drawn again, which costs less than storing it.
"""

from polarsim.kernels.arrays import LANES
from polarsim.kernels.channels.draw import draw_llrs, draw_rough_llrs
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.compiling.linking import linked
from polarsim.kernels.scl.full_decode import full_decode
from polarsim.kernels.scl.paths import CHANNEL, list_shape
from polarsim.kernels.scl.records import (
    ENTERED,
    FAILURES_FOUND,
    FRAMES_TAKEN,
    PLACES,
    ROUGH_SCREEN,
    SCREEN,
    WORK,
    Job,
    Paths,
    Shape,
    Worker,
)
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.scl.strips import strip_channel
from polarsim.kernels.scl.verdicts import prove
from polarsim.kernels.scl.walk import Reach
from polarsim.kernels.vectors.lanes import (
    IntLanes,
    atomic_add,
    broadcast,
    count_bits,
    lane,
    lane_bits,
    lane_numbers,
    load,
    lowest_bit,
    store,
    store_packed,
)

Group = tuple[IntLanes, Reach]  # the frames in the channel's lanes, less the job's first


@linked
def run_chunks(job: Job, worker: Worker, paths: Paths) -> None:
    """Take chunks of the job until it is done. Several threads may share a job."""
    while job.counters[FAILURES_FOUND] < job.max_errors and not paths.cancel[0]:
        first = atomic_add(job.counters, FRAMES_TAKEN, job.chunk)
        if first >= job.frames:
            return
        end = min(first + job.chunk, job.frames)
        while not paths.cancel[0]:
            if not worker.lengths[0] and first < end:
                store(worker.queues, 0, lane_numbers() + first)
                worker.lengths[0], first = min(LANES, end - first), first + LANES
            if not _serve_queue(job, worker, paths):
                break


@inline
def _serve_queue(job: Job, worker: Worker, paths: Paths) -> bool:
    """Take frames from the last queue that has 16, else from the first that has any."""
    lengths = load(worker.lengths, 0)
    full, begun = lane_bits(lengths >= LANES), lane_bits(lengths > 0)
    if not begun:
        return False
    stage = lowest_bit(begun)
    while full >> (stage + 1):
        stage += 1

    count = min(LANES, worker.lengths[stage] + 0)
    group = _take(worker, stage, count)
    if stage < job.rough_stages:
        draw_rough_llrs(job.source, group[0] + job.first, paths.llrs, CHANNEL)
    else:
        draw_llrs(job.source, group[0] + job.first, paths.llrs, CHANNEL)
    if stage < len(job.route):
        _clear_frames(job, worker, paths, stage, group, (1 << count) - 1)
    else:
        _count_errors(job, worker, paths, group[0], count)
    return True


@inline
def _take(worker: Worker, stage: int, count: int) -> Group:
    """Return the first row of a queue, and move the second up."""
    row, (queues, limits, horizons) = 2 * stage, worker[:3]
    group = load(queues, row), (load(limits, row), load(horizons, row))
    store(queues, row, load(queues, row + 1))
    store(limits, row, load(limits, row + 1))
    store(horizons, row, load(horizons, row + 1))
    worker.lengths[stage] -= count
    return group


@inline
def _put(worker: Worker, stage: int, group: Group, waiting: int) -> None:
    """Add to a queue the frames that have a bit in `waiting`."""
    if waiting:
        (frames, (limits, horizons)), end = group, 2 * stage * LANES + worker.lengths[stage]
        mask = (broadcast(waiting) >> lane_numbers()) & 1 != 0
        store_packed(worker.queues, end, frames, mask)
        store_packed(worker.limits, end, limits, mask)
        store_packed(worker.horizons, end, horizons, mask)
        worker.lengths[stage] += count_bits(waiting)


@inline
def _clear_frames(
    job: Job, worker: Worker, paths: Paths, start: int, group: Group, waiting: int
) -> None:
    """Prove frames right, from stage `start` on, and put the others in queues."""
    (frames, reach), has_strips, stage = group, False, start
    while waiting and stage < len(job.route):
        capacity = job.route[stage]
        shape = list_shape(max(capacity, 1), job.list_size, True)
        if capacity <= SCREEN:
            slack = job.rough_slack if capacity == ROUGH_SCREEN else 0.0
            (cleared, reach), work = screen(job.tree, paths.llrs, job.list_size > 1, slack), 0
        else:
            if not has_strips:
                strip_channel(job.tree, paths.llrs)
            cleared, work = prove(job.tree, paths, shape, waiting, reach)
        _record(worker, stage, shape, count_bits(waiting), work)
        waiting, has_strips, stage = waiting & ~cleared, capacity > SCREEN, stage + 1

        later = waiting
        if stage not in (job.rough_stages, len(job.route)):
            later = _odd_ones_out(waiting, list_shape(job.route[stage], job.list_size, True).width)
        _put(worker, stage, (frames, reach), later)
        waiting ^= later


@inline
def _odd_ones_out(waiting: int, width: int) -> int:
    """Return the frames that are left when the others fill vectors, with `width` lanes each."""
    left = waiting
    for _ in range(count_bits(waiting) * width // LANES * (LANES // width)):
        left &= left - 1
    return left


@inline
def _count_errors(job: Job, worker: Worker, paths: Paths, offsets: IntLanes, frames: int) -> None:
    """Decode the first `frames` lanes in full, and report each block error."""
    shape = list_shape(job.list_size, job.list_size, False)
    bit_errors, is_ml, is_valid, work = full_decode(
        job, worker, paths, shape, offsets + job.first, frames
    )
    _record(worker, len(job.route), shape, frames, work)

    for index in range(frames):
        if lane(bit_errors, index):
            failure = atomic_add(job.counters, FAILURES_FOUND, 1)
            job.failures[failure, 0] = lane(offsets, index)
            job.failures[failure, 1] = lane(bit_errors, index)
            job.failures[failure, 2] = lane_bits(is_ml) >> index & 1
            job.failures[failure, 3] = lane_bits(is_valid) >> index & 1


@inline
def _record(worker: Worker, stage: int, shape: Shape, frames: int, work: int) -> None:
    at_once = LANES // shape.width
    worker.traffic[stage, ENTERED] += frames
    worker.traffic[stage, PLACES] += (frames + at_once - 1) & -at_once
    worker.traffic[stage, WORK] += work
