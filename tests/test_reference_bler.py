"""Error rates agree with those of AFF3CT 3.0.2 and of aff3ct/error_rate_references."""

import pytest
from scipy import stats

from polarsim import construct, simulate

CHANCE = 1e-3  # that two simulators which agree give counts so far apart

SC = construct("5g", 1024, 512)
PAC = construct("rm-polar", 128, 64, precoder="1011011")
MWD = construct("mwd", 256, 128)
MWD_CRC = construct("mwd", 128, 64, crc="crc6")
ECBS = construct("ecbs", 512, 256, list_size=64, design_ebn0=1.5)


@pytest.mark.parametrize(
    ("code", "list_size", "ebn0", "errors", "frames"),
    [
        (SC, 1, 2.0, 1371, 13400),
        (SC, 1, 3.0, 500, 323674),
        pytest.param(SC, 1, 4.0, 500, 25834672, marks=pytest.mark.slow),
        (PAC, 32, 2.0, 101, 5273),
        (PAC, 32, 3.0, 100, 156077),
        (PAC, 32, 3.5, 100, 1717757),
        (MWD, 16, 1.5, 1000, 18814),
        (MWD, 16, 2.0, 1000, 83181),
        (MWD, 16, 2.5, 1000, 439409),
        (MWD_CRC, 32, 1.5, 1000, 14120),
        (MWD_CRC, 32, 2.0, 1000, 48560),
        (ECBS, 64, 1.5, 1000, 9990),
    ],
    ids=lambda value: getattr(value, "label", value),
)
def test_a_reference_point_is_met_within_sampling_error(code, list_size, ebn0, errors, frames):
    curve = simulate(
        code, ebn0, list_size=list_size, max_errors=None, max_frames=frames, mwub=False
    )
    ours = int(curve.errors[0])
    print(f"{code.label} at {ebn0} dB: {ours} errors against {errors} in {frames} frames")
    assert stats.binomtest(ours, ours + errors).pvalue > CHANCE
