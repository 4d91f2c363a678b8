"""The command line as a process: entry points, imports, signals, pipes and exit statuses."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cli_runner import cli_fixture  # noqa: F401

import polarsim as ps
from polarsim.cli import construct
from polarsim.cli.program import COMMANDS

ROOT = Path(__file__).parents[1]
POLARSIM = [sys.executable, "-m", "polarsim"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def parser_of(command):
    return __import__(f"polarsim.cli.{command}", fromlist=["build_parser"]).build_parser()


@pytest.mark.parametrize("module", [["polarsim", "sweep"], ["polarsim.sweep"]])
def test_both_modules_run_sweep_and_pass_on_its_status(module):
    run = subprocess.run([sys.executable, "-m", *module, "-L", "8"], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith("polarsim: error: -L needs a code")


def test_importing_and_help_load_no_slow_library():
    script = f"""
import sys, polarsim
from polarsim.cli import main
assert main(["--help"]) == 0 and "numpy" not in sys.modules
assert not any(main([command, "--help"]) for command in {list(COMMANDS)})
sys.exit(", ".join({{"numba", "scipy", "matplotlib", "h5py", "dask"}} & sys.modules.keys()) or 0)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_help_names_every_command_and_the_version_is_the_packages(cli):
    assert all(f"\n  {command} " in cli.succeeds("--help").out for command in COMMANDS)
    assert cli.succeeds("--version").out == f"polarsim {ps.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_and_the_manual_parse(cli, command):
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    manual = manual.replace("\\\n", " ")  # a command may run over several lines
    for text in (cli.succeeds(f"{command} --help").out, manual):
        examples = re.findall(rf"^ *polarsim {command} (.*)", text, re.MULTILINE)
        assert examples
        for example in examples:
            parser_of(command).read(shlex.split(example, comments=True))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(command):
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    named = set(re.findall(r"(?<![\w-])--?\w[\w-]*", manual))
    spellings = [action.option_strings for action in parser_of(command)._actions]
    assert [flags for flags in spellings if flags and named.isdisjoint(flags)] == []


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory"),
        (KeyError("x"), 1, "POLARSIM_TRACEBACK"),
        (OSError(5, "Input/output error", "c.json"), 1, "c.json: Input/output error"),
    ],
)
def test_any_other_end_gets_one_line(cli, monkeypatch, error, status, message):
    def fail(_):
        raise error

    monkeypatch.setattr(construct, "execute", fail)
    run = cli("construct")
    assert (run.status, run.err.count("\n")) == (status, 1)
    assert message in run.err


def test_a_closed_pipe_ends_the_run_silently():
    reader, writer = os.pipe()
    os.close(reader)
    line = [*POLARSIM, "construct", "-N", "8", "-K", "4"]
    run = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_saves_and_prints_the_counts(tmp_path, name):
    out = tmp_path / "run.h5"
    line = [*POLARSIM, *shlex.split("sweep -N 32 -K 16 --ebn0 2 --max-errors 1e15 --threads 1")]
    with subprocess.Popen(
        [*line, "-o", out, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not out.exists() and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(getattr(signal, name))
            printed, messages = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in messages
    assert json.loads(printed) == [curve.summary() for curve in ps.load(out)]


def test_a_pattern_that_no_shell_has_expanded_matches_files(cli):
    for seed, name in enumerate(["[a]1.h5", "[a]2.h5", "a3.h5"]):
        ps.simulate(ps.PolarCode(8, [7]), 0, max_errors=1, seed=seed, out=name)
    assert [curve["seeds"] for curve in cli.json("merge [a]*.h5")] == [[0, 1]]
    assert "b*.h5" in cli.refusal("merge b*.h5")
