"""Simulate error rate curves."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

from polarsim import checks
from polarsim.estimators.request import CodeAtPoint, Sweep
from polarsim.progress import Progress
from polarsim.running.abreast import carry_out_abreast
from polarsim.running.ledger import Ledger
from polarsim.running.local import LocalBackend, available_threads
from polarsim.running.measurement import Measurement
from polarsim.running.session import Session
from polarsim.running.signals import StopRequest

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from polarsim.codes.base import Code
    from polarsim.decoders.catalog import Named
    from polarsim.output import PathLike
    from polarsim.results.curve import Curve
    from polarsim.results.store import ResultsFile
    from polarsim.running.runner import Backend

__all__ = ["Interrupted", "SaveFailed", "Sweep", "run_sweeps", "simulate"]

MAX_THREADS = 4096

logger = logging.getLogger("polarsim")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the run. `curves` holds the counts so far, which are saved."""

    def __init__(self, curves: Iterable[Curve] = ()) -> None:
        super().__init__()
        self.curves = list(curves)


class SaveFailed(OSError):
    """The file is as it was last saved, and `curves` holds the counts that it lacks."""

    def __init__(self, message: str, curves: Iterable[Curve] = ()) -> None:
        super().__init__(message)
        self.curves = list(curves)


def simulate(
    code: Code | CodeAtPoint,
    ebn0: ArrayLike | None = None,
    *,
    list_size: int = 8,
    metric: str = "min-sum",
    channel: str = "awgn",
    esn0: ArrayLike | None = None,
    probability: ArrayLike | None = None,
    modulation: str = "bpsk",
    demapper: str = "exact",
    interleaver: str = "random",
    max_errors: int | None = 100,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    min_bler: float | None = None,
    target_bler: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: Any = None,
    full_decode: bool = False,
    label: str | None = None,
    mwub: bool = True,
    out: PathLike | None = None,
    progress: bool = False,
    decoder: Named = "scl",
    decoder_options: Mapping[str, Any] | None = None,
    estimator: str = "count",
    precision: float = 0.2,
) -> Curve:
    """Measure the block error rate of a code, by default under list decoding.

    Args:
        code: A code, or a function that designs one for each Eb/N0.
        ebn0, esn0: The points, in dB. Without any, the sweep picks its own.
        list_size, metric: For any decoder that takes them. The metric is "min-sum" or "exact".
        channel: "awgn", "rayleigh", "bsc" or "bec".
        probability: The points on the BSC and the BEC.
        modulation: "bpsk" or "qpsk", which count alike, or "16qam", "64qam" or "256qam".
        demapper, interleaver: For QAM: "exact" or "max-log", and "random" or "none".
        max_errors, max_frames, max_seconds: A point ends at the first of these.
        min_bler: The curve ends at its first point at or below this.
        target_bler: Find the Eb/N0 that reaches this; see `Curve.required_ebn0`.
        seed: With the point and the frame's number, it settles the noise.
        threads: By default, every CPU that the process may use.
        client: A Dask client, or a scheduler's address, to run the frames on.
        full_decode: Run the whole decoder on every frame. Slower, with the same counts.
        label: The curve's name in tables and legends.
        mwub: Whether to spend up to a few seconds on the weights that the MWUB needs.
        out: An HDF5 file to save to as the run goes. Counts that it holds are reused.
        progress: Whether to show a progress bar on standard error.
        decoder: A name, "FILE.py:Class", "module:Class", or a class like `SCLDecoder`.
        decoder_options: Its further arguments.
        estimator: "count", or "rare" to estimate rates far below the reach of counting. That has
            no use for `max_errors`; `max_frames` and `max_seconds` then limit the whole curve.
        precision: The relative half-width at which a rare estimate's 95% interval is good enough.

    Returns:
        The points of this sweep, with this seed's counts. `load(out)` gives all that a file holds.
    """
    sweep = Sweep(
        code,
        ebn0,
        list_size=list_size,
        metric=metric,
        channel=channel,
        esn0=esn0,
        probability=probability,
        modulation=modulation,
        demapper=demapper,
        interleaver=interleaver,
        max_errors=max_errors,
        max_frames=max_frames,
        max_seconds=max_seconds,
        min_bler=min_bler,
        target_bler=target_bler,
        seed=seed,
        label=label,
        mwub=mwub,
        decoder=decoder,
        decoder_options=decoder_options,
        estimator=estimator,
        precision=precision,
    )
    return run_sweeps(
        [sweep], threads=threads, client=client, full_decode=full_decode, out=out, progress=progress
    )[0]


def run_sweeps(
    sweeps: Iterable[Sweep],
    *,
    threads: int | None = None,
    client: Any = None,
    full_decode: bool = False,
    out: PathLike | None = None,
    progress: bool = False,
) -> list[Curve]:
    """Run several sweeps into one file, and return a curve for each. A cluster runs some at once.

    If the run ends early, `Interrupted` and `SaveFailed` hold the curves that have points.
    """
    measurements = _measurements(sweeps, bool(full_decode))
    with ExitStack() as stack:
        backend = stack.enter_context(closing(open_backend(threads, client)))
        ledger = Ledger(None if out is None else _open_results(stack, out))
        stop = stack.enter_context(StopRequest())
        session = Session(backend, ledger, stop, Progress(progress))
        is_interrupted = False
        try:
            if client is not None and len(measurements) > 1:
                carry_out_abreast(measurements, session)
            else:
                for measurement in measurements:
                    measurement.join(session)
                    measurement.carry_out()
        except KeyboardInterrupt:
            is_interrupted = True
        finally:
            ledger.save()
            session.progress.close()

    curves = [measurement.curve for measurement in measurements if measurement.curve.points]
    if error := ledger.failure:
        raise SaveFailed(f"cannot save {error.filename}: {error.strerror}", curves)
    if is_interrupted or stop.is_set:
        raise Interrupted(curves)
    return curves


def _measurements(sweeps: Iterable[Sweep], full_decode: bool) -> list[Measurement]:
    listed = list(sweeps)
    measurements = []
    for number, sweep in enumerate(listed, 1):
        if not isinstance(sweep, Sweep):
            raise TypeError(f"sweeps must hold Sweep objects, not {type(sweep).__name__}")
        prefix = f"[{number}/{len(listed)}] " if len(listed) > 1 else ""
        measurements.append(Measurement(sweep, full_decode, prefix))
    return measurements


def open_backend(threads: int | None, client: Any) -> Backend:
    if client is not None:
        if threads is not None:
            raise ValueError("threads has no effect on a cluster: set each worker's own threads")
        from polarsim.running.cluster import ClusterBackend

        return ClusterBackend(client)
    available = available_threads()
    wanted = available if threads is None else checks.integer("threads", threads, 1, MAX_THREADS)
    if wanted > available:
        logger.info(f"using {available} threads, not {wanted}: this process may use no more")
    return LocalBackend(min(wanted, available))


def _open_results(stack: ExitStack, out: PathLike) -> ResultsFile:
    from polarsim.results.store import open_results  # h5py takes a while to import

    return stack.enter_context(open_results(out))
