"""What a whole curve down to 1e-12 costs, and from where on that beats counting."""

import math
import time

import numpy as np
import pytest
from workloads import WORKLOADS

import polarsim as ps
from polarsim.estimators.rare import pilot, rivals

DEPTH, PRECISION = 1e-12, 0.2
ERRORS = 116  # counting needs as many for an interval that reaches 20% up


@pytest.mark.parametrize("name", "ABCDE")
def test_a_curve_to_1e_12_stays_within_its_decodes(name):
    code, list_size = WORKLOADS[name].code, WORKLOADS[name].list_size
    options = {"list_size": list_size, "threads": 2, "mwub": False}
    ps.simulate(ps.construct("5g", 16, 8), 7, estimator="rare", **options)  # compile
    pilot.pilot_of.cache_clear(), rivals.light_rivals.cache_clear()

    started = time.perf_counter()
    curve = ps.simulate(code, estimator="rare", min_bler=DEPTH, precision=PRECISION, **options)
    seconds, decodes = time.perf_counter() - started, curve.column("decodes").sum()

    def counting_seconds(bler):
        """Forecast the time for one point from the pace of its first frames."""
        ebn0 = curve.crossing(bler).ebn0
        sample = ps.simulate(code, ebn0, max_errors=None, max_seconds=0.3, **options)
        return ERRORS / bler * sample.seconds[0] / sample.frames[0]

    blers = 10.0 ** -np.arange(3, 9)
    even = np.interp(math.log(seconds), np.log([*map(counting_seconds, blers)]), np.log(blers))
    print(
        f"\n{name}: {len(curve.points)} points, {decodes:.2g} decodes, {seconds:.1f} s; counting "
        f"1e-12 alone would take {counting_seconds(DEPTH) / seconds:.1g} times as long, and as "
        f"long at {math.exp(even):.0e}"
    )
    wanted = slice(np.argmax(curve.bler <= DEPTH) + 1)
    assert curve.bler[0] > 1e-2 > DEPTH >= curve.bler[-1]
    assert (curve.ci_high / curve.bler)[wanted].max() <= 1 + PRECISION
    assert curve.trusted[wanted].all()
    assert decodes <= (2e7 if code.length <= 256 else 1e8)
