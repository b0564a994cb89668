"""The warm worker, without Snakemake."""

import subprocess
import sys

import pytest
from support.project import write_config

from cdident.provenance.job import Arguments, script
from cdident.workflow import snakefile

PROGRAM = """
import sys
from cdident.provenance.job import Arguments, Job, script
from cdident.provenance.worker import run_forked

for name in sys.argv[1:]:
    nothing = Arguments({})
    job = Job("mine", nothing, nothing, nothing, nothing, 1, nothing, {})
    print(run_forked(script(name), job), flush=True)
"""
REUSING = """
import os, signal, sys, time
from cdident.provenance.job import Arguments, Job, script
from cdident.provenance.worker import run_forked

for number, name in enumerate(sys.argv[1:]):
    if name == "kill":
        os.kill(int(open(f"{number - 1}.log").read().split()[0]), signal.SIGKILL)
        time.sleep(1)
        continue
    nothing, log = Arguments({}), Arguments({"0": f"{number}.log"})
    job = Job("mine", nothing, nothing, nothing, nothing, 1, nothing, {}, log)
    print(run_forked(script(name), job, reuse=True), flush=True)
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


def run_reusing(folder, text, *names):
    """Run the scripts, which all print their process's number and then do the same thing."""
    for name in set(names) - {"kill"}:
        (folder / name).write_text(f"import os, warnings\nprint(os.getpid(), flush=True)\n{text}")
    failures = python(folder, REUSING, *names)
    return failures, [file.read_text().split() for file in sorted(folder.glob("*.log"))]


def test_a_fork_is_reused_and_each_job_has_its_own_log(tmp_path):
    text = "import cdident.errors; warnings.warn_explicit('careful', UserWarning, '', 1, '', "
    text += "vars(cdident.errors).setdefault('shown', {}))"
    _, logs = run_reusing(tmp_path, text, "a.py", "a.py", "a.py")
    assert logs[0][0] == logs[1][0] == logs[2][0]
    assert [log.count("careful") for log in logs] == [1, 1, 1]


def test_a_fork_that_has_failed_or_died_is_not_reused(tmp_path):
    text = "assert snakemake.log[0] != '0.log'"
    failures, logs = run_reusing(tmp_path, text, "a.py", "a.py", "kill", "a.py")
    assert failures[0].startswith("failed")
    assert failures[1:] == ["None", "None"]
    assert len({log[0] for log in logs}) == 3


def test_a_fork_that_has_imported_a_module_of_the_project_is_not_reused(tmp_path):
    (tmp_path / "helper.py").touch()
    text = "if snakemake.log[0] == '1.log': __import__('helper')"
    _, (first, second, third) = run_reusing(tmp_path, text, "a.py", "a.py", "a.py")
    assert first == second != third


def test_a_fork_takes_any_script_that_was_loaded_before_it(tmp_path):
    _, (first, second, third) = run_reusing(tmp_path, "", "a.py", "b.py", "a.py")
    assert first != second == third


def test_a_script_does_not_find_the_modules_beside_an_earlier_one(tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/helper.py").touch()
    text = "import importlib.util; print(bool(importlib.util.find_spec('helper')))"
    _, (_, second, third) = run_reusing(tmp_path, text, "a.py", "other/b.py", "a.py")
    assert second[0] == third[0]
    assert [second[1], third[1]] == ["True", "False"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can reset the peak")
def test_a_job_is_not_charged_with_the_memory_of_the_one_before(tmp_path):
    text = "import cdident.provenance.recording\n"
    text += "from cdident.provenance.environment import peak_memory_mb\n"
    text += "b'x' * (300 * 2**20 * (snakemake.log[0] == '0.log')); print(peak_memory_mb())"
    _, (first, second) = run_reusing(tmp_path, text, "a.py", "a.py")
    assert first[0] == second[0]
    assert float(first[1]) > float(second[1]) + 250


@pytest.mark.parametrize(
    ("inputs", "log", "reused"),
    [(["a.nc"], ["a.log"], True), (["a.nc", "mine.py"], ["a.log"], False), (["a.nc"], [], False)],
)
def test_a_job_with_a_users_code_or_no_log_gets_a_new_fork(inputs, log, reused, monkeypatch):
    asked = []
    monkeypatch.setattr(snakefile, "run_forked", lambda _, job, reuse: asked.append(reuse))
    body = dict.fromkeys(("params", "wildcards", "resources", "output"), Arguments({}))
    for name, files in (("input", inputs), ("log", log)):
        body[name] = Arguments({str(i): file for i, file in enumerate(files)})
    snakefile.run_script(script("a.py"), body | {"rule": "mine", "threads": 1}, {}, reuse=True)
    assert asked == [reused]


def test_a_run_ends_without_waiting_for_snakemakes_timers_but_keeps_a_users(tmp_path):
    write_config(tmp_path)
    assert python(tmp_path, TIMERS) == ["mine"]
