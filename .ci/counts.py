"""Print what a seed settles for each decoder and channel. counts.txt is this on x86-64 Linux."""

import polarsim as ps

CODE = ps.construct("5g", 64, 24, crc="crc6")
PLAIN = ps.construct("mwd", 64, 22)
PAC = ps.construct("rm-polar", 64, 32, precoder="1011011")
SWEEPS = [
    *((CODE, {"ebn0": [1, 3], "list_size": size}) for size in (1, 8, 32)),
    (PAC, {"ebn0": 2, "metric": "exact"}),
    (CODE, {"ebn0": 4, "channel": "rayleigh"}),
    (CODE, {"probability": 0.08, "channel": "bsc"}),
    (CODE, {"probability": 0.45, "channel": "bec"}),
    (CODE, {"ebn0": 4, "modulation": "16qam"}),
    *((CODE, {"ebn0": 2, "decoder": name}) for name in ("sc-flip", "adaptive-list", "so-scl")),
    *((PLAIN, {"ebn0": 2, "decoder": name}) for name in ("scan", "bp", "osd", "aed")),
    (PAC, {"ebn0": 2, "decoder": "fano"}),
    (ps.construct("ga", 200, 100, systematic=True), {"ebn0": 2}),
    (ps.construct("tal-vardy", 128, 64), {"ebn0": 2}),
    (ps.NRCode("pucch", 16, 108), {"ebn0": 1}),
]

for code, options in SWEEPS:
    curve = ps.simulate(code, max_errors=200, mwub=False, **options)
    counts = curve.frames, curve.errors, curve.bit_errors, curve.ml_errors, *curve.counters.values()
    print(curve.label, curve.channel, *(column.tolist() for column in counts))
