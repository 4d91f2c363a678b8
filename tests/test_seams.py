"""Imports point one way, and a new channel needs its own file and one line."""

import ast
import math
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

import polarsim as ps
from polarsim.channels import catalog
from polarsim.channels.base import Channel

ROOT = Path(__file__).parents[1]

# A part may import only from the rows below its own.
LAYERS = [
    ("cli", "notebook"),
    ("paper", "search"),
    ("plotting",),
    ("files",),
    ("running",),
    ("estimators",),
    ("results",),
    ("decoders",),
    ("construction",),
    ("analysis",),
    ("channels",),
    ("codes",),
    ("checks", "described", "frozen", "output", "progress", "teamwork", "wording"),
    ("kernels",),
]
ENTRIES = {"polarsim", "polarsim.__main__", "polarsim.sweep"}
DEPTHS = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
FILES = {
    ".".join(["polarsim", *file.relative_to(base).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): file
    for base, folder in [(ROOT / "polarsim", ""), (ROOT, "kernels")]
    for file in (base / folder).rglob("*.py")
}


def imports(module):
    """Return the package's modules that one imports anywhere, even inside a function."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in FILES else node.module for name in names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return (found & FILES.keys()) - ENTRIES


GRAPH = {module: imports(module) for module in FILES.keys() - ENTRIES}


def test_imports_point_down():
    def is_allowed(importer, imported):
        upper, lower = importer.split(".")[1], imported.split(".")[1]
        are_basics = DEPTHS[upper] == DEPTHS[lower] == DEPTHS["checks"]
        return upper == lower or are_basics or DEPTHS[upper] < DEPTHS[lower]

    upward = [(a, b) for a in GRAPH for b in GRAPH[a] if not is_allowed(a, b)]
    assert upward == [("polarsim.construction.nr", "polarsim.decoders.scl.decoder")]  # its decode


def test_no_imports_run_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH) > 100


def test_the_source_holds_no_symbolic_link():
    paths = [path for top in ("polarsim", "kernels") for path in (ROOT / top).rglob("*")]
    assert [path for path in paths if path.is_symlink()] == []


@dataclass(frozen=True)
class Quieter(Channel):
    """AWGN with half the noise power."""

    kind, title = "quieter", "Quieter"

    def llrs(self, link, noise, words):
        mean = 8 * link.code.rate * 10 ** (link.value / 10)
        return (mean + math.sqrt(2 * mean) * noise).astype(np.float32)


@pytest.mark.parametrize("estimator", ["count", "rare"])
def test_a_new_channel_needs_one_line_and_its_file_opens_without_it(tmp_path, estimator):
    code, out = ps.construct("5g", 64, 32), tmp_path / "run.h5"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(catalog.CHANNELS, "quieter", "awgn:Quieter")
        patch.setattr("polarsim.channels.awgn.Quieter", Quieter, raising=False)
        new = ps.simulate(code, 1, channel="quieter", max_errors=400, estimator=estimator, out=out)
    same = ps.simulate(code, 1 + 10 * math.log10(2), max_errors=400)
    assert new.bler[0] == pytest.approx(same.bler[0], rel=3.3 * math.sqrt(2 / 400))
    assert ps.load(out) == [new]
    assert ps.load(out)[0].channel == "quieter"
