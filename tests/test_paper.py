"""The paper's tables, and the machinery of its figures on a link whose BLER is a formula."""

import math
import re
from functools import partial
from pathlib import Path

import pytest
from fake_link import tally, use_fake
from scipy.special import erfcinv

from polarsim.paper import claims, weight_tables
from polarsim.paper.figures import SIMULATED
from polarsim.paper.lab import Lab, Settings
from polarsim.paper.names import EFFORTS
from polarsim.paper.parts import BlerPanel, distinct, setup
from polarsim.paper.run import reproduce
from polarsim.results.store import load
from polarsim.running.sweep import Interrupted, run_sweeps

GOOD, BAD = setup("mwd", (128, 64), 8), setup("5g", (128, 64), 8)
LOSSES = {"min-sum": 0.5, "exact": 0.1}  # in dB, of BAD


def shifted_waterfall(task):
    code, decoder = task.experiment.code, task.experiment.decoder
    loss = LOSSES[decoder.metric] if code == BAD.source else 0
    return 0.5 * math.erfc((task.value - loss) / math.sqrt(2))


@pytest.fixture
def lab(monkeypatch, tmp_path):
    use_fake(monkeypatch, bler=shifted_waterfall)
    lab = Lab(
        Settings(EFFORTS["paper"]._replace(depth=1e-4, cheap_frames=5000)),
        partial(run_sweeps, out=tmp_path / "lab.h5"),
    )
    lab.measure(BlerPanel("", [GOOD, BAD], start=1))
    return lab


def report_rows(folder, section):
    text = (folder / "report.md").read_text(encoding="utf-8").split(f"## {section}")[1]
    return [
        line.strip("| ").split(" | ") for line in re.findall(r"(?m)^\| \d .*", text.split("##")[0])
    ]


def test_all_30_setups_of_table_ii_are_the_papers():
    assert weight_tables.crc_polar_weights() == weight_tables.STATED_TABLE_II
    assert sum(map(len, weight_tables.STATED_TABLE_II.values())) == 30


def test_table_iii_is_the_papers():
    assert weight_tables.long_code_weights() == weight_tables.STATED_TABLE_III


def test_a_table_is_computed_and_a_mismatch_is_reported(monkeypatch):
    monkeypatch.setitem(weight_tables.STATED_TABLE_III, "MWD", ((32, 1), (8, 192)))
    markdown, (finding,) = weight_tables.table_3()
    assert "| MWD | 32 | 52955952 | 8 | 192 |" in markdown
    assert (finding.ours, finding.verdict) == ("11 the same", claims.DIFFERS)


def test_figures_1_to_3_bear_out_the_paper_without_simulating(tmp_path):
    assert reproduce([3, "2", 1], out=tmp_path) == []
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {"fig1.png", "fig2.png", "fig3.png", "table1.md", "report.md"}
    assert [row[-1] for row in report_rows(tmp_path, "Other claims")] == [claims.AGREES] * 9
    assert "| 254 | 159 | 203 | 226 | 102 | 23 | 81 | 132 |" in (tmp_path / "table1.md").read_text(
        "utf-8"
    )


def test_the_figures_declare_the_papers_21_gaps(monkeypatch):
    monkeypatch.setattr(Lab, "best_of", lambda self, setups, ebn0: setups[0])
    lab = Lab(Settings(EFFORTS["paper"]), run_sweeps)
    stated = {
        number: [claim.stated for claim in declare(lab).claims if isinstance(claim, claims.Gap)]
        for number, declare in SIMULATED.items()
    }
    assert stated == {
        "4": [0.17, 0.11, 0.08],
        "5": [0.68, 1.13, 0.45, 0.75, 1.07, 0.8, 0.38, 1.37, 0.83],
        "6": [0.19, 0.30, 0.17, 0.14, 0.11, 0.22],
        "7": [0.14],
        "8": [0.23, 0.18],
    }


def test_equal_codes_make_one_curve_under_both_names():
    twins = [setup("rm-polar", (512, 256), 64), GOOD, setup("mwd", (512, 256), 64)]
    assert [member.name for member in distinct(twins)] == ["RM-polar = MWD", "MWD"]


def test_a_curve_ends_at_its_first_point_below_the_depth(lab):
    curve = lab.curve(GOOD)
    assert curve.bler[-1] <= 1e-4 < curve.bler[-2]
    assert curve.errors[-1] == curve.errors.min() == 100


def test_cheap_points_get_more_errors(lab):
    curve = lab.curve(GOOD)
    assert (curve.frames >= 5000).all()
    assert curve.frames[0] == 5000 and curve.errors[0] > 500


def test_only_the_points_that_a_claim_is_read_from_get_more_errors(lab):
    found, curve = lab.crossing(GOOD, 1e-3), lab.curve(GOOD)
    assert found.low < math.sqrt(2) * erfcinv(2e-3) < found.high
    assert curve.ebn0[curve.errors == 400].tolist() == [3.0, 3.25]


def test_a_gap_within_the_tolerance_agrees_and_is_not_tried_again(lab):
    finding = claims.Gap("", 0.6, BAD, GOOD, 1e-3)(lab)
    assert (finding.verdict, finding.remark) == (claims.AGREES, "")
    ours = claims.gap(lab, BAD, GOOD, 1e-3)
    assert ours.low < 0.5 < ours.high < ours.low + 0.15
    assert {curve.metric for curve in lab.curves} == {"min-sum"}


@pytest.mark.parametrize(("stated", "outcome"), [(0.1, "which agrees"), (0.9, "still differs")])
def test_a_gap_that_differs_is_tried_again_with_the_exact_metric(lab, stated, outcome):
    finding = claims.Gap("", stated, BAD, GOOD, 1e-3)(lab)
    assert finding.verdict == claims.DIFFERS
    assert outcome in finding.remark
    assert float(finding.ours.split()[0]) == pytest.approx(0.5, abs=0.1)


def test_only_the_paper_effort_retries_a_gap_that_chance_may_explain(lab):
    stated = claims.gap(lab, BAD, GOOD, 1e-3).value + claims.TOLERANCE + 0.001
    thorough = claims.Gap("", stated, BAD, GOOD, 1e-3)(lab)
    lab.settings = Settings(EFFORTS["quick"])
    quick = claims.Gap("", stated, BAD, GOOD, 1e-3)(lab)
    assert thorough.verdict == quick.verdict == claims.UNDECIDED
    assert "exact metric" in thorough.remark and not quick.remark


def test_another_reading_explains_a_difference_but_leaves_the_verdict(lab):
    finding = claims.Gap("", 0, BAD, GOOD, 1e-3, setup("mwd", (128, 64), 2))(lab)
    assert finding.verdict == claims.DIFFERS
    assert re.search(r"Against MWD, L = 2 instead, the gap is .*? dB, which agrees", finding.remark)


def test_a_claim_below_the_depth_is_not_reached_and_costs_nothing(lab):
    before = list(map(tally, lab.curves))
    deep = [
        claims.Gap("", 0.5, BAD, claims.Mwub(GOOD), 1e-5),
        claims.Comparison("", claims.AHEAD, {"": (BAD, GOOD)}, 1e-5),
        claims.FewerErrors("", BAD, GOOD, ebn0=5, depth=1e-5),
    ]
    assert {claim(lab).verdict for claim in deep} == {claims.NOT_REACHED}
    assert list(map(tally, lab.curves)) == before


@pytest.mark.parametrize(
    ("relation", "pair", "verdict"),
    [
        (claims.AHEAD, (BAD, GOOD), claims.AGREES),
        (claims.AHEAD, (GOOD, BAD), claims.DIFFERS),
        (claims.AHEAD, (GOOD, GOOD), claims.UNDECIDED),
        (claims.NOT_BEHIND, (GOOD, GOOD), claims.AGREES),
        (claims.NOT_BEHIND, (GOOD, BAD), claims.DIFFERS),
        (claims.CLOSE, (BAD, GOOD), claims.DIFFERS),
        (claims.FAR, (GOOD, claims.Dispersion(128, 64)), claims.AGREES),
    ],
)
def test_a_comparison_is_judged_by_its_interval(lab, relation, pair, verdict):
    assert claims.Comparison("", relation, {"": pair}, 1e-3)(lab).verdict == verdict


def test_error_rates_are_compared_at_one_ebn0(lab):
    assert lab.best_of([BAD, GOOD], ebn0=3) == GOOD
    assert claims.FewerErrors("", BAD, GOOD, ebn0=3, depth=1e-4)(lab).verdict == claims.AGREES
    assert claims.FewerErrors("", GOOD, BAD, ebn0=3, depth=1e-4)(lab).verdict == claims.DIFFERS


def test_an_interrupted_figure_resumes_to_the_counts_and_report_of_an_unbroken_one(
    monkeypatch, tmp_path
):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    batches = use_fake(monkeypatch).batches
    curves = reproduce("4", out=whole, min_bler=1e-2)
    assert len(curves) >= 6

    use_fake(monkeypatch, stop_after=len(batches) // 3)
    with pytest.raises(Interrupted) as ending:
        reproduce("4", out=broken, min_bler=1e-2)
    assert len(ending.value.curves) == len(load(broken / "fig4.h5")) > 0

    use_fake(monkeypatch)
    reproduce("4", out=broken, min_bler=1e-2)
    assert list(map(tally, load(broken / "fig4.h5"))) == list(map(tally, load(whole / "fig4.h5")))
    assert (broken / "report.md").read_bytes() == (whole / "report.md").read_bytes()


def test_a_run_writes_only_its_own_files(monkeypatch, tmp_path):
    use_fake(monkeypatch)
    monkeypatch.chdir(tmp_path)
    kept = Path("results/paper/fig7.h5")
    kept.parent.mkdir(parents=True)
    kept.write_text("committed")
    reproduce(7, max_frames=1)
    written = {path.as_posix() for path in Path("results").rglob("[!.]*.*")}
    assert written == {kept.as_posix(), "results/fig7.h5", "results/fig7.png", "results/report.md"}
    assert kept.read_text() == "committed"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"figures": 9}, "unknown figure '9'"),
        ({"figures": []}, "figures is empty"),
        ({"effort": "papr"}, "did you mean 'paper'"),
        ({"max_errors": 0}, "max_errors must be"),
        ({"min_bler": 2}, "min_bler must be"),
        ({"seed": -1}, "seed must be"),
        ({"metric": "max"}, "unknown metric"),
        ({"out": "run.h5"}, "into a folder"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(
    monkeypatch, tmp_path, options, message
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        reproduce(**options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_quick_run_of_every_figure_judges_all_21_gaps(tmp_path):
    reproduce("all", out=tmp_path)
    assert len(list(tmp_path.glob("fig?.png"))) == 8
    rows = report_rows(tmp_path, "Claims in dB")
    assert len(rows) == 21
    assert {row[-1] for row in rows if row[0] == "4"} == {claims.AGREES}
