"""The vector functions agree with double precision to a few units in the last place."""

import numpy as np
import pytest
from compiled import compiled

from polarsim.kernels.scl.metric import check_nodes
from polarsim.kernels.scl.rough import rough_toll
from polarsim.kernels.vectors import elementary
from polarsim.kernels.vectors.lanes import load, store


@pytest.mark.parametrize(
    ("name", "low", "high"), [("log", 1e-13, 1e9), ("log1p", 1e-18, 1e20), ("expm1", 1e-18, 80)]
)
def test_logarithms_and_exponentials(name, low, high):
    function = getattr(elementary, name)

    @compiled
    def apply(values):
        for row in range(len(values) // 16):
            store(values, row, function(load(values, row)))

    values = np.geomspace(low, high, 2**16).astype(np.float32)
    expected = getattr(np, name)(values.astype(float))
    apply(values)
    assert np.abs(values / expected - 1).max() < 5e-7


def test_the_exact_check_node_is_accurate_from_faint_to_certain():
    sizes = np.geomspace(1e-6, 500, 128)
    a, b = (side.ravel().astype(np.float32) for side in np.meshgrid(sizes, -sizes))
    llrs, rows = np.concatenate([a, b, 0 * a]), a.size // 16
    compiled(lambda llrs: check_nodes(llrs, 0, 2 * rows, rows, True))(llrs)

    a, b = a.astype(float), -b.astype(float)
    by_logs = np.minimum(a, b) + np.log1p(np.exp(-a - b)) - np.log1p(np.exp(-np.abs(a - b)))
    by_tanh = 2 * np.arctanh(
        np.tanh(np.minimum(a, b).clip(max=1) / 2) * np.tanh(np.maximum(a, b) / 2)
    )
    expected = -np.where(np.minimum(a, b) < 1, by_tanh, by_logs)
    assert np.abs(llrs[2 * a.size :] / expected - 1).max() < 1e-6


def test_the_rough_toll_keeps_the_bounds_that_the_short_cut_relies_on():
    @compiled
    def apply(values):
        for row in range(len(values) // 16):
            store(values, row, rough_toll(load(values, row)))

    sizes = np.concatenate([np.linspace(-40, 40, 2**21), np.geomspace(1e-30, 1e38, 2**10)])
    values = sizes.astype(np.float32)
    expected = np.log1p(np.exp(-np.abs(values.astype(float))))
    apply(values)
    assert np.abs(values - expected).max() < 2.5e-6
    assert (values >= 0.998 * expected).all()
