"""Search for the code that needs the least Eb/N0."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from polarsim import checks
from polarsim.analysis.weights import weight_spectrum
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import CrcLike, PrecoderLike
from polarsim.construction.catalog import designer
from polarsim.decoders.catalog import Named
from polarsim.decoders.own.faults import DecoderError
from polarsim.estimators.counting.task import FrameTask
from polarsim.estimators.rare.task import ReplicaTask
from polarsim.estimators.request import LEAST_BLER, Sweep
from polarsim.estimators.units import Task
from polarsim.files.codes import save_code
from polarsim.output import PathLike, as_path, output_format
from polarsim.results.joining import combine
from polarsim.results.store import open_results
from polarsim.running.local import in_background
from polarsim.running.signals import StopRequest
from polarsim.running.sweep import SaveFailed, open_backend
from polarsim.search.aim import LEAST_COUNTED
from polarsim.search.brief import DEFAULT_SECONDS, Brief, checked_families
from polarsim.search.budget import Budget, Seconds, Work
from polarsim.search.evaluator import Evaluator, Workshop
from polarsim.search.explore import Explorer
from polarsim.search.final import Final, affordable_bler
from polarsim.search.gauges import Counting, Estimating, Finder
from polarsim.search.journal import Journal
from polarsim.search.result import Design
from polarsim.search.samples import Sample, SampleTask
from polarsim.search.strategies.priced import first_guess
from polarsim.teamwork import Cancel
from polarsim.wording import spelt

_SEARCH_SHARE = 0.75  # of the budget; the rest measures the result
_RACE_SEED = 2**61  # the race's noise has this bit of the seed flipped

Setback = KeyboardInterrupt | DecoderError | None


class DesignNotSaved(SaveFailed):
    """A file could not be written. `design` holds what the search found."""

    def __init__(self, found: Design, cause: Exception) -> None:
        super().__init__(f"cannot save the design: {cause}", found.curves)
        self.design = found


def design(
    length: int,
    dimension: int,
    list_size: int = 8,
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
    max_frames: int | None = None,
    decoder: Named = "scl",
    decoder_options: Mapping[str, Any] | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    demapper: str = "exact",
    interleaver: str = "random",
    client: Any = None,
) -> Design:
    """Find the (N, K) code that reaches `target_bler` at the least Eb/N0, or on the worst channel.

    Args:
        length, dimension: N, the bits sent, and K, the payload.
        list_size, metric, decoder, decoder_options: The decoder to design for, as in `simulate`.
        channel, modulation, demapper, interleaver: The channel, as in `simulate`.
        target_bler: Where codes are compared. Beyond the reach of counting, it is estimated.
        max_seconds: The time for the search and the final measurement, without compiling.
        max_frames: A budget of work in place of time. With the seed it settles the result, and
            with `out` a search that was killed goes on from a journal beside that file.
        families: Any of "polar", "crc", "pac" and "dynamic". By default, all.
        crc, precoder: Give every code this CRC, or these taps. "none" rules one out.
        rate_matching: For a length that is no power of two: "shorten", "puncture" or "repeat".
            The bits are then those that 5G picks. By default all are tried, and other patterns.
        seed: The noise of the final measurement. The search draws its own from it.
        threads: By default, every CPU that the process may use.
        client: A Dask client, or a scheduler's address, to run the frames on.
        progress: Whether to show a progress bar on standard error.
        out: A JSON file for the code. It gets the best so far if your own decoder fails.
        curves_out: An HDF5 file that the final measurements are added to.

    Returns:
        The code and its ranking among the baselines. After Ctrl-C, the best so far.
    """
    # These two check what a search has in common with a construction and a sweep.
    build = designer(
        "ga", length, dimension, crc=crc, precoder=precoder, rate_matching=rate_matching
    )
    sweep = Sweep(
        sample := build(),
        list_size=list_size,
        metric=metric,
        seed=seed,
        decoder=decoder,
        decoder_options=decoder_options,
        channel=channel,
        modulation=modulation,
        demapper=demapper,
        interleaver=interleaver,
    )
    has_crc = None if crc is None else build.crc is not None
    has_taps = None if precoder is None else build.precoder is not None
    brief = Brief(
        sample.length,
        sample.dimension,
        sweep.chosen_decoder,
        sweep.chosen_channel,
        checks.real("target_bler", target_bler, LEAST_BLER, 0.2),
        checked_families(families, has_crc, has_taps),
        build.crc,
        build.precoder,
        rate_matching,
        sweep.modulation,
    )
    if not brief.kinds():
        raise ValueError(f"the family crc needs room for a check bit, so K below N = {length}")
    start_budget = _checked_budget(max_seconds, max_frames, brief.length)
    tasks = _first_tasks(brief)
    journal = Journal()
    if out is not None:
        output_format(out, {".json": "json"})
        if max_frames is not None:
            journal = Journal(as_path(out).with_name(f"{as_path(out).name}.journal"))

    with ExitStack() as stack:
        results = None if curves_out is None else stack.enter_context(open_results(curves_out))
        backend = stack.enter_context(closing(open_backend(threads, client)))
        stop = stack.enter_context(StopRequest())
        for task in tasks:
            stop.wait_for(backend.start(task), lambda: None)
        stop.wait_for(in_background(_compile_counts), lambda: None)
        with closing(start_budget(stop, progress)) as budget:
            found, setback = _search(Workshop(brief, backend, budget, journal), sweep.seed)
        try:
            if out is not None and not (found.is_untried and as_path(out).exists()):
                save_code(found.code, out)
            if results and found.curves:
                results.write(combine([*results.found, *found.curves]))
        except (OSError, ValueError) as error:
            raise DesignNotSaved(found, error) from error
    if isinstance(setback, DecoderError):
        raise setback
    if not setback:
        journal.discard()
    return found


def _checked_budget(
    max_seconds: float, max_frames: int | None, length: int
) -> Callable[[StopRequest, bool], Budget]:
    seconds = checks.real("max_seconds", max_seconds, 0.1, 1e7)
    if max_frames is None:
        return partial(Seconds, seconds)
    if seconds != DEFAULT_SECONDS:
        raise ValueError(f"give only one of {spelt('max_seconds')} and {spelt('max_frames')}")
    return partial(Work, checks.integer("max_frames", max_frames, 1000), length)


def _first_tasks(brief: Brief) -> list[Task[Any]]:
    """Return a task of each sort that the search may run, to compile before the clock starts."""
    experiment, value = brief.experiment(first_guess(brief)), brief.scale.value(brief.scale.start)
    frames = FrameTask(experiment, value, 0)
    tasks: list[Task[Any]] = [frames, SampleTask(experiment, Sample(frames, 0, ()))]
    if brief.target_bler < LEAST_COUNTED:
        tasks.append(ReplicaTask(experiment, (value,), 0))
    return tasks


def _compile_counts(_: Cancel) -> None:
    """Load the kernels that count light words, before the clock starts."""
    code = PolarCode(4, [1, 3], precoder="11")
    weight_spectrum(code, 3)
    weight_spectrum(code)


def _search(workshop: Workshop, seed: int) -> tuple[Design, Setback]:
    brief, budget = workshop.brief, workshop.budget
    explorer = Explorer(Evaluator(workshop, seed ^ _RACE_SEED))
    setback = _attempt(explorer.run, budget, _SEARCH_SHARE)

    bler, gauge = brief.target_bler, Estimating if explorer.is_estimating else Counting
    if not (setback or explorer.is_estimating):
        bler = affordable_bler(bler, budget.left / explorer.frame_cost)
    codes = explorer.baselines
    if is_new := explorer.leader not in codes:
        codes.insert(0, explorer.leader)
    final = Final(Finder(Evaluator(workshop, seed), gauge, bler), codes)
    setback = setback or _attempt(lambda: final.run(explorer.expected_position(bler)), budget)
    found = Design(
        brief,
        tuple(final.curves()),
        is_new,
        measured_bler=bler,
        codes_raced=len(explorer.entered),
        seconds=budget.elapsed,
        interrupted=bool(setback),
        has_every_baseline=explorer.has_every_baseline,
        limit=budget.option,
    )
    return found, setback


def _attempt(work: Callable[[], None], budget: Budget, share: float = 1) -> Setback:
    """Run `work` until it or its share of the budget ends. Return what else ended it."""
    try:
        with budget.stage(share):
            work()
    except (KeyboardInterrupt, DecoderError) as setback:
        return setback
    return None
