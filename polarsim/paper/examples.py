"""Figures 1 to 3, which take no simulation. Each draws itself and judges the paper's claims."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from polarsim.analysis import bounds
from polarsim.analysis.llr import equivocation
from polarsim.analysis.mwd import partial_mwd
from polarsim.analysis.weights import weight_spectrum
from polarsim.construction.catalog import designer
from polarsim.construction.gaussian import channel_means, entropy, one_piece_means
from polarsim.construction.sequences import mwd_sequence
from polarsim.paper.claims import TOLERANCE, Finding, fact
from polarsim.plotting import COLOURS, EBN0_AXIS, rule_axes

_ENTROPY_TOLERANCE = 0.01  # bits


def figure_1(figure: Figure) -> list[Finding]:
    """Four bounds and two deviations for the PW (64,32) code."""
    spectrum = weight_spectrum(designer("pw", 64, 32)())
    weight, ebn0 = min(spectrum.items()), np.linspace(0, 14, 281)
    figure.set_size_inches(5.6, 6.6)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])

    curves = [
        ("Looser union bound", "-.", bounds.looser_union_bound(weight, 64, 32, ebn0)),
        ("Union bound", "-", bounds.union_bound(spectrum, 0.5, ebn0)),
        ("MWUB", "--", bounds.mwub(weight, 0.5, ebn0)),
        ("Lower bound", ":", bounds.lower_bound(weight, 0.5, ebn0)),
    ]
    for (name, dashes, values), colour in zip(curves, COLOURS, strict=False):
        top.semilogy(ebn0, values, dashes, color=colour, label=name)
    top.set(title="The (64,32) PW code", ylabel="Block error rate", ylim=(1e-44, 1e8))

    deviations = [
        ("δ1", "-", 4.17, partial(bounds.deviation, spectrum, 0.5)),
        ("δ2", "-.", 11.95, partial(bounds.looser_deviation, weight, 64, 32)),
    ]
    claims = [fact("The code's MWD", (8, 664), weight)]
    for (name, dashes, stated, deviation), colour in zip(deviations, COLOURS[1::-1], strict=True):
        crossing = bounds.required_ebn0(deviation, 1)
        bottom.semilogy(ebn0, deviation(ebn0), dashes, color=colour, label=name)
        bottom.plot(crossing, 1, "o", color=colour, markerfacecolor="white")
        bottom.annotate(
            f"{crossing:.2f} dB", (crossing, 1), (4, 5), textcoords="offset points", fontsize=9
        )
        holds = abs(crossing - stated) <= TOLERANCE
        claims.append(fact(f"{name} falls to 1", f"{stated} dB", f"{crossing:.2f} dB", holds))
    bottom.set(xlabel=EBN0_AXIS, ylabel="Deviation from the MWUB", xlim=(0, 14), ylim=(1e-4, 1e8))
    for ax in (top, bottom):
        rule_axes(ax)
        ax.legend(loc="lower left", fontsize=8)
    return claims


def figure_2(figure: Figure) -> list[Finding]:
    """Partial MWDs and the nested sequences for N = 4, 8 and 16."""
    stated = {
        4: [3, 2, 1, 0],
        8: [7, 6, 5, 3, 4, 2, 1, 0],
        16: [15, 14, 13, 11, 7, 12, 10, 9, 6, 5, 3, 8, 4, 2, 1, 0],
    }
    shades = {4: "#7FBF9B", 8: "#C9E2F5", 16: "white"}
    figure.set_size_inches(7.2, 4.4)
    for ax, part, length in zip(figure.subplots(3), "abc", stated, strict=True):
        ax.set_title(f"({part}) The MWD sequence for N = {length}", loc="left", fontsize=10)
        _draw_column(ax, -1, ["index $i$", "$d_i$", "$A_i$"], shade=None)
        for place, index in enumerate(mwd_sequence(length).tolist()):
            shade = shades[min(size for size in shades if index < size)]
            _draw_column(ax, place, [str(index), *map(str, partial_mwd(index, length))], shade)
        ax.set(xlim=(-1.5, 16.1), ylim=(3.1, -0.1))
        ax.axis("off")
    keys = [Patch(fc=shades[size], ec="0.3", label=f"Nested from N = {size}") for size in (4, 8)]
    figure.axes[0].legend(handles=keys, loc="center right", fontsize=9, frameon=False)
    return [
        fact(f"The sequence for N = {length}", sequence, mwd_sequence(length).tolist())
        for length, sequence in stated.items()
    ]


def _draw_column(ax: Axes, place: int, cells: list[str], shade: str | None) -> None:
    for row, cell in enumerate(cells):
        if shade:
            ax.add_patch(Rectangle((place, row), 1, 1, fc="white" if row else shade, ec="0.3"))
        ax.text(place + (0.5 if shade else 0.2), row + 0.55, cell, ha="center", va="center")


def figure_3(figure: Figure) -> list[Finding]:
    """The entropies of N = 32, and the swap that ECBS makes."""
    length, dimension, list_size, ebn0 = 32, 16, 2, 1.25
    codes = [
        designer(name, length, dimension, list_size=list_size)(ebn0) for name in ("mwd", "ecbs")
    ]
    before, after = (set(code.info_set) for code in codes)
    order = mwd_sequence(length)
    entropies = equivocation(one_piece_means(channel_means(dimension / length, ebn0), length))[
        order
    ]
    totals = [entropy(code, ebn0) for code in codes]

    figure.set_size_inches(8.4, 3.9)
    ax = figure.subplots()
    groups = [
        ("Stays information", before & after, COLOURS[0], ""),
        ("Frozen by ECBS", before - after, COLOURS[4], "////"),
        ("Unfrozen by ECBS", after - before, "#7FBF9B", "xxxx"),
        ("Stays frozen", set(range(length)) - before - after, "white", ""),
    ]
    for name, members, shade, hatch in groups:
        places = np.flatnonzero(np.isin(order, list(members)))
        bars = ax.bar(places, entropies[places], color=shade, ec="0.2", hatch=hatch, label=name)
        ax.bar_label(bars, fmt="%.3f", rotation=90, padding=3, fontsize=7)
    ax.set_xticks(range(length), map(str, order), fontsize=8)
    ax.set(xlabel="Index, in the order of the MWD sequence", ylabel="Entropy (bits)")
    ax.set(xlim=(-0.8, length - 0.2), ylim=(0, 1.15))
    ax.set_title(
        f"({length},{dimension}) at {ebn0} dB: H(A) falls from {totals[0]:.3f} to {totals[1]:.3f}"
        f" bits, against log2 L = {math.log2(list_size):g}"
    )
    ax.legend(loc="upper left", fontsize=8)

    claims = [
        fact("ECBS swaps", "[7] for [24]", f"{sorted(before - after)} for {sorted(after - before)}")
    ]
    for name, stated, total in zip(("MWD", "ECBS"), (1.064, 0.993), totals, strict=True):
        holds = abs(total - stated) <= _ENTROPY_TOLERANCE
        claims.append(fact(f"H(A) of the {name} set", f"{stated} bits", f"{total:.3f} bits", holds))
    return claims


COMPUTED: dict[str, Callable[[Figure], list[Finding]]] = {
    "1": figure_1,
    "2": figure_2,
    "3": figure_3,
}
