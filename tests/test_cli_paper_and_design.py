"""`polarsim sweep --figure` and `polarsim design`."""

import json
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest
from cli_runner import cli_fixture  # noqa: F401

import polarsim as ps
from polarsim.paper import run as paper
from polarsim.search import design as search

TINY = "--max-errors 2 --max-frames 50 --min-bler 0.2"


@pytest.mark.parametrize(
    ("options", "figures", "expected"),
    [
        ("", "45678", {"effort": "quick", "out": Path("results"), "client": None}),
        ("--figure 6 --effort paper -o deep/", "6", {"effort": "paper", "out": Path("deep")}),
        ("--figure all --seed 3 --metric exact", "12345678", {"seed": 3, "metric": "exact"}),
        ("--figure 4,7 7 --scheduler host:8786", "47", {"client": "host:8786"}),
    ],
)
def test_the_options_choose_the_figures_and_their_effort(
    cli, monkeypatch, options, figures, expected
):
    calls = []
    monkeypatch.setattr(
        paper, "reproduce_figures", lambda asked, _, **how: calls.append((asked, how)) or []
    )
    cli.succeeds(f"sweep {options}")
    ((asked, how),) = calls
    assert "".join(asked) == figures
    assert how.items() >= expected.items()


def test_a_figure_gives_counts_and_a_picture(cli):
    curves = cli.json(f"sweep --figure 4 {TINY}")
    assert {curve["label"] for curve in curves} == {c.label for c in ps.load("results/fig4.h5")}
    assert {curve["list_size"] for curve in curves} == {4, 8, 16}
    assert Path("results/fig4.png").read_bytes().startswith(b"\x89PNG")


def test_a_computed_figure_warns_that_it_needs_no_budget(cli, monkeypatch):
    monkeypatch.setattr(paper, "reproduce_figures", lambda *_, **__: [])
    assert "--max-errors has no effect" in cli.succeeds("sweep --figure 2 --max-errors 5 -q").err


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--figure 6 --effort paper -o results/"])
def test_the_interfaces_examples_of_figures(cli, options):
    cli.succeeds(f"sweep {options} {TINY}")
    for number in "6" if options else "45678":
        assert ps.load(f"results/fig{number}.h5")
        assert Path(f"results/fig{number}.png").is_file()


def test_the_interfaces_example_of_design_gives_a_code_for_sweep(cli):
    found = cli.json("design -N 256 -K 128 -L 16 --target-bler 1e-4 -o best.json --max-seconds 1")
    assert json.loads(Path("best.json").read_text()) == found["code"]
    (curve,) = cli.json("sweep --code best.json -L 16 --ebn0 1 --max-frames 10 --no-mwub")
    assert (curve["n"], curve["k"]) == (256, 128)


@pytest.mark.parametrize("writer", ["search.design.save_code", "results.store.ResultsFile.write"])
def test_a_design_that_cannot_be_saved_is_still_printed(cli, monkeypatch, writer):
    monkeypatch.setattr(f"polarsim.{writer}", Mock(side_effect=OSError(28, "No space left")))
    run = cli("design -N 16 -K 6 -L 2 --target-bler 0.05 --max-seconds 1 -o a.json --curves a.h5")
    assert (run.status, "No space left" in run.err) == (1, True)
    assert json.loads(run.out.splitlines()[-1])["k"] == 6


def test_an_interrupted_design_prints_its_best_code(cli, monkeypatch):
    real = search.design
    monkeypatch.setattr(search, "design", lambda *a, **k: replace(real(*a, **k), interrupted=True))
    run = cli("design -N 16 -K 6 -L 2 --target-bler 0.05 --crc 0x7 --max-seconds 0.3")
    assert run.status == 130
    assert run.out.startswith("Search: N = 16, K = 6, rate 0.375, CRC x^2+x+1")
    Path("printed.json").write_text(run.out.splitlines()[-1])
    assert ps.load_code("printed.json").crc == 0x7
