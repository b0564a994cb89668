"""The warm worker: it runs each script in a fork of a server that has the libraries loaded."""

import multiprocessing
import os
import pickle
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from multiprocessing.connection import Connection
from pathlib import Path

from cdident.errors import CdidentError
from cdident.io.code import PACKAGE
from cdident.provenance.environment import use_one_thread
from cdident.provenance.job import Job

_starting = threading.Lock()
# The status that multiprocessing gives a job whose server has been stopped too.
_SERVER_GONE = 255
# The environment's own packages come first, and cdident is found after them.
_IN_ANOTHER_PYTHON = """import pickle, sys
sys.path += sys.argv[2:]
from cdident.provenance.worker import work
sys.exit(work(*pickle.load(open(sys.argv[1], "rb"))))"""


def run_forked(script: Path, job: Job) -> str | None:
    """Run a job in a process of its own. Returns why it failed, or None."""
    use_one_thread()
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["cdident.provenance.interruptible", __name__, "cdident.provenance.preload"]
    )
    ours, theirs = context.Pipe()
    process = context.Process(target=_work_and_answer, args=(script, job, theirs))
    with ours:
        try:
            with theirs, _starting:
                process.start()
        except (EOFError, ConnectionError):
            return "was stopped before it began; run again"
        try:
            fault: str | None = ours.recv()
        except EOFError:
            process.join()
            return _ending(process.exitcode or 0)
    return fault


def run_in_environment(script: Path, job: Job, shell: Callable[[str], object]) -> str | None:
    """Likewise in the Python that `shell` finds, which is that of a rule's conda environment."""
    use_one_thread()
    with tempfile.NamedTemporaryFile(dir=".snakemake", suffix=".job") as file:
        pickle.dump((script, job), file)
        file.flush()
        paths = PACKAGE.parent, metadata.distribution("cdident").locate_file("")
        try:
            shell(shlex.join(["python", "-c", _IN_ANOTHER_PYTHON, file.name, *map(str, paths)]))
        except subprocess.CalledProcessError:
            return f"failed; the reason is {f'in {job.log[0]}' if job.log else 'above'}"
    return None


def work(script: Path, job: Job) -> str | None:
    """Run a job in this process, with its output in its log. Returns why it failed, or None."""
    fault = None
    try:
        if job.log:
            Path(job.log[0]).parent.mkdir(parents=True, exist_ok=True)
            with Path(job.log[0]).open("w") as file:
                os.dup2(file.fileno(), sys.stdout.fileno())
                os.dup2(file.fileno(), sys.stderr.fileno())
        job.run(script)
    except (CdidentError, OSError) as error:
        fault = f"failed: {error}"
    except Exception as error:
        traceback.print_exc()
        fault = f"failed: {error!r}" + (f"; the details are in {job.log[0]}" if job.log else "")
    with suppress(OSError):  # The fault may be a full disk.
        print(f"The job {fault}\n" if fault and job.log else "", end="", flush=True)
    return fault


def _ending(status: int) -> str:
    """Why a job ended without a word. A negative status is a signal."""
    if -status == signal.SIGKILL:
        return "was killed, perhaps for lack of memory; run again"
    if -status in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) or status == _SERVER_GONE:
        return "was interrupted; run again to carry on"
    return f"crashed ({signal.strsignal(-status) if status < 0 else f'status {status}'})"


def _work_and_answer(script: Path, job: Job, parent: Connection) -> None:
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    parent.send(work(script, job))


def _exit_with(parent: Connection) -> None:
    """A job that outlived a killed run would race with the next one."""
    parent.poll(None)
    os._exit(0)
