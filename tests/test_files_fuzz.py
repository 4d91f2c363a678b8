"""A damaged file gives a result, or a short message that names it, and nothing else.

`pytest -s -m slow tests/test_files_fuzz.py` takes ten minutes, and prints the worst costs.
"""

import itertools
import random
import time
import warnings
from functools import partial
from pathlib import Path

import pytest
import test_files_never_misread as forms

import polarsim as ps
from polarsim.files.curves import read_curves

SAMPLES = sorted((Path(__file__).parent / "data" / "user-files").iterdir())
WRITERS = [forms.a_set, forms.a_sequence, forms.a_matrix, forms.a_whole_code, forms.some_curves]
READERS = [
    ps.read_info_set,
    partial(ps.read_frozen_set, length=16, layout="msb-first"),
    partial(ps.read_info_set, variable="row 2"),
    ps.read_sequence,
    ps.load_code,
    partial(ps.load_code, matrix="parity-check"),
    read_curves,
    partial(read_curves, columns=["ebn0", "ber", "bler"]),
]
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\xff\n\t ,;:.-+=%#&|\"'\\()[]{}01"),
    *(b"nan", b"-inf", b"1e999", b"1e-999", b"0x", b"null", b"true", b"...", b"/*", b"\n\n"),
    *(b"9" * 30, b"65537", b"-1", b"1:0:9", b"\xff\xff\xff\x7f", "²٣".encode()),
]


def damaged(draw, content):
    for _ in range(draw.choice([1, 1, 2, 3, 8])):
        start = draw.randint(0, len(content))
        end = start + draw.choice([0, 1, 1, 4, 40, len(content)])
        piece, scrap = content[start:end][:200], draw.choice(SCRAPS)
        stray = draw.choice(SAMPLES).read_bytes()[:200]
        choices = [b"", scrap, scrap, scrap * 300, piece * 50, draw.randbytes(len(piece)), stray]
        content = content[:start] + draw.choice(choices) + content[end:]
    return content


def try_readers(seed, path):
    """Return how many readers refuse a damaged file."""
    draw, refusals = random.Random(seed), 0
    if seed % 2:
        draw.choice(WRITERS)(draw, path)
    path.write_bytes(damaged(draw, (path if seed % 2 else draw.choice(SAMPLES)).read_bytes()))
    for read in READERS:
        try:
            with warnings.catch_warnings(action="ignore"):
                read(path)
        except ValueError as error:
            assert str(error).startswith(str(path)), (seed, error)
            assert len(str(error)) < 1500, (seed, error)
            refusals += 1
    return refusals


def test_a_few_damaged_files(tmp_path):
    refusals = sum(try_readers(seed, tmp_path / "file") for seed in range(100))
    assert 0 < refusals < 100 * len(READERS)


@pytest.mark.slow
def test_ten_minutes_of_damaged_files(tmp_path):
    resource, slowest = pytest.importorskip("resource"), 0.0
    end = time.process_time() + 600
    for seed in itertools.count():
        if (started := time.process_time()) > end:
            break
        try_readers(seed, tmp_path / "file")
        slowest = max(slowest, time.process_time() - started)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"\n{seed} files; the slowest took {slowest:.2f} s for all readers; {memory:.0f} MB")
