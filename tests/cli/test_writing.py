"""`--out` by a second process, which must give what the command gives by itself."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from support.commands import run

from cdident import processes
from cdident.errors import InputError
from cdident.render.pages import page

pytestmark = pytest.mark.skipif(not processes.CAN_FORK, reason="only Linux has a second process")

EXAMPLE = Path(__file__).parents[2] / "examples/streambed.yaml"
FLAGS = "--method", "least-squares", "--offsets", "--to", "2025-06-04"
# A command whose figures are never finished. It says when they have been begun.
STUCK = """
import time
from cdident import processes
from cdident.cli.main import main
from cdident.render.pages import page

processes.usable_cores = lambda: 2
page.save = lambda *_: (print("drawing", flush=True), time.sleep(600))
main()
"""


def files_in(folder):
    return {x.relative_to(folder): x.is_file() and x.read_bytes() for x in folder.rglob("*")}


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    run("simulate", EXAMPLE, "--out", path := tmp_path_factory.mktemp("record") / "logger.csv")
    return path


@pytest.fixture(scope="module")
def on_one_core(record):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(processes, "usable_cores", lambda: 1)
        run("fit", record, *FLAGS, "--out", out := record.parent / "out")
    return files_in(out)


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "usable_cores", lambda: 2)


def before_drawing_elsewhere(monkeypatch, action):
    """Call a function before each figure is saved by any process but this one."""
    save, this = page.save, os.getpid()
    monkeypatch.setattr(page, "save", lambda *x: (os.getpid() != this and action(), save(*x)))


def test_other_processes_write_the_same_bytes(record, on_one_core, tmp_path, monkeypatch):
    before_drawing_elsewhere(monkeypatch, (tmp_path / "elsewhere").touch)
    run("fit", record, *FLAGS, "--out", tmp_path / "out")
    assert (tmp_path / "elsewhere").exists()
    assert files_in(tmp_path / "out") == on_one_core


def test_a_process_that_dies_costs_nothing(record, on_one_core, tmp_path, monkeypatch):
    before_drawing_elsewhere(monkeypatch, lambda: os._exit(1))
    run("fit", record, *FLAGS, "--out", tmp_path)
    assert files_in(tmp_path) == on_one_core


def test_no_second_process_is_needed(record, on_one_core, tmp_path, monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    run("fit", record, *FLAGS, "--out", tmp_path)
    assert files_in(tmp_path) == on_one_core


def test_an_error_in_another_process_is_the_commands_own(record, tmp_path, monkeypatch):
    def fail():
        raise InputError("the disk is full")

    before_drawing_elsewhere(monkeypatch, fail)
    with pytest.raises(InputError, match=r"^the disk is full$"):
        run("fit", record, *FLAGS, "--out", tmp_path)
    assert not files_in(tmp_path)


def test_the_files_are_written_though_nobody_reads_the_progress(record, on_one_core, tmp_path):
    program = "from cdident.cli import main, output; output.QUIET_SECONDS = 0; main.main()"
    unread, pipe = os.pipe()
    os.close(unread)
    command = [sys.executable, "-c", program, "fit", record, *FLAGS, "--out", tmp_path]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=pipe, check=True)
    os.close(pipe)
    assert files_in(tmp_path).keys() == on_one_core.keys()


def test_a_ctrl_c_that_pydantic_has_wrapped_ends_the_command_as_any_other(record):
    program = """
import signal
from cdident import schema
from cdident.cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)
schema.Extended._as_written = lambda *_: signal.raise_signal(signal.SIGINT)
main()
"""
    done = subprocess.run([sys.executable, "-c", program, "fit", record], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def living(group):
    """Count the processes of a group that have not ended."""
    count = 0
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = file.read_text().rpartition(")")[2].split()[:3]
            count += state != "Z" and int(its_group) == group
    return count


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_command_leaves_no_process_and_keeps_the_earlier_files(record, tmp_path, how):
    (tmp_path / "report.html").write_text("earlier")
    command = [sys.executable, "-c", STUCK, "fit", record, *FLAGS, "--out", tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as running:
        assert running.stdout.readline().startswith("drawing")
        assert living(running.pid) == 4
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if how == signal.SIGINT else os.kill)(running.pid, how)
        assert "Traceback" not in running.communicate(timeout=60)[1]
    deadline = time.monotonic() + 60
    while living(running.pid):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert (tmp_path / "report.html").read_text() == "earlier"
    if how == signal.SIGINT:
        assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
