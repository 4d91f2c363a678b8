"""A screen on the noise changes the time taken, and no count or counter."""

import numpy as np
import pytest

import polarsim as ps
from polarsim.channels.numbered import Frames
from polarsim.estimators.counting.screened import ScreenedChain
from polarsim.estimators.counting.task import FrameTask, simulator
from polarsim.estimators.request import Sweep

NARROW = {"channel_bits": 4, "fraction_bits": 1, "inner_limit": 12, "metric_limit": 9}
DECODERS = [
    ("adaptive-list", {"list_size": 4}),
    ("adaptive-list", {"list_size": 2, "metric": "exact"}),
    ("adaptive-list", {"list_size": 2, **NARROW}),
    ("scl", {"list_size": 1, **NARROW}),
    ("scl", {"list_size": 2, **NARROW}),
]
CRC = ps.construct("5g", 64, 28, crc="crc6")
LINKS = [
    (CRC, "awgn", 2.5),
    (CRC, "rayleigh", 5),
    (CRC, "bsc", 0.05),
    (CRC, "bec", 0.3),
    (ps.construct("5g", 50, 25, crc="crc6", precoder="1011", rate_matching="shorten"), "awgn", 3),
    (ps.construct("5g", 50, 15, crc="crc6", rate_matching="puncture", systematic=True), "awgn", 3),
    (ps.NRCode("pdcch", 12, 108, rnti=0x4601), "awgn", 6),
    (ps.NRCode("pucch", 1013, 1501), "awgn", 3.5),
]


def task_of(code, channel, value, name, options, full_decode=False):
    sweep = Sweep(code, channel=channel, decoder=name, decoder_options=options)
    return FrameTask(sweep.experiment(code), value, 0, full_decode)


@pytest.mark.parametrize(("name", "options"), DECODERS, ids=str)
@pytest.mark.parametrize(("code", "channel", "value"), LINKS, ids=lambda x: getattr(x, "label", x))
def test_each_failure_and_counter_is_that_of_a_full_decode(code, channel, value, name, options):
    tasks = [task_of(code, channel, value, name, options, flag) for flag in (False, True)]
    first, count = 2**33 + 2**31 - 77, 200_000 // code.length
    screened, full = (task.run(first, count, threads=2) for task in tasks)
    assert isinstance(simulator(tasks[0]), ScreenedChain)
    assert np.array_equal(screened.failures, full.failures)
    assert screened.counters.keys() == full.counters.keys()
    assert all((screened.counters[key] == full.counters[key]).all() for key in full.counters)
    if code == CRC:
        chain = simulator(tasks[0])
        assert len(full.failures) > 10
        assert chain.screen.clears(Frames(chain.key, first, count)).mean() > 0.1


def test_a_chunk_may_leave_no_frame():
    outcome = task_of(CRC, "awgn", 20, "adaptive-list", {}).run(5, 100)
    counters = {name: sums.tolist() for name, sums in outcome.counters.items()}
    assert counters == {"attempts": [100], "paths": [100], "undetected_errors": [0]}
