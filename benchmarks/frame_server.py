"""Run frames on request, with the polarsim on PYTHONPATH: this tree or the release.

Each line of input is a request in JSON, and gets one line in reply.
"""

import json
import sys
import time
from functools import cache
from importlib.util import find_spec

import psutil

from polarsim import PolarCode

if find_spec("list_tasks") is None:
    from polarsim.simulation.engine import run_frames
    from polarsim.simulation.tasks import Task as list_task
else:
    from list_tasks import list_task

    def run_frames(task, first, count):
        return task.run(first, count)


@cache
def task_of(text):
    length, info_set, crc, list_size, metric, ebn0, full_decode = json.loads(text)
    code = PolarCode(length, info_set, crc=crc)
    return list_task(code, list_size, metric, "awgn", ebn0, 0, full_decode)


for line in sys.stdin:
    point, first, count = json.loads(line)
    task, end, failures = task_of(json.dumps(point)), first + count, []
    started = time.thread_time()
    while first < end:
        outcome = run_frames(task, first, end - first)
        first, failures = first + outcome.frames, failures + outcome.failures.tolist()
    seconds = time.thread_time() - started
    print(json.dumps([seconds, failures, psutil.Process().memory_info().rss]), flush=True)
