"""Files from GNU Octave and for it. `.ci/octave` runs Octave itself."""

import random
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from scipy.sparse import csc_matrix
from test_files_curves import made_up
from test_files_fuzz import damaged

import polarsim as ps
from polarsim.files.curves import read_curves
from polarsim.files.octave import read_octave
from polarsim.files.source import Malformed

WORKSPACE = (Path(__file__).parent / "data/octave-workspace.txt").read_bytes()
RANGE = "# name: {}\n# type: double_range\n# base, limit, increment\n{}\n\n\n"
ROW = "# name: {}\n# type: matrix\n# rows: 1\n# columns: 3\n {}\n\n\n"


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_each_type_of_a_workspace_is_read_or_set_aside(ending):
    found = read_octave(WORKSPACE.replace(b"\n", ending))
    unusable = [name for name, value in found.items() if isinstance(value, Malformed)]
    assert unusable == ["empty", "handle", "identity", "imaginary"]
    square, thin = [[1, 2], [3, 4]], [[1, 0, 1], [0, 1, 0]]
    np.testing.assert_equal(
        {name: value for name, value in found.items() if name not in unusable},
        {"rising": [1, 1.5, 2], "falling": [8, 7, 6, 5], "inexact": [0, 0.1, 0.2, 0.3]}
        | {"unreached": [1, 3, 5], "number": 3, "flag": 1, "small": 7, "shared": 4}
        | {"narrow": [[1.5, 2]], "gaps": [[1], [np.nan], [np.inf]], "mask": [[1, 0, 1]]}
        | {"square": square, "whole": square, "thin": thin, "thin_mask": thin, "found": [[2, 3]]}
        | {"word": "crc6", "lines": "é\n# name: z", "words": ["ab", "cd"], "blank": ""}
        | {"record": {"a": [[1, 2]], "t": "x"}, "records": [{"v": 1}, {"v": [[2, 3]]}]}
        | {"cells": [1, "a"]},
    )


def test_a_range_is_not_taken_for_three_points(tmp_path):
    path = tmp_path / "curve.mat"
    path.write_text(ROW.format("BLER", "0.25 0.02 0.001") + RANGE.format("EbN0", "1 2 0.5"))
    assert read_curves(path)[0].ebn0.tolist() == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROW.format("A", "6 7"), "damaged file of Octave's"),
        (ROW.format("A", "4 6 7 8"), "line 5: it is a damaged"),
        (ROW.format("A", "4 6 7\n 8"), "line 6: it is a damaged"),
        (RANGE.format("A", "1 1e15 1"), "past the limit"),
        (RANGE.format("A", "1 5e5 1") * 9, "entries in all"),
        ("# name: A\n# type: lazy_index\n" * 2000, "levels of nesting"),
        ("Octave-1-L\0\1", "save -v7"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (tmp_path / "set.txt").write_text(content)
    with pytest.raises(ValueError, match=message):
        ps.read_info_set(tmp_path / "set.txt")


@pytest.mark.filterwarnings("error")
def test_damage_raises_nothing_but_a_refusal():
    def is_refused(seed):
        try:
            read_octave(damaged(random.Random(seed), WORKSPACE))
        except Malformed:
            return True
        return False

    assert {is_refused(seed) for seed in range(500)} == {False, True}


@pytest.mark.parametrize(
    ("label", "encoding"), [("a b", "ascii"), ("σ 极化", "utf-16-le"), ("a 😀 b", "utf-32-le")]
)
def test_an_exported_label_has_one_code_unit_for_each_letter(tmp_path, label, encoding):
    (path,) = ps.export(made_up(label), tmp_path / "run.mat")
    assert label.encode(encoding) in zlib.decompress(path.read_bytes()[136:])
    assert loadmat(path, simplify_cells=True)["curves"]["label"] == label
    assert read_curves(path)[0].label == label


def test_a_sparse_logical_under_the_class_of_its_values_is_read(tmp_path):
    checks, path = np.array([[1, 1, 0, 1], [0, 1, 1, 0]], bool), tmp_path / "H.mat"
    savemat(path, {"H": csc_matrix(checks)})
    content = bytearray(path.read_bytes())
    assert content[144] == 5  # the class of sparse arrays, where Octave writes that of uint8
    content[144] = 9
    path.write_bytes(content)
    assert ps.load_code(path) == ps.linear_code(parity_check=checks)
