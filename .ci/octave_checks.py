"""GNU Octave reads what we write, and we read what it writes. `.ci/octave` runs these."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import polarsim as ps
from polarsim.files.curves import gather_curves

ROOT = Path(__file__).parents[1]
MANUAL = (ROOT / "docs/files.md").read_text("utf-8")
RESULTS = ROOT / "tests/data/results-format-2.h5"  # counts, counters, QAM and an estimate
CURVES = ps.load(RESULTS)
FORMATS = ["-v6", "-v7", "-text"]  # the last is what Octave's `save` writes by default


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def octave(script, result="0"):
    """Run a script, and return the value of an expression after it."""
    Path("script.m").write_text(f"{script}\ndisp(jsonencode({result}))\n", "utf-8")
    run = subprocess.run(["octave-cli", "--norc", "script.m"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    "name", ["ebn0", "esn0", "frames", "errors", "bler", "ber", "ci_low", "ci_high", "mwub"]
)
def test_each_column_of_an_export_arrives_bit_for_bit(name):
    ps.export(CURVES, "run.mat")
    found = octave("load run.mat", f"cellstr(num2hex(vertcat(curves.{name})))")
    expected = np.concatenate([getattr(curve, name) for curve in CURVES])
    np.testing.assert_array_equal(np.frombuffer(bytes.fromhex("".join(found)), ">f8"), expected)


@pytest.mark.parametrize("label", ["5G, L = 8", "Erdős σ 极化", "a 😀 b"])
def test_a_label_arrives_whole(label):
    ps.export(replace(CURVES[0], label=label), "run.mat")
    assert octave("load run.mat", "curves(1).label") == label


def test_the_code_the_counters_and_the_options_arrive():
    ps.export(CURVES, "run.mat")
    parts = "{jsondecode(curves(1).code).info_set, curves(2).counters, curves(2).decoder}"
    assert octave("load run.mat", parts) == [
        list(CURVES[0].code.info_set),
        {name: total.item() for name, total in CURVES[1].counters.items()},
        CURVES[1].decoder,
    ]


def test_the_manuals_plot_draws_the_curve():
    ps.export(CURVES, "run.mat")
    (line,) = re.findall(r"`(semilogy.*?)`", MANUAL)
    script = f"load run.mat\nfigure('visible', 'off');\ndrawn = {line};"
    scale, rates = octave(script, "{get(gca, 'yscale'), get(drawn, 'ydata')}")
    assert (scale, rates) == ("log", pytest.approx(CURVES[0].bler))


def test_the_matrices_encode_and_check():
    code = ps.construct("5g", 32, 12, crc="crc6")
    ps.save_code(code, "G.mat", matrix="generator")
    ps.save_code(code, "H.mat", matrix="parity-check")
    script = "load G.mat\nload H.mat\nword = mod(mod(1:12, 2) * G, 2);"
    word, syndromes = octave(script, "{word, nnz(mod(G * H', 2))}")
    assert (word, syndromes) == (code.encode([1, 0] * 6).tolist(), 0)


@pytest.mark.parametrize("line", re.findall(r"(?m)^A = .*", MANUAL))
@pytest.mark.parametrize("option", [*FORMATS, "-ascii"])
def test_the_manuals_sets_come_back_from_octave(line, option):
    octave(f"{line}\nsave {option} set.mat A")
    assert ps.PolarCode(*ps.read_info_set("set.mat")) == ps.PolarCode(8, [3, 5, 6, 7])


@pytest.mark.parametrize("option", FORMATS)
def test_the_manuals_code_comes_back_from_octave(option):
    (script,) = re.findall(r"(?s)```\n(N = 16\n.*?)```", MANUAL)
    octave(f"{script}save {option} code.mat")
    assert ps.load_code("code.mat") == ps.PolarCode(16, [7, *range(9, 16)], precoder="1011")


@pytest.mark.parametrize("option", FORMATS)
def test_a_curve_comes_back_from_octave(option):
    octave(f"EbN0 = 1:0.5:2; BLER = [0.25 0.02 1e-3];\nsave {option} curve.mat")
    (curve,) = gather_curves("curve.mat")
    assert (curve.ebn0.tolist(), curve.bler.tolist()) == ([1, 1.5, 2], [0.25, 0.02, 1e-3])


@pytest.mark.parametrize("option", FORMATS)
@pytest.mark.parametrize("form", ["H", "sparse(H)", "sparse(H > 0)", "uint8(H)", "logical(H)"])
def test_a_matrix_comes_back_from_octave(option, form):
    checks = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    octave(f"H = jsondecode('{checks}'); H = {form};\nsave {option} H.mat H")
    assert ps.load_code("H.mat") == ps.linear_code(parity_check=checks)


def test_the_sample_of_the_quick_tests_is_what_octave_writes():
    octave((ROOT / "tests/data/octave-workspace.m").read_text("utf-8"))
    sample = ROOT / "tests/data/octave-workspace.txt"
    assert Path(sample.name).read_bytes() == sample.read_bytes()


@pytest.mark.parametrize("option", ["-binary", "-hdf5", "-zip"])
def test_octaves_other_formats_are_refused_with_advice(option):
    octave(f"A = [4 6:8];\nsave {option} set.mat A")
    with pytest.raises(ValueError, match="save -v7"):
        ps.read_info_set("set.mat")
