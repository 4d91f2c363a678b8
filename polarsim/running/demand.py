"""Let an adaptive cluster see the work that a driver has yet to hand out.

Dask sizes a cluster by the tasks on its scheduler, and counts each as one thread. Ours are few and
take a whole worker, so drivers post their forecasts, and the scheduler's target takes them in.
This module travels to the scheduler by value, and must import nothing of polarsim.
"""

import math
import time
from typing import Any

GROWTH = 4  # the most workers to ask for, over those that have come
POST_SECONDS = 10.0  # a forecast outlives the pause between two sweeps, but not a killed driver


def install(dask_scheduler: Any) -> None:
    """Give a scheduler the request `polarsim_forecast`, unless it has it."""
    from dask.config import get
    from dask.utils import parse_timedelta

    scheduler, own_target = dask_scheduler, dask_scheduler.adaptive_target
    posts: dict[str, tuple[float, float]] = {}  # by driver: seconds of one thread, and until when

    def post(driver: str, seconds: float) -> None:
        now = time.monotonic()
        for stale in [name for name, (_, until) in posts.items() if until < now]:
            del posts[stale]
        posts[driver] = seconds, now + POST_SECONDS

    def target(target_duration: Any = None) -> int:
        forecasts = [seconds for seconds, until in posts.values() if until > time.monotonic()]
        duration = parse_timedelta(target_duration or get("distributed.adaptive.target-duration"))
        threads = [worker.nthreads for worker in scheduler.workers.values()]
        wanted = workers_wanted(sum(forecasts) / duration, threads) if forecasts else 0
        return max(wanted, int(own_target(target_duration)))

    if "polarsim_forecast" not in scheduler.handlers:
        scheduler.handlers["polarsim_forecast"] = post
        scheduler.handlers["adaptive_target"] = scheduler.adaptive_target = target


def workers_wanted(threads_wanted: float, threads: list[int]) -> int:
    """Return how many workers to ask for, given the threads of those that are there.

    >>> workers_wanted(1e6, []), workers_wanted(100, [32, 32]), workers_wanted(1e6, [32, 32])
    (1, 4, 8)
    """
    growth = min(GROWTH, threads_wanted / max(sum(threads), 1))
    return max(1, math.ceil(growth * len(threads)))
