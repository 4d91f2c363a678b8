"""What `simulate` accepts, shows and returns."""

import errno
import json
import logging
import math
import pickle
import signal
import sys
from dataclasses import replace
from itertools import count
from unittest.mock import Mock

import numpy as np
import pytest
from fake_link import CODE, OTHER_CODE, use_fake

from polarsim.analysis import weights
from polarsim.codes.polar import PolarCode
from polarsim.construction.catalog import construct
from polarsim.estimators.request import Sweep
from polarsim.results.text import format_table
from polarsim.running import session
from polarsim.running.sweep import Interrupted, run_sweeps, simulate


@pytest.fixture(autouse=True)
def backend(monkeypatch):
    return use_fake(monkeypatch)


BAD_ARGUMENTS = [
    ({"code": "mwd"}, "code must be a code"),
    ({"code": lambda ebn0: None}, "code must return a code"),
    ({"ebn0": []}, "ebn0 is empty"),
    ({"ebn0": [1, math.nan]}, "each value of ebn0 .* not nan"),
    ({"ebn0": math.inf}, "from -100 to 100"),
    ({"ebn0": "1:3"}, "each value of ebn0"),
    ({"ebn0": [[1, 2]]}, "each value of ebn0"),
    ({"ebn0": count()}, "at most 1000 points"),
    ({"ebn0": 1, "esn0": 1}, "only one of ebn0 and esn0"),
    ({"probability": 0.1}, "awgn is swept over ebn0"),
    ({"channel": "bec", "ebn0": 1}, "bec is swept over probability"),
    ({"channel": "bsc", "probability": 0.6}, "from 0 to 0.5"),
    ({"channel": "bsc", "target_bler": 0.1}, "give min_bler instead"),
    ({"channel": "bec", "code": lambda ebn0: CODE}, "give design_ebn0"),
    ({"channel": "raleigh"}, "did you mean 'rayleigh'"),
    ({"metric": "max-log"}, "min-sum, exact"),
    ({"modulation": "8psk"}, "bpsk, qpsk"),
    ({"list_size": 0}, "list_size must be"),
    ({"code": PolarCode(65536, [65535]), "list_size": 2048}, "list_size may be at most 1024"),
    ({"max_errors": 0}, "max_errors must be"),
    ({"max_errors": None}, "only with max_frames or max_seconds"),
    ({"max_frames": 1.5}, "max_frames must be a whole number"),
    ({"max_seconds": 0}, "max_seconds must be"),
    ({"min_bler": 0}, "min_bler must be"),
    ({"target_bler": 1}, "target_bler must be"),
    ({"seed": -1}, "seed must be"),
    ({"threads": 0}, "threads must be"),
    ({"label": 3}, "label must be text"),
    ({"out": 3}, "must be a file name"),
]


@pytest.mark.parametrize(("arguments", "message"), BAD_ARGUMENTS, ids=[m for _, m in BAD_ARGUMENTS])
def test_bad_arguments_are_refused_before_any_work(tmp_path, backend, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        simulate(**{"code": CODE, "out": tmp_path / "run.h5"} | arguments)
    assert not backend.batches
    assert not list(tmp_path.iterdir())


def test_a_redesigned_code_must_keep_its_size():
    with pytest.raises(ValueError, match="must keep N and K"):
        simulate(lambda ebn0: CODE if ebn0 > 1 else PolarCode(8, [7]), [0])


def test_a_sweep_is_unchanged_by_a_copy():
    sweep = Sweep(CODE, esn0=np.arange(3), metric="EXACT", max_frames=1e3)
    assert replace(sweep) == sweep == Sweep(CODE, esn0=(0, 1, 2), metric="exact", max_frames=1000)


@pytest.mark.parametrize(("modulation", "offset"), [("bpsk", 3.0103), ("qpsk", 0)])
def test_es_n0_is_eb_n0_plus_the_payload_bits_of_a_symbol(modulation, offset):
    curve = simulate(CODE, esn0=[-1, 0.1], modulation=modulation)
    assert curve.esn0.tolist() == [-1, 0.1]
    assert curve.ebn0 == pytest.approx([offset - 1, offset + 0.1], abs=1e-4)


def test_the_mwub_is_that_of_each_points_own_code():
    curve = simulate(lambda ebn0: CODE if ebn0 > 1.5 else OTHER_CODE, [1, 2])
    # The extended Hamming code, and each of four bits sent twice.
    expected = [
        number * 0.5 * math.erfc(math.sqrt(weight * 0.5 * 10 ** (ebn0 / 10)))
        for ebn0, weight, number in [(1, 2, 4), (2, 4, 14)]
    ]
    assert curve.mwub == pytest.approx(expected)


def test_other_channels_have_no_mwub():
    curve = simulate(CODE, [1], channel="rayleigh")
    assert curve.summary()["points"][0]["mwub"] is None
    assert "MWUB" not in format_table(curve)


def test_a_count_out_of_reach_is_tried_once_and_the_sweep_goes_on(monkeypatch, caplog):
    counter = Mock(wraps=weights.min_weight)
    monkeypatch.setattr(weights, "min_weight", counter)
    monkeypatch.setattr(session, "WEIGHT_SECONDS", 0.01)
    caplog.set_level(logging.INFO, "polarsim")
    code = construct("mwd", 1024, 512, crc="crc24c", precoder="1011011")
    for runs in (1, 2):
        curves = run_sweeps([Sweep(code, [0, 1], list_size=size) for size in (1, 2)])
        assert all(np.isnan(curve.mwub).all() and curve.errors.min() == 100 for curve in curves)
        assert caplog.text.count("no MWUB for") == runs
    assert counter.call_count == 1


def test_the_table_shows_an_upper_limit_where_there_are_no_errors():
    curve = simulate(CODE, [0, 9], max_frames=1000)
    title, headings, first, second = format_table(curve).splitlines()
    assert title == "RM (8,4), L = 8"
    assert headings.split()[:3] == ["Eb/N0", "frames", "errors"]
    assert first.split()[:3] == ["0.00", str(curve.frames[0]), "100"]
    assert f"< {1 - 0.025 ** (1 / 1000):.2e}" in second


def test_a_target_is_in_the_table_and_in_strict_json():
    curve = simulate(CODE, target_bler=1e-2)
    assert f"BLER 0.01 needs Eb/N0 = {curve.required_ebn0:.3f} dB (95%" in format_table(curve)
    summary = json.loads(json.dumps(curve.summary(), allow_nan=False))
    assert summary["required_ebn0_low"] < summary["required_ebn0"] < summary["required_ebn0_high"]


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_goes_to_standard_error_and_only_on_request(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("COLUMNS", "200")  # a bar is cut to the terminal's width
    simulate(CODE, [1])
    assert capsys.readouterr() == ("", "")
    simulate(CODE, [1], progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    assert all(text in printed.err for text in ("1 dB", "100/100 errors", "left", "frames/s"))
    assert ("\r" in printed.err) == is_terminal


def test_a_log_on_a_full_disk_does_not_end_the_run(monkeypatch):
    log = Mock(isatty=lambda: False, write=Mock(side_effect=OSError(errno.ENOSPC, "full")))
    monkeypatch.setattr(sys, "stderr", log)
    assert simulate(CODE, [1, 2], progress=True).errors.tolist() == [100, 100]
    assert log.write.called


def test_a_signal_does_not_wait_for_every_stored_code_to_be_designed_again(tmp_path):
    simulate(lambda ebn0: CODE, [0, 1, 3], out=tmp_path / "run.h5")
    designed = []

    def design(ebn0):
        designed.append(ebn0)
        if ebn0 == 0:
            signal.raise_signal(signal.SIGTERM)
        return CODE

    with pytest.raises(Interrupted):
        simulate(design, [0, 1, 3], out=tmp_path / "run.h5")
    assert designed[-1] == 0


def test_an_interruption_hands_over_the_counts_so_far(monkeypatch):
    use_fake(monkeypatch, stop_after=3)
    with pytest.raises(Interrupted) as stop:
        run_sweeps([Sweep(CODE, [0, 1], list_size=size) for size in (1, 2, 4)])
    curves = pickle.loads(pickle.dumps(stop.value)).curves
    assert [curve.errors.tolist() for curve in curves] == [[100, 100], [100]]
