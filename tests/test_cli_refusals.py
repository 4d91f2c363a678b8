"""Bad input gets one message that names the cause, exit status 2, and no work."""

from pathlib import Path

import pytest
from cli_runner import cli_fixture  # noqa: F401

import polarsim as ps

SWEEP = "sweep -N 16 -K 8"
DESIGN = "design -N 16 -K 8"

MISSPELT = {
    "swep": "did you mean sweep?",
    "-N 16 -K 8": "a command must come before -N",
    f"{SWEEP} --ebno 1": "did you mean --ebn0?",
    f"{SWEEP} --max_errors=5": "did you mean --max-errors?",
    f"{SWEEP} --target 1e-3": "did you mean --target-bler?",
    f"{SWEEP} -l 4": "did you mean -L?",
    f"{SWEEP} --construction mwd mdw": "did you mean 'mwd'?",
    f"{SWEEP} --channel raleigh": "did you mean 'rayleigh'?",
    f"{SWEEP} --metric minsum": "did you mean 'min-sum'?",
    f"{SWEEP} --ebn0 0:4:0.5": "did you mean 0:0.5:4?",
    f"{SWEEP} run.h5": "'run.h5' belongs to no option",
    "sweep --figure 9": "unknown figure '9'",
    "sweep --effort papr": "did you mean 'paper'?",
}
OUT_OF_RANGE = {
    "construct": "no code is given",
    "construct -N 16": "needs -K",
    "construct -N 16 -K 12 --crc crc6": "12 + 6 = 18",
    "construct -N 64 -K 8 --crc 11": "could be a length",
    "construct -N 1500 -K 400 --construction 5g": "--rate-matching 'repeat'",
    "construct -N 8 --info-set twice.txt": "twice.txt",
    "construct -N 4 --info-set order.txt": "order.txt",
    "construct -N 1e9 -K 8": "65536",
    "construct -N 16 -K 0": "K must be",
    "construct -N 16.5 -K 8": "not a whole number",
    "construct -N 16 -K 8 -L 0": "list size L must be",
    "construct -N 16 -K 8 --max-seconds 0": "--max-seconds must be",
    "construct -N 0 -K 4 --sequence order.txt": "N must be",
    "construct --sequence order.txt": "needs -K",
    "construct --nr pucch -K 5 -N 100": "from 12 to 1706",
    "construct --nr pucch -K 20": "needs -N",
    "construct --code missing.json": "missing.json",
    "construct --code code.json -K 5": "-K is 5, but code.json holds",
    "weights -N 16 -K 8 --max-weight 0": "--max-weight must be",
    f"{SWEEP} --ebn0 nan": "not a finite number",
    f"{SWEEP} --ebn0 -inf": "not a finite number",
    f"{SWEEP} --ebn0 3:1": "empty",
    f"{SWEEP} --ebn0 0:1e-12:4": "1000 points",
    f"{SWEEP} --max-errors 0": "--max-errors must be",
    f"{SWEEP} --max-frames -5": "--max-frames must be",
    f"{SWEEP} --target-bler 0": "--target-bler must be",
    f"{SWEEP} --seed -1": "seed must be",
    f"{SWEEP} --threads 0": "threads must be",
    f"{SWEEP} -L 5000": "list size L must be",
    f"{SWEEP} --channel bsc --probability 0.7": "from 0 to 0.5",
    "sweep -N 65536 -K 100 -L 4096": "at most 1024",
    "sweep --figure 4 --max-errors 0": "--max-errors must be",
    "design -N 16": "needs -K",
    f"{DESIGN} -L 0": "list size L must be",
    f"{DESIGN} --family pack": "did you mean 'pac'?",
    f"{DESIGN} --family polar --crc crc6": "does not go with",
    f"{DESIGN} --decoder sc-flip --family polar": "needs a CRC",
    f"{DESIGN} --max-frames 5": "--max-frames must be",
    "plot": "FILE",
    "plot missing.h5": "missing.h5",
    "export code.json": "code.json",
    "merge code.json -o all.h5": "code.json",
}
WOULD_BE_IGNORED = {
    f"{SWEEP} -N 32": "-N is given twice",
    f"{SWEEP} --ebn0 1 --esn0 1": "only one of",
    f"{SWEEP} --probability 0.1": "not probability",
    f"{SWEEP} --channel bec --ebn0 1": "not ebn0",
    f"{SWEEP} --channel bec --modulation qpsk": "--modulation",
    f"{SWEEP} --design-ebn0 2": "--design-ebn0 has no effect on mwd",
    f"{SWEEP} --parent-distance 4": "it is for ebch",
    f"{DESIGN} --max-frames 1e6 --max-seconds 300": "both budgets",
    f"{DESIGN} --decoder bp -L 4": "has no effect on bp",
    f"{DESIGN} --channel bec --modulation qpsk": "--modulation",
    f"{SWEEP} --rnti 5": "--rnti goes only with --nr",
    f"{SWEEP} --bit-reversed": "--bit-reversed goes only with",
    f"{SWEEP} --effort paper": "-N is for your own codes",
    f"{SWEEP} --label a b": "one name for each curve",
    f"{SWEEP} --threads 1 --scheduler tcp://127.0.0.1:1": "threads has no effect",
    "sweep --figure 4 -L 8": "-L is for your own codes",
    "sweep --ebn0 1 2": "--ebn0 needs a code",
    "sweep --code code.json --construction 5g": "each name the code",
    "sweep --code code.json --crc crc6": "not with --code",
    "sweep --nr pbch --systematic": "not with --nr",
    "sweep --nr pbch --rnti 0": "--rnti is for pdcch",
    "construct -N 16 -K 8 --seed 1": "it is for random-dynamic",
    "construct -N 16 -K 8 --construction mwd 5g": "only sweep takes several",
    "construct --sequence order.txt -K 4 --layout mask": "not with --sequence",
    "weights -N 16 -K 8 -L 4": "-L changes no weight",
    "weights -N 16 -K 8 --spectrum --max-weight 4": "give only one",
    "export run.h5 --format csv": "--format needs -o",
}
BAD_OUTPUTS = {
    f"{SWEEP} -o no/such/run.h5": "no folder",
    f"{SWEEP} -o run.csv": "must name an HDF5 file",
    f"{SWEEP} -o results/": "must name an HDF5 file",
    f"{SWEEP} -o code.json": "code.json",
    f"{SWEEP} --plot run.bmp": ".png",
    "sweep --figure 4 -o fig4.h5": "names a folder",
    "sweep --figure 4 -o order.txt": "order.txt",
    "construct -N 16 -K 8 -o code.xml": ".json",
    "construct -N 16 -K 8 --crc crc6 -o code.pc": "would lose",
    "construct --sequence order.txt -K 4 -o order.txt": "would overwrite the input",
    "weights -N 16 -K 8 -o no/such/weights.csv": "no folder",
    f"{DESIGN} --curves final.csv": "--curves must name an HDF5 file",
    f"{DESIGN} -o no/such/best.json": "no folder",
}
CASES = MISSPELT | OUT_OF_RANGE | WOULD_BE_IGNORED | BAD_OUTPUTS


def files():
    return {file: file.read_bytes() for file in Path().iterdir() if file.suffix != ".lock"}


@pytest.mark.parametrize("line", CASES)
def test_bad_input_is_refused_and_changes_no_file(cli, line):
    ps.save_code(ps.construct("mwd", 16, 8), "code.json")
    Path("order.txt").write_text("7 6 5 3 4 2 1 0")
    Path("twice.txt").write_text("3 5 5 7")
    before = files()
    assert CASES[line] in cli.refusal(line)
    assert files() == before
