"""`polarsim sweep`: simulate the user's codes, or the paper's figures."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from polarsim import checks
from polarsim.cli import channel_options, code_options, console, plot, values
from polarsim.cli.code_options import Choice
from polarsim.cli.decoder_options import Wish, add_decoder_options, choose_decoders
from polarsim.cli.parser import Options, Parser, flag, given, path, refuse
from polarsim.estimators.catalog import ESTIMATORS
from polarsim.estimators.request import Sweep
from polarsim.output import FIGURE_FORMATS, output_format
from polarsim.paper.names import DEEP_FIGURES, DEFAULT_FIGURES, EFFORTS, FIGURES
from polarsim.results.curve import Curve
from polarsim.running.sweep import Interrupted, SaveFailed, run_sweeps

logger = logging.getLogger("polarsim")

FIGURE_FOLDER = Path("results")

_ANY_RUN = ("metric", "max_errors", "max_frames", "max_seconds", "min_bler", "seed")
_OWN_CURVES = ("ebn0", "esn0", "probability", "target_bler", *channel_options.NAMES)
_ESTIMATING = ("estimator", "precision")
_AXIS_PHRASES = {"ebn0": "Eb/N0 = {} dB", "esn0": "Es/N0 = {} dB", "probability": "probability {}"}

_DESCRIPTION = """\
Simulate block error rates, with one curve for each code, decoder and list size.
Without a code, reproduce the paper's Figs. 4-8 into results/."""
_EXAMPLES = """\
  polarsim sweep -N 256 -K 128 --construction mwd 5g -L 8 16 --ebn0 1:0.5:3.5 -o run.h5
  polarsim sweep -N 128 -K 64 --crc crc6 -L 32 --target-bler 1e-4
  polarsim sweep -N 128 -K 64 --decoder mine.py:MyDecoder:rounds=5 scl -o run.h5
  polarsim sweep --code best.json -L 16 --min-bler 1e-6 -o run.h5 --plot run.png
  polarsim sweep -N 128 -K 64 --crc crc11 -L 8 --estimator rare --min-bler 1e-12
  polarsim sweep --nr pucch -K 32 -N 108 --modulation qpsk --esn0 -1:0.5:2
  polarsim sweep -N 200 -K 100 --channel bec --probability 0.3 0.35 0.4
  polarsim sweep --figure 6 --effort paper -o results/"""


def build_parser() -> Parser:
    parser = Parser("sweep", _DESCRIPTION, _EXAMPLES)
    code_options.add_code_options(parser, seed_flags=())
    number, whole, points = values.number, values.whole_number, values.points

    add_decoder_options(parser)

    add = parser.section("points (numbers or start:step:stop; by default the sweep picks its own)")
    add("--ebn0", nargs="+", type=points, metavar="DB", help="Eb/N0, such as 1:0.5:3 or -1 0 2")
    add("--esn0", nargs="+", type=points, metavar="DB", help="Es/N0, in place of Eb/N0")
    add("--probability", nargs="+", type=points, metavar="P", help="of a flip or an erasure")
    add("--target-bler", type=number, metavar="BLER", help="find the Eb/N0 that reaches this")
    channel_options.add_demapper_option(parser)

    add = parser.section("when to stop (1e8 is a valid count)")
    add("--max-errors", type=whole, metavar="COUNT", help="block errors at each point (100)")
    add("--max-frames", type=whole, metavar="COUNT", help="frames at each point")
    add("--max-seconds", type=number, metavar="S", help="time at each point")
    add("--min-bler", type=number, metavar="BLER", help="end a curve once it is this low")

    add = parser.section("rare errors (--max-frames and --max-seconds then limit the whole curve)")
    add("--estimator", metavar="|".join(ESTIMATORS), help="rare reaches 1e-15 in minutes (count)")
    add("--precision", type=number, metavar="SHARE", help="half-width of its 95%% interval (0.2)")

    add = parser.section("the paper")
    add("--figure", nargs="+", type=values.words, metavar="1-8|all", help="which figures (4-8)")
    add("--effort", metavar="|".join(EFFORTS), help="quick, the paper's depth, or to 1e-12 (quick)")

    add = parser.section("running")
    add("--seed", type=whole, help="settles the noise (0)")
    add("--threads", type=whole, metavar="COUNT", help="changes no count (default: every CPU)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--full-decode", action="store_true", help="decode every frame: slower, the same counts")

    out = f"an HDF5 file to save to and resume from; for figures, a folder ({FIGURE_FOLDER}/)"
    console.add_output_options(parser, out, metavar="PATH")
    add = parser.section("output")
    add("--plot", type=path, metavar="FILE", help="draw the curves too: .png, .pdf or .svg")
    add("--label", nargs="+", metavar="TEXT", help="a name for each curve")
    add("--no-mwub", action="store_true", help="skip the weights that the MWUB needs")
    return parser


def execute(options: Options) -> None:
    if given(options, "figure", "effort") or not given(options, *code_options.NAMES):
        _sweep_figures(options)
    else:
        _sweep_codes(options)


def _sweep_codes(options: Options) -> None:
    channel_options.check_channel_options(options)
    if checks.choice("estimator", options.estimator or "count", ESTIMATORS) == "count":
        refuse(options, ["precision"], "is for --estimator rare; counting ends at --max-errors")
    else:
        refuse(options, ["max_errors"], "is for counting; an estimate ends at --precision")
    out = console.results_path(options.out)
    if options.plot:
        output_format(options.plot, FIGURE_FORMATS)
    choices = code_options.choose_codes(options, options.list_size)
    pairs = _pairs(choices, choose_decoders(options))
    settings = given(options, *_ANY_RUN, *_OWN_CURVES, *_ESTIMATING)
    settings["mwub"] = not options.no_mwub
    sweeps = [
        Sweep(
            choice.redesign or choice.code,
            list_size=choice.list_size,
            decoder=wish.name,
            decoder_options=wish.options,
            label=label,
            **settings,
        )
        for (choice, wish), label in zip(pairs, plot.labels_for(pairs, options), strict=True)
    ]
    console.announce(options, *dict.fromkeys(map(_code_line, choices)), _run_line(sweeps))
    curves = _run_and_report(options, lambda: run_sweeps(sweeps, out=out, **_running(options)), out)
    logger.info(f"saved in {out}" if out else "not saved: -o FILE.h5 keeps counts and resumes")
    if options.plot:
        plot.draw(curves, options.plot)


def _pairs(choices: Sequence[Choice], wishes: Sequence[Wish]) -> list[tuple[Choice, Wish]]:
    """Pair each code with each decoder. One without a list gets each code once, not for each L."""
    pairs: list[tuple[Choice, Wish]] = []
    for choice, wish in product(choices, wishes):
        done = [(old.code, old.code.name) for old, other in pairs if other is wish]
        if wish.takes("list_size") or (choice.code, choice.code.name) not in done:
            pairs.append((choice, wish))
    return pairs


def _sweep_figures(options: Options) -> None:
    own = (*code_options.NAMES, *_OWN_CURVES, "decoder", "list_size", "label", "plot", "no_mwub")
    own += _ESTIMATING
    if chosen := given(options, "figure", "effort"):
        reason = f"is for your own codes, and --{next(iter(chosen))} for the paper's: give only one"
    else:
        reason = "needs a code: give -N and -K, or a file such as --code FILE"
    refuse(options, own, reason)
    named = [checks.choice("figure", name, (*FIGURES, "all")) for name in options.figure or ()]
    figures = FIGURES if "all" in named else list(dict.fromkeys(named)) or DEFAULT_FIGURES
    effort = checks.choice("effort", given(options, "effort").get("effort", "quick"), EFFORTS)
    if effort == "deep" and (not named or "all" in named):
        figures = list(DEEP_FIGURES)
    if set(figures).isdisjoint(DEFAULT_FIGURES):
        for name in given(options, *_ANY_RUN, "effort", "threads", "scheduler", "full_decode"):
            logger.warning(f"{flag(name)} has no effect: Figs. 1-3 are computed, not simulated")
    folder = options.out or FIGURE_FOLDER
    if folder.suffix.lower() in (*console.RESULTS_SUFFIXES, *FIGURE_FORMATS):
        raise ValueError(
            f"for the paper's figures -o names a folder, such as results/, not {folder}"
        )

    from polarsim.paper.run import reproduce_figures

    title = f"{'Figs.' if len(figures) > 1 else 'Fig.'} {', '.join(figures)}"
    console.announce(options, f"{title} at {effort} effort, into {folder}")
    settings = given(options, *_ANY_RUN) | _running(options)
    settings |= {"effort": effort, "out": folder}

    def run() -> list[Curve]:
        return reproduce_figures(figures, lambda line: console.announce(options, line), **settings)

    _run_and_report(options, run, folder, with_tables=False)


def _running(options: Options) -> dict[str, Any]:
    """Return the arguments that say how a run is carried out. None changes a count."""
    return {
        "threads": options.threads,
        "client": options.scheduler,
        "full_decode": bool(options.full_decode),
        "progress": not options.quiet,
    }


def _run_and_report(
    options: Options,
    simulate: Callable[[], list[Curve]],
    out: Path | None,
    with_tables: bool = True,
) -> list[Curve]:
    """Print the counts, even those of a run that is cut short or cannot be saved."""

    def report(curves: Sequence[Curve]) -> None:
        if with_tables or options.json:
            console.report_curves(options, curves)

    try:
        curves = simulate()
    except (Interrupted, SaveFailed) as ending:
        with suppress(OSError):  # Ctrl-C also ends whatever reads the output
            report(ending.curves)
        if out and ending.curves and isinstance(ending, Interrupted):
            logger.info(f"saved in {out}: the same command resumes the run")
        raise
    report(curves)
    return curves


def _code_line(choice: Choice) -> str:
    return str(replace(choice, remarks=("designed at each point",)) if choice.redesign else choice)


def _run_line(sweeps: Sequence[Sweep]) -> str:
    """Describe the decoder, the points and the limits, which the sweeps share."""
    sweep = sweeps[0]
    channel = sweep.chosen_channel.title
    if sweep.axis != "probability":
        channel += f", {sweep.modulation.upper()}"
    parts = [*_decoder_phrases(sweeps), channel]
    if points := getattr(sweep, sweep.axis):
        parts.append(_AXIS_PHRASES[sweep.axis].format(values.listed(points)))
    if sweep.target_bler:
        parts.append(f"target BLER {sweep.target_bler:g}")
    if sweep.min_bler:
        parts.append(f"down to BLER {sweep.min_bler:g}")
    limits = {"errors": sweep.max_errors, "frames": sweep.max_frames, "s": sweep.max_seconds}
    ends = f"up to {_first_of(limits)} a point"
    if sweep.estimator != "count":
        ends = f"estimated to ±{sweep.precision:.0%}"
        if most := _first_of({"decodes": sweep.max_frames, "s": sweep.max_seconds}):
            ends += f", in up to {most} a curve"
    return "; ".join([*parts, ends, f"seed {sweep.seed}"])


def _first_of(limits: Mapping[str, float | None]) -> str:
    return " or ".join(f"{limit:.15g} {unit}" for unit, limit in limits.items() if limit)


def _decoder_phrases(sweeps: Sequence[Sweep]) -> list[str]:
    decoders = dict.fromkeys(sweep.chosen_decoder for sweep in sweeps)
    if any(sweep.decoder != "scl" or sweep.decoder_options for sweep in sweeps):
        return [", ".join(dict.fromkeys([each.name, *each.phrases])) for each in decoders]
    sizes = ", ".join(str(each.options["list_size"]) for each in decoders)
    return [f"L = {sizes}", f"{sweeps[0].metric} metric"]
