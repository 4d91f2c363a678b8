"""One writer at a time, with or without the system's locks, and no file left behind."""

import errno
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from unittest.mock import Mock

import filelock
import pytest
from fake_link import CODE, use_fake

from polarsim.results import locking
from polarsim.results.locking import lock_for
from polarsim.results.store import load, open_results
from polarsim.running import sweep

fcntl = pytest.importorskip("fcntl")
simulate = partial(sweep.simulate, CODE, max_errors=20, mwub=False)

LEASE = 0.5
KILLED_ELSEWHERE = f"""
import os, pathlib, socket, sys
from polarsim.results import locking
socket.gethostname = lambda: "node7"
locking.LEASE_SECONDS, locking.HEARTBEAT_SECONDS = {LEASE}, 0.05
held = getattr(locking, sys.argv[1])(pathlib.Path(sys.argv[2]))
os._exit(9)
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    use_fake(monkeypatch)
    monkeypatch.setattr(locking, "LEASE_SECONDS", LEASE)
    monkeypatch.setattr(locking, "HEARTBEAT_SECONDS", 0.05)
    return tmp_path / "run.h5"


@pytest.fixture
def marker(path):
    return path.with_name(".run.h5.lock")


def refuse_flock(monkeypatch, number=errno.ENOSYS):
    monkeypatch.setattr(fcntl, "flock", Mock(side_effect=OSError(number, os.strerror(number))))


@pytest.mark.parametrize("refusal", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_second_writer_is_told_the_owner_and_a_clean_end_leaves_no_lock(
    path, marker, monkeypatch, refusal
):
    monkeypatch.setattr(locking, "LEASE_SECONDS", 60)
    if refusal:
        refuse_flock(monkeypatch, refusal)
    with open_results(path), pytest.raises(ValueError, match="another run is writing") as busy:
        simulate([1], out=path)
    assert f"{marker}, held by process {os.getpid()} on {socket.gethostname()}" in str(busy.value)
    assert "delete" not in str(busy.value)
    simulate([1], out=path)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("kind", ["SystemLock", "Lease"])
def test_a_run_goes_on_after_one_that_was_killed_on_another_host(path, marker, monkeypatch, kind):
    assert subprocess.run([sys.executable, "-c", KILLED_ELSEWHERE, kind, marker]).returncode == 9
    assert "node7" in marker.read_text()
    if kind == "Lease":
        refuse_flock(monkeypatch)
    assert [simulate([1], out=path)] == load(path)
    assert list(path.parent.iterdir()) == [path]


def test_a_marker_that_is_no_lease_is_named_with_its_owner_and_kept(path, marker, monkeypatch):
    refuse_flock(monkeypatch)
    marker.write_text("4321\nnode7\n")
    with pytest.raises(ValueError, match="If that run has ended, delete the marker") as busy:
        simulate([1], out=path)
    assert f"{marker}, held by process 4321 on node7" in str(busy.value)
    assert list(path.parent.iterdir()) == [marker]


def test_a_run_whose_lease_was_taken_saves_elsewhere(path, marker, monkeypatch):
    refuse_flock(monkeypatch)
    ours, theirs = simulate([1]), simulate([2])
    with open_results(path) as suspended:
        marker.unlink()
        with open_results(path) as successor:
            successor.write([theirs])
            with pytest.raises(OSError, match="has lost its lock") as failure:
                suspended.write([ours])
    (refuge,) = set(path.parent.iterdir()) - {path}
    assert str(refuge) in str(failure.value)
    assert (load(path), load(refuge)) == ([theirs], [ours])


def test_a_lock_on_a_file_that_its_last_holder_has_removed_does_not_count(path, monkeypatch):
    holders, lock = [lock_for(path)], filelock.lock_descriptor

    def change_hands_then_lock(descriptor, **options):
        if filelock.lock_descriptor is not lock:
            monkeypatch.setattr(filelock, "lock_descriptor", lock)
            holders.pop().close()
            holders.append(lock_for(path))
        return lock(descriptor, **options)

    monkeypatch.setattr(locking, "_has_locks", lambda _: True)
    monkeypatch.setattr(filelock, "lock_descriptor", change_hands_then_lock)
    with pytest.raises(ValueError, match="held by process"):
        lock_for(path)
    holders.pop().close()


def test_writers_that_race_never_overlap(path):
    inside = path.with_name("inside")

    def enter(_):
        with suppress(ValueError), closing(lock_for(path)):
            inside.touch(exist_ok=False)
            inside.unlink()
            return True
        return False

    with ThreadPoolExecutor(4) as pool:
        assert any([*pool.map(enter, range(400))])
    assert not list(path.parent.iterdir())
