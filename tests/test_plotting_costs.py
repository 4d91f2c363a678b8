"""A decoder's cost is drawn as its mean for each frame, in the style of its error rates."""

from dataclasses import replace
from pathlib import Path

import pytest
from cli_runner import cli_fixture  # noqa: F401
from matplotlib import pyplot
from test_files_curves import made_up

import polarsim as ps
from polarsim.results.counts import Counts
from polarsim.results.curve import Point
from polarsim.results.store import save

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def costly(label, **totals):
    """Return a curve of 100 frames at 1 dB and 1000 at 2 dB, with the same totals at both."""
    curve = made_up()
    points = (
        Point(value, curve.code, {0: Counts(frames, 10, 10, 0, 2.0, totals)})
        for value, frames in ((1.0, 100), (2.0, 1000))
    )
    return replace(curve, label=label, points=tuple(points))


def test_each_decoder_shows_its_own_counter_in_its_own_style():
    curves = [costly("a"), costly("b", undetected_errors=3, steps=5000), costly("c", rounds=2000)]
    top, panel = ps.plot_cost(curves).axes
    assert [line.get_xydata().tolist() for line in panel.lines] == [
        [[1, 50], [2, 5]],
        [[1, 20], [2, 2]],
    ]
    looks = {line.get_label(): (line.get_color(), line.get_marker()) for line in top.lines}
    assert [(line.get_color(), line.get_marker()) for line in panel.lines] == [
        looks["b"],
        looks["c"],
    ]
    assert [text.get_text() for text in panel.get_legend().get_texts()] == [
        "scl: steps",
        "scl: rounds",
    ]


def test_each_cost_gets_a_panel_on_the_axis_asked_for():
    curve = costly("a", steps=5000, restarts=0)
    _, restarts, seconds = ps.plot_cost(curve, ["restarts", "seconds"], axis="esn0").axes
    assert (restarts.get_ylabel(), restarts.get_yscale()) == ("Restarts per frame", "linear")
    assert seconds.lines[0].get_xydata().T.tolist() == [curve.esn0.tolist(), [0.02, 0.002]]


def test_the_command_draws_costs_and_names_those_that_it_has(cli):
    save([costly("a", steps=5000)], "run.h5")
    cli.succeeds("plot run.h5 --cost -o run.svg")
    assert "Steps per frame" in Path("run.svg").read_text("utf-8")
    assert "choose from own, steps, seconds" in cli.refusal("plot run.h5 --cost iterations")
    save([costly("a")], "plain.h5")
    assert "none of these decoders counts" in cli.refusal("plot plain.h5 --cost")
