"""Reproduce the paper: simulate, draw, tabulate and report."""

import logging
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from polarsim import checks
from polarsim.codes.polar import PolarCode
from polarsim.estimators.request import LEAST_BLER, Sweep
from polarsim.output import PathLike, as_path, check_output, check_writable, write_output
from polarsim.paper.claims import Finding
from polarsim.paper.deep import DeepLab, format_deep_report, sound
from polarsim.paper.drawing import draw_panels
from polarsim.paper.examples import COMPUTED
from polarsim.paper.figures import SIMULATED
from polarsim.paper.lab import Lab, Settings
from polarsim.paper.names import DEEP_FIGURES, DEFAULT_FIGURES, EFFORTS, FIGURES, Effort
from polarsim.paper.report import format_report, verdict_tally
from polarsim.paper.weight_tables import TABLES
from polarsim.plotting import save_figure
from polarsim.results.curve import Curve
from polarsim.running.sweep import Interrupted, SaveFailed, run_sweeps
from polarsim.wording import spelt

REPORT = "report.md"
DEEP = "-deep"  # ends the name of each file of the deep effort, which leaves the others alone

_RUNNING = ("threads", "client", "full_decode", "progress")  # these change no count

logger = logging.getLogger("polarsim")


def reproduce(
    figures: str | int | Iterable[str | int] = DEFAULT_FIGURES,
    *,
    effort: str = "quick",
    out: PathLike = Path("results"),
    seed: int = 0,
    metric: str = "min-sum",
    max_errors: int | None = None,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    min_bler: float | None = None,
    threads: int | None = None,
    client: Any = None,
    full_decode: bool = False,
    progress: bool = False,
) -> list[Curve]:
    """Write figures of the paper into the folder `out`, with their tables and a report on claims.

    `figures` are numbers from 1 to 8, or "all". `effort` is "quick", "paper", or "deep" for
    estimates of Figs. 4, 6, 7 and 8 down to 1e-12. `max_errors` and `min_bler` replace its budget
    and its depth. The other arguments are those of `simulate`. Counts that the folder holds are
    reused. Returns the curves simulated.
    """
    return reproduce_figures(
        figures,
        logger.info,
        effort=effort,
        out=out,
        seed=seed,
        metric=metric,
        max_errors=max_errors,
        max_frames=max_frames,
        max_seconds=max_seconds,
        min_bler=min_bler,
        threads=threads,
        client=client,
        full_decode=full_decode,
        progress=progress,
    )


def reproduce_figures(
    figures: object, tell: Callable[[str], None], *, effort: str, out: PathLike, **options: Any
) -> list[Curve]:
    """Do as `reproduce`, and `tell` a line for each figure with its verdicts."""
    numbers = _numbers(figures)
    running = {name: options.pop(name) for name in _RUNNING}
    budget = _effort(effort, options.pop("max_errors", None), options.pop("min_bler", None))
    settings = _settings(budget, **options)
    if budget.is_estimated:
        return _reproduce_deep(numbers, tell, out, settings, running)
    folder = _prepared_folder(out, numbers)

    labs: dict[str, Lab] = {}
    findings: dict[str, list[Finding]] = {}
    try:
        for number in numbers:
            picture = Figure(layout="constrained")
            if number in COMPUTED:
                findings[number] = COMPUTED[number](picture)
            else:
                run = partial(run_sweeps, out=folder / f"fig{number}.h5", **running)
                labs[number] = Lab(settings, run)
                findings[number] = _simulate(number, labs[number], picture)
            save_figure(picture, folder / f"fig{number}.png")
            findings[number] += _write_table(number, folder)
            notes = {number: lab.notes for number, lab in labs.items()}
            write_output(folder / REPORT, format_report(findings, notes, settings))
            tell(f"Fig. {number}: {folder / f'fig{number}.png'}. {verdict_tally(findings[number])}")
    except (Interrupted, SaveFailed) as ending:
        ending.curves = _curves(labs.values(), ending.curves)
        raise
    tally = verdict_tally([finding for own in findings.values() for finding in own])
    tell(f"Report: {folder / REPORT}. {tally}")
    return _curves(labs.values())


def _reproduce_deep(
    asked: list[str],
    tell: Callable[[str], None],
    out: PathLike,
    settings: Settings,
    running: dict[str, Any],
) -> list[Curve]:
    numbers = [number for number in asked if number in DEEP_FIGURES]
    if not numbers:
        raise ValueError(f"the deep effort is for Figs. {', '.join(DEEP_FIGURES)}")
    if left := sorted(set(asked) - set(numbers)):
        logger.info(f"left out, as the deep effort is for whole curves: Fig. {', '.join(left)}")
    folder = _prepared_folder(out, numbers, DEEP)
    report, labs, soundings = folder / f"report{DEEP}.md", [], {}
    try:
        for number in numbers:
            picture, path = Figure(layout="constrained"), folder / f"fig{number}{DEEP}.png"
            labs.append(
                DeepLab(settings, partial(run_sweeps, out=path.with_suffix(".h5"), **running))
            )
            soundings[number] = sound(number, labs[-1], picture)
            save_figure(picture, path)
            write_output(report, format_deep_report(soundings, settings))
            tell(f"Fig. {number}: {path}. {verdict_tally(soundings[number].findings)}")
    except (Interrupted, SaveFailed) as ending:
        ending.curves = _curves(labs, ending.curves)
        raise
    tell(f"Report: {report}")
    return _curves(labs)


def _simulate(number: str, lab: Lab, picture: Figure) -> list[Finding]:
    panels, claims = SIMULATED[number](lab)
    for panel in panels:
        lab.measure(panel)
    findings = [claim if isinstance(claim, Finding) else claim(lab) for claim in claims]
    draw_panels(picture, panels, lab)  # last, to show the errors that the claims added
    return findings


def _write_table(number: str, folder: Path) -> list[Finding]:
    if number not in TABLES:
        return []
    name, compute = TABLES[number]
    markdown, findings = compute()
    write_output(folder / name, markdown)
    return list(findings)


def _curves(labs: Iterable[Lab], unfinished: Iterable[Curve] = ()) -> list[Curve]:
    curves = [curve for lab in labs for curve in lab.curves]
    labels = {curve.label for curve in curves}
    return curves + [curve for curve in unfinished if curve.label not in labels]


def _numbers(figures: object) -> list[str]:
    listed = (
        figures if isinstance(figures, Iterable) and not isinstance(figures, str) else [figures]
    )
    chosen = {checks.choice("figure", str(figure), (*FIGURES, "all")) for figure in listed}
    if not chosen:
        raise ValueError("figures is empty: give numbers from 1 to 8, or 'all'")
    return [number for number in FIGURES if chosen & {number, "all"}]


def _effort(name: str, max_errors: int | None, min_bler: float | None) -> Effort:
    effort = EFFORTS[checks.choice("effort", name, EFFORTS)]
    if max_errors is not None and effort.is_estimated:
        raise ValueError(f"{spelt('max_errors')} is for counting, and the {name} effort estimates")
    if max_errors is not None:
        errors = checks.integer("max_errors", max_errors, 1)
        effort = effort._replace(errors=errors, claim_errors=errors)
    if min_bler is not None:
        effort = effort._replace(depth=checks.real("min_bler", min_bler, LEAST_BLER, 0.99))
    return effort


def _settings(effort: Effort, **options: Any) -> Settings:
    """Check the options as any sweep would, before a file is touched."""
    checked = Sweep(PolarCode(2, [1]), **options)
    return Settings(effort, **{name: getattr(checked, name) for name in options})


def _prepared_folder(out: PathLike, numbers: list[str], mark: str = "") -> Path:
    """Make the folder, and refuse at once if any file cannot be written there."""
    folder = as_path(out, "out")
    if folder.is_file() or (folder.suffix == ".h5" and not folder.is_dir()):
        raise ValueError(f"figures are written into a folder, and {folder} names a file")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {folder}: {error.strerror}") from None
    check_output(folder / f"report{mark}.md")
    for number in numbers:
        check_output(folder / f"fig{number}{mark}.png")
        if number in SIMULATED:
            check_writable(folder / f"fig{number}{mark}.h5")
        if number in TABLES:
            check_output(folder / TABLES[number][0])
    return folder
