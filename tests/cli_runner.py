"""Run the command line in this process, in an empty folder."""

import json
import shlex
from typing import NamedTuple

import pytest

from polarsim.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line):
        self._capsys.readouterr()
        status = main(shlex.split(line))
        return Run(status, *self._capsys.readouterr())

    def succeeds(self, line):
        run = self(line)
        assert run.status == 0, run.err
        return run

    def json(self, line):
        return json.loads(self.succeeds(f"{line} --json").out)

    def refusal(self, line):
        """Return the message for bad input, which must be one line, with no result."""
        run = self(f"{line} --json --quiet")
        assert (run.status, run.out) == (2, ""), run.err
        (message,) = run.err.splitlines()
        assert message.startswith("polarsim: error: ")
        return message


@pytest.fixture(name="cli")
def cli_fixture(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("POLARSIM_TRACEBACK", raising=False)
    return CommandLine(capsys)


def counts(curve):
    """Return what a seed settles, from a curve that --json printed."""
    names = ("ebn0", "frames", "errors", "bit_errors", "ml_errors")
    return [tuple(point[name] for name in names) for point in curve["points"]]
