"""Draw records.png from the files beside this one, and print the table of docs/design.md."""

import csv
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import polarsim as ps

HERE = Path(__file__).parent
BOUNDS = {"RCU bound": (ps.rcu_bound, "-."), "Meta-converse": (ps.meta_converse, "-")}


def reach(bound, bler):
    return brentq(lambda ebn0: bound(ebn0) - bler, 0, 8)


def draw(ax, n, k, published):
    (curve,) = ps.load(HERE / f"{n}-{k}-L32-check.h5")
    bounds = {name: partial(bound, n, k) for name, (bound, _) in BOUNDS.items()}
    span = np.linspace(reach(bounds["Meta-converse"], 3e-4), published[-1][0] + 0.1, 40)
    for name, bound in bounds.items():
        ax.plot(span, bound(span), BOUNDS[name][1], color="0.3", linewidth=1, label=name)
    ax.plot(*zip(*published, strict=True), "s--", color="C1", mfc="white", label="Best published")
    errors = [curve.bler - curve.ci_low, curve.ci_high - curve.bler]
    ax.errorbar(curve.ebn0, curve.bler, errors, fmt="o-", ms=4, capsize=3, label="polarsim design")
    ax.set(title=f"({n},{k}), L = 32", yscale="log", ylim=(1e-6, 3e-4), xlabel="$E_b/N_0$ (dB)")
    ax.grid(color="0.9")

    for (ebn0, bler), point in zip(published, curve.points, strict=True):
        low, high = (limit / bler for limit in point.counts.interval)
        ours = f"{point.counts.bler:.2e} | {point.counts.bler / bler:.2f} ({low:.2f} to {high:.2f})"
        limits = " | ".join(f"{reach(bound, bler):.3f}" for bound in bounds.values())
        print(f"| ({n},{k}) | {bler:.0e} | {ebn0:.3f} | {ours} | {limits} |")


def main():
    lines = (HERE / "published.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    axes = figure.subplots(2, 3, sharey=True)
    sizes = groupby(rows, lambda row: (int(row["n"]), int(row["k"])))
    for ax, (size, points) in zip(axes.flat, sizes, strict=True):
        draw(ax, *size, [(float(row["ebn0"]), float(row["bler"])) for row in points])
    figure.supylabel("Block error rate")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(HERE / "records.png", dpi=120)


if __name__ == "__main__":
    main()
