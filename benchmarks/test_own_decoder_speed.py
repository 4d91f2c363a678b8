"""What a user's decoder pays for the chain around it."""

import statistics
import time

from workloads import WORKLOADS

import polarsim as ps

FRAMES, PAIRS = 30_000, 5


class Wrapped:
    def __init__(self, code, list_size):
        self.decode = ps.SCLDecoder(code, list_size).decode


def test_the_list_decoder_as_a_users_class_costs_at_most_twice_a_full_decode():
    workload = WORKLOADS["B"]
    options = {"list_size": workload.list_size, "max_errors": None, "threads": 1, "mwub": False}

    def seconds(frames=FRAMES, **how):
        started = time.process_time()
        ps.simulate(workload.code, workload.ebn0, max_frames=frames, **options, **how)
        return time.process_time() - started

    seconds(64, decoder=Wrapped), seconds(64, full_decode=True)  # compile
    ratios = [seconds(decoder=Wrapped) / seconds(full_decode=True) for _ in range(PAIRS)]
    print(f"\nwrapped over --full-decode on B: {statistics.median(ratios):.2f} times the CPU time")
    assert statistics.median(ratios) <= 2
