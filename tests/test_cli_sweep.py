"""`polarsim sweep`, and the commands that read what it saves."""

import csv
import errno
import json
import os
from pathlib import Path

import pytest
from cli_runner import cli_fixture, counts  # noqa: F401

import polarsim as ps
from polarsim.results.store import ResultsFile

SMALL = "sweep -N 32 -K 16 --max-errors 20"
POINT_FIELDS = {"ebn0", "frames", "errors", "bit_errors", "ml_errors", "bler"}
POINT_FIELDS |= {"ci_low", "ci_high", "mwub", "seconds"}


def test_the_interfaces_example_of_sweep_plot_and_export(cli):
    curves = cli.json(
        "sweep -N 256 -K 128 --construction mwd 5g -L 8 16 --ebn0 1:0.5:3.5 -o run.h5 "
        "--max-frames 2e2 --max-errors 1e8"
    )
    assert [(curve["label"].split()[0], curve["list_size"]) for curve in curves] == [
        ("MWD", 8),
        ("MWD", 16),
        ("5G", 8),
        ("5G", 16),
    ]
    for curve in curves:
        assert (curve["n"], curve["k"]) == (256, 128)
        assert [point["ebn0"] for point in curve["points"]] == [1, 1.5, 2, 2.5, 3, 3.5]
        assert all(point.keys() >= POINT_FIELDS for point in curve["points"])
        assert {point["frames"] for point in curve["points"]} == {200}

    cli.succeeds("plot run.h5 -o run.pdf")
    assert Path("run.pdf").read_bytes().startswith(b"%PDF")
    cli.succeeds("export run.h5 -o run.csv")
    rows = list(csv.DictReader(Path("run.csv").read_text().splitlines()))
    errors = [point["errors"] for curve in curves for point in curve["points"]]
    assert [int(row["errors"]) for row in rows] == errors
    assert cli.json("export run.h5") == curves


def test_the_interfaces_example_of_a_target(cli):
    (curve,) = cli.json(
        "sweep -N 128 -K 64 --construction mwd --crc crc6 -L 32 --target-bler 1e-2 --max-errors 30"
    )
    above = [point["ebn0"] for point in curve["points"] if point["bler"] > 1e-2]
    below = [point["ebn0"] for point in curve["points"] if point["bler"] <= 1e-2]
    assert min(above) < curve["required_ebn0"] <= max(below)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("--ebn0 -2:1:0 1", {"ebn0": [-2, -1, 0, 1]}),
        ("--ebn0 -1 0 --seed 7 -L 3", {"ebn0": [-1, 0], "seed": 7, "list_size": 3}),
        ("--ebn0 0 --metric exact", {"ebn0": 0, "metric": "exact"}),
        ("--ebn0 2 --channel rayleigh --threads 1", {"ebn0": 2, "channel": "rayleigh"}),
        ("--esn0 -1 --modulation qpsk --full-decode", {"esn0": -1, "modulation": "qpsk"}),
        (
            "--ebn0 2 --modulation 64qam --demapper max-log --interleaver none",
            {"ebn0": 2, "modulation": "64qam", "demapper": "max-log", "interleaver": "none"},
        ),
        ("--channel bec --probability 0.4", {"channel": "bec", "probability": 0.4}),
        ("--min-bler 0.05", {"min_bler": 0.05}),
    ],
)
def test_a_sweep_counts_what_python_counts(cli, options, arguments):
    (curve,) = cli.json(f"{SMALL} {options}")
    expected = ps.simulate(ps.construct("mwd", 32, 16), max_errors=20, **arguments)
    assert counts(curve) == counts(expected.summary())


def test_ecbs_is_designed_for_each_list_size_and_ga_for_each_point(cli):
    line = "sweep -N 128 -K 64 --ebn0 -3 6 --max-frames 1 --no-mwub"
    cli.succeeds(f"{line} --construction ecbs ga -L 1 64 -o run.h5")
    cli.succeeds(f"{line} --construction ga --design-ebn0 -3 -o run.h5")
    short, long, redesigned, _, fixed = ps.load("run.h5")
    assert short.code == ps.construct("ecbs", 128, 64, list_size=1) != long.code
    designs = [ps.construct("ga", 128, 64, design_ebn0=ebn0) for ebn0 in (-3, 6)]
    assert [point.code for point in redesigned.points] == designs
    assert [point.code for point in fixed.points] == [designs[0]] * 2 != designs


def test_the_seed_of_the_noise_leaves_a_random_code_alone(cli):
    line = f"{SMALL} --construction random-dynamic --ebn0 0 -o run.h5"
    for seeds in ("--seed 1", "--seed 2", "--code-seed 1"):
        cli.succeeds(f"{line} {seeds}")
    assert [curve.seeds for curve in ps.load("run.h5")] == [(1, 2), (0,)]


def test_results_go_to_standard_output_and_notes_to_standard_error(cli):
    line = f"{SMALL} --ebn0 1 --label '$a_b' -o run.h5"
    run = cli.succeeds(line)
    assert run.out.startswith("MWD: N = 32, K = 16, rate 0.5\nL = 8; ")
    assert "\n$a_b\n" in run.out
    assert "saved in run.h5" in run.err
    assert cli(f"{line} --quiet") == (0, run.out, "")
    assert cli(f"{line} --quiet --json").err == ""


def test_a_larger_budget_tops_a_file_up(cli):
    cli.succeeds(f"{SMALL} --ebn0 1 2 -o run.h5")
    larger = "sweep -N 32 -K 16 --max-errors 50 --ebn0 1 2"
    assert counts(cli.json(f"{larger} -o run.h5")[0]) == counts(cli.json(larger)[0])
    assert ps.load("run.h5")[0].errors.tolist() == [50, 50]


def test_merge_adds_seeds_and_counts_no_frame_twice(cli):
    (first,) = cli.json(f"{SMALL} --ebn0 1 --seed 1 -o a.h5")
    (second,) = cli.json(f"{SMALL} --ebn0 1 --seed 2 -o b.h5")
    (total,) = cli.json("merge a.h5 b.h5 a.h5 -o all.h5")
    frames = first["points"][0]["frames"] + second["points"][0]["frames"]
    assert total["points"][0]["frames"] == frames
    assert ps.load("all.h5")[0].frames.tolist() == [frames]


def test_pictures_take_a_name_labels_and_a_title(cli):
    cli.succeeds(f"{SMALL} --ebn0 1 2 -o run.h5 --plot direct.svg")
    assert "MWUB" in Path("direct.svg").read_text("utf-8")
    Path("mine.csv").write_text("Eb/N0,BLER\n1,0.3\n2,0.1\n")
    cli.succeeds("plot run.h5 --title Heading mine.csv --label first second --no-mwub -o both.svg")
    picture = Path("both.svg").read_text("utf-8")
    assert all(word in picture for word in ("Heading", "first", "second"))
    assert "MWUB" not in picture
    assert cli.json("plot run.h5")["files"] == ["run.png"]
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:cannot save")
def test_a_full_disk_still_prints_the_counts(cli, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "run.h5")

    expected = counts(cli.json(f"{SMALL} --ebn0 1")[0])
    monkeypatch.setattr(ResultsFile, "write", fail)
    run = cli(f"{SMALL} --ebn0 1 -o run.h5 --json")
    assert run.status == 1
    assert counts(json.loads(run.out)[0]) == expected
    assert os.strerror(errno.ENOSPC) in run.err
    assert "saved in" not in run.err
