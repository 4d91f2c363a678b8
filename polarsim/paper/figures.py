"""Figures 4 to 8: each is a list of curves and a list of the paper's claims about them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from polarsim.analysis.weights import min_weight
from polarsim.construction.catalog import designer
from polarsim.paper.claims import (
    AGREES,
    AHEAD,
    CLOSE,
    DIFFERS,
    FAR,
    NEAR,
    NOT_BEHIND,
    NOT_REACHED,
    Claim,
    Comparison,
    Dispersion,
    FewerErrors,
    Finding,
    Gap,
    Mwub,
    Subject,
    fact,
    gap,
    power,
)
from polarsim.paper.lab import Lab
from polarsim.paper.parts import BlerPanel, Panel, RatePanel, Setup, setup
from polarsim.paper.weight_tables import long_codes

PAC_TAPS = "1011011"
HIGH_SNR = 1e-4  # the BLER at which to read a claim for which the paper names none


class Figure(NamedTuple):
    panels: Sequence[Panel]
    claims: Sequence[Claim]


def figure_4(_: Lab) -> Figure:
    """MWD against inverse MWD."""
    losses = {4: 0.17, 8: 0.11, 16: 0.08}
    mwd, imwd = (
        {size: setup(name, (256, 128), size) for size in losses} for name in ("mwd", "imwd")
    )
    weights = {tuple(min_weight(series[16].code_at(0))) for series in (mwd, imwd)}
    by_list_size = {f"L = {size}": (imwd[size], mwd[size]) for size in losses}
    return Figure(
        [BlerPanel("(256,128) polar codes", [*mwd.values(), *imwd.values()], start=1)],
        [
            *(
                Gap(f"IMWD behind MWD at L = {size}", loss, imwd[size], mwd[size], 1e-2)
                for size, loss in losses.items()
            ),
            fact("Both codes have one MWD", "(16, 42288)", " and ".join(map(str, sorted(weights)))),
            Comparison("MWD beats IMWD", AHEAD, by_list_size, 1e-2),
            Comparison("Both near their MWUB", CLOSE, _to_mwub(mwd[16], imwd[16]), HIGH_SNR),
        ],
    )


def figure_5(_: Lab) -> Figure:
    """Required Eb/N0 against rate."""
    short, long = _rate_panel("a", 128, 8, 1e-4), _rate_panel("b", 256, 16, 1e-3)

    def at_rate(panel: RatePanel, name: str, rate: float) -> Setup:
        return panel.series[name][round(16 * rate) - 1]

    def gain(panel: RatePanel, rival: str, rate: float, stated: float) -> Gap:
        text = f"{panel.title[:3]} MWD ahead of {rival} at R = {rate}"
        pair = at_rate(panel, rival, rate), at_rate(panel, "MWD", rate)
        return Gap(text, stated, *pair, panel.target_bler)

    def shortfall(panel: RatePanel, rate: float, stated: float) -> Gap:
        text, mwd = (
            f"{panel.title[:3]} MWD behind its MWUB at R = {rate}",
            at_rate(panel, "MWD", rate),
        )
        return Gap(text, stated, mwd, Mwub(mwd), panel.target_bler)

    def never_behind(panel: RatePanel) -> Comparison:
        pairs = {
            _with_rate(rival): (rival, mwd)
            for name in ("GA", "5G")
            for rival, mwd in zip(panel.series[name], panel.series["MWD"], strict=True)
        }
        text = f"{panel.title[:3]} GA and 5G need at least as much as MWD at every rate"
        return Comparison(text, NOT_BEHIND, pairs, panel.target_bler)

    # The paper names this one as an exception.
    near = [member for member in short.setups if member is not at_rate(short, "MWD", 0.5)]
    to_mwub = {_with_rate(member): (member, Mwub(member)) for member in near}
    return Figure(
        [short, long],
        [
            gain(short, "GA", 0.75, 0.68),
            gain(short, "5G", 0.75, 1.13),
            shortfall(short, 0.5, 0.45),
            gain(long, "GA", 0.5625, 0.75),
            gain(long, "5G", 0.5625, 1.07),
            gain(long, "5G", 0.5, 0.8),
            shortfall(long, 0.3125, 0.38),
            shortfall(long, 0.375, 1.37),
            shortfall(long, 0.625, 0.83),
            never_behind(short),
            never_behind(long),
            Comparison("(a) The other codes are near their MWUB", CLOSE, to_mwub, 1e-4),
            partial(_more_shortfalls, short, long),
        ],
    )


def figure_6(lab: Lab) -> Figure:
    """CRC-polar codes."""
    low, half = (128, 32), (128, 64)
    nr_a, mwd_a = (_with_crc6(name, low, (2, 8, 32)) for name in ("5g", "mwd"))
    nr_b, mwd_b = (_with_crc6(name, half, (32, 128)) for name in ("5g", "mwd"))
    crc11_a, crc11_b = (setup("5g", size, 32, crc="crc11") for size in (low, half))
    crc11_long = setup("5g", half, 128, crc="crc11")
    random = setup("random-dynamic", half, 128, name="Random linear combination")
    parents = [
        setup("ebch", half, 32, parent_distance=distance, name=f"eBCH-polar (d ≥ {distance})")
        for distance in (22, 20, 16, 14, 12, 10, 8)
    ]
    ebch = lab.best_of(parents, ebn0=3.5)
    setups_a = [*nr_a.values(), *mwd_a.values(), crc11_a]
    setups_b = [*nr_b.values(), *mwd_b.values(), crc11_b, ebch, random]
    larger_lists = {f"L = {size}": (nr_a[size], mwd_a[size]) for size in (8, 32)}
    return Figure(
        [
            BlerPanel("(a) (128,32) codes", setups_a, start=1, dispersion=True),
            BlerPanel("(b) (128,64) codes", setups_b, start=1.5, dispersion=True),
        ],
        [
            Gap(
                "(a) MWD behind the dispersion bound at L = 32",
                0.19,
                mwd_a[32],
                Dispersion(*low),
                1e-5,
            ),
            Gap("(a) MWD ahead of 5G at L = 32", 0.30, nr_a[32], mwd_a[32], 1e-5, crc11_a),
            Gap("(b) MWD ahead of 5G at L = 32", 0.17, nr_b[32], mwd_b[32], 1e-5, crc11_b),
            Gap("(b) MWD ahead of 5G at L = 128", 0.14, nr_b[128], mwd_b[128], 1e-5, crc11_long),
            Gap("(b) MWD behind the random code at L = 128", 0.11, mwd_b[128], random, 1e-4),
            Gap(
                "(b) MWD behind the dispersion bound at L = 128",
                0.22,
                mwd_b[128],
                Dispersion(*half),
                1e-4,
            ),
            Comparison("(a) MWD is behind 5G at L = 2", AHEAD, {"": (mwd_a[2], nr_a[2])}, HIGH_SNR),
            Comparison("(a) MWD beats 5G with larger lists", AHEAD, larger_lists, HIGH_SNR),
            Comparison("(a) MWD nears its MWUB", CLOSE, _to_mwub(mwd_a[32]), 1e-5),
            FewerErrors("(b) MWD beats eBCH-polar at L = 32", ebch, mwd_b[32], ebn0=4, depth=1e-5),
        ],
    )


def figure_7(_: Lab) -> Figure:
    """Polar and PAC codes."""
    build = partial(setup, size=(256, 128), list_size=16, design_ebn0=2)
    polar = [build("5g"), build("plus"), build("mwd")]
    build = partial(build, precoder=PAC_TAPS)
    pac = [build("5g"), build("plus", name="PAC+"), build("mwd")]
    rivals = {rival.name: (rival, family[-1]) for family in (polar, pac) for rival in family[:-1]}
    return Figure(
        [BlerPanel("(256,128) polar and PAC codes", [*polar, *pac], start=1)],
        [
            Gap("PAC with MWD ahead of PAC+", 0.14, pac[1], pac[2], 1e-3),
            Comparison("MWD beats the others of its family", AHEAD, rivals, 1e-3),
            Comparison("MWD beats the others of its family", AHEAD, rivals, HIGH_SNR),
        ],
    )


def figure_8(_: Lab) -> Figure:
    """ECBS."""
    panels, claims = [], list[Claim]()
    for part, dimension, start, gain in (("(a)", 256, 1, 0.23), ("(b)", 384, 2.5, 0.18)):
        setups = list(long_codes(dimension).values())
        *ecbs, plus, rm_polar, mwd = setups
        steps = {
            f"{less.list_size} to {more.list_size}": (less, more) for less, more in pairwise(ecbs)
        }
        counts = [min_weight(member.code_at(0)).count for member in (*ecbs, plus)]
        panels.append(BlerPanel(f"{part} (512,{dimension}) polar codes", setups, start))
        claims += [
            Gap(f"{part} ECBS ahead of Polar+ at L = 64", gain, plus, ecbs[-1], 1e-4),
            Comparison(f"{part} ECBS nears its MWUB", CLOSE, _to_mwub(*ecbs), HIGH_SNR),
            Comparison(f"{part} ECBS gains with the list size", AHEAD, steps, HIGH_SNR),
            Comparison(f"{part} MWD stays far from its MWUB", FAR, _to_mwub(mwd), HIGH_SNR),
            fact(
                f"{part} ECBS at L = 16, 32 and 64 has a lower A_dmin than Polar+",
                "all lower",
                "{}, {} and {} against {}".format(*counts),
                holds=max(counts[:-1]) < counts[-1],
            ),
            fact("(a) RM-polar and MWD are one code", True, rm_polar == mwd)
            if dimension == 256
            else Comparison("(b) RM-polar nears its MWUB", CLOSE, _to_mwub(rm_polar), HIGH_SNR),
        ]
    return Figure(panels, claims)


SIMULATED: dict[str, Callable[[Lab], Figure]] = {
    "4": figure_4,
    "5": figure_5,
    "6": figure_6,
    "7": figure_7,
    "8": figure_8,
}


def _rate_panel(part: str, length: int, list_size: int, target_bler: float) -> RatePanel:
    sizes = [(length, length * sixteenths // 16) for sixteenths in range(1, 16)]
    series = {
        "5G": [setup("5g", size, list_size) for size in sizes],
        "GA": [Setup("GA", designer("ga", *size), list_size) for size in sizes],
        "MWD": [setup("mwd", size, list_size) for size in sizes],
    }
    title = f"({part}) N = {length}, L = {list_size}, BLER {power(target_bler)}"
    return RatePanel(title, series, target_bler)


def _with_crc6(name: str, size: tuple[int, int], list_sizes: Sequence[int]) -> dict[int, Setup]:
    return {list_size: setup(name, size, list_size, crc="crc6") for list_size in list_sizes}


def _to_mwub(*setups: Setup) -> dict[str, tuple[Subject, Subject]]:
    return {member.legend: (member, Mwub(member)) for member in setups}


def _with_rate(member: Setup) -> str:
    length, dimension = member.size
    return f"{member.name} at R = {dimension / length}"


def _more_shortfalls(short: RatePanel, long: RatePanel, lab: Lab) -> Finding:
    claim, paper = f"MWD is over {NEAR} dB from its MWUB at more rates in (b)", "more in (b)"
    counts = []
    for panel in (short, long):
        gaps = [gap(lab, mwd, Mwub(mwd), panel.target_bler) for mwd in panel.series["MWD"]]
        if None in gaps:
            return Finding(claim, paper, "", NOT_REACHED)
        counts.append(sum(found.value > NEAR for found in gaps if found))
    ours = "{} in (a), {} in (b)".format(*counts)
    return Finding(claim, paper, ours, AGREES if counts[1] > counts[0] else DIFFERS)
