"""The public names and signatures are kept for good. Additions are made here on purpose."""

import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import polarsim as ps

ROOT = Path(__file__).parents[1]

SET_READER = (
    "path, length=None, *, count=None, index_base=None, layout=None, bit_reversed=False, "
    "variable=None"
)
SIGNATURES = {
    "NRCode": "channel, payload=None, length=None, *, rnti=0, name=None",
    "MinWeight": "distance, count",
    "PatternCode": "mother, shortened=(), punctured=()",
    "PolarCode": "length, info_set, crc=None, precoder=None, dynamic_frozen=None, *, "
    "parity_checks=None, name='Polar'",
    "RateMatchedCode": "mother, length, method=None",
    "SCLDecoder": "code, list_size=8, metric='min-sum', *, ties='warn', tie_seed=None",
    "SystematicCode": "code",
    "bit_error_bounds": "code, point, *, channel='awgn', modulation='bpsk', interleaver='random'",
    "construct": "construction, length, dimension, *, crc=None, precoder=None, list_size=None, "
    "design_ebn0=None, seed=0, parent_distance=None, rate_matching=None, systematic=False, "
    "name=None, shortened=None, punctured=None, "
    "channel='awgn', modulation='bpsk', interleaver='random', design_probability=None",
    "decoder": "name, code, *, ties=None, tie_seed=None, **options",
    "design": "length, dimension, list_size=8, *, target_bler=0.0001, max_seconds=300, "
    "families=None, crc=None, precoder=None, rate_matching=None, metric='min-sum', seed=0, "
    "threads=None, progress=False, out=None, curves_out=None, max_frames=None, decoder='scl', "
    "decoder_options=None, channel='awgn', modulation='bpsk', demapper='exact', "
    "interleaver='random', client=None",
    "designer": "construction, length, dimension, *, crc=None, precoder=None, list_size=None, "
    "seed=0, parent_distance=None, rate_matching=None, systematic=False, name=None, "
    "shortened=None, punctured=None, "
    "channel='awgn', modulation='bpsk', interleaver='random', design_probability=None",
    "deviation": "spectrum, rate, ebn0",
    "entropy": "code, ebn0",
    "export": "curves, path, format=None",
    "generator_matrix": "code",
    "linear_code": "*, generator=None, parity_check=None, name='Linear'",
    "load": "path",
    "load_code": "path, length=None, *, matrix=None, variable=None",
    "looser_deviation": "min_weight, length, dimension, ebn0, *, even_weights=True",
    "looser_union_bound": "min_weight, length, dimension, ebn0, *, even_weights=True",
    "lower_bound": "min_weight, rate, ebn0",
    "merge": "paths, out=None",
    "meta_converse": "n, k, ebn0",
    "rcu_bound": "n, k, ebn0",
    "min_weight": "code, *, max_seconds=None, progress=False",
    "mwd_sequence": "length",
    "mwub": "min_weight, rate, ebn0",
    "normal_approximation": "length, dimension, ebn0",
    "nr_sequence": "length",
    "obeys_partial_order": "code, length=None",
    "parity_check_matrix": "code",
    "partial_mwd": "index, length",
    "plot_cost": "curves, cost='own', **style",
    "plot": "curves, *, ax=None, mwub=True, axis=None, title=None, bounds=()",
    "read_frozen_set": SET_READER,
    "read_info_set": SET_READER,
    "read_sequence": "path, length=None, *, index_base=None, order=None, bit_reversed=False, "
    "variable=None",
    "reproduce": "figures=('4', '5', '6', '7', '8'), *, effort='quick', "
    f"out={Path('results')!r}, seed=0, metric='min-sum', max_errors=None, max_frames=None, "
    "max_seconds=None, min_bler=None, threads=None, client=None, full_decode=False, progress=False",
    "save_code": "code, path, *, matrix=None",
    "simulate": "code, ebn0=None, *, list_size=8, metric='min-sum', channel='awgn', esn0=None, "
    "probability=None, modulation='bpsk', demapper='exact', interleaver='random', "
    "max_errors=100, max_frames=None, max_seconds=None, "
    "min_bler=None, target_bler=None, seed=0, threads=None, client=None, full_decode=False, "
    "label=None, mwub=True, out=None, progress=False, decoder='scl', decoder_options=None, "
    "estimator='count', precision=0.2",
    "union_bound": "spectrum, rate, ebn0",
    "weight_spectrum": "code, max_weight=None, *, max_seconds=None, progress=False",
}
# Users receive these, and do not make them.
BASES = {
    "Code": object,
    "Curve": object,
    "DecoderError": RuntimeError,
    "Interrupted": KeyboardInterrupt,
    "OutOfReach": ValueError,
    "SaveFailed": OSError,
    "TieWarning": UserWarning,
}


def test_the_public_names_are_these():
    assert ps.__all__ == sorted(SIGNATURES | BASES)
    assert set(dir(ps)) >= set(ps.__all__)
    assert all(issubclass(getattr(ps, name), base) for name, base in BASES.items())
    with pytest.raises(AttributeError, match="simulated"):
        _ = ps.simulated


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_signature_is_kept(name):
    parameters = inspect.signature(getattr(ps, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


def test_type_checkers_see_the_names_that_python_does():
    source = Path(ps.__file__).read_text("utf-8")
    typed = {name: home for home, name in re.findall(r"from (\S+) import (\w+) as \2\n", source)}
    assert typed == {name: f"polarsim.{home}" for name, home in ps._HOMES.items()}


def test_no_module_can_replace_a_public_name():
    assert {module.name for module in pkgutil.iter_modules(ps.__path__)}.isdisjoint(ps.__all__)


def test_the_manual_lists_every_public_name_and_uses_no_other():
    reference = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in ps.__all__ if not re.search(rf"`{name}\b", reference)] == []
    pages = "".join(
        page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    )
    assert set(re.findall(r"\bps\.([A-Za-z]\w*)", pages)) <= set(ps.__all__)


def run_examples(page):
    """Run a page's Python blocks in order, and return the names that they set."""
    names = {}
    for block in re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8")):
        exec(block, names)
    return names


def test_the_manuals_tour_runs(tmp_path, monkeypatch, caplog):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    with caplog.at_level("WARNING", "polarsim"):  # restores the level that the page sets
        names = run_examples("python.md")
    pyplot.close(names["ax"].figure)
    assert np.array_equal(names["decoded"], names["bits"])
    assert names["curves"][0].errors.tolist() == names["curve"].errors.tolist() == [100, 100]


def test_the_examples_of_layers_and_constructions_run():
    assert run_examples("lengths.md")["code"].length == 6
    assert run_examples("nr.md")["decoded"].shape == (100, 40)
    assert run_examples("rare-errors.md")["curve"].trusted.all()
    assert run_examples("systematic.md")["code"].dimension == 64
    assert run_examples("constructions.md")["curve"].errors.tolist() == [100, 100, 100]


def test_every_link_of_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
