"""The paper's figures, estimated far below its depth."""

import pytest

import polarsim as ps
from polarsim.paper import figures
from polarsim.paper.claims import Gap
from polarsim.paper.parts import BlerPanel, setup


def test_the_deep_effort_reads_each_ranking_off_estimates(tmp_path, monkeypatch):
    weak, strong = setup("5g", (64, 42), 2), setup("mwd", (64, 42), 2)
    claims = [Gap("Ahead", 0.1, weak, strong, 1e-2), Gap("Behind", 0.1, strong, weak, 1e-2)]
    figure = figures.Figure([BlerPanel("Small", [weak, strong], start=2)], claims)
    monkeypatch.setitem(figures.SIMULATED, "4", lambda _: figure)
    curves = ps.reproduce([4, 5], effort="deep", min_bler=1e-8, out=tmp_path, threads=1)
    assert ps.load(tmp_path / "fig4-deep.h5") == curves
    assert all(curve.estimator == "rare" and curve.bler[-1] <= 1e-8 for curve in curves)
    rows = [
        line.split(" | ") for line in (tmp_path / "report-deep.md").read_text("utf-8").splitlines()
    ]
    ahead, behind, *meetings = (row for row in rows if row[0] == "| 4")
    assert (ahead[-1], behind[-1]) == ("agrees |", "differs |")
    assert [row[2:4] for row in meetings] == [["4", "48"], ["8", "11160"]]
    assert (" dB, BLER " in meetings[0][4], meetings[1][4]) == (True, "not yet")  # it loses paths
    with pytest.raises(ValueError, match="deep effort is for Figs"):
        ps.reproduce(5, effort="deep", out=tmp_path)
