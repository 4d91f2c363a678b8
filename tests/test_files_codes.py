"""A saved code comes back whole, and a format that cannot hold it says so."""

import errno
import itertools
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polarsim.codes.pattern import PatternCode
from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import RateMatchedCode
from polarsim.codes.systematic import SystematicCode
from polarsim.construction.nr import NRCode
from polarsim.files.codes import load_code, save_code
from polarsim.files.documents import code_document
from polarsim.files.indices import read_info_set, read_sequence
from polarsim.output import HDF5_SIGNATURE, atomic_write, check_writable

FORMAT_1 = Path(__file__).parent / "data" / "code-format-1.json"

PLAIN = PolarCode(16, [7, 9, 10, 11, 12, 13, 14, 15])
LAYERED = [
    PolarCode(16, PLAIN.info_set, crc=0xB),
    PolarCode(16, PLAIN.info_set, precoder="1011", name='Größe "1"'),
    PolarCode(16, PLAIN.info_set, dynamic_frozen={8: [7]}),
    RateMatchedCode(PolarCode(8, [3, 4, 5]), 6, "shorten"),
    SystematicCode(PLAIN),
    PatternCode(PolarCode(8, [4, 5, 6]), shortened=[3, 7]),
    NRCode("pucch", 16, 108),
    NRCode("pdcch", 40, 216, rnti=77),
]
MPEC = "8 4 0 3 0 0\nArikan Arikan Arikan\n\n1 0\n1 1\n1 2\n3 3 4 6\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("codes")


@pytest.mark.parametrize("code", [PLAIN, *LAYERED], ids=str)
def test_json_holds_every_kind_of_code(folder, code):
    save_code(code, folder / "code.json")
    loaded = load_code(folder / "code.json")
    assert (loaded, loaded.label) == (code, code.label)
    assert {"version", "n", "k", "info_set"} <= json.loads(
        (folder / "code.json").read_text()
    ).keys()


def test_a_file_of_format_1_loads_for_good():
    info_set = [7, 11, 13, 14, 15, 19, 21, 22, 23, 25, 26, 27, 28, 29, 30, 31]
    expected = PolarCode(32, info_set, 0xB, "1011", {24: [7, 19]}, parity_checks={23: [11, 13]})
    assert load_code(FORMAT_1) == expected
    assert load_code(FORMAT_1).dimension == 12


@pytest.mark.parametrize(
    ("code", "change", "cause"),
    [
        (PLAIN, {"version": 2, "unheard_of": 1}, "newer format 2.*upgrade"),
        (PLAIN, {"version": "1"}, "version must be"),
        (PLAIN, {"format": "other"}, "not of the format"),
        (PLAIN, {"k": 7}, "k is 7"),
        (PLAIN, {"precodre": "101"}, "did you mean 'precoder'"),
        (PLAIN, {"info_set": [7, 7]}, "more than once"),
        (PLAIN, {"n": 2**40}, "65536"),
        (LAYERED[4], {"info_set": [15]}, "outer info_set"),
    ],
)
def test_an_edited_code_file_is_checked(folder, code, change, cause):
    (folder / "edited.json").write_text(json.dumps(code_document(code) | change))
    with pytest.raises(ValueError, match=f"edited.json.*{cause}"):
        load_code(folder / "edited.json")


def test_broken_json_is_refused_with_its_cause(folder):
    for text, cause in [
        ('{"n": 4,\n"info_set": [3', "line 2"),
        ('{"n": 4, "n": 8}', "twice"),
        ('{"n": ' + "[" * 10**5, "too deeply"),
    ]:
        (folder / "broken.json").write_text(text)
        with pytest.raises(ValueError, match=cause):
            load_code(folder / "broken.json")


@pytest.mark.parametrize(
    "text",
    [
        '// mine\n{"n": 16,\n  # the CRC\n"crc": "0xb", "info_set": SET}',
        '```json\n{"n": 16, "crc": 11, "info_set": SET}\n```',
        '{"version": 1.0, "name": null, "type": "Polar", "n": 16.0, "crc": 11, "info_set": SET}',
    ],
)
def test_json_may_be_written_by_hand_or_by_another_program(folder, text):
    (folder / "typed.json").write_text(text.replace("SET", str(list(PLAIN.info_set))))
    assert load_code(folder / "typed.json") == LAYERED[0]


@pytest.mark.parametrize(
    "text",
    [
        "{'n': 8, 'info': [3, 5, 6, 7],\n'crc': '0x3', 'taps': [1, 0, 1, 1]}",
        "{n: 8, info_set: [3, 5, 6, 7],\ncrc: 0x3, precoder: '1011'}",
        "info_set: [3, 5, 6, 7]\ncrc: x+1\nprecoder: 1+D^2+D^3",
    ],
)
def test_what_is_nearly_json_never_loses_its_crc_or_precoder(folder, text):
    (folder / "typed.json").write_text(text)
    assert load_code(folder / "typed.json") == PolarCode(8, [3, 5, 6, 7], 0x3, "1011")
    with pytest.warns(UserWarning) as caught:
        assert read_info_set(folder / "typed.json") == (8, (3, 5, 6, 7))
    assert ["--crc" in str(warning.message) for warning in caught] == [True, False]
    assert "--precoder 1011" in str(caught[1].message)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("info = [3 5 6 7]\ncrc = 3", "line 2: it sets 'crc'.*--info-set"),
        ("info = [3 5 6 7]\ng = [1 0 1 1]", "line 2: it sets 'g'"),
        ("info = [3 5 6 7]\nconv_length = 11", "it sets 'conv_length'"),
        ("info = [3 5 6 7]\nconv = 133", "precoder must be"),
        ("K = 3\ninfo = [3 5 6 7]", "line 1: its 'K' does not fit"),
        ('{"N": 6, "info": [3, 5, 6, 7]}', "its 'N' does not fit"),
        ('{"N": 8, "info": [3, 5, 6, 7], "punctured": [0]}', "it sets 'punctured'"),
        ('{"N": 8, "info": [3, 5, 6, 7], "pc": [5]}', "key 'pc' is unknown"),
    ],
)
def test_a_code_is_refused_if_part_of_it_is_not_understood(folder, text, cause):
    (folder / "part.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        load_code(folder / "part.txt")


def test_a_code_of_a_new_type_is_one_that_format_1_readers_refuse(folder):
    """They refuse any type but these four, and would misread a pattern under one of them."""
    code = PatternCode(PolarCode(8, [4, 5, 6]), shortened=[3, 7])
    assert code_document(code)["type"] not in ("polar", "rate-matched", "systematic", "nr")
    assert code_document(SystematicCode(code))["code"]["type"] == "pattern"


def test_taking_only_the_set_of_a_code_warns_of_the_rest(folder):
    save_code(LAYERED[0], folder / "crc.json")
    with pytest.warns(UserWarning, match="left out its CRC"):
        assert read_info_set(folder / "crc.json") == (16, PLAIN.info_set)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.sampled_from([2, 4, 8, 32, 128]), st.data())
def test_any_plain_code_survives_text_and_pc(folder, length, data):
    code = PolarCode(length, data.draw(st.sets(st.integers(0, length - 1), min_size=1)))
    save_code(code, folder / "code.txt")
    save_code(code, folder / "code.pc")
    assert load_code(folder / "code.txt") == code
    assert np.loadtxt(folder / "code.txt", ndmin=1).tolist() == list(code.info_set)
    assert set(read_sequence(folder / "code.pc")[: code.dimension]) == set(code.info_set)


@pytest.mark.parametrize("suffix", [".pc", ".txt"])
def test_a_format_never_drops_part_of_a_code(tmp_path, suffix):
    for code in LAYERED:
        with pytest.raises(ValueError, match=r"would lose.*\.json"):
            save_code(code, tmp_path / f"code{suffix}")
    assert not list(tmp_path.iterdir())


def test_mpec_constraints_hold_in_natural_order(folder):
    (folder / "subcode.txt").write_text(f"// known by its header\n{MPEC}")
    code = load_code(folder / "subcode.txt")
    assert code == PolarCode(8, [3, 4, 5, 7], dynamic_frozen={6: [3, 4]})
    # Rows 3 and 6 of F^⊗3 are 11110000 and 10101010.
    assert code.encode([1, 0, 0, 0]).tolist() == [0, 1, 0, 1, 1, 0, 1, 0]


def test_a_shortened_mpec_loads_only_if_its_bits_are_zero(folder):
    text = "6 3 0 3 2 0\nA A A\n{}\n1 0\n1 1\n1 2\n1 6\n1 7\n"
    (folder / "a.mpec").write_text(text.format("6 7"))
    assert load_code(folder / "a.mpec") == LAYERED[3]
    (folder / "a.mpec").write_text(text.format("3 7"))
    with pytest.raises(ValueError, match="bit 3 cannot be shortened"):
        load_code(folder / "a.mpec")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Arikan\n", "Trofimiuk16_345\n", "line 2.*Trofimiuk16_345.*only the Arikan"),
        ("8 4", "16 4", "3 Arikan layers give 8"),
        ("1 2\n", "", "ends before.*constraint 4 of 4"),
        ("1 2\n", "1 2\n1 5\n", "line 8.*more follow"),
        ("1 2", "1 1", "line 6.*second constraint"),
        ("4 6", "4 8", "line 7.*from 0 to 7"),
        ("4 6", "3 6", "line 7.*twice"),
    ],
)
def test_a_faulty_mpec_is_refused_with_its_place(folder, old, new, cause):
    (folder / "bad.mpec").write_text(MPEC.replace(old, new))
    with pytest.raises(ValueError, match=f"bad.mpec.*{cause}"):
        load_code(folder / "bad.mpec")


SAMPLES = [MPEC, *(json.dumps(code_document(code)) for code in LAYERED)]


@settings(max_examples=100)
@given(st.sampled_from(SAMPLES), st.integers(0, 300), st.integers(0, 3), st.text('019 \n,"[]{}-.e'))
def test_a_damaged_code_file_gives_a_code_or_a_message(folder, sample, start, cut, scrap):
    start %= len(sample)
    (folder / "damaged").write_text(sample[:start] + scrap + sample[start + cut :])
    try:
        with warnings.catch_warnings(action="ignore"):
            code = load_code(folder / "damaged")
    except ValueError as error:
        assert str(error).startswith(str(folder / "damaged"))
    else:
        assert 1 <= code.dimension <= code.length


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "code.json"
    target.write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic_write(target) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(tmp_path, monkeypatch):
    target, move, refusals = tmp_path / "code.json", Path.replace, iter(range(1))

    def as_on_windows(scratch, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(scratch))
        return move(scratch, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    save_code(PLAIN, target)
    refusals = itertools.count()
    with pytest.raises(PermissionError, match="another program") as refusal:
        save_code(PolarCode(4, [3]), target)
    assert refusal.value.filename == str(target)
    assert [load_code(path) for path in tmp_path.iterdir()] == [PLAIN]


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")
def test_a_write_keeps_links_and_modes_and_spares_special_files(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o640)
    link.symlink_to(real)
    save_code(PLAIN, link)
    assert link.is_symlink() and load_code(real) == PLAIN
    assert real.stat().st_mode & 0o777 == 0o640
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        check_writable(tmp_path / "pipe")


def test_outputs_that_cannot_or_must_not_be_written_are_refused(tmp_path):
    (tmp_path / "results.json").write_bytes(HDF5_SIGNATURE)
    for name, cause in [
        ("results.json", "will not overwrite"),
        (".", "is a folder"),
        ("absent/code.json", "no folder"),
        ("code.doc", r"\.json, \.pc, \.txt"),
    ]:
        with pytest.raises(ValueError, match=cause):
            save_code(PLAIN, tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [HDF5_SIGNATURE]
