"""A worker's preload. Frames are real but come slowly, so that a long run costs little CPU."""

import time
from dataclasses import replace

FRAME_SECONDS = 2e-5


def dask_setup(worker):
    from polarsim.estimators.counting.task import FrameTask

    def run_slowly(task, *arguments, run=FrameTask.run):
        outcome = run(task, *arguments)
        seconds = outcome.frames * FRAME_SECONDS
        time.sleep(seconds)
        return replace(outcome, seconds=outcome.seconds + seconds)

    FrameTask.run = run_slowly
