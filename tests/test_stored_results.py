"""Results files of each format open, resume and merge for good. Never write them anew."""

import shutil
from pathlib import Path

import pytest
from fake_link import tally

import polarsim as ps

FORMAT_1 = Path(__file__).parent / "data" / "results-format-1.h5"
FORMAT_2 = FORMAT_1.with_name("results-format-2.h5")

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


def test_format_2_opens_whole():
    listed, own, qam, estimated = ps.load(FORMAT_2)
    assert (listed.frames.tolist(), listed.errors.tolist()) == ([47, 177], [20, 20])
    assert (own.decoder, own.decoder_options, own.list_size) == ("Mine", {"rounds": 3}, None)
    assert (own.frames.tolist(), own.counters["iterations"].tolist()) == ([41], [123])
    assert (qam.modulation, qam.counters["undetected_errors"].tolist()) == ("16qam", [1])
    assert (estimated.estimator, estimated.column("replicas").tolist()) == ("rare", [16, 16])
    assert estimated.bler.tolist() == pytest.approx([0.24951171875, 2.6327907235158582e-06])


@pytest.mark.parametrize(
    "options",
    [
        {"ebn0": [1, 3]},
        {"ebn0": 6, "modulation": "16qam"},
        {"ebn0": [2, 8, 8.5], "estimator": "rare"},
    ],
    ids=["counted", "qam", "estimated"],
)
def test_format_2_resumes_to_the_results_of_an_unbroken_run(tmp_path, options):
    code, copy = ps.construct("5g", 32, 12, crc="crc6"), shutil.copy(FORMAT_2, tmp_path)
    resumed, unbroken = (ps.simulate(code, list_size=2, **options, out=out) for out in (copy, None))
    assert resumed.bler.tolist() == pytest.approx(unbroken.bler.tolist(), rel=1e-6)
    assert len(ps.load(copy)) == 4
