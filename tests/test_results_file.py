"""The HDF5 file: what it holds, what joins what, and what is never overwritten."""

import errno
import json
import logging
import pathlib
import warnings
from dataclasses import replace
from functools import partial
from unittest.mock import Mock

import h5py
import numpy as np
import pytest
from fake_link import CODE, OTHER_CODE, forget_files, tally, use_fake

from polarsim.codes.polar import PolarCode
from polarsim.estimators.request import Sweep
from polarsim.results import layout, store
from polarsim.results.counts import Counts
from polarsim.results.merge import merge
from polarsim.results.store import load, open_results, save
from polarsim.running import ledger, sweep
from polarsim.running.sweep import SaveFailed, run_sweeps

simulate = partial(sweep.simulate, max_errors=20)


@pytest.fixture(autouse=True)
def backend(monkeypatch):
    return use_fake(monkeypatch)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


def test_curves_come_back_as_they_were_saved(path):
    curves = [
        simulate(CODE, [-0.1, 2], label="σ² $1_a$ / 极化", seed=2**62),
        simulate(CODE, esn0=[0], modulation="qpsk", channel="rayleigh", metric="exact"),
        simulate(CODE, channel="bsc", probability=[0.3, 0.4]),
        simulate(lambda ebn0: CODE if ebn0 < 1 else OTHER_CODE, target_bler=0.05),
    ]
    huge_count = replace(curves[0].points[0], min_weight=(4, 2**100 + 1))
    curves[0] = curves[0].with_point(huge_count)
    save(curves, path)
    assert load(path) == curves
    assert load(path)[0].code.name == "RM"


def test_plain_h5py_reads_the_code_the_decoder_and_the_counts(path):
    curve = simulate(CODE, [1, 2, 3], list_size=4, seed=7, target_bler=1e-2, out=path)
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"polarsim-results", 2)
        group = file["curves/0000"]
        assert json.loads(group["code"][()]) == CODE.definition()
        assert (group.attrs["list_size"], group.attrs["metric"]) == (4, b"min-sum")
        assert group.attrs["required_ebn0"] == curve.required_ebn0
        assert set(group["runs"]["seed"]) == {7}
        for name in ("ebn0", "frames", "errors", "bit_errors", "ml_errors", "ci_high", "mwub"):
            assert group[name][:].tolist() == getattr(curve, name).tolist()


def test_a_larger_budget_runs_only_the_frames_that_the_file_lacks(path, backend):
    simulate(CODE, [1, 2], out=path)
    topped_up = simulate(CODE, [2, 3], max_errors=60, out=path, full_decode=True)
    assert sum(count for *_, count in backend.batches) == load(path)[0].frames.sum()
    assert load(path)[0].errors.tolist() == [20, 60, 60]
    assert tally(topped_up) == tally(simulate(CODE, [2, 3], max_errors=60))


def test_a_smaller_budget_keeps_the_counts_and_leaves_the_file_alone(path):
    simulate(CODE, [1], max_errors=60, out=path)
    before = path.stat().st_ino
    assert simulate(CODE, [1], out=path).errors.tolist() == [60]
    assert path.stat().st_ino == before


def test_a_value_names_one_point_however_it_was_computed(path):
    for ebn0 in (0.3, 0.1 + 0.2, np.float32(0.3), np.array([0.3], np.float32)):
        simulate(CODE, ebn0, out=path)
    simulate(CODE, esn0=0.3, modulation="qpsk", out=path)
    assert load(path)[0].ebn0.tolist() == [0.3]


@pytest.mark.parametrize(
    "change",
    [
        {"code": OTHER_CODE},
        {"code": PolarCode(8, CODE.info_set, precoder="1011", name="RM")},
        {"code": lambda ebn0: CODE},
        {"list_size": 4},
        {"metric": "exact"},
        {"channel": "rayleigh"},
    ],
)
def test_a_changed_code_decoder_or_channel_is_a_new_curve(path, change):
    options = {"code": CODE, "ebn0": [1], "label": "same", "mwub": False, "out": path}
    first = simulate(**options)
    second = simulate(**options | change | {"seed": 1})
    assert load(path) == merge([path, path]) == [first, second]


def test_more_points_leave_the_stored_es_n0_alone(path):
    simulate(CODE, esn0=[1, 2], modulation="qpsk", out=path)
    simulate(CODE, [3], out=path)
    (curve,) = load(path)
    assert (curve.axis, curve.esn0.tolist()) == ("esn0", [1, 2, 3])


def test_counts_of_another_noise_generator_are_kept_apart(path):
    old = replace(simulate(CODE, [1]), noise_generator="an earlier one")
    save(old, path)
    new = simulate(CODE, [1], seed=1, out=path)
    assert load(path) == merge(path) == [old, new]


def test_designs_that_differ_at_some_point_are_kept_apart(path):
    first = simulate(lambda ebn0: CODE, [1, 3], out=path)
    second = simulate(lambda ebn0: CODE if ebn0 < 2.5 else OTHER_CODE, [1, 3], out=path)
    assert load(path) == merge(path) == [first, second]


def test_a_label_renames_a_stored_curve_and_equal_codes_share_counts(path, backend):
    simulate(CODE, [1], out=path)
    twin = PolarCode(8, CODE.info_set, name="Twin")
    sweeps = [Sweep(CODE, [1], max_errors=20, label="new"), Sweep(twin, [1], max_errors=20)]
    curves = run_sweeps(sweeps, out=path)
    assert [curve.label for curve in curves] == ["new", "Twin (8,4), L = 8"]
    assert [curve.label for curve in load(path)] == ["new"]
    assert len(backend.batches) == 1


def test_merge_adds_seeds_and_never_counts_a_frame_twice(tmp_path):
    short, long, other, out = (tmp_path / name for name in "abcd")
    simulate(CODE, [1, 2], out=short)
    longer = simulate(CODE, [2], max_errors=50, out=long)
    second_seed = simulate(CODE, [2, 3], seed=1, out=other)
    (merged,) = merge([short, long, other, short], out)
    assert merged.seeds == (0, 1)
    assert merged.errors.tolist() == [20, 70, 20]
    assert merged.frames[1] == longer.frames[0] + second_seed.frames[0]
    assert merge([out, other], out) == merge([short], out) == load(out) == [merged]


def test_a_second_seed_adds_to_the_file_but_returns_its_own_counts(path):
    simulate(CODE, [1], out=path)
    assert tally(simulate(CODE, [1], seed=1, out=path)) == tally(simulate(CODE, [1], seed=1))
    assert load(path)[0].errors.tolist() == [40]


def test_runs_of_one_seed_that_disagree_are_refused(path):
    curve = simulate(CODE, [1], out=path)
    wrong = replace(curve.points[0], runs={0: Counts(int(curve.frames[0]) + 9, 3)})
    with pytest.raises(ValueError, match="contradict each other"):
        save(curve.with_point(wrong), path)
    assert load(path) == [curve]


def edit(path, change):
    with h5py.File(path, "r+") as file:
        change(file)


SPOILERS = {
    "is not a polarsim results file": lambda path: path.write_text("Eb/N0,BLER\n1,0.1\n"),
    "is an HDF5 file, but not": lambda path: h5py.File(path, "w").close(),
    "has the newer format 3": lambda path: edit(
        path, lambda f: f.attrs.modify("format_version", 3)
    ),
    "is damaged: .*truncated": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "is damaged: .*checksum": lambda path: edit(
        path, lambda file: file["curves/0000"].attrs.modify("list_size", 2)
    ),
    "is damaged: .*runs": lambda path: edit(path, lambda file: file["curves/0000"].pop("runs")),
}


@pytest.mark.parametrize("fault", SPOILERS)
def test_a_damaged_foreign_or_newer_file_is_named_and_never_overwritten(path, backend, fault):
    curve = simulate(CODE, [1], out=path)
    SPOILERS[fault](path)
    content = path.read_bytes()
    with pytest.raises(ValueError, match=f"run.h5 {fault}"):
        load(path)
    for write in (partial(simulate, CODE, [2], out=path), partial(save, curve, path)):
        with pytest.raises(ValueError, match=f"will not overwrite .*run.h5, which {fault}"):
            write()
    assert path.read_bytes() == content
    assert len(backend.batches) == 1


def test_no_flipped_bit_changes_a_curve_unnoticed(path):
    curves = [simulate(CODE, [1, 2], out=path)]
    content, refused = path.read_bytes(), 0
    for place in range(0, len(content), 37):
        flipped = bytearray(content)
        flipped[place] ^= 1 << place % 8
        try:
            assert layout.decode(bytes(flipped)) == curves
        except layout.Unreadable:
            refused += 1
    assert refused > 60


def test_paths_that_hold_no_results_are_named(tmp_path, path, monkeypatch):
    with pytest.raises(ValueError, match="cannot be read: no such file"):
        load(path)
    with pytest.raises(ValueError, match="is a folder"):
        load(tmp_path)
    path.touch()
    with pytest.raises(ValueError, match="is empty"):
        load(path)
    simulate(CODE, [1], out=path)  # an empty file has nothing to lose
    monkeypatch.setattr(store, "MAX_FILE_BYTES", 1000)
    with pytest.raises(ValueError, match="exceeds"):
        load(path)


@pytest.mark.parametrize("name", ["missing/run.h5", ".", "x" * 300])
def test_an_output_that_cannot_be_written_is_refused_before_any_work(tmp_path, backend, name):
    with pytest.raises(ValueError, match="cannot write"):
        simulate(CODE, [1], out=tmp_path / name)
    assert not backend.batches


def test_a_second_writer_is_refused_under_any_name_but_a_reader_is_not(tmp_path, path):
    curve = simulate(CODE, [1], out=path)
    alias = tmp_path / path.name.upper()  # Windows ignores case, and lets few users make links
    if not alias.exists():
        alias.symlink_to(path)
    with open_results(path):
        for name in (path, alias):
            with pytest.raises(ValueError, match="another run is writing"):
                simulate(CODE, [2], out=name)
        assert load(path) == [curve]
    assert len(simulate(CODE, [2], out=path).points) == 1


def fill_disk(monkeypatch, failures):
    """Make the next writes stop halfway, as on a full disk."""
    write_bytes, left = pathlib.Path.write_bytes, iter(range(failures))

    def write_half(self, content):
        if next(left, None) is None:
            return write_bytes(self, content)
        write_bytes(self, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pathlib.Path, "write_bytes", write_half)
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 0)


def test_a_full_disk_keeps_the_last_good_file_and_hands_over_the_counts(path, monkeypatch):
    saved = simulate(CODE, [1], out=path)
    fill_disk(monkeypatch, 1000)
    with (
        pytest.warns(UserWarning, match="The run goes on") as caught,
        pytest.raises(SaveFailed, match=r"cannot save .*run.h5: No space") as failure,
    ):
        simulate(CODE, [1, 2, 3], out=path)
    assert len(caught) == 1
    assert failure.value.curves[0].errors.tolist() == [20, 20, 20]
    assert load(path) == [saved]
    assert not list(path.parent.glob(".*.tmp"))


def test_a_disk_that_is_cleared_in_time_loses_nothing(path, monkeypatch):
    fill_disk(monkeypatch, 2)
    with warnings.catch_warnings(action="ignore"):
        curve = simulate(CODE, [0, 1, 2, 3], out=path)
    assert load(path) == [curve]


def test_counts_that_cannot_replace_an_open_file_wait_beside_it(path, backend):
    saved, move = simulate(CODE, [1], out=path), pathlib.Path.replace

    def as_on_windows(scratch, target):
        if target == path:
            raise PermissionError(errno.EACCES, "Access is denied")
        return move(scratch, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pathlib.Path, "replace", as_on_windows)
        with pytest.raises(SaveFailed, match=r"counts are in .*run.h5.unsaved") as failure:
            simulate(CODE, [1, 2], max_errors=30, out=path)
    assert load(path) == [saved]
    backend.batches.clear()
    simulate(CODE, [1], out=path)
    assert (load(path), backend.batches) == (failure.value.curves, [])
    assert not list(path.parent.glob("*.unsaved"))


def test_a_failure_in_the_engine_still_saves_the_counts(path, monkeypatch):
    use_fake(monkeypatch, bler=lambda task: 0.1 / (3 - task.value))
    with pytest.raises(ZeroDivisionError):
        simulate(CODE, [1, 2, 3], out=path)
    assert load(path)[0].errors.tolist() == [20, 20]


def test_many_saves_do_not_bloat_the_file():
    fixed, growing = simulate(CODE, [1]), simulate(OTHER_CODE, [1])
    image = layout.Image()
    for value in range(2, 60):
        growing = growing.with_point(replace(growing.points[0], value=value / 10 + 1))
        image = image.updated([growing, fixed])
    assert layout.decode(image.content) == [growing, fixed]
    assert len(image.content) < 2.5 * len(layout.Image().updated([growing, fixed]).content)
    assert layout.decode(image.updated([fixed]).content) == [fixed]


def test_reopening_a_file_decodes_nothing_and_encodes_only_what_changes(path, monkeypatch):
    save(run_sweeps([Sweep(CODE, [1], list_size=size) for size in range(1, 9)]), path)
    decode, encode = Mock(wraps=layout.decode), Mock(wraps=layout.write_curve)
    monkeypatch.setattr(store, "decode", decode)
    monkeypatch.setattr(layout, "write_curve", encode)
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 1e6)
    simulate(CODE, [2, 3], list_size=3, out=path)
    assert (decode.call_count, encode.call_count) == (0, 1)


def test_a_file_that_another_process_has_changed_is_read_again(path, tmp_path):
    theirs = simulate(OTHER_CODE, [1], out=tmp_path / "theirs.h5")
    simulate(CODE, [1], out=path)
    (tmp_path / "theirs.h5").replace(path)
    ours = simulate(CODE, [2], out=path)
    assert load(path) == [theirs, ours]
    path.unlink()
    assert [simulate(CODE, [3], out=path)] == load(path)


def test_a_run_says_whether_it_goes_on_from_an_earlier_process(path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "polarsim")
    for ebn0 in (1, 2):
        simulate(CODE, ebn0, label="mine", out=path)
    assert not caplog.text
    for code, note in [(CODE, "going on from the stored"), (OTHER_CODE, "are kept apart")]:
        forget_files(monkeypatch)
        simulate(code, 3, label="mine", out=path)
        (message,) = caplog.messages
        assert note in message
        caplog.clear()
