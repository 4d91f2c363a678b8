"""The command line: `run` is the console script, and `main` returns the exit status."""

from polarsim.cli.program import main, run

__all__ = ["main", "run"]
