"""Draw what the best code of each size could do, beside the curves."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polarsim import checks
from polarsim.analysis.bounds import normal_approximation
from polarsim.analysis.limits import meta_converse, rcu_bound
from polarsim.results.curve import Curve

LIMITS = {
    "rcu": ("RCU bound", rcu_bound, "-."),
    "meta-converse": ("Meta-converse", meta_converse, "-"),
    "normal": ("Normal approximation", normal_approximation, (0, (5, 1, 1, 1, 1, 1))),
}
_GREYS = ("0", "0.45", "0.7")


def draw_limits(ax: Axes, curves: Sequence[Curve], names: str | Iterable[str], axis: str) -> None:
    """Draw each named limit across the view, for each size of code on the AWGN channel."""
    listed = [names] if isinstance(names, str) else names
    chosen = dict.fromkeys(checks.choice("bounds", name, LIMITS) for name in listed)
    sizes = dict.fromkeys(
        (curve.code.length, curve.code.dimension, curve.esn0_offset if axis == "esn0" else 0)
        for curve in curves
        if curve.experiment and curve.channel == "awgn" and not curve.experiment.channel.options
    )
    if chosen and not sizes:
        raise ValueError("bounds need a curve of polarsim's own, for BPSK or QPSK on AWGN")
    values = np.linspace(*ax.get_xlim(), 60)
    for (number, (n, k, offset)), name in product(enumerate(sizes), chosen):
        title, limit, dashes = LIMITS[name]
        line = Line2D(values, limit(n, k, (values - offset).clip(-100, 100)), linewidth=1.4)
        line.set(color=_GREYS[number % len(_GREYS)], linestyle=dashes, label=f"{title} ({n},{k})")
        ax.add_artist(line)  # unlike a plotted line, it does not stretch the view
