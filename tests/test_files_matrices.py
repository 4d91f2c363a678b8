"""Any short linear code comes in and goes out as a matrix, and a pattern as a list of bits."""

import re
from pathlib import Path

import numpy as np
import pytest
from classic_codes import ebch_parity_check, golay_generator
from cli_runner import cli_fixture  # noqa: F401
from scipy.io import savemat
from scipy.sparse import csc_array

import polarsim as ps

HAMMING_ALIST = (
    "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n1 3 5 7\n2 3 6 7\n4 5 6 7"
)


def test_the_golay_code_from_its_generator_has_759_words_of_weight_8_and_simulates(cli):
    np.savetxt("golay.txt", golay_generator(), "%d")
    assert "d_min = 8, A_dmin = 759" in cli.succeeds("weights --generator golay.txt").out
    line = "sweep --generator golay.txt -L 4096 --ebn0 1 --max-errors 10 --threads 1"
    (point,) = cli.json(line)[0]["points"]
    assert point["ml_errors"] == point["errors"] >= 10  # the list holds every word


def test_the_extended_bch_code_is_read_from_its_checks(cli, monkeypatch):
    savemat("ebch.mat", {"H": csc_array(ebch_parity_check().astype(float)), "n": 128})
    assert ps.load_code("ebch.mat") == ps.linear_code(parity_check=ebch_parity_check())
    monkeypatch.setattr("polarsim.cli.weights.MATRIX_SECONDS", 0.05)
    assert "out of reach" in cli.refusal("weights --parity-check ebch.mat")


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".alist", ".mat", ".npy"])
@pytest.mark.parametrize(("matrix", "name"), [("generator", "G"), ("parity-check", "H")])
def test_a_saved_matrix_gives_the_same_words(cli, matrix, name, suffix):
    code = ps.construct("5g", 24, 6, crc="crc6", precoder="1011")
    ps.save_code(code, name + suffix, matrix=matrix)
    expected = ps.linear_code(generator=ps.generator_matrix(code))
    assert ps.load_code(name + suffix, matrix=matrix) == expected
    if suffix in (".alist", ".mat"):
        assert ps.load_code(name + suffix) == expected


def test_construct_writes_a_matrix(cli):
    cli.succeeds("construct -N 4 -K 2 --matrix generator -o G.csv")
    assert Path("G.csv").read_text() == "1,0,1,0\n1,1,1,1\n"
    assert "needs -o" in cli.refusal("construct -N 4 -K 2 --matrix generator")
    assert "alist holds H" in cli.refusal("construct -N 4 -K 2 --matrix generator -o a.alist")
    assert "no parity checks" in cli.refusal("construct -N 4 -K 4 -o H.alist")


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--generator", "1 1 0\n0 1", "line 2: the row has 2 entries"),
        ("--generator", "1 1 0\n0 2 1", "line 2, entry 2: a binary matrix holds only 0 and 1"),
        ("--generator", "1 0\n0 1\n1 1", "G is 3 x 2.*transpose"),
        ("--parity-check", "1 0\n0 1", "no codeword but zero"),
        ("--code", HAMMING_ALIST.replace("4 5 6 7", "3 5 6 7"), "not give the same matrix"),
        ("--code", HAMMING_ALIST[:-2], "call for 24 positions, but 23 follow"),
    ],
)
def test_a_faulty_matrix_is_refused(cli, option, text, cause):
    Path("m.txt").write_text(text)
    assert re.search(f"m.txt.*{cause}", cli.refusal(f"construct {option} m.txt"))


@pytest.mark.parametrize(
    "options",
    [
        "-K 3 --construction pw --shortened 3,7",
        "-K 3 --construction pw --shortened 4,8 --index-base 1",
        "-K 3 --construction pw --shortened bits.txt",
        "-K 3 --sequence order.txt --shortened mask.txt",
        "--info-set set.txt --shortened 3,7",
    ],
)
def test_a_pattern_of_ones_own_goes_with_each_source(cli, options):
    files = {"bits": "4 8", "mask": "00010001", "order": "7 6 5 3 4 2 1 0", "set": "0-based\n4 5 6"}
    for name, text in files.items():
        Path(f"{name}.txt").write_text(text.replace("0-", "# 0-"))
    assert not cli.succeeds(f"construct -N 6 {options} -o code.json --quiet").err
    assert ps.load_code("code.json") == ps.PatternCode(ps.PolarCode(8, [4, 5, 6]), shortened=[3, 7])


def test_a_pattern_that_cannot_be_met_is_refused(cli):
    Path("bits.txt").write_text("1 2")
    for options, cause in [
        ("-N 6 -K 3 --punctured 0-2", "power of two"),
        ("-N 6 -K 3 --punctured bits.txt", "--index-base"),
        ("-N 6 -K 3 --punctured 0,1 --rate-matching shorten", "give only one"),
        ("--code a.json --shortened 7", "goes only with"),
    ]:
        assert cause in cli.refusal(f"construct {options}")
