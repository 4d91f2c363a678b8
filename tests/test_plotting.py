"""Curves are drawn as they were measured, and can be told apart in print."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.special import erfc
from test_files_curves import ERASURES, TRACE, made_up

from polarsim.codes.polar import PolarCode
from polarsim.plotting import plot, save_figure
from polarsim.results.store import save

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def ax():
    return Figure().add_subplot()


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


def test_the_legend_names_no_bound_that_is_far_out_of_view(ax):
    plot(made_up(weight=(8, 1), values=(10.0, 11.0, 12.0)), ax=ax)
    assert "MWUB" not in legend_texts(ax)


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
    assert all(f">{text}<" in (tmp_path / "a.svg").read_text("utf-8") for text in [*labels, "$a_$"])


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


def test_22_curves_differ_without_colour(ax):
    plot([made_up(str(number)) for number in range(22)], ax=ax)
    looks = {(line.get_marker(), line.get_markerfacecolor() == "white") for line in lines(ax, "-")}
    assert len(looks) == 22


def test_a_curve_with_no_errors_at_all_shows_its_limit(ax):
    curve = made_up()
    plot(replace(curve, points=curve.points[2:]), ax=ax)
    bottom, top = ax.get_ylim()
    assert 0 < bottom < curve.ci_high[2] < top
    assert "No errors: upper limit" in legend_texts(ax)


@pytest.mark.parametrize("suffix", [".pdf", ".svg"])
def test_the_same_curves_give_the_same_file(tmp_path, suffix):
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        save_figure(plot(ERASURES, ax=Figure().add_subplot()), path)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_a_picture_never_replaces_a_results_file(tmp_path, ax):
    save([made_up()], results := tmp_path / "run.png")
    before = results.read_bytes()
    with pytest.raises(ValueError, match="will not overwrite"):
        save_figure(ax, results)
    assert results.read_bytes() == before


@pytest.mark.parametrize(
    ("curves", "options", "error", "cause"),
    [
        ([], {}, ValueError, "at least one curve"),
        ([0.1, 0.01], {}, TypeError, "curves or file names, not float"),
        (ERASURES, {"axis": "snr"}, ValueError, "unknown axis"),
        (ERASURES, {"ax": [None]}, TypeError, "one Matplotlib Axes"),
    ],
)
def test_bad_arguments_are_named(curves, options, error, cause):
    with pytest.raises(error, match=cause):
        plot(curves, **options)
