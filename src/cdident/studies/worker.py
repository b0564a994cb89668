"""Running one job in a process of its own, forked from a server that has the stack loaded."""

import multiprocessing
import os
import sys
import threading
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

from cdident.errors import CdidentError
from cdident.provenance.execute import execute
from cdident.provenance.recipe import Recipe

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_starting = threading.Lock()


def run_job(recipe: Recipe, results: Path, log: Path) -> None:
    # Threaded linear algebra rounds differently with the number of cores.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "cdident.studies.preload"])
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(recipe, results, log, theirs))
    with _starting:
        process.start()
    with ours:
        theirs.close()
        try:
            fault = ours.recv()
        except EOFError:
            fault = f"{recipe.key} was killed, perhaps for lack of memory; run again"
    if fault:
        raise CdidentError(fault)


def _work(recipe: Recipe, results: Path, log: Path, parent: Connection) -> None:
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    fault = None
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("w") as file:
            os.dup2(file.fileno(), sys.stdout.fileno())
            os.dup2(file.fileno(), sys.stderr.fileno())
        record = execute(recipe, results)
        print(f"Made {', '.join(recipe.outputs)} in {record.seconds} s.", flush=True)
    except (CdidentError, OSError) as error:
        fault = f"{recipe.key}: {error}"
    except Exception as error:
        traceback.print_exc()
        fault = f"{recipe.key}: {error!r}; the details are in {log}"
    parent.send(fault)


def _exit_with(parent: Connection) -> None:
    """A job that outlived a killed run would race with the next one."""
    parent.poll(None)
    os._exit(0)
