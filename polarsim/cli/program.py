"""Choose the command, run it, and turn its end into one message and an exit status."""

import errno
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from polarsim import __version__
from polarsim.cli import console
from polarsim.cli.parser import Options, suggestion

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

# Each is a module here, with `build_parser()` and `execute(options)`. Only one is ever imported.
COMMANDS = {
    "sweep": "simulate block error rates: your own codes, or the paper's figures",
    "construct": "build a code, show its information set and weights, and save it",
    "weights": "count a code's low-weight codewords exactly",
    "design": "search for the code that needs the least Eb/N0",
    "plot": "draw curves as PNG, PDF or SVG",
    "export": "print curves, or write them as CSV, JSON, .mat, pgfplots or AFF3CT traces",
    "merge": "add up the counts of independent runs",
}
_HELP = """\
usage: polarsim COMMAND [options]

Fast, exact Monte Carlo simulation and design of polar, CRC-polar and PAC codes.

commands:
{commands}

examples:
  polarsim sweep -N 128 -K 64 --crc crc6 -L 32 --ebn0 1:0.5:3 -o run.h5
  polarsim plot run.h5 -o run.pdf
  polarsim sweep --figure 4

polarsim COMMAND --help lists a command's options. polarsim --version prints the version."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the program's arguments. Return the exit status."""
    try:
        _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.tell("polarsim: interrupted")
        return INTERRUPTED
    except Exception as error:
        if _is_closed_pipe(error):  # the reader, such as `head`, has seen enough
            return FAILED
        if os.environ.get("POLARSIM_TRACEBACK"):
            raise
        console.tell(f"polarsim: error: {_describe(error)}")
        return BAD_INPUT if isinstance(error, ValueError | TypeError) else FAILED
    return DONE


def run(*command: str) -> NoReturn:
    """Be the program: run `command` with the program's arguments, then exit."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        # A job scheduler's signal saves the counts as Ctrl-C does. Under nohup SIGHUP stays off.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.set_int_max_str_digits(0)  # a long code's weight counts have thousands of digits
    # No other code shares this process, so the list decoder may have Numba's pool of threads.
    os.environ.setdefault("NUMBA_THREADING_LAYER_PRIORITY", "omp tbb workqueue")
    status = main([*command, *sys.argv[1:]])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again at exit, complain, and change the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    if status == INTERRUPTED:
        os._exit(status)  # all is saved, but a thread may be in LLVM, which cannot be shut down
    sys.exit(status)


def _dispatch(arguments: list[str]) -> None:
    name, *rest = arguments or ["--help"]
    if name == "help" and rest:
        name, rest = rest[0], ["--help"]
    if name in ("-h", "--help", "help"):
        rows = [f"  {command:<11}{summary}" for command, summary in COMMANDS.items()]
        print(_HELP.format(commands="\n".join(rows)))
    elif name in ("-V", "--version") or rest == ["--version"]:
        print(f"polarsim {__version__}")
    elif name in COMMANDS:
        command = import_module(f"polarsim.cli.{name}")
        try:
            with console.messages(Options(quiet=None)):  # a doubtful range gets a warning
                options = command.build_parser().read(rest)
        except SystemExit:  # argparse has printed the help
            return
        with console.messages(options):
            command.execute(options)
    elif name.startswith("-"):
        raise ValueError(f"a command must come before {name}: one of {', '.join(COMMANDS)}")
    else:
        hint = suggestion(name, COMMANDS)
        raise ValueError(f"unknown command {name!r}{hint} (choose from {', '.join(COMMANDS)})")


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, which unlike a bad name comes with no file."""
    if isinstance(error, OSError) and sys.platform == "win32" and error.filename is None:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | TypeError | OSError | ImportError | RuntimeError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"unexpected {error!r}. Set POLARSIM_TRACEBACK=1 to see where it arose."
