"""The codes on which speed is measured, and the ratios to AFF3CT that they must reach."""

from typing import NamedTuple

from list_tasks import list_task

import polarsim as ps


class Workload(NamedTuple):
    code: ps.PolarCode
    list_size: int
    ebn0: float
    floor: float = 0  # how many times faster than AFF3CT the default route must be

    def task(self, full_decode=False, metric="min-sum"):
        return list_task(self.code, self.list_size, metric, "awgn", self.ebn0, 0, full_decode)


def ecbs(length, dimension, list_size):
    return ps.construct("ecbs", length, dimension, list_size=list_size, design_ebn0=1.5)


def gaussian(length, dimension, ebn0):
    return ps.construct("ga", length, dimension, crc="crc16", design_ebn0=ebn0)


WORKLOADS = {
    "A": Workload(ps.construct("5g", 128, 64), 8, 4.5, floor=50),
    "B": Workload(ps.construct("mwd", 256, 128), 16, 3.5, floor=50),
    "C": Workload(ps.construct("mwd", 128, 64, crc="crc6"), 32, 4.0, floor=50),
    "D": Workload(ecbs(512, 256, 64), 64, 3.0, floor=25),
    "E": Workload(ps.construct("5g", 1024, 512, crc="crc11"), 8, 2.5, floor=8),
    "F": Workload(ps.construct("5g", 1024, 512), 1, 3.5, floor=4),
    "I": Workload(gaussian(4096, 2048, 1.75), 32, 1.75, floor=8),
    "J": Workload(ps.construct("pw", 2048, 1024, crc="crc16"), 8, 2.25, floor=8),
}

# Another code, list size and Eb/N0 near each workload, held to the same floor.
NEIGHBOURS = {
    "A'": Workload(ps.construct("pw", 128, 80), 4, 4.75, floor=50),
    "B'": Workload(ps.construct("5g", 256, 112), 32, 3.75, floor=50),
    "C'": Workload(ps.construct("5g", 128, 56, crc="crc11"), 16, 4.25, floor=50),
    "D'": Workload(ecbs(512, 288, 32), 32, 3.25, floor=25),
    "E'": Workload(ps.construct("pw", 1024, 576, crc="crc16"), 16, 2.5, floor=8),
    "F'": Workload(ps.construct("pw", 2048, 1024), 1, 3.25, floor=4),
    "I'": Workload(gaussian(4096, 2560, 2.25), 16, 2.25, floor=8),
    "J'": Workload(ps.construct("pw", 2048, 768, crc="crc16"), 4, 2.0, floor=8),
}
