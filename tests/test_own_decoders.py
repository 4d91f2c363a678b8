"""Users' own decoders get all that the built-in one gets."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import tutorial
from cli_runner import cli_fixture  # noqa: F401
from fake_link import tally

import polarsim as ps
from polarsim.decoders.catalog import choose_decoder

CODE = ps.construct("5g", 64, 32)
simulate = partial(ps.simulate, max_errors=30, mwub=False)


class Wrapped:
    def __init__(self, code, list_size, metric):
        self.decode = ps.SCLDecoder(code, list_size, metric, ties="keep").decode


def test_the_tutorial_runs(cli, tmp_path, monkeypatch):
    from matplotlib import pyplot

    tutorial.save_decoder(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, block in tutorial.BLOCKS:
        if language == "python":
            exec(block, names)
        for line in () if language else block.splitlines():
            cli.succeeds(line.removeprefix("polarsim "))
    pyplot.close("all")
    del sys.modules["mine"]
    assert len(tutorial.DECODER.splitlines()) < 60
    assert [curve.decoder for curve in ps.load("run.h5")] == ["scl", "scl", "OffsetSC"]
    assert 3 < names["mine"].required_ebn0 < 4


def test_its_counts_are_the_same_on_any_threads_and_after_a_resume(tmp_path):
    run = partial(simulate, CODE, [2, 4], decoder=tutorial.save_decoder(tmp_path))
    run(max_errors=7, out=tmp_path / "run.h5")
    assert tally(run(threads=1)) == tally(run(threads=2)) == tally(run(out=tmp_path / "run.h5"))


@pytest.mark.parametrize(
    ("code", "options"),
    [
        (ps.construct("mwd", 64, 24, crc="crc6", precoder="1011"), {"ebn0": 2}),
        (ps.construct("5g", 48, 20, systematic=True), {"ebn0": 2, "metric": "exact"}),
        (ps.NRCode("pdcch", 20, 108), {"ebn0": 5, "channel": "rayleigh"}),
        (CODE, {"probability": 0.35, "channel": "bec"}),
    ],
)
def test_the_list_decoder_as_a_users_class_gives_its_own_counts(code, options):
    own, built_in = (simulate(code, decoder=each, **options) for each in (Wrapped, "scl"))
    assert tally(own)[:4] == tally(built_in)[:4]


@pytest.mark.parametrize(
    ("options", "size"),
    [({"ebn0": 0}, None), ({"probability": 0.1, "channel": "bsc"}, np.log(9))],
)
def test_it_gets_true_llrs_of_random_words(options, size):
    class Spy:
        def __init__(self, code, tag=size):
            self.dimension = code.dimension

        def decode(self, llr):
            seen.append(llr)
            return np.zeros((len(llr), self.dimension), int)

    seen = []
    simulate(CODE, decoder=Spy, max_errors=500, threads=1, **options)
    llrs = np.concatenate(seen)
    assert (llrs < 0).mean() == pytest.approx(0.5, abs=0.02)
    # At 0 dB and rate 1/2, an LLR has mean ±2 and variance 4.
    assert np.mean(llrs**2) == pytest.approx(size**2 if size else 8, rel=0.03)


SOURCE = """
import numpy as np
from numba import njit

BIAS = np.array([0.0])

@njit
def threshold():
    return 0.0

class Hard:
    def __init__(self, code, rounds=1):
        self.k = code.dimension

    def decode(self, llr):  # a comment
        return llr[:, :self.k] < threshold() + BIAS
"""


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("a comment", "another\n\n", True),
        ("class Hard", "def unused(): pass\nclass Hard", True),
        ("] <", "] <=", False),
        ("return 0.0", "return 0.5", False),
        ("[0.0]", "[0.5]", False),
        ("rounds=1", "rounds=2", False),
    ],
)
def test_an_edit_keeps_new_counts_apart_unless_it_changes_no_code(tmp_path, old, new, is_same):
    descriptions = []
    for source in (SOURCE, SOURCE.replace(old, new)):
        (tmp_path / "hard.py").write_text(source)
        descriptions.append(choose_decoder(f"{tmp_path / 'hard.py'}:Hard", {}).definition())
    assert (descriptions[0] == descriptions[1]) == is_same


def test_an_edited_decoder_is_a_new_curve_and_opening_the_file_runs_nothing(tmp_path):
    name, out = tutorial.save_decoder(tmp_path), tmp_path / "run.h5"
    first = simulate(CODE, 2, decoder=name, out=out)
    (tmp_path / "mine.py").write_text(tutorial.DECODER.replace("offset, 0)", "offset, 0.1)"))
    second = simulate(CODE, 2, decoder=name, out=out)
    assert ps.load(out) == [first, second]

    (tmp_path / "mine.py").write_text("raise SystemExit('it was run')")
    script = f"""
import sys, polarsim
assert [c.decoder for c in polarsim.load({str(out)!r})] == ["OffsetSC"] * 2
assert not [name for name in sys.modules if name.startswith(("polarsim.decoders.own", "mine"))]
"""
    subprocess.run([sys.executable, "-c", script], check=True)


class Faulty:
    """Behaves on the noisy channel of the first point, and not on the next."""

    def __init__(self, code, fault):
        self.inner, self.fault = ps.SCLDecoder(code, 1), fault

    def decode(self, llr):
        bits = self.inner.decode(llr)
        return bits if np.abs(llr).mean() < 10 else FAULTS[self.fault][0](bits)


FAULTS = {
    "raises": (lambda bits: bits.no_such_name, ps.DecoderError, r"(?s)in decode.*no_such_name"),
    "exits": (lambda bits: sys.exit(3), ps.DecoderError, "SystemExit: 3"),
    "too wide": (lambda bits: np.hstack([bits, bits]), ValueError, r"shape \(frames, K\)"),
    "one frame": (lambda bits: list(bits[0]), ValueError, "must have shape"),
    "nothing": (lambda bits: None, ValueError, "must have shape"),
    "signs": (lambda bits: 1.0 - 2 * bits, ValueError, "Faulty.decode returns"),
    "counter": (lambda bits: (bits, {"steps": 3}), ValueError, "counter 'steps'"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_the_counts_so_far_are_saved(tmp_path, fault):
    _, error, message = FAULTS[fault]
    options = {"decoder": Faulty, "decoder_options": {"fault": fault}, "out": tmp_path / "run.h5"}
    with pytest.raises(error, match=message) as caught:
        simulate(CODE, [0, 12], **options)
    assert "own/decoder.py" not in str(caught.value)
    assert ps.load(tmp_path / "run.h5")[0].errors.tolist() == [30]


def test_its_counters_cover_just_the_frames_counted_and_are_stored(tmp_path):
    class Counting:
        def __init__(self, code):
            self.inner = ps.SCLDecoder(code, 1)

        def decode(self, llr):
            return self.inner.decode(llr), {"iterations": np.full(len(llr), 3)}

    simulate(CODE, [1, 3], decoder=Counting, max_errors=11, out=tmp_path / "run.h5")
    curve = simulate(CODE, [1, 3], decoder=Counting, out=tmp_path / "run.h5")
    assert curve.counters["iterations"].tolist() == (3 * curve.frames).tolist()
    assert ps.load(tmp_path / "run.h5") == [curve]
    assert curve.summary()["points"][0]["counters"] == {"iterations": 3 * curve.frames[0]}


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        ("nothing", "scl"),
        ("scl:size=3", "no option 'size'; choose from list_size"),
        ("mine.py", "FILE.py:Class"),
        ("mine.py:Other", "choose from OffsetSC"),
        ("mine.py:OffsetSC:rounds=5", "choose from offset"),
        ("mine.py:OffsetSC -L 4", "has no effect"),
        ("absent.py:Mine", "cannot read"),
        ("absent.module:Mine", "no module absent.module"),
    ],
)
def test_an_unknown_name_or_option_is_refused_with_the_choices(cli, tmp_path, decoder, message):
    tutorial.save_decoder(tmp_path)
    assert message in cli.refusal(f"sweep -N 64 -K 32 --ebn0 1 --decoder {decoder}")
