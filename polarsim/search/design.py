"""Search for the code that needs the least Eb/N0."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing

from polarsim import checks
from polarsim.analysis.weights import weight_spectrum
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import CrcLike, PrecoderLike
from polarsim.construction.catalog import designer
from polarsim.estimators.counting.task import FrameTask
from polarsim.estimators.request import Sweep
from polarsim.files.codes import save_code
from polarsim.output import PathLike, output_format
from polarsim.results.joining import combine
from polarsim.results.store import open_results
from polarsim.running.local import in_background
from polarsim.running.runner import Backend
from polarsim.running.signals import StopRequest
from polarsim.running.sweep import SaveFailed, open_backend
from polarsim.search.brief import DEFAULT_SECONDS, Brief, checked_families
from polarsim.search.clock import Clock
from polarsim.search.explore import Explorer
from polarsim.search.final import Final, affordable_bler
from polarsim.search.result import Design
from polarsim.search.track import Track
from polarsim.teamwork import Cancel

_SEARCH_SHARE = 0.55  # of the time; the rest measures the result
_RACE_SEED = 2**61  # the race's noise has this bit of the seed flipped


class DesignNotSaved(SaveFailed):
    """A file could not be written. `design` holds what the search found."""

    def __init__(self, found: Design, cause: Exception) -> None:
        super().__init__(f"cannot save the design: {cause}", found.curves)
        self.design = found


def design(
    length: int,
    dimension: int,
    list_size: int,
    *,
    target_bler: float = 1e-4,
    max_seconds: float = DEFAULT_SECONDS,
    families: str | Iterable[str] | None = None,
    crc: CrcLike = None,
    precoder: PrecoderLike = None,
    rate_matching: str | None = None,
    metric: str = "min-sum",
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
    out: PathLike | None = None,
    curves_out: PathLike | None = None,
) -> Design:
    """Find the (N, K) code that reaches `target_bler` at the least Eb/N0 on the AWGN channel.

    Args:
        length, dimension: N, the bits sent, and K, the payload.
        list_size, metric: The decoder to design for.
        max_seconds: The time for the search and the final measurement, without compiling.
        families: Any of "polar", "crc", "pac" and "dynamic". By default, all.
        crc, precoder: Give every code this CRC, or these taps. "none" rules one out.
        rate_matching: For a length that is no power of two: "shorten", "puncture" or "repeat".
        seed: The noise of the final measurement. The search draws its own from it.
        threads: By default, every CPU that the process may use.
        progress: Whether to show a progress bar on standard error.
        out: A JSON file for the code.
        curves_out: An HDF5 file that the final measurements are added to.

    Returns:
        The code and its ranking among the baselines. After Ctrl-C, the best so far.
    """
    # These two check what a search has in common with a construction and a sweep.
    build = designer(
        "ga", length, dimension, crc=crc, precoder=precoder, rate_matching=rate_matching
    )
    sample = Sweep(build(), list_size=list_size, metric=metric, seed=seed).empty_curve()
    has_crc = None if crc is None else build.crc is not None
    has_taps = None if precoder is None else build.precoder is not None
    brief = Brief(
        sample.code.length,
        sample.code.dimension,
        sample.list_size,
        sample.metric,
        checks.real("target_bler", target_bler, 1e-15, 0.2),
        checked_families(families, has_crc, has_taps),
        build.crc,
        build.precoder,
        rate_matching,
    )
    if not brief.kinds():
        raise ValueError(f"the family crc needs room for a check bit, so K below N = {length}")
    seconds = checks.real("max_seconds", max_seconds, 0.1, 1e7)
    if out is not None:
        output_format(out, {".json": "json"})

    with ExitStack() as stack:
        results = None if curves_out is None else stack.enter_context(open_results(curves_out))
        backend = stack.enter_context(closing(open_backend(threads, None)))
        stop = stack.enter_context(StopRequest())
        stop.wait_for(backend.start(FrameTask(brief.experiment(sample.code), 0.0, 0)), lambda: None)
        stop.wait_for(in_background(_compile_counts), lambda: None)
        with closing(Clock(seconds, stop, progress)) as clock:
            found = _search(brief, sample.seeds[0], backend, clock)
        try:
            if out is not None:
                save_code(found.code, out)
            if results and found.curves:
                results.write(combine([*results.found, *found.curves]))
        except (OSError, ValueError) as error:
            raise DesignNotSaved(found, error) from error
    return found


def _compile_counts(_: Cancel) -> None:
    """Load the kernels that count light words, before the clock starts."""
    code = PolarCode(4, [1, 3], precoder="11")
    weight_spectrum(code, 3)
    weight_spectrum(code)


def _search(brief: Brief, seed: int, backend: Backend, clock: Clock) -> Design:
    explorer = Explorer(Track(brief, seed ^ _RACE_SEED, backend, clock), clock)
    is_interrupted = not _finishes(explorer.run, clock, clock.left * _SEARCH_SHARE)

    winner, rivals = explorer.leader, explorer.baselines
    is_new = winner not in rivals
    codes = [winner, *(code for code in rivals if code is not winner)]
    frames = explorer.frames_per_second() * clock.left
    bler = brief.target_bler
    if not is_interrupted:
        bler = affordable_bler(bler, len(set(codes)), frames)
    final = Final(Track(brief, seed, backend, clock), clock, codes, bler)
    if not is_interrupted:
        is_interrupted = not _finishes(lambda: final.run(explorer.expected_ebn0(bler)), clock)
    ending = clock.elapsed, is_interrupted, explorer.has_every_baseline
    return Design(brief, tuple(final.curves()), is_new, bler, len(explorer.entered), *ending)


def _finishes(work: Callable[[], None], clock: Clock, seconds: float = math.inf) -> bool:
    """Run `work` until it ends or its time does. Return False if the user ends it."""
    try:
        with clock.stage(seconds):
            work()
    except KeyboardInterrupt:
        return False
    return True
