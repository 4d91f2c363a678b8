"""A damaged or full cache of kernels is never fatal."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import codegen
from numba.core.codegen import JITCodeLibrary

from polarsim.kernels.compiling import caching
from polarsim.kernels.compiling.caching import KernelCache
from polarsim.kernels.compiling.fit import check_numba


def double(number):
    return 2 * number


def is_loaded(folder):
    """Run a kernel as a new process would, and return whether it came from the cache."""
    compiled = numba.njit(double)
    compiled._cache = KernelCache(double, folder / "key")
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbc", lambda _: b""), ("nbc", flipped), ("nbi", lambda _: b""), ("nbi", lambda b: b[:-9])],
)
def test_a_damaged_file_is_compiled_again_and_mended(tmp_path, capsys, suffix, damage):
    assert [is_loaded(tmp_path), is_loaded(tmp_path)] == [False, True]
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [is_loaded(tmp_path), is_loaded(tmp_path)] == [False, True]
    assert capsys.readouterr().err.count("is damaged") == 1


def test_a_full_disk_is_named_once(tmp_path, capsys, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    assert [is_loaded(tmp_path), is_loaded(tmp_path)] == [False, False]
    assert capsys.readouterr().err.count("cannot keep kernels") == 1


def test_numba_without_its_compiler_is_refused_by_name():
    line = [sys.executable, "-m", "polarsim", "sweep", "-N", "8", "-K", "4", "--ebn0", "1"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(line, env=environment, capture_output=True, text=True)
    assert done.returncode != 0
    assert "unset NUMBA_DISABLE_JIT" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("owner", "name"), [(JITCodeLibrary, "_finalize_final_module"), (codegen, "JITCPUCodegen")]
)
def test_a_numba_that_lacks_an_inner_part_is_refused_with_the_remedy(monkeypatch, owner, name):
    check_numba()
    for holder in getattr(owner, "__mro__", [owner]):
        if name in vars(holder):
            monkeypatch.delattr(holder, name)
    with pytest.raises(RuntimeError, match=rf"lacks .*{name}.*pip install"):
        check_numba()


def test_no_kernel_names_a_typed_pointer():
    for file in Path(caching.__file__).parents[1].rglob("*.py"):
        assert not re.search(r"as_pointer|\.pointee", file.read_text("utf-8")), file
