"""Keep a second writer from a results file: by the system's lock, or else by a leased marker."""

import errno
import logging
import os
import socket
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol

LEASE_SECONDS = 30.0  # every version must agree on it, or filelock refuses the other's marker
HEARTBEAT_SECONDS = 1.0
ATTEMPTS = 10

_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}

logger = logging.getLogger("polarsim")


class Lock(Protocol):
    """Is taken as it is made."""

    def is_held(self) -> bool:
        """Return whether this run may still write."""

    def close(self) -> None:
        """Give up the lock, and remove its file."""


class _Busy(Exception):
    """Another run has the lock. The text says which, and what to do."""


def lock_for(target: Path) -> Lock:
    """Lock a results file, or raise a ValueError that says why not."""
    real = Path(os.path.realpath(target))
    path = real.with_name(f".{real.name[:200]}.lock")
    try:
        return SystemLock(path) if _has_locks(path.parent) else Lease(path)
    except _Busy as busy:
        raise ValueError(
            f"another run is writing to {target}: wait for it, or write to another file and "
            f"merge the two. {busy}"
        ) from None
    except OSError as error:
        raise ValueError(f"cannot lock {target}: {error}") from None


class SystemLock:
    """Ends with its process, however that ends."""

    def __init__(self, path: Path) -> None:
        from filelock import lock_descriptor  # readers need not import it

        self._path = path
        flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
        for _ in range(ATTEMPTS):
            with ExitStack() as stack:
                self._descriptor = os.open(path, flags, 0o666)
                stack.callback(os.close, self._descriptor)
                if not lock_descriptor(self._descriptor, blocking=False):
                    raise _Busy(f"Its lock is {path}, held by {_signer(path)}")
                if self._is_in_place():  # or else the last holder has removed it meanwhile
                    stack.pop_all()
                    break
        else:
            raise _Busy(f"Its lock, {path}, keeps changing hands")
        with suppress(OSError):  # the disk may be full
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, f"{os.getpid()}\n{socket.gethostname()}\n".encode())

    def is_held(self) -> bool:
        return True

    def close(self) -> None:
        # POSIX must remove the file while it is locked. Windows can only once nobody has it open.
        with suppress(OSError):
            if os.name == "posix" and self._is_in_place():
                self._path.unlink()
        os.close(self._descriptor)
        with suppress(OSError):
            if os.name != "posix":
                self._path.unlink()

    def _is_in_place(self) -> bool:
        try:
            return os.name != "posix" or os.path.samestat(
                os.fstat(self._descriptor), self._path.stat()
            )
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ESTALE):
                return False
            raise


class Lease:
    """A marker that its owner touches every second. Any host may take one that has gone quiet."""

    def __init__(self, path: Path) -> None:
        from filelock import SoftFileLease

        self._path = path
        self._lease = SoftFileLease(
            path, lease_duration=LEASE_SECONDS, heartbeat_interval=HEARTBEAT_SECONDS
        )
        if self._takes(HEARTBEAT_SECONDS / 10):
            return
        touched, deadline = self._touched(), time.monotonic() + 1.5 * LEASE_SECONDS
        logger.info(
            f"{path} is held by {self._owner()}: watching it for {LEASE_SECONDS:g} s, to see if "
            "that run is alive"
        )
        while not self._takes(HEARTBEAT_SECONDS):
            marker = f"Its marker is {path}, held by {self._owner()}"
            if self._touched() not in (touched, None):
                raise _Busy(marker)
            if time.monotonic() > deadline:  # it is no lease, and so never expires
                raise _Busy(f"{marker}. If that run has ended, delete the marker")

    def is_held(self) -> bool:
        owner = self._lease.owner  # a run that was suspended must not wait for its heartbeat
        return owner is not None and owner.token == self._lease.token

    def close(self) -> None:
        with suppress(OSError):  # the marker will expire
            self._lease.release()

    def _takes(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            self._lease.acquire(timeout=seconds, poll_interval=seconds / 4)
        return self._lease.is_locked

    def _touched(self) -> int | None:
        with suppress(OSError):
            return self._path.stat().st_mtime_ns
        return None

    def _owner(self) -> str:
        owner = self._lease.owner
        return f"process {owner.pid} on {owner.hostname}" if owner else _signer(self._path)


def _has_locks(folder: Path) -> bool:
    from filelock import lock_descriptor

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            return lock_descriptor(probe.fileno(), blocking=False)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                return False
            raise


def _signer(path: Path) -> str:
    """Name the owner of a system lock. The markers of polarsim 0.1 begin with the same lines."""
    with suppress(OSError, ValueError), path.open(encoding="utf-8") as file:
        process, host, *_ = file.read(1024).splitlines()
        return f"process {int(process)} on {host}"
    return "an unknown process"
