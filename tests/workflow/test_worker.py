"""The warm worker, without Snakemake."""

import subprocess
import sys

from support.project import write_config

PROGRAM = """
import sys
from cdident.provenance.job import Arguments, Job, script
from cdident.provenance.worker import run_forked

for name in sys.argv[1:]:
    nothing = Arguments({})
    job = Job("mine", nothing, nothing, nothing, nothing, 1, nothing, {})
    print(run_forked(script(name), job), flush=True)
"""
TIMERS = """
import threading
import cdident as cd

cd.workflow.load_project({}, [])
for owner, delay in (("snakemake.scheduler", 3600), ("mine", 0.5)):
    def report(owner=owner):
        print(owner)
    report.__module__ = owner
    threading.Timer(delay, report).start()
"""


def python(folder, *arguments):
    command = [sys.executable, "-c", *arguments]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=300).splitlines()


def run_scripts(folder, *texts):
    """What the scripts print, each followed by the reason for its failure, or None."""
    for number, text in enumerate(texts):
        (folder / f"{number}.py").write_text(f"import os, signal, sys\n{text}")
    return python(folder, PROGRAM, *(f"{number}.py" for number in range(len(texts))))


def test_a_job_finds_its_modules_loaded_and_nothing_that_an_earlier_job_left(tmp_path):
    first = "print('cdident.schema' in sys.modules); import cdident.schema; sys.mark = 1"
    second = "print(hasattr(sys, 'mark'), {'matplotlib', 'numba'} & sys.modules.keys())"
    assert run_scripts(tmp_path, first, second) == ["True", "None", "False set()", "None"]


def test_a_job_that_ends_without_answering_is_explained_and_the_next_one_runs(tmp_path):
    said = run_scripts(tmp_path, "os._exit(3)", "os.kill(os.getpid(), signal.SIGKILL)", "")
    assert said == [
        "crashed (status 3)",
        "was killed, perhaps for lack of memory; run again",
        "None",
    ]


def test_a_run_ends_without_waiting_for_snakemakes_timers_but_keeps_a_users(tmp_path):
    write_config(tmp_path)
    assert python(tmp_path, TIMERS) == ["mine"]
