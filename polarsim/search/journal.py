"""Keep each finished run of a search on disk, so that a killed search need not run it again."""

import hashlib
import json
import logging
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

_HEADER = b"polarsim design journal 1\n"

logger = logging.getLogger("polarsim")


class Journal:
    """Answers by their questions. A line that is cut or damaged fails its checksum, and is redone.

    Without a path it keeps nothing.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._answers = _read(path) if path and path.exists() else {}
        if self._answers:
            logger.info(f"going on from the {len(self._answers)} runs in {path}")

    def get(self, question: str) -> Any:
        line = self._answers.get(_digest(question))
        return line and json.loads(line)

    def put(self, question: str, answer: Any) -> None:
        if not self.path:
            return
        entry = _digest(question) + b" " + json.dumps(answer, separators=(",", ":")).encode()
        try:
            with self.path.open("ab") as file:
                start = b"\n" if file.tell() else _HEADER  # a kill may have left half a line
                file.write(start + _checksum(entry) + b" " + entry)
        except OSError as error:
            logger.warning(f"cannot write {self.path}, so a kill would lose this search: {error}")
            self.path = None

    def discard(self) -> None:
        if self.path:
            with suppress(OSError):
                self.path.unlink()


def _read(path: Path) -> dict[bytes, bytes]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    if not _HEADER.startswith(content[: len(_HEADER)]):
        raise ValueError(f"{path} is not the journal of a search: move it, or save elsewhere")
    answers = {}
    for line in content.splitlines():
        checksum, _, entry = line.partition(b" ")
        if checksum == _checksum(entry):
            digest, _, answer = entry.partition(b" ")
            answers[digest] = answer
    return answers


def _digest(question: str) -> bytes:
    return hashlib.sha256(question.encode()).hexdigest()[:32].encode()


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)
