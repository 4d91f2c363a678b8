"""Sets and sequences read the same however they were saved, or are refused with the cause."""

import io
import logging
import pickle
import struct
import warnings
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from polarsim.construction.sequences import mwd_sequence, nr_sequence, pw_sequence
from polarsim.files.indices import read_frozen_set, read_info_set, read_sequence
from polarsim.files.orderliness import bit_reversal
from polarsim.files.source import MAX_FILE_BYTES

pytestmark = pytest.mark.filterwarnings("error")

# The (32,16) code of TS 38.212, Table 5.3.1.2-1.
INFO = (7, 11, 13, 14, 15, 19, 21, 22, 23, 25, 26, 27, 28, 29, 30, 31)
FROZEN = tuple(sorted(set(range(32)) - set(INFO)))
MASK = np.isin(np.arange(32), INFO)
SEQUENCE = nr_sequence(32)


def joined(values, separator=" ", form="{}"):
    return separator.join(form.format(value) for value in values)


SPACED, COMMAS, COLUMN = joined(INFO), joined(INFO, ", "), joined(INFO, "\n")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")

    def save(content, name="list.txt"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


SPELLINGS = {
    "MATLAB with ranges": "N = 32; % length\nA = [8 12 14:16 20 ...\n 22:24, 26:32]';",
    "MATLAB display": ">> A\n\nA =\n\n  Columns 1 through 13\n\n"
    f"  {joined(INFO[:13])}\n\n  Columns 14 through 16\n\n  {joined(INFO[13:])}\n",
    "MATLAB logical": f"ans =\n\n  1×32 logical array\n\n  {joined(MASK * 1)}",
    "Octave": f"# Created by Octave\n# name: N\n32\n\n# name: A\n# rows: 1\n {SPACED}\n",
    "NumPy repr": repr(np.array(INFO, np.int16)),
    "NumPy print": str(np.array(INFO, float)),
    "NumPy scalars": str(list(np.array(INFO))),
    "NumPy column": repr(np.array(INFO)[:, None]),
    "NumPy flags": repr(MASK),
    "script": f"import numpy as np\nN, K = 32, 16\ninfo = np.array([{COMMAS}], dtype=np.int32)",
    "torch": f"Out[3]: tensor([{COMMAS}], device='cuda:0')",
    "TensorFlow": f"<tf.Tensor: shape=(16,), dtype=int32, numpy=array([{COMMAS}], dtype=int32)>",
    "Python dict": str({"n": 32, "frozen": list(FROZEN), "info": list(INFO)}),
    "JSON": f'{{"N": 32, "note": "x", "frozen": {list(FROZEN)}, "info_bits": {list(INFO)}}}',
    "nested JSON": f'{{"code": {{"N": 32, "info": [{list(INFO)}], "frozen": {list(FROZEN)}}}}}',
    "JSON column": f'// made by hand\n{{"info": {[[index] for index in INFO]}}}',
    "Java": f"int[] set = new int[]{{{COMMAS}}};",
    "sentence": f"{joined(INFO[:-1], ', ')} and 31.",
    "C": f"/* 5G,\n 2 lines */\nstatic const int set[16] = {{\n{joined(INFO, ',', '{:#x}')}\n}};",
    "C++": f"std::vector<int> set{{{joined(INFO, ', ', '{}u')}}};  // 16",
    "R": f" [1] {joined(INFO[:9])}\n[10] {joined(INFO[9:])}",
    "Julia": f"16-element Vector{{Int64}}:\n{COLUMN}",
    "YAML": "n: 32\ninfo_set:\n" + joined(INFO, "\n", "  - {}"),
    "LaTeX": r"$\mathcal{A}_{1} = \left\{" + joined(INFO, r",\, ") + r"\right\}$.",
    "LaTeX table": "\\begin{tabular}{|c|c|}\n\\hline\n"
    f"{joined(INFO[:8], ' & ')} \\\\ \\hline\n{joined(INFO[8:], ' & ')} \\\\\n\\end{{tabular}}",
    "dashes": "7, 11, 13–15, 19, 21-23, 25..31",
    "colons": joined(INFO, ":"),
    "full width": "，".join(map(str, INFO)).replace("7", "７"),  # noqa: RUF001
    "titles": f"5G polar code (32,16)\nDate: 2024-05-06 12:30\nSNR: 2.5 dB\n\n{SPACED}\nThe end",
    "title with sizes": f"Information set (32,16)\n{COLUMN}",
    "settings": f"Time: 12:30\nRate: 1/2\n{SPACED}\nTotal 16",
    "row label": f"info,{COMMAS}",
    "both sets": f"Frozen set:\n{joined(FROZEN)}\n\nInformation set:\n{SPACED}",
    "both on a line": f"A = [{SPACED}]; F = [{joined(FROZEN)}];",
    "sizes first": f"32 16\n{SPACED}",
    "count first": f"16\n{SPACED}",
    "wrapped": "\n".join(joined(INFO[start : start + 4]) for start in range(0, 16, 4)),
    "pandas": ",0\n" + "\n".join(f"{row},{index}" for row, index in enumerate(INFO)),
    "pandas row": f",{joined(range(16), ',')}\n0,{joined(INFO, ',')}",
    "notes column": "note;index\n" + joined(INFO, "\n", '"a; b";{}'),
    "values column": "\n".join(f"{index} {1 / index}" for index in INFO),
    "flag column": "index,info\n" + "\n".join(f"{row},{flag}" for row, flag in enumerate(MASK)),
    "Markdown": "| rank | index |\n|---|---|\n"
    + "\n".join(f"| {row} | {index} |" for row, index in enumerate(INFO, 1)),
    "decimal commas": joined(INFO, "\n", "{},00"),
    "bytes of flags": " ".join(f"{byte:08b}" for byte in np.packbits(MASK)),
    "plus one": f"A = [{SPACED}]' + 1;",
    "minus one": f"A = np.array([{joined(np.add(INFO, 1), ', ')}]) - 1",
    "one more line": f"A = [{SPACED}];\nA = A + 1;",
    "padded title": "Information set,,,\n"
    + "\n".join(joined(row, ",") for row in np.reshape(INFO, (4, 4))),
    "table of sizes": f"N,K\n32,16\n\n{SPACED}",
    "C mask": "#define N 32\nbool info[N] = "
    f"{{{joined(MASK[:16] * 1, ',')},\n{joined(MASK[16:] * 1, ',')}}};",
    "padded": joined(INFO, "\t", "{:03}"),
}


@pytest.mark.parametrize("length", [32, None])
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_set_reads_the_same_in_each_spelling(saved, name, length):
    assert read_info_set(saved(SPELLINGS[name]), length) == (32, INFO)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7 11 14 13 14 31", "line 1, entry 5: index 14 is a duplicate of line 1, entry 3"),
        (f"{SPACED} 40", "entry 17: index 40 is out of range for N = 32"),
        (joined((*INFO[:-1], 32)), "index 32 is out of range.*--index-base 1"),
        ("0 7 32", "index 32 is out of range"),
        ("7\n11.5\n31", "line 2: '11.5' is not a whole number"),
        ("7 -11 31", "'-11' is out of range"),
        ("7\n1e999\n31", "line 2: '1e999'"),
        ("7\nl1\n13\n31", "line 2: 'l1' is not a number"),
        ("7\n11\n3l", "line 3: '3l' is not a number"),
        ("7\n#N/A\n31", "line 2: '#N/A'"),
        ("n/a;7\n1;11\n2;31", "line 1: 'n/a'"),
        ("NaN\n7\n31", "line 1: 'NaN'"),
        ("NaN,11,13,14,15,31", "line 1: 'NaN'"),
        ("7 11 l3 14 15\n30 31", "line 1: 'l3'"),
        ("A = 7 l1\n30 31", "line 1: 'l1'"),
        ("7 11 x\n29 30 31", "line 1: 'x'"),
        ("note,index\na,7\nb,l1\nc,13\nd,15\ne,31", "line 3"),
        ("[7, 11, ..., 30, 31]", "left out"),
        (r"\{7, 11, \ldots, 31\}", "left out"),
        ("7\n11\n⋮\n31", "left out"),
        ("7 11 31 ...", "missing"),
        ("[7, 11, 31", "never closed"),
        (f"[{SPACED}] + 2", "never evaluated"),
        (f"[{SPACED}]-2", "'-2'"),
        (f"[{SPACED}] * 1", "never evaluated"),
        (f"[{SPACED}](1:4)", "never evaluated"),
        ("[7, 11, 28 / 2, 31]", "'28/2'.*never evaluated"),
        ("[7, 11, 28//2, 31]", "'28//2'.*never evaluated"),
        ("[7, 11, 8 | 5, 31]", "never evaluated"),
        (f"A = [{SPACED}];\nA(1) = 6;", "line 2.*alter 'A'.*--variable 'line 1'"),
        (f"A = [{COMMAS}]\nA.remove(7)", "line 2.*alter 'A'"),
        (f"x = [{SPACED}];\ninfo = bitrevorder(x);", "line 2.*alter 'x'"),
        (f"info: {COLUMN}", "'info' may begin the list"),
        (f"ca. {COLUMN}", "line 1: 'ca.'"),
        ("index,note\n7,a\n,b\n15,c\n31,d", "line 3.*empty cell"),
        (f"A = setdiff(0:31, [{joined(FROZEN)}])", "never evaluated"),
        (f"setdiff(0:31, [{joined(FROZEN)}])", "never evaluated"),
        (f"A = ~[{joined(MASK * 1)}]", "never evaluated"),
        ("7 11 2⁵", "not a number"),
        (joined(MASK[1:] * 1), "mask has 31 entries"),
        (joined(MASK * 1).replace("1", "2", 1), "entry 8: a mask holds only 0 and 1"),
        ("0" * 32, "no information position"),
        ("3 5 6 9", "--index-base"),
        (joined(SEQUENCE), "--sequence"),
        (f"32\nawgn\n*\n{joined(SEQUENCE)}", "--sequence"),
        (f"x = [{SPACED}]\ny = [{SPACED}]", "several lists.*--variable 'x'"),
        (f"{SPACED}\n{joined(FROZEN)}\n", "--sequence"),
        ("index,type\n" + joined(range(32), "\n", "{},frozen"), "--variable"),
        ("just words", "no list of numbers"),
        (" \n", "empty"),
        pytest.param("\r" * 300_000 + "x", "no list of numbers", id="a run of returns"),
        (b"\0\1\2\3" * 9, "not text"),
        (b"PK\3\4 a workbook", "save it as CSV"),
    ],
)
def test_a_faulty_set_is_refused_with_its_file_place_and_cause(saved, text, cause):
    with pytest.raises(ValueError, match=f"list.txt.*{cause}"):
        read_info_set(saved(text), 32)


def test_the_shared_samples_all_give_one_code(shared_data):
    readers = {
        "info": read_info_set,
        "frozen": read_frozen_set,
        "sequence": lambda path, n: (n, tuple(sorted(read_sequence(path, n)[:16]))),
    }
    inputs = shared_data / "inputs"
    for kind, read in readers.items():
        assert {read(path, 32) for path in inputs.glob(f"{kind}-*")} == {(32, INFO)}
    with pytest.raises(ValueError, match=r"line 4.*N = 32, but 30 indices"):
        read_sequence(inputs / "bad-sequence-short.pc")
    sionna = read_sequence(shared_data / "vectors" / "polar_5G.csv")
    assert sionna.tolist() == nr_sequence(1024).tolist()


def test_each_ambiguity_names_the_option_that_settles_it(saved):
    shuffled = np.random.default_rng(0).permutation(32)
    two_lists = f"x = [{SPACED}]\ny = [30 31 29]"
    for read, text, option, settling, expected in [
        (read_info_set, "N = 8\n3 5 6", "--index-base", {"index_base": 1}, (8, (2, 4, 5))),
        (read_info_set, "N = 2\n0 1", "--layout", {"layout": "mask"}, (2, (1,))),
        (read_info_set, "N = 2\n0 1", "--layout", {"layout": "list"}, (2, (0, 1))),
        (read_info_set, two_lists, "--variable", {"variable": "x"}, (32, INFO)),
        (read_info_set, two_lists, "--variable", {"variable": "line 2"}, (32, (29, 30, 31))),
        (read_info_set, "x,y\n3,5\n6,6\n7,7", "--variable", {"variable": "y"}, (8, (5, 6, 7))),
        (read_frozen_set, joined(FROZEN), "-N", {"count": 16}, (32, INFO)),
        (read_sequence, joined(shuffled), "--order", {"order": "worst-first"}, shuffled[::-1]),
    ]:
        with pytest.raises(ValueError, match=option):
            read(saved(text))
        with warnings.catch_warnings(action="ignore"):
            assert tuple(read(saved(text), **settling)) == tuple(expected)


ROW = joined(MASK * 1)


@pytest.mark.parametrize(
    "text",
    [
        f"{ROW}\n{ROW}",
        f"m = [{ROW}; {ROW}]",
        str([MASK.tolist()] * 2),
        str(np.array([MASK * 1] * 2)),
        str([ROW.replace(" ", "")] * 2),
        f"int m[2][32] = {{{ROW.replace(' ', ',')},{ROW.replace(' ', ',')}}};",
        f"Columns 1 through 20\n{ROW[:39]}\n{ROW[:39]}\n"
        f"Columns 21 through 32\n{ROW[40:]}\n{ROW[40:]}",
    ],
    ids=range(7),
)
def test_two_masks_are_never_joined_unasked(saved, text):
    with pytest.raises(ValueError, match="2 rows may each be a mask"):
        read_info_set(saved(text))
    assert read_info_set(saved(text), variable="row 2") == (32, INFO)


def test_a_mask_may_be_wrapped_over_lines(saved):
    path = saved("\n".join(joined(row) for row in MASK.reshape(4, 8) * 1))
    assert read_info_set(path, 32) == read_info_set(path, count=16) == (32, INFO)
    with pytest.warns(UserWarning, match="-N 32 confirms"):
        assert read_info_set(path) == (32, INFO)


def test_packed_bits_in_the_wrong_order_are_pointed_out(saved):
    with pytest.warns(UserWarning) as caught:
        read_info_set(saved("0x01, 0x17, 0x17, 0x7f"), 32, layout="lsb-first")
    assert "other order of bits" in str(caught[0].message)


def test_ranks_and_sorted_values_are_not_taken_for_a_sequence(saved):
    ranks = saved(joined(np.argsort(nr_sequence(16)[::-1])))
    with pytest.raises(ValueError, match="rank of each index, give --order highest-best"):
        read_sequence(ranks)
    assert read_sequence(ranks, order="highest-best").tolist() == nr_sequence(16).tolist()
    with pytest.raises(ValueError, match="values that are sorted"):
        read_sequence(saved(joined(np.linspace(0.1, 0.9, 16))))
    with pytest.warns(UserWarning, match="3 of its values repeat"):
        tied = read_sequence(saved("0.9 0.8 0.7 0.1 0.6 0.1 0.1 0.1"))
    assert tied.tolist() == [7, 6, 5, 3, 4, 2, 1, 0]


def test_whatever_is_left_out_is_named(saved, caplog):
    with caplog.at_level(logging.INFO, "polarsim"):
        read_info_set(saved(f"snr = 2.5\nx = [1 2 3]\ninfo = [{SPACED}] % not 24"))
    assert "skipped line 1, 'snr'; line 2, 'x'; line 3, '% not 24'" in caplog.text
    with pytest.warns(UserWarning, match="says K = 10.*give --crc"):
        read_info_set(saved(f"K = 10\n{SPACED}"))


def test_what_was_inferred_is_said(saved, caplog):
    with caplog.at_level(logging.INFO, "polarsim"):
        read_sequence(saved("Table 5.3\n" + joined(nr_sequence(64)[::-1] + 1)), 32)
    for phrase in ("from 1", "least reliable first", "below 32", "skipped line 1"):
        assert phrase in caplog.text


def test_a_set_of_the_other_kind_is_pointed_out(saved):
    with pytest.warns(UserWarning, match="--frozen-set"):
        read_info_set(saved(joined(~MASK * 1)))
    with pytest.raises(ValueError, match=r"24 information positions.*need 8.*--frozen-set"):
        read_info_set(saved(joined(sorted(SEQUENCE[8:]))), 32, count=8)


@pytest.mark.parametrize("length", [16, 128, 1024])
def test_bit_reversal_is_noticed_and_can_be_undone(saved, length):
    natural = nr_sequence(length)
    reversed_order = bit_reversal(length)[natural]
    with pytest.warns(UserWarning, match="give --bit-reversed"):
        read_sequence(saved(joined(reversed_order)))
    nested = read_sequence(saved(joined(reversed_order)), length // 2, bit_reversed=True)
    assert nested.tolist() == nr_sequence(length // 2).tolist()
    path = saved(joined(reversed_order[: length // 2]))
    with pytest.warns(UserWarning, match="give --bit-reversed"):
        read_info_set(path)
    assert set(read_info_set(path, bit_reversed=True)[1]) == set(natural[: length // 2])


def test_sequences_are_read_from_tables(saved):
    rising = SEQUENCE[::-1]
    standard = [[f"{rank} {rising[rank]}" for rank in range(row, 32, 8)] for row in range(8)]
    ranks = np.argsort(rising)
    for text in (
        "\n".join(map(" ".join, standard)),
        f"# From AFF3CT\n32\nbec\n0.5\n{joined(SEQUENCE)}",
        f"rank & {joined(range(32), ' & ')} \\\\\nindex & {joined(rising, ' & ')}",
        f"{joined(range(32))}\n{joined(rising)}",
        "index,rank\n" + "\n".join(f"{index},{rank}" for index, rank in enumerate(ranks)),
        "\n".join(f"{rank}: {index}" for rank, index in enumerate(rising)),
    ):
        assert read_sequence(saved(text)).tolist() == SEQUENCE.tolist()


def test_a_sequence_must_be_whole_and_long_enough(saved):
    with pytest.raises(ValueError, match="31 of 32, and lacks 31"):
        read_sequence(saved(joined(SEQUENCE[1:])))
    with pytest.raises(ValueError, match="too few for N = 64"):
        read_sequence(saved(joined(SEQUENCE)), 64)


def test_grouped_thousands_are_one_number(saved):
    sequence = pw_sequence(2048)
    assert read_sequence(saved(joined(sequence, "\n", '"{:,}"'))).tolist() == sequence.tolist()


def new_mat_file(stream, **variables):
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, options in variables.items():
            file.create_dataset(name, **options)
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


ONE_BASED = np.array([INFO], float) + 1
ARRAY_FILES = {
    "a.npy": written(np.save, np.array(INFO, ">i2")),
    "mask.npy": written(np.save, MASK),
    "table.npy": written(np.save, np.asfortranarray(np.c_[np.arange(16), INFO])),
    "a.npz": written(np.savez_compressed, info=INFO, frozen=FROZEN),
    "v6.mat": written(savemat, {"x": ONE_BASED, "N": 32, "title": "5G", "s": {"a": 1}}),
    "v7.mat": written(savemat, {"A": MASK, "F": ~MASK}, do_compression=True),
    "struct.mat": written(savemat, {"code": {"name": "5G", "info": ONE_BASED}}),
    "text.mat": written(savemat, {"mask": joined(MASK * 1, "")}),
    "v73.mat": written(new_mat_file, x={"data": ONE_BASED.T}),
}


@pytest.mark.parametrize("name", ARRAY_FILES)
def test_arrays_are_read_from_numpy_and_matlab_files(saved, name):
    assert read_info_set(saved(ARRAY_FILES[name], name)) == (32, INFO)


def test_sizes_are_refused_before_they_are_allocated(saved):
    header = {"descr": "<f8", "fortran_order": False, "shape": (2**40,)}
    mat = written(savemat, {"x": ONE_BASED})
    huge = mat.replace(struct.pack("<2i", 1, 16), struct.pack("<2i", 2**30, 2**30))
    bomb = zlib.compress(huge[128:] + bytes(2**24), 1)
    for content in (
        written(np.lib.format.write_array_header_1_0, header),
        huge,
        mat[:128] + struct.pack("<2I", 15, len(bomb)) + bomb,
        written(new_mat_file, x={"shape": (2**40,), "dtype": "f8", "chunks": (64,)}),
        "1:65536 " * 100,
        "1," * 2**20,
    ):
        with pytest.raises(ValueError, match="limit of 524288 entries"):
            read_info_set(saved(content))
    with saved("").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 16 MiB"):
        read_info_set(file.name)


@pytest.mark.parametrize("text", ["16)", "13, 14,\n15];", "7, 11, 13, 14, 15}"])
def test_a_list_without_its_start_is_refused(saved, text):
    with pytest.raises(ValueError, match="never opened"):
        read_info_set(saved(text))


@pytest.mark.parametrize("name", ["x" * 5000, "x " * 2500])
def test_a_message_stays_short_whatever_the_file_calls_its_lists(saved, name):
    with pytest.raises(ValueError, match="several lists") as refusal:
        read_info_set(saved(f'{{"{name}": [3, 5, 6, 7], "b": [5, 6, 7]}}'))
    assert len(str(refusal.value)) < 1500


def test_a_long_run_of_digits_in_a_title_is_passed_over(saved):
    assert read_info_set(saved(f"run {'9' * 100_000} of the day\n3 5 6 7")) == (8, (3, 5, 6, 7))


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_nothing_is_evaluated_or_unpickled(saved, tmp_path):
    sprung = tmp_path / "sprung"
    for content in (
        pickle.dumps(Trap(sprung)),
        written(np.save, np.array([Trap(sprung)])),
        written(np.savez, a=np.array([Trap(sprung)])),
        f"[open({sprung.as_posix()!r}, 'w')]",
    ):
        with pytest.raises(ValueError, match=r"pickle|no list|never evaluated"):
            read_info_set(saved(content))
    assert not sprung.exists()


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    for path in (tmp_path, tmp_path / "absent.txt"):
        with pytest.raises(ValueError, match="cannot read it"):
            read_info_set(path)


@st.composite
def styles(draw):
    """A way to save a list of numbers."""
    separator = draw(st.sampled_from([" ", ",", ", ", ";", "\t", "\n", " | ", ",\n", " & "]))
    form = draw(st.sampled_from(["{}", "{:4}", "{:.1f}", "{:.6e}", '"{}"']))
    around = draw(st.sampled_from(["{}", "[{}]", "x = [{}];", "np.array([{}])", "{{{}}}"]))
    title = draw(st.sampled_from(["", "# 1 2 3\n", "Größe, 5G\n\n", "% a\n// b\n", "Var1\n"]))
    newline = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp850"]))

    def spell(values):
        text = title + around.format(joined(values, separator, form)) + "\n"
        return text.replace("\n", newline).encode(encoding)

    return spell


SEQUENCES = st.builds(
    lambda make, length: make(length),
    st.sampled_from([nr_sequence, pw_sequence, mwd_sequence]),
    st.sampled_from([4, 8, 32, 128]),
)


@settings(max_examples=100)
@given(SEQUENCES, styles(), st.sampled_from([0, 1]), st.booleans(), st.data())
def test_any_mix_of_conventions_gives_the_set(saved, sequence, spell, base, as_mask, data):
    count = data.draw(st.integers(1, sequence.size - 1))
    for read, part in ((read_info_set, sequence[:count]), (read_frozen_set, sequence[count:])):
        values = np.isin(np.arange(sequence.size), part) * 1 if as_mask else np.sort(part) + base
        assert read(saved(spell(values)), sequence.size)[1] == tuple(sorted(sequence[:count]))


@given(SEQUENCES, styles(), st.sampled_from([0, 1]), st.sampled_from([1, -1]))
def test_any_mix_of_conventions_gives_the_sequence(saved, sequence, spell, base, step):
    assert read_sequence(saved(spell(sequence[::step] + base))).tolist() == sequence.tolist()


SAMPLES = [text.encode() for text in SPELLINGS.values()]
SAMPLES += [content for name, content in ARRAY_FILES.items() if name != "v73.mat"]
SCRAPS = st.text("0123456789 \n\t,;:.-+=[](){}#%\"'\\|&eNA").map(str.encode) | st.binary(max_size=4)


@settings(max_examples=150)
@given(st.sampled_from(SAMPLES), st.integers(0, 400), st.integers(0, 400), SCRAPS)
def test_a_damaged_file_gives_a_set_or_a_message_that_names_it(saved, sample, start, cut, scrap):
    start %= len(sample)
    path = saved(sample[:start] + scrap + sample[start + cut :])
    try:
        with warnings.catch_warnings(action="ignore"):
            length, info_set = read_info_set(path)
    except ValueError as error:
        assert str(error).startswith(str(path))
    else:
        assert info_set and set(info_set) <= set(range(length))
