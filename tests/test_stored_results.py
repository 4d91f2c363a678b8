"""A results file of format 1 opens, resumes and merges for good. Never write it anew."""

import shutil
from pathlib import Path

import pytest
from fake_link import tally

import polarsim as ps

FORMAT_1 = Path(__file__).parent / "data" / "results-format-1.h5"

# The sweeps in the file.
SWEEPS = [
    (ps.construct("mwd", 32, 16), {"ebn0": [1, 3], "list_size": 4}),
    (
        lambda ebn0: ps.construct("ga", 64, 32, design_ebn0=ebn0),
        {"ebn0": [0, 2, 3, 4], "list_size": 2},
    ),
    (
        ps.construct("5g", 48, 20, crc="crc6", rate_matching="shorten"),
        {"probability": [0.3, 0.4], "list_size": 8, "channel": "bec"},
    ),
    (
        ps.NRCode("pucch", 16, 54),
        {"esn0": 2, "list_size": 8, "metric": "exact", "channel": "rayleigh", "modulation": "qpsk"},
    ),
]


def test_it_opens_whole():
    plain, redesigned, erased, uplink = ps.load(FORMAT_1)
    assert tally(plain) == [[1, 3], [215, 2536], [40, 40], [289, 253], [39, 40]]
    assert (plain.code, plain.list_size, plain.seeds) == (SWEEPS[0][0], 4, (0, 7))
    assert plain.points[0].min_weight == (8, 620)
    assert (redesigned.redesigned, redesigned.target_bler) == (True, 0.01)
    assert redesigned.frames.tolist() == [44, 119, 935, 6325]
    assert (erased.code, erased.channel) == (SWEEPS[2][0], "bec")
    assert tally(erased) == [[0.3, 0.4], [7371, 331], [20, 20], [119, 178], [0, 0]]
    assert (uplink.label, uplink.code, uplink.metric) == ("Uplink σ", SWEEPS[3][0], "exact")
    assert (uplink.axis, uplink.esn0.tolist(), uplink.modulation) == ("esn0", [2], "qpsk")


@pytest.mark.parametrize(("code", "options"), SWEEPS, ids=["plain", "redesigned", "bec", "uplink"])
def test_it_resumes_to_the_counts_of_an_unbroken_run(tmp_path, code, options):
    copy = shutil.copy(FORMAT_1, tmp_path)
    resumed = ps.simulate(code, **options, max_errors=30, out=copy)
    assert tally(resumed) == tally(ps.simulate(code, **options, max_errors=30))
    assert len(ps.load(copy)) == len(SWEEPS)


def test_it_merges_with_a_new_seed(tmp_path):
    code, options = SWEEPS[0]
    new = ps.simulate(code, **options, seed=1, out=tmp_path / "new.h5")
    ps.merge([FORMAT_1, tmp_path / "new.h5", FORMAT_1], tmp_path / "all.h5")
    (merged, *others), (old, *old_others) = ps.load(tmp_path / "all.h5"), ps.load(FORMAT_1)
    assert merged.frames.tolist() == (old.frames + new.frames).tolist()
    assert others == old_others
