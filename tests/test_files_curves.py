"""Curves go out to other tools, and come in from them, as they were measured."""

import csv
import json
import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

from polarsim.codes.polar import PolarCode
from polarsim.files.curves import read_curves
from polarsim.files.export import export
from polarsim.results.counts import Counts
from polarsim.results.curve import Curve, Point
from polarsim.results.estimate import Estimate, Replica
from polarsim.results.experiment import recorded_experiment
from polarsim.results.store import save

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
      -2.01 |     1.00 ||      500 |       90 |       50 | 4.50e-02 | 1.00e-01 ||     1.81 | 0h *\r\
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
        "My code\nEb/N0;1,5;2\nBER;0,01;0,0001\nBLER;0,1;0,002",
        "Eb/N0,SC,Remarks,runs\n1.5,0.1,checked,1\n2,2×10⁻³,,20",
        "ebn0,BLER,BLER std\n1.5,0.1,0.01\n2,0.002,0.001",
        "EbNo [dB] | BER | BLER | block errors | num blocks | status\n-----\n"
        "1.5 | 1e-02 | 1e-01 | 100 | 1000 | reached target\n2 | 1e-4 | 2e-3 | 2 | 1000 | max iter",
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
        ("ebn0,bler,algorithm\n1,0.5,SC\n2,0.1,SC\n1,0.25,SCL", ["SC", "SCL"]),
        ("Eb/N0,1,2\nSC,0.5,0.1\n5G,0.25", ["SC", "5G"]),
        ("SC\n1 0.5\n2 0.1\nSCL\n1 0.25", ["SC", "SCL"]),
        ("SC\nebn0,bler\n1,0.5\n2,0.1\n\nSCL\nebn0,bler\n1,0.25", ["SC", "SCL"]),
        ("1 0.5\n2 0.1\n\n1.5 0.25", ["table, line 1", "table, line 4"]),
        ("case,ebn0,bler\nPAC,1,0.5\npac ,2,0.1\nSC,1,0.25", ["PAC", "SC"]),
        ("which,ebn0,bler\na,1,0.5\na,2,0.1\nb,1.5,0.25", ["a", "b"]),
        ("flips,ebn0,bler\n4,1,0.5\n4,2,0.1\n8,1,0.25", ["flips = 4", "flips = 8"]),
        ("EbN0 = 1:2;\nFER_a = [.5 .1];\nFER_b = [.25 NaN];", ["FER_a", "FER_b"]),
        ('{"a": {"ebn0": [1, 2], "fer": [0.5, 0.1]}, "b": {"ebn0": 1, "fer": 0.25}}', ["a", "b"]),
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
        ("Eb/N0 (linear),BLER\n1,0.1", "Eb/N0 in dB"),
        ("BLER,x\n0.1,0.5\n0.01,1", "needs a header"),
        ("ebn0,bler\n", "no row with a block error rate"),
        ("ebn0,bler\n1,low", "line 2: 'low' under 'bler'"),
        ("ebn0,1,2\nbler,0.1,12", "column 3: bler must be"),
        ('{"points": [{"ebn0": 1, "bler": 2}]}', "point 1: bler must be"),
        ("ebn0,bler\n" + "".join(f"{n / 100},0.1\n" for n in range(1001)), "limit of 1000 points"),
        (TRACE.replace("1.93e+09", "many"), "line 14: 'many'"),
        (TRACE.replace("Es/N0 |    Eb/N0", "ROP | MI"), "sweeps 'ROP'"),
        ('{"n": 8}', "not a list of curves"),
        ("L,BLER\n1,0.3\n2,0.1", "needs a header"),
        ("sigma FER\n0.7 0.1\n0.8 0.3", "needs a header"),
        ("BER of SC\n1 0.1\n2 0.01", "bit error rates"),
        ("Eb/N0 SC SCL\n1    0.3  0.2\n2         0.05", "line 3: the row has 2 cells"),
        ("EbN0 = [1 2]\nFER = [.3 .2; .2 .1]", "line 2: 'FER' is not a list of 2 rates"),
        ("snr = [1 2]\nfer = [.3 .2]\nsnr_b = [2 3]\nfer_b = [.2 .1]", "several lists for an axis"),
        ("SNR: 1, BLER: 0.1\nSNR: 2, BLER: 0.01", "not a list of curves"),
        (r"\addplot table {a.dat};", "line 1: its data are in 'a.dat'"),
        (r"\addplot table[y expr=\thisrow{a}/2] {1 0.2};", "never evaluated"),
        (r"[ylabel={BER}]\addplot coordinates {(1,0.2)};", "bit error rates"),
        (r"[ylabel={Time}]\addplot coordinates {(1,0.2)};", "no column named BLER"),
        (r"[xlabel={List size}]\addplot coordinates {(1,0.2)};", "none is Eb/N0"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_table_is_refused_with_its_place(read, text, cause):
    with pytest.raises(ValueError, match=f"table.csv.*{cause}"):
        read(text)


def test_a_table_may_give_its_interval_or_name_its_axis_in_a_title(read):
    (trace,) = read("ebn0,BLER,BLER low,BLER high\n1,0.1,0.08,0.12")
    assert [*trace.ci_low, *trace.ci_high] == [0.08, 0.12]
    assert read("Results by Es/N0 per symbol\n1,0.1\n2,0.01")[0].axis == "esn0"


def test_a_trace_at_odds_with_its_counts_is_pointed_out(read):
    with pytest.warns(UserWarning, match="at ebn0 4, FER is not FE / FRA"):
        assert read(TRACE.replace("1.00e-07", "2.00e-07"))[0].bler[1] == 1e-7


def test_an_exported_trace_has_the_layout_that_aff3ct_reads(tmp_path):
    (path,) = export(made_up("a\nb"), tmp_path / "run.txt")
    head, table = path.read_text().split("# The simulation is running...\n")
    assert head.startswith("[metadata]\ncommand=polarsim sweep\ntitle=a b\n\n[trace]\n# * ")
    rows = [line.replace("|", " ").split() for line in table.splitlines()]
    assert " ".join(rows[1]) == "# Es/N0 Eb/N0 FRA BE FE BER FER SIM_THR ET/RT"
    assert " ".join(rows[5]) == "1.1147 4.125 30000000000 20 12 1.67e-10 4.00e-10 30.00 01h06'40"


def test_a_guess_about_a_table_is_never_silent(read):
    with pytest.warns(UserWarning, match="--axis esn0"):
        read("SNR,BLER\n1,0.1")
    assert read("SNR,BLER\n1,0.1", axis="esn0")[0].esn0.tolist() == [1]
    with pytest.warns(UserWarning, match="counts not used"):
        assert np.isnan(read("ebn0,bler,frames,errors\n1,0.1,100,70")[0].ci_high).all()
    with pytest.warns(UserWarning, match="Eb/N0 is missing on line 2"):
        assert read("ebn0,esn0,bler\n,-2,0.1\n2,-1,0.01")[0].axis == "esn0"
    with pytest.warns(UserWarning, match="start again at line 4"):
        read("1 0.3\n2 0.2\n3 0.1\n1.5 0.2\n2.5 0.1\n3.5 0.01")
    with pytest.warns(UserWarning, match="left out line 3"):
        read("ebn0,bler\n1,0.1\n2,NaN")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read("label,ebn0,bler\nGröße,1,0.1", "cp1252")[0].label == "Größe"


@pytest.mark.parametrize("suffix", [".csv", ".json", ".txt", ".mat", ".tex"])
def test_exported_curves_come_back_with_their_counts(tmp_path, suffix):
    curves = [made_up("L = 8, FRA | FER"), made_up("L = 8, FRA | FER"), ERASURES]
    paths = export(curves, tmp_path / f"run{suffix}")
    traces = [trace for path in paths for trace in read_curves(path)]
    assert len(traces) == len(curves)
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


@pytest.mark.parametrize("label", ["a;=1+1;", "a\t@b", 'a;"=1"', "a; -1;'b", "a\n=1", "a;b"])
def test_labels_stay_text_whatever_a_spreadsheet_splits_on(tmp_path, label):
    (path,) = export(made_up(label), tmp_path / "run.csv")
    cells = re.split("[,;\t\n]", path.read_text())
    assert not any(cell.strip('" ').startswith(("=", "+", "@", "-1")) for cell in cells)
    assert {len(row) for row in csv.reader(path.open(newline=""), delimiter=";")} == {1}
    assert read_curves(path)[0].label == label


def estimated():
    sound = Estimate(tuple(Replica(1e-9 * (1 + n / 50), 1e-10, 1000, True) for n in range(20)))
    doubted = Estimate(tuple(Replica(1e-12 * (1 + n), 0, 1000, False) for n in range(3)))
    points = (Point(6.0, HAMMING, {0: sound}), Point(7.0, HAMMING, {0: doubted}))
    return Curve("rare_1 & 50%", HAMMING, points=points, estimator="rare")


def with_counters():
    counts = Counts(1000, 100, 190, 90, 0.5, {"iterations": 5210, "undetected_errors": 3})
    conditions = made_up().experiment.conditions()
    conditions["decoder"] = {"name": "bp", "options": {"iterations": 50}}
    experiment = recorded_experiment(HAMMING, conditions)
    return Curve("BP", points=(Point(1.0, HAMMING, {0: counts}),), experiment=experiment)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".mat", ".tex"])
def test_an_export_keeps_decoders_counters_and_the_marks_of_estimates(tmp_path, suffix):
    curves = [estimated(), with_counters()]
    for name in ("first", "again"):
        (path,) = export(curves, tmp_path / f"{name}{suffix}")
        rare, counted = curves = read_curves(path)
        assert (rare.label, rare.is_estimated, counted.is_estimated) == (
            "rare_1 & 50%",
            True,
            False,
        )
        assert rare.trusted.tolist() == [True, False] and counted.trusted.all()
        assert np.isnan([rare.frames, rare.errors]).all()
        for column in ("bler", "ci_low", "ci_high", "ml_bler"):
            assert getattr(rare, column).tolist() == getattr(estimated(), column).tolist()
        assert counted.counters == {"iterations": 5210, "undetected_errors": 3}
        assert [curve.column("frames").size for curve in curves] == [2, 1]
        assert [curve.summary()["points"][0]["decoder"] for curve in curves] == ["scl", "bp"]


def test_a_trace_takes_no_estimates(tmp_path):
    with pytest.raises(ValueError, match="holds estimates"):
        export([made_up(), estimated()], tmp_path / "run.txt")
    assert not list(tmp_path.iterdir())


FIGURE = r"""\begin{semilogyaxis}[xlabel={$E_s/N_0$ [dB]}, ylabel={FER}]
\addplot [color=red, forget plot] table[row sep=crcr]{%
1	0.3\\
2	0.1\\
};
% \addplot coordinates {(1,0.9)};
\addplot+[mark={o}] plot coordinates {(1,2e-1) +- (0,0.1)
  (2,1e-2)};
\addplot[domain=0:3] {exp(-x)};
\addplot table[x=snr, y=fer, col sep=comma] {snr,ber,fer
1,0.01,0.1
};
\legend{{SCL, $L=8$}, bound, \textbf{PAC}}
\end{semilogyaxis}"""


def test_each_plot_of_a_figure_gets_its_own_entry_of_the_legend(read):
    with pytest.warns(UserWarning, match="left out the plot at line 9"):
        found = [(curve.label, curve.esn0.tolist(), curve.bler.tolist()) for curve in read(FIGURE)]
    assert found == [
        ("table", [1, 2], [0.3, 0.1]),
        ("SCL, L=8", [1, 2], [0.2, 0.01]),
        ("PAC", [1], [0.1]),
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX, with pgfplots")
def test_latex_typesets_an_exported_figure(tmp_path):
    export([made_up(r"a_b^c \ {#~<|>"), ERASURES, estimated(), with_counters()], tmp_path / "f.tex")
    paper = r"\documentclass{article}\usepackage{pgfplots}\begin{document}\input{f}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, input=b"")
    assert (tmp_path / "paper.pdf").stat().st_size > 1000


def test_no_export_replaces_a_results_file(tmp_path):
    results = tmp_path / "run-2.txt"
    save([made_up()], results)
    before = results.read_bytes()
    with pytest.raises(ValueError, match="will not overwrite"):
        export([made_up(), ERASURES], tmp_path / "run.txt")
    assert results.read_bytes() == before
    assert not (tmp_path / "run-1.txt").exists()


@given(
    st.dictionaries(st.integers(-80, 80), st.floats(1e-12, 1), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), (";", ".")]),
    st.sampled_from([(), ("Eb/N0", "BLER"), ("ebno_db", "fer")]),
)
@example(points={9: 1e-05}, marks=(";", ","), header=())
@example(points={9: 1e-05, 11: 2e-06, 12: 1e-06}, marks=("\t", ","), header=())
def test_any_table_of_rates_is_read_exactly(read, points, marks, header):
    rows = [[f"{cell}".replace(".", marks[1]) for cell in (x / 8, y)] for x, y in points.items()]
    (trace,) = read("\n".join(map(marks[0].join, [header, *rows])))
    assert dict(zip(trace.ebn0 * 8, trace.bler, strict=True)) == points


SAMPLES = [
    TRACE,
    "label,ebn0,bler,frames,errors,ci_low,ci_high\na,1,0.1,100,10,0.05,0.2\nb,2,0,100,0,0,0.04\n",
    '[{"label": "a", "points": [{"ebn0": 1, "bler": 0.1, "frames": 10, "errors": 1}]}]',
]


@settings(max_examples=100)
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
