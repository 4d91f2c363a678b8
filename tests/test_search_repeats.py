"""A seed and a budget of work settle the design: on any threads, after a kill, on any CPU."""

import itertools
import json
import os
import subprocess
import sys
from functools import cache

import pytest
from loopback_cluster import LoopbackCluster

import polarsim as ps
from polarsim.search import evaluator

SEARCH = {"length": 32, "dimension": 14, "list_size": 4, "target_bler": 0.01, "max_frames": 2e7}


def settled(summary):
    """Return the code, and what each point of each entrant counted."""
    counts = [
        [(p["ebn0"], p["frames"], p["errors"]) for p in row["points"]] for row in summary["ranking"]
    ]
    return summary["code"], summary["codes_raced"], counts


@cache
def expected(length=32):
    summary = ps.design(**SEARCH | {"length": length}, threads=1).summary()
    assert summary["codes_raced"] > 30
    return settled(summary)


def test_a_killed_search_goes_on_to_the_same_code_on_other_threads(tmp_path, monkeypatch):
    wanted, runs, run_units = expected(), itertools.count(), evaluator.run_units
    out, journal = tmp_path / "best.json", tmp_path / "best.json.journal"

    def dying(*arguments):
        if next(runs) == 150:
            raise SystemExit
        return run_units(*arguments)

    monkeypatch.setattr(evaluator, "run_units", dying)
    with pytest.raises(SystemExit):
        ps.design(**SEARCH, out=out)
    kept = journal.read_bytes()
    monkeypatch.setattr(evaluator.Journal, "discard", lambda _: None)
    assert settled(ps.design(**SEARCH, out=out).summary()) == wanted
    assert journal.read_bytes().startswith(kept)
    assert journal.read_bytes().count(b"\n") == next(runs) - 1  # no finished run was run again

    monkeypatch.undo()
    monkeypatch.setattr(evaluator, "run_units", None)
    assert settled(ps.design(**SEARCH, out=out).summary()) == wanted
    assert list(tmp_path.iterdir()) == [out]


def test_another_file_in_the_journals_place_is_kept(tmp_path):
    (tmp_path / "best.json.journal").write_text("my notes")
    with pytest.raises(ValueError, match="not the journal of a search"):
        ps.design(**SEARCH, out=tmp_path / "best.json")
    assert (tmp_path / "best.json.journal").read_text() == "my notes"


@pytest.mark.slow
def test_a_cluster_finds_the_same_code(tmp_path):
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        assert settled(ps.design(**SEARCH, client=cluster.address).summary()) == expected()
        assert all(cluster.tasks_run().values())


@pytest.mark.slow
@pytest.mark.parametrize("length", [32, 44])
def test_another_cpu_finds_the_same_code(length):
    """Numba, NumPy and OpenBLAS each do without their widest vectors."""
    lesser = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX2 FMA3 AVX512F AVX512_ICL AVX512_SPR",
        "OPENBLAS_CORETYPE": "Nehalem",
    }
    search = SEARCH | {"length": length}
    script = f"import json, polarsim; print(json.dumps(polarsim.design(**{search}).summary()))"
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | lesser)
    assert settled(json.loads(output)) == expected(length)
