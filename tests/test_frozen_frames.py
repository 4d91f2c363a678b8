"""A seed gives the failing frames that the first release gave. Never write the data anew."""

import json
from pathlib import Path

import pytest
from list_tasks import list_task

import polarsim as ps

FROZEN = json.loads((Path(__file__).parent / "data" / "failing-frames.json").read_text("utf-8"))
POINTS = {"awgn": 2.0, "rayleigh": 4.0, "bsc": 0.06, "bec": 0.36}
CODES = {
    "5g": (ps.construct("5g", 64, 32), 1),
    "crc": (ps.construct("mwd", 64, 32, crc="crc6"), 8),
    "pac": (ps.construct("rm-polar", 64, 32, precoder="1011011"), 32),
    "shortened": (
        ps.construct("5g", 100, 50, crc="crc6", rate_matching="shorten", systematic=True),
        4,
    ),
    "pdcch": (ps.NRCode("pdcch", 40, 108), 8),
    "pucch": (ps.NRCode("pucch", 550, 1101), 2),
}


@pytest.mark.parametrize("full_decode", [False, True])
@pytest.mark.parametrize("case", FROZEN)
def test_the_same_frames_fail_with_the_same_bit_errors(case, full_decode):
    name, metric, channel = case.split()
    task = list_task(*CODES[name], metric, channel, POINTS[channel], 7, full_decode)
    assert task.run(0, FROZEN[case][-1][0] + 1).failures.tolist() == FROZEN[case]
