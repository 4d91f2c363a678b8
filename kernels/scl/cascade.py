"""Pass frames down a route of ever dearer stages, each of which keeps those it cannot clear.

A stage draws the noise of its frames again from their numbers, which costs less than storing it.
"""

from polarsim.kernels.arrays import LANES
from polarsim.kernels.channels.draw import draw_llrs
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.compiling.linking import linked
from polarsim.kernels.scl.full_decode import full_decode
from polarsim.kernels.scl.paths import list_shape, shared_row
from polarsim.kernels.scl.records import (
    ENTERED,
    FAILURES_FOUND,
    FRAMES_TAKEN,
    PLACES,
    SCREEN,
    WORK,
    Job,
    Paths,
    Shape,
    Worker,
)
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.scl.verdicts import prove
from polarsim.kernels.vectors.lanes import (
    atomic_add,
    broadcast,
    count_lanes,
    lane,
    lane_bits,
    lane_numbers,
    load,
    store,
    store_packed,
)


@linked
def run_chunks(job: Job, worker: Worker, paths: Paths) -> None:
    """Take chunks of the job until it is done. Several threads may share a job."""
    while job.counters[FAILURES_FOUND] < job.max_errors and not paths.cancel[0]:
        first = atomic_add(job.counters, FRAMES_TAKEN, job.chunk)
        if first >= job.frames:
            return
        count = min(job.chunk, job.frames - first)
        for row in range((count + LANES - 1) >> 4):
            store(worker.queue, row, lane_numbers() + (first + row * LANES))
        for stage in range(len(job.route)):
            count = _clear_frames(job, worker, paths, stage, count)
        _count_errors(job, worker, paths, count)


@inline
def _clear_frames(job: Job, worker: Worker, paths: Paths, stage: int, count: int) -> int:
    """Drop from the queue the frames that a stage proves right. Return how many are left."""
    tree, capacity = job.tree, job.route[stage]
    queue, limits, horizons = worker.queue, worker.limits, worker.horizons
    shape, left = list_shape(max(capacity, 1), job.list_size, True), 0
    for row in range((count + LANES - 1) >> 4):
        if paths.cancel[0]:
            return 0
        frames = min(LANES, count - row * LANES)
        draw_llrs(job.source, load(queue, row) + job.first, paths.llrs, shared_row(tree.depth))
        if capacity == SCREEN:
            cleared, reach = screen(tree, paths.llrs, job.list_size > 1)
            store(limits, row, reach[0])
            store(horizons, row, reach[1])
            work = 0
        else:
            reach = load(limits, row), load(horizons, row)
            cleared, work = prove(tree, paths, shape, frames, reach)
        _record(worker, stage, shape, frames, work)

        stays = (lane_numbers() < frames) & ((broadcast(cleared) >> lane_numbers()) & 1 == 0)
        store_packed(queue, left, load(queue, row), stays)
        store_packed(limits, left, load(limits, row), stays)
        store_packed(horizons, left, load(horizons, row), stays)
        left += count_lanes(stays)
    return left


@inline
def _count_errors(job: Job, worker: Worker, paths: Paths, count: int) -> None:
    """Decode in full what is left in the queue, and report each block error."""
    shape = list_shape(job.list_size, job.list_size, False)
    for row in range((count + LANES - 1) >> 4):
        if paths.cancel[0]:
            return
        frames, offsets = min(LANES, count - row * LANES), load(worker.queue, row)
        draw_llrs(job.source, offsets + job.first, paths.llrs, shared_row(job.tree.depth))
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
