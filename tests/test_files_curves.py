"""Curves go out to other tools, come in from them, and are drawn as they were measured."""

import csv
import json
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.io import loadmat
from scipy.special import erfc

from polarsim.codes.polar import PolarCode
from polarsim.files.curves import read_curves
from polarsim.files.export import export
from polarsim.plotting import plot, save_figure
from polarsim.simulation.curve import Curve, Point
from polarsim.simulation.statistics import Counts
from polarsim.simulation.store import save

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HAMMING = PolarCode(8, [3, 5, 6, 7])  # 14 words of weight 4
COUNTS = [Counts(1000, 100, 190, 90, 0.5), Counts(3 * 10**10, 12, 20, 12, 4000.0), Counts(10**6)]


def made_up(label="a", code=HAMMING, values=(1.0, 4.125, 8.0), weight=(4, 14), **fields):
    points = (Point(x, code, {0: counts}, weight) for x, counts in zip(values, COUNTS, strict=True))
    return Curve(label, code, 8, points=tuple(points), **fields)


ERASURES = made_up("b", values=(0.01, 0.1, 0.2), weight=None, channel="bec", axis="probability")

# The layout of AFF3CT's output; the numbers are made up.
TRACE = """[metadata]
command=aff3ct -C "POLAR" --crc-poly "A|B"
title=Polar (8,4)

[trace]
# * Simulation ----
#    ** Noise type (E)           = EBN0
# * Channel ----
#    ** Type                     = AWGN
#     Es/N0 |    Eb/N0 ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR |  ET/RT
      -2.01 |     1.00 ||      500 |       90 |       50 | 4.50e-02 | 1.00e-01 ||     1.81 | 0h0 *\r\
      -2.01 |     1.00 ||     1000 |      190 |      100 | 4.75e-02 | 1.00e-01 ||     1.81 | 0h0'0
#      0.99 |     4.00 ||       10 |        1 |        1 | 2.50e-02 | 1.00e-01 ||     1.81 | 0h0'0
       0.99 |     4.00 || 1.93e+09 |      300 |      193 | 3.89e-08 | 1.00e-07 ||     1.81 | 9h0'0 x
       4.99 |     8.00 ||    10000 |        0 |        0 | 2.50e-05 | 1.00e-04 ||     1.81 | 0h0'0 x
       5.99 |     9.00 ||      100 |  """


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("curves") / "table.csv"

    def read_text(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_curves(path, **options)

    return read_text


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_an_aff3ct_trace_gives_its_final_rows(read):
    (trace,) = read(TRACE)
    assert (trace.label, trace.axis, trace.channel) == ("Polar (8,4)", "ebn0", "awgn")
    assert trace.esn0.tolist() == [-2.01, 0.99, 4.99]
    assert trace.bler.tolist() == [0.1, 1e-7, 0]
    assert trace.ci_high[2] == pytest.approx(1 - 0.025 ** (1 / 10000))


@pytest.mark.parametrize(
    "text",
    [
        "Eb/N0 (dB),BLER\n1.5,0.1\n2,0.002\n",
        "Test; BLER vs Eb/N0\n\nEbNo;BER;FER\n2,0;1E-4;2,00E-03\n1,5;0,01;0,1\n;;\nTotal;1;1",
        'sep=,\n"EbN0","Block error rate"\n"1,5","0,1"\n"2","0,002"',
        "Eb/N0\tBLER (%)\ndB\t\n1.5\t10\n2\t0.2\nSource: lab",
        "# ebn0_db bler\n1.5  10%\n# 1.7 0.5\n2  2e-3",
        "BLER vs Eb/N0\nEb/N0 [dB]   BLER\n1.5 0.1\n2 .002",
        "1.5,0.1\n2,0.002",
        "my code\n1,5 0,1\n2 0,002",
        ",ebn0,bler\n0,1.5,0.1\n1,2,0.002",
        'ebn0;frames;errors\n1.5;1,000;100\n2;"50 000";100',
        "| Eb/N0 | BLER |\n|---|---|\n| 1.5 dB | 0.1 |\n| 2 dB | 2×10^-3 |",
        r"$E_b/N_0$ & BLER \\" "\n\\hline\n" r"1.5 & $10^{-1}$ \\" "\n" r"2 & $2\cdot 10^{-3}$ \\",
    ],
)
def test_a_table_reads_the_same_in_each_spelling(read, text):
    (trace,) = read(text, "utf-16")
    assert trace.ebn0.tolist() == [1.5, 2]
    assert trace.bler == pytest.approx([0.1, 0.002])


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Eb/N0,SC,SCL\n1,0.5,0.25\n2,0.1,", ["SC", "SCL"]),
        ("ebn0,BLER a,ebn0,BLER b\n1,0.5,1,0.25\n2,0.1,,", ["BLER a", "BLER b"]),
        ("L,ebn0,bler\n1,1,0.5\n8,1,0.25\n1,2,0.1", ["L = 1", "L = 8"]),
    ],
)
def test_a_table_may_hold_several_curves(read, text, labels):
    found = [(trace.label, trace.bler.tolist()) for trace in read(text)]
    assert found == list(zip(labels, [[0.5, 0.1], [0.25]], strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ebn0,ber\n1,0.1", "no column named BLER"),
        ("ebn0,bler\n1,0.1\n2,12", "line 3: bler must be from 0 to 1"),
        ("ebn0,bler\n1,0.1\nNaN,0.1", "line 3: ebn0 is empty or NaN"),
        ("ebn0,bler\n1,0.1\n#DIV/0!,0.1", "line 3: '#DIV/0!'"),
        ("ebn0,bler\n1,0.1\n2,O.1", "line 3: 'O.1' under 'bler'"),
        ("ebn0,bler\n1,0.1\n1,0.2", "line 3.*line 2 too.*label"),
        ("ebn0,bler\n1,0.1\n1,5,0,01", "line 3: the row has 4 cells"),
        ("ebn0,frames,errors\n1,10,11", "line 2: there are more errors"),
        ("1,0.01,0.1\n2,0.001,0.01", "needs a header"),
        ("ebn0,bler\n" + "".join(f"{n / 100},0.1\n" for n in range(1001)), "limit of 1000 points"),
        (TRACE.replace("1.93e+09", "many"), "line 14: 'many'"),
        (TRACE.replace("Es/N0 |    Eb/N0", "ROP | MI"), "sweeps 'ROP'"),
        ('{"n": 8}', "not a list of curves"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_table_is_refused_with_its_place(read, text, cause):
    with pytest.raises(ValueError, match=f"table.csv.*{cause}"):
        read(text)


def test_a_guess_about_a_table_is_never_silent(read):
    with pytest.warns(UserWarning, match="--axis esn0"):
        read("SNR,BLER\n1,0.1")
    assert read("SNR,BLER\n1,0.1", axis="esn0")[0].esn0.tolist() == [1]
    with pytest.warns(UserWarning, match="counts not used"):
        assert np.isnan(read("ebn0,bler,frames,errors\n1,0.1,100,70")[0].ci_high).all()
    with pytest.warns(UserWarning, match="left out line 3"):
        read("ebn0,bler\n1,0.1\n2,NaN")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read("label,ebn0,bler\nGröße,1,0.1", "cp1252")[0].label == "Größe"


@pytest.mark.parametrize("suffix", [".csv", ".json", ".txt"])
def test_exported_curves_come_back_with_their_counts(tmp_path, suffix):
    curves = [made_up("L = 8, FRA | FER"), made_up("L = 8, FRA | FER"), ERASURES]
    paths = export(curves, tmp_path / f"run{suffix}")
    traces = [trace for path in paths for trace in read_curves(path)]
    for curve, trace in zip(curves, traces, strict=True):
        assert (trace.label, trace.channel) == (curve.label, curve.channel)
        for name in ("ebn0", "esn0", "probability", "frames", "errors", "bler", "ci_high"):
            np.testing.assert_allclose(getattr(trace, name), getattr(curve, name), rtol=1e-6)


def test_matlab_gets_a_struct_of_columns_for_each_curve(tmp_path):
    export([made_up("Größe"), ERASURES], tmp_path / "run.mat")
    first, second = loadmat(tmp_path / "run.mat", simplify_cells=True)["curves"]
    assert (first["label"], first["n"], first["frames"][1]) == ("Größe", 8, 3e10)
    assert json.loads(first["code"])["info_set"] == [3, 5, 6, 7]
    assert second["probability"].tolist() == [0.01, 0.1, 0.2]


@pytest.mark.parametrize("label", ["=1+1", "+a", "-b", "@c", " =d", "1/2", "1e5", "Mar-8", "'q"])
def test_labels_stay_text_in_a_spreadsheet(tmp_path, label):
    (path,) = export(made_up(label), tmp_path / "run.csv")
    assert {row["label"] for row in csv.DictReader(path.read_text().splitlines())} == {f"'{label}"}
    assert read_curves(path)[0].label == label


def test_no_export_or_picture_replaces_a_results_file(tmp_path, ax):
    results = tmp_path / "run-2.txt"
    save([made_up()], results)
    before = results.read_bytes()
    with pytest.raises(ValueError, match="will not overwrite"):
        export([made_up(), ERASURES], tmp_path / "run.txt")
    with pytest.raises(ValueError, match="will not overwrite"):
        save_figure(ax, results)
    assert results.read_bytes() == before
    assert not (tmp_path / "run-1.txt").exists()


@given(
    st.dictionaries(st.integers(-80, 80), st.floats(1e-12, 1), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), (";", ".")]),
    st.sampled_from([(), ("Eb/N0", "BLER"), ("ebno_db", "fer")]),
)
def test_any_table_of_rates_is_read_exactly(read, points, marks, header):
    rows = [[f"{cell}".replace(".", marks[1]) for cell in (x / 8, y)] for x, y in points.items()]
    (trace,) = read("\n".join(map(marks[0].join, [header, *rows])))
    assert dict(zip(trace.ebn0 * 8, trace.bler, strict=True)) == points


SAMPLES = [
    TRACE,
    "label,ebn0,bler,frames,errors,ci_low,ci_high\na,1,0.1,100,10,0.05,0.2\nb,2,0,100,0,0,0.04\n",
    '[{"label": "a", "points": [{"ebn0": 1, "bler": 0.1, "frames": 10, "errors": 1}]}]',
]


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.integers(0, 900), st.integers(0, 9), st.text('09 \n,;|"#-.e'))
def test_a_damaged_table_gives_rates_or_a_message(read, sample, start, cut, scrap):
    start %= len(sample)
    try:
        with warnings.catch_warnings(action="ignore"):
            traces = read(sample[:start] + scrap + sample[start + cut :])
    except ValueError as error:
        assert "table.csv" in str(error)
    else:
        assert not any((trace.bler < 0).any() or (trace.bler > 1).any() for trace in traces)


def lines(ax, style):
    return [line for line in ax.lines if line.get_linestyle() == style and len(line.get_xdata())]


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_point_with_no_errors_is_an_upper_limit_off_the_line(ax):
    curve = made_up()
    plot(curve, ax=ax)
    assert ax.get_yscale() == "log"
    assert lines(ax, "-")[0].get_xydata().tolist() == [[1, 0.1], [4.125, 4e-10]]
    intervals, limits = ax.containers
    ends = [segment[:, 1] for segment in intervals.lines[2][0].get_segments()]
    np.testing.assert_allclose(ends, np.c_[curve.ci_low, curve.ci_high][:2])
    assert limits.lines[0].get_xydata().tolist() == [[8, curve.ci_high[2]]]


@pytest.mark.parametrize(("axis", "rate"), [("ebn0", 0.5), ("esn0", 1)])
def test_the_bound_is_smooth_and_right_on_either_axis(ax, axis, rate):
    plot(made_up(), ax=ax, axis=axis)
    ((values, bound),) = (line.get_data() for line in lines(ax, "--"))
    assert values.size > 50
    np.testing.assert_allclose(bound, 7 * erfc(np.sqrt(4 * rate * 10 ** (values / 10))))


def test_a_code_has_one_colour_and_one_bound_and_each_curve_a_marker(ax):
    other = PolarCode(8, [4, 5, 6, 7])
    plot([made_up(), made_up(code=other), made_up()], ax=ax)
    plot(made_up(code=PolarCode(8, [7])), ax=ax, mwub=False)
    first, second, third, fourth = (line.get_color() for line in lines(ax, "-"))
    assert first == third and len({first, second, fourth}) == 3
    assert [line.get_color() for line in lines(ax, "--")] == [first, second]
    assert len({line.get_marker() for line in lines(ax, "-")}) == 4


def test_other_channels_have_no_awgn_bound_and_their_own_axis(ax):
    plot(made_up(channel="rayleigh"), ax=ax)
    assert not lines(ax, "--")
    assert plot(ERASURES, ax=Figure().add_subplot()).get_xlabel() == "Erasure probability"
    with pytest.raises(ValueError, match="cannot plot 'b' on the axis ebn0"):
        plot([made_up(), ERASURES], ax=ax)


def test_labels_print_as_typed(tmp_path, ax):
    labels = ["_hidden", r"$x_$ and $\bad$", r"5\$"]
    plot([made_up(label) for label in labels], ax=ax, title="$a_$")
    assert legend_texts(ax)[:3] == labels
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(ax, tmp_path / "a.svg")
    assert all(f">{text}<" in (tmp_path / "a.svg").read_text() for text in [*labels, "$a_$"])


def test_a_long_legend_hides_no_point_and_no_setting_changes(tmp_path):
    pyplot.switch_backend("agg")
    settings_before = dict(matplotlib.rcParams)
    ax = plot([replace(made_up(), label=f"A long name of a code, L = {n}") for n in range(10)])
    for suffix, start in {"png": b"\x89PNG", "pdf": b"%PDF"}.items():
        save_figure(ax.figure, tmp_path / f"a.{suffix}")
        assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    ax.figure.draw_without_rendering()
    points = ax.transData.transform(lines(ax, "-")[0].get_xydata())
    assert not ax.get_legend().get_window_extent().count_contains(points)
    assert dict(matplotlib.rcParams) == settings_before
    pyplot.close(ax.figure)


def test_files_of_each_kind_overlay(tmp_path, ax):
    save([made_up("mine")], tmp_path / "run.h5")
    (tmp_path / "trace.txt").write_text(TRACE)
    (tmp_path / "mine.csv").write_text("Eb/N0,BLER\n1,0.2\n2,0")
    plot(sorted(path for path in tmp_path.iterdir() if path.suffix != ".lock"), ax=ax)
    names = [text.replace(f"{tmp_path}/", "").replace("\n", "") for text in legend_texts(ax)]
    assert len(lines(ax, "-")) == 3
    assert "mine.csv" in names[0] and "run.h5" in names[1] and names[2] == "Polar (8,4)"
