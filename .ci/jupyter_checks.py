"""What a notebook's user sees, from a real kernel. `.ci/jupyter` runs these."""

import ast
import base64
import io
import re
import time
from dataclasses import dataclass, field

import pytest
import tutorial
from jupyter_client import KernelManager
from matplotlib.image import imread

COMPILE_SECONDS = 900
ENDLESS = "ps.simulate(code, 4, max_errors=None, max_frames=1e15, progress=True, out={out!r})"


@dataclass
class Cell:
    """What came out of a cell."""

    stdout: str = ""
    stderr: str = ""
    error: str | None = None
    shown: list = field(default_factory=list)

    def of_type(self, kind):
        return [bundle[kind] for bundle in self.shown if kind in bundle]


class Notebook:
    def __init__(self, manager, client):
        self.manager, self.client = manager, client

    def attempt(self, source, interrupt_at=None):
        """Run a cell, and press the stop button once its standard error holds `interrupt_at`."""
        cell = Cell()

        def receive(message):
            nonlocal interrupt_at
            kind, content = message["msg_type"], message["content"]
            if kind == "stream":
                setattr(cell, content["name"], getattr(cell, content["name"]) + content["text"])
            elif kind in ("display_data", "execute_result"):
                cell.shown.append(content["data"])
            elif kind == "error":
                cell.error = f"{content['ename']}: {content['evalue']}"
            if interrupt_at and interrupt_at in cell.stderr:
                interrupt_at, self.interrupted = None, time.monotonic()
                self.manager.interrupt_kernel()

        self.client.execute_interactive(
            source, output_hook=receive, timeout=COMPILE_SECONDS, stop_on_error=False
        )
        return cell

    def run(self, source):
        cell = self.attempt(source)
        assert cell.error is None
        return cell

    def value(self, expression):
        return ast.literal_eval(self.run(f"print(repr({expression}))").stdout)


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    manager = KernelManager(transport="ipc", ip=str(folder / "kernel"))
    manager.start_kernel(cwd=folder)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(120)
        notebook = Notebook(manager, client)
        notebook.run("import sys\nimport polarsim as ps\ncode = ps.construct('5g', 128, 64)")
        notebook.run("plain = ps.simulate(code, [1, 2, 3], list_size=1)")
        yield notebook
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_curve_shows_as_a_table(notebook):
    (html,) = notebook.run("plain").of_type("text/html")
    frames = re.findall(r"<tr><td>[\d.]+</td><td>(\d+)</td>", html)
    assert list(map(int, frames)) == notebook.value("plain.frames.tolist()")


@pytest.mark.parametrize(
    "code",
    [
        "code",
        "ps.construct('5g', 1500, 300)",
        "ps.construct('ga', 6, 3, shortened=[3, 7])",
        "ps.SystematicCode(code)",
        "ps.NRCode('pbch')",
    ],
)
def test_every_kind_of_code_shows_as_a_table(notebook, code):
    (html,) = notebook.run(code).of_type("text/html")
    assert "<table>" in html
    assert notebook.value(f"' '.join(map(str, {code}.info_set))") in html


def test_progress_is_one_line_that_is_redrawn(notebook):
    limits = "max_errors=None, max_frames=1e15, max_seconds=2"
    cell = notebook.run(f"ps.simulate(code, [3, 4], {limits}, progress=True)")
    assert len(set(re.findall(r"(\d+)%\|", cell.stderr))) > 4
    assert "\n" not in cell.stderr


def test_a_sweep_without_progress_prints_nothing(notebook):
    assert notebook.run("quiet = ps.simulate(code, 2)") == Cell()


@pytest.mark.parametrize("out", [None, "run.h5"])
def test_the_stop_button_keeps_and_shows_the_counts(notebook, out):
    cell = notebook.attempt(f"curve = {ENDLESS.format(out=out)}", interrupt_at="errors")
    assert time.monotonic() - notebook.interrupted < 5
    assert cell.error.startswith("Interrupted")
    assert "sys.last_value.curves" in cell.stdout
    notebook.run("(kept,) = sys.last_value.curves")
    frames, errors = notebook.value("(kept.frames.item(), kept.errors.item())")
    assert f"<td>{frames}</td><td>{errors}</td>" in cell.of_type("text/html")[0]
    again = f"ps.simulate(code, 4, max_errors=None, max_frames={frames})"
    assert notebook.value(f"{again}.errors.item()") == errors


def test_the_same_file_resumes_after_the_stop_button(notebook):
    notebook.attempt(ENDLESS.format(out="resumed.h5"), interrupt_at="errors")
    assert notebook.value("ps.load('resumed.h5') == sys.last_value.curves")
    errors = notebook.value("ps.load('resumed.h5')[0].errors.item()") + 20
    frames = f"ps.simulate(code, 4, max_errors={errors}, out={{!r}}).frames.item()"
    assert notebook.value(frames.format("resumed.h5")) == notebook.value(frames.format(None))


@pytest.mark.parametrize("source", ["raise KeyboardInterrupt", "open('no such file')", "1 +"])
def test_other_errors_are_left_alone(notebook, source):
    cell = notebook.attempt(source)
    assert cell == Cell(error=cell.error or "an error")


@pytest.mark.parametrize(
    "source", ["ps.plot(plain)", "figure = ps.plot_cost(plain, 'seconds')", "ps.plot(plain);"]
)
def test_a_plot_shows_inline_once(notebook, source):
    cell = notebook.run(source)
    (picture,) = cell.of_type("image/png")
    pixels = imread(io.BytesIO(base64.b64decode(picture)))
    assert (abs(pixels[..., 2] - pixels[..., 0]) > 0.5).sum() > 100  # the curve's blue
    assert "Warning" not in cell.stderr


def test_a_decoder_from_a_cell_counts_as_sc_and_resumes_until_it_is_edited(notebook):
    options = "decoder=OffsetSC, decoder_options={'offset': 0}, out='own.h5'"
    frames = f"ps.simulate(code, plain.ebn0, {options}).frames.tolist()"
    edited = tutorial.DECODER.replace("llr < 0", "llr <= 0")
    for source, curves in (
        (tutorial.DECODER, 1),
        (f"# Run again\n{tutorial.DECODER}", 1),
        (edited, 2),
    ):
        notebook.run(source)
        assert notebook.value(frames) == notebook.value("plain.frames.tolist()")
        assert notebook.value("len(ps.load('own.h5'))") == curves


def test_a_decoder_from_a_cell_runs_on_dask(notebook):
    notebook.run(tutorial.DECODER)
    notebook.run(
        "from distributed import Client\n"
        "with Client(n_workers=1, host='127.0.0.1', dashboard_address='127.0.0.1:0') as client:\n"
        "    far = ps.simulate(code, plain.ebn0, decoder=OffsetSC, client=client)"
    )
    near = "ps.simulate(code, plain.ebn0, decoder=OffsetSC)"
    assert notebook.value("far.frames.tolist()") == notebook.value(f"{near}.frames.tolist()")


def test_an_error_in_a_cells_decoder_shows_its_line(notebook):
    notebook.run(tutorial.DECODER.replace("return u[:, self.payload]", "return u[:, self.typo]"))
    error = notebook.attempt("ps.simulate(code, 1, decoder=OffsetSC)").error
    assert error.startswith("DecoderError")
    assert "return u[:, self.typo]" in error
