"""The warm worker, which saves each job the time of starting Python and importing libraries.

Snakemake's process starts one server. For each job, the server imports the parts of cdident that
the job's script needs, unless it has them already, and then forks. The fork runs the script and
answers with the reason for its failure, or None. If it dies without answering, the server says how.

A new fork is slow at first, since it must copy each page of memory that it touches, load its
kernels and fill the libraries' caches. So a fork that may be reused is given further jobs, over
the same connection. It ends when that connection is closed.

Of the code below, what comes before `run_logged` runs in Snakemake's process, and the rest in the
server and its forks.

No job's record depends on this module, so it may import whatever it is useful to load early.
"""

import gc
import multiprocessing
import os
import pickle
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from cdident.errors import CdidentError
from cdident.io.code import PACKAGE, code_hashes, module_name
from cdident.provenance import environment
from cdident.provenance.job import Job, Script

# Ctrl-C must end the server and its forks at once. Python's own handler would wait for a compiled
# kernel to return, and then print a traceback.
_SERVER_PROGRAM = """import sys
sys.path[:] = sys.argv[2:]
import signal
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
from cdident.provenance.worker import serve
serve(int(sys.argv[1]))"""
# The conda environment's own packages come first. The exception is cdident, which must be the copy
# whose hashes are in the job's params, even if the environment has another.
_ENVIRONMENT_PROGRAM = """import pickle, sys
sys.path.insert(0, sys.argv[2])
import cdident
sys.path[:] = sys.path[1:] + sys.argv[2:]
from cdident.provenance.worker import run_logged
sys.exit(run_logged(*pickle.load(open(sys.argv[1], "rb"))))"""
_INTERRUPTED = "was interrupted; run again to carry on"


class _Request(NamedTuple):
    """A job on its way to a fork. It is pickled, so that the server imports no user's class."""

    script: Path
    modules: tuple[str, ...]
    folder: Path
    pickled_job: bytes
    reuse: bool


class _Answer(NamedTuple):
    """Why a job failed, or None, and whether its fork can take another."""

    failure: str | None
    is_reusable: bool = False


class _Fork(NamedTuple):
    """The connection to a fork, and the scripts whose libraries the server had loaded for it."""

    connection: Connection
    scripts: frozenset[Path]


class _Server:
    """The server as Snakemake's process sees it. It is started when the first job needs it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._socket: socket.socket
        self._scripts: frozenset[Path] = frozenset()
        self._waiting: list[_Fork] = []

    def reusable_fork(self, script: Path) -> _Fork:
        """Take a waiting fork for a job of a script, or else a new one.

        A fork from before the script's first job would have to import its libraries by itself. It
        is ended instead, so that no more forks wait than have been busy at once.
        """
        with self._lock:
            while self._waiting:
                fork = self._waiting.pop()
                # A fork that has died leaves something to read.
                if script in fork.scripts and not fork.connection.poll():
                    return fork
                fork.connection.close()
        return self.new_fork(script)

    def keep(self, fork: _Fork) -> None:
        """Let a fork wait for another job."""
        with self._lock:
            self._waiting.append(fork)

    def new_fork(self, script: Path) -> _Fork:
        """Open a connection to the server, which will fork for the first job that it brings."""
        ours, theirs = multiprocessing.Pipe()
        with self._lock, theirs:
            if self._process is None or self._process.poll() is not None:
                self._start()
            socket.send_fds(self._socket, [b"+"], [theirs.fileno()])
            self._scripts |= {script}
            return _Fork(ours, self._scripts)

    def _start(self) -> None:
        environment.use_one_thread()
        self._scripts = frozenset()
        self._socket, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-c", _SERVER_PROGRAM, str(theirs.fileno()), *sys.path]
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()]
            )


_server = _Server()


def run_forked(script: Script, job: Job, reuse: bool = False) -> str | None:
    """Run a job in a fork of the server, and return why it failed, or None.

    With `reuse`, the fork may have run other such jobs, and may run more. The job must then have a
    log, or it would print into that of the job before.
    """
    request = _Request(script.path, script.modules, Path.cwd(), pickle.dumps(job), reuse)
    try:
        fork = _server.reusable_fork(script.path) if reuse else _server.new_fork(script.path)
        fork.connection.send(request)
        answer: _Answer = fork.connection.recv()
    except (EOFError, ConnectionError):  # The server has been stopped too.
        return _INTERRUPTED
    if answer.is_reusable:
        _server.keep(fork)
    else:
        fork.connection.close()
    return answer.failure


def run_in_environment(script: Script, job: Job, shell: Callable[[str], object]) -> str | None:
    """Run a job in the Python of a rule's conda environment, and return why it failed, or None.

    `shell` runs a command line within that environment.
    """
    environment.use_one_thread()
    with tempfile.NamedTemporaryFile(dir=".snakemake", suffix=".job") as file:
        pickle.dump((script.path, job), file)
        file.flush()
        paths = PACKAGE.parent, metadata.distribution("cdident").locate_file("")
        try:
            shell(shlex.join(["python", "-c", _ENVIRONMENT_PROGRAM, file.name, *map(str, paths)]))
        except subprocess.CalledProcessError:
            return f"failed; the reason is {f'in {job.log[0]}' if job.log else 'above'}"
    return None


def run_logged(script: Path, job: Job) -> str | None:
    """Run a job in this process with its output in its log, and return why it failed, or None."""
    failure = None
    try:
        if job.log:
            Path(job.log[0]).parent.mkdir(parents=True, exist_ok=True)
            with Path(job.log[0]).open("w") as file:
                os.dup2(file.fileno(), sys.stdout.fileno())
                os.dup2(file.fileno(), sys.stderr.fileno())
        job.run(script)
    except (CdidentError, OSError) as error:
        failure = f"failed: {error}"
    except Exception as error:
        traceback.print_exc()
        failure = f"failed: {error!r}" + (f"; the details are in {job.log[0]}" if job.log else "")
    with suppress(OSError):  # The job may have failed because the disk is full.
        if failure and job.log:
            print(f"The job {failure}")
        sys.stdout.flush()
    return failure


def serve(descriptor: int) -> None:
    """Fork a process for each connection that arrives on a socket, until that socket is closed."""
    # Importing, compiling and drawing make many objects, which are cheaper to collect rarely.
    gc.set_threshold(50_000)
    requests = socket.socket(fileno=descriptor)
    running: dict[int, tuple[BaseProcess, Connection]] = {}
    # Snakemake's process may be killed at any moment, and then the server ends without a word.
    with suppress(EOFError, ConnectionError):
        while True:
            ready = wait([descriptor, *running])
            for process, connection in [running.pop(one) for one in [*running] if one in ready]:
                process.join()
                # This answers for a job that could not, or shows that a waiting fork has died.
                with connection, suppress(ConnectionError):
                    connection.send(_Answer(_describe_exit(process.exitcode or 0)))
            if descriptor in ready:
                _, received, _, _ = socket.recv_fds(requests, 1, 1)
                if not received:
                    break
                connection = Connection(received[0])
                others = [other for _, other in running.values()]
                process = _start_fork(connection, [requests, *others])
                running[process.sentinel] = process, connection
    os._exit(0)  # Python's own exit would wait for the forks, and take long to unload.


def _start_fork(
    connection: Connection, inherited: Iterable[socket.socket | Connection]
) -> BaseProcess:
    """Start a fork for the jobs of a connection. It closes what it has `inherited`."""
    _prepare_for(first := connection.recv())

    def run_and_answer() -> None:
        for other in inherited:
            other.close()
        request, later = first, SimpleQueue[_Request]()
        threading.Thread(target=_receive, args=(connection, later), daemon=True).start()
        while True:
            connection.send(_answer(request))
            request = later.get()
            gc.collect()  # The last job's garbage would otherwise be frozen, and stay for good.
            _prepare_for(request)
            environment.reset_peak_memory()

    process = multiprocessing.get_context("fork").Process(target=run_and_answer)
    process.start()
    return process


def _answer(request: _Request) -> _Answer:
    """Run a job in this fork."""
    search_path = sys.path.copy()
    # This makes Python forget which warnings it has shown, so that each log gets its own.
    with warnings.catch_warnings():
        failure = run_logged(request.script, pickle.loads(request.pickled_job))
    sys.path[:] = search_path  # The next script must not find the modules beside this one.
    if failure or not request.reuse:
        return _Answer(failure)
    from cdident.provenance.recording import project_modules

    # A module of the project's would keep its state, and be named in the later jobs' records.
    return _Answer(None, is_reusable=not project_modules(request.script))


def _receive(connection: Connection, requests: SimpleQueue[_Request]) -> None:
    """Pass on a fork's later jobs, and end the fork as soon as its connection is closed.

    A job whose run was killed would otherwise race with the next run.
    """
    with suppress(EOFError, OSError):
        while True:
            requests.put(connection.recv())
    os._exit(0)


def _prepare_for(request: _Request) -> None:
    """Go to a job's folder, and load its code."""
    os.chdir(request.folder)
    _preload(request.modules)
    # Collecting would touch, and so copy, every page of memory that a fork shares with the server.
    gc.freeze()


def _describe_exit(status: int) -> str:
    """Say why a job ended without answering. A negative status is the number of a signal."""
    if -status == signal.SIGKILL:
        return "was killed, perhaps for lack of memory; run again"
    if -status in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        return _INTERRUPTED
    return f"crashed ({signal.strsignal(-status) if status < 0 else f'status {status}'})"


@cache
def _preload(modules: tuple[str, ...]) -> None:
    """Import all of cdident that these modules can reach, and do once what each job would repeat.

    An error here is ignored, because the job that it concerns meets it again and can report it.
    """
    with suppress(Exception):
        # The hashes are kept, so a record names the loaded code even if it is edited later.
        for file in code_hashes(modules):
            if file.endswith(".py"):
                import_module(module_name(Path(file)))
        for library, warm_up in _WARM_UPS.items():
            if library in sys.modules:
                warm_up()


@cache
def _warm_up_records() -> None:
    """Find the facts that are the same in every record."""
    from cdident.provenance.recording import project_modules

    environment.package_versions()
    environment.git_state_at_start(Path.cwd())
    environment.cdident_commit()
    environment.machine()
    project_modules(Path())


@cache
def _warm_up_netcdf() -> None:
    """Write, read and join a dataset, since xarray loads more code when that is first done."""
    import xarray as xr

    from cdident.io.netcdf import read_dataset, write_dataset

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "first.nc")
        write_dataset(xr.Dataset({"value": ("case", [1.0])}, {"case": ["a"]}), path)
        xr.concat([read_dataset(path)], "case")


def _warm_up_drawing() -> None:
    from cdident.render.plots.style import warm_up

    warm_up()


# Each is called once a script has needed the module that is its key.
_WARM_UPS: dict[str, Callable[[], None]] = {
    "cdident.provenance.recording": _warm_up_records,
    "xarray": _warm_up_netcdf,
    "matplotlib.figure": _warm_up_drawing,
}
