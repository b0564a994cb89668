"""Whatever stops a run, the same command finishes it with the bytes of a clean run."""

import os
import resource
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def assert_nothing_is_half_written(project, finished):
    assert project.contents().items() <= finished.contents().items()


def is_running(group):
    """An orphan that has ended may wait long to be reaped, and does not count."""
    listing = subprocess.run(["ps", "-eo", "pgid=,stat="], capture_output=True, text=True).stdout
    rows = map(str.split, listing.splitlines())
    return any(int(pgid) == group and not state.startswith("Z") for pgid, state in rows)


def kill_when(project, moment, kill, before=lambda process: None):
    options = {"start_new_session": True, "stdout": subprocess.DEVNULL}
    with project.start("snakemake", "--cores", "1", **options) as process:
        try:
            wait_until(lambda: moment() or process.poll() is not None)
            assert process.poll() is None, "the run ended before it could be killed"
            before(process)
            kill(process.pid, signal.SIGKILL)
            process.wait()
            # No job may outlive the run.
            wait_until(lambda: not is_running(process.pid))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_run_killed_again_and_again_ends_with_the_same_bytes(fresh, finished):
    def found(pattern, count=1):
        return lambda: len(list(fresh.results.glob(pattern))) >= count

    def try_a_second_run(process):
        process.send_signal(signal.SIGSTOP)
        said = fresh.run("snakemake", "--cores", "1", status=1)
        assert "error: results: another run is writing here; wait for it" in said.splitlines()

    kill_when(fresh, found(".lock"), os.killpg, try_a_second_run)  # Before any job.
    for moment, kill in [
        (found("data/*/.*.partial"), os.killpg),  # While a netCDF file is written.
        (found("provenance/*/*/*.json", 3), os.kill),  # Before Snakemake hears of a job's end.
        (found("logs/figure/*"), os.kill),  # While a job computes.
    ]:
        kill_when(fresh, moment, kill)
        assert_nothing_is_half_written(fresh, finished)
    fresh.snakemake()
    assert fresh.contents() == finished.contents()
    assert not list(fresh.results.rglob("*.partial"))
    fresh.run("cdident", "audit")


def ended_by(project, number, kill):
    """What a run says when a signal comes while a job computes."""
    waiting = "import os, time\nprint(os.getpid(), flush=True)\ntime.sleep(600)\n"
    (project.root / "workflow/scripts/table.py").write_text(waiting)
    log = project.results / "logs/table/errors.log"
    log.unlink()
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with project.start("snakemake", "--cores", "1", start_new_session=True, **options) as process:
        try:
            wait_until(lambda: log.exists() and log.read_text().endswith("\n"))
            kill(int(log.read_text()), number)
            said, _ = process.communicate(timeout=120)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode != 0
    assert "Traceback" not in said + log.read_text()
    return said


def test_ctrl_c_is_called_an_interruption(project):
    said = ended_by(project, signal.SIGINT, lambda job, number: os.killpg(os.getpgid(job), number))
    assert "table/errors was interrupted" in said
    assert "memory" not in said


def test_a_job_that_is_killed_outright_may_have_lacked_memory(project):
    assert "table/errors was killed, perhaps for lack" in ended_by(project, signal.SIGKILL, os.kill)


def small_disk(project):
    """Options for a run whose results soon fill their disk, or else hit a limit on file size."""
    project.results.mkdir()
    mount = "mount -t tmpfs -o size=250k tmpfs results"
    with suppress(OSError, subprocess.CalledProcessError):
        unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
        subprocess.run([*unshare, mount], cwd=project.root, check=True, capture_output=True)
        keep = "cp -a results kept && umount results && rmdir results && mv kept results"
        return {"prefix": [*unshare, f'{mount}; "$@"; status=$?; {keep}; exit $status', "sh"]}
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2)}


def test_a_full_disk_is_named_and_one_core_then_gives_the_bytes_of_eight(fresh, finished):
    said = fresh.run("snakemake", "--cores", "1", status=1, **small_disk(fresh))
    assert "cannot be written" in said
    assert "Traceback" not in said
    assert_nothing_is_half_written(fresh, finished)
    fresh.snakemake(cores=1)
    assert fresh.contents() == finished.contents()
    assert {Path("data/errors.nc"), Path("figures/picture.pdf")} <= set(fresh.contents())


def test_a_failed_job_says_why_and_leaves_no_stale_result(project):
    project.edit("config/tables/all.yaml", "rows: [case, method]", "rows: [case]")
    said = project.run("snakemake", "--cores", "1", status=1)
    message = "failed: errors: 'value' also varies along 'method'"
    assert f"table/errors {message}" in said
    assert message in (project.results / "logs/table/errors.log").read_text()
    assert "Traceback" not in said
    assert 'File "' not in said
    assert not list(project.results.glob("tables/*"))


@pytest.mark.parametrize(
    ("file", "old", "new", "key"),
    [
        ("config/experiments/errors.yaml", "replicates", "replicats", "replicats"),
        ("config/config.yaml", "seed: 1", "sede: 1", "sede"),
        ("config/config.yaml", "seed: 1", "seed: 1\nseed: 2", "line 2"),
        ("config/problems/rod.yaml", "sin(10*t))", "sin(10*t)", "left.value"),
    ],
)
def test_a_bad_config_gets_one_message_before_any_job(fresh, file, old, new, key):
    fresh.edit(file, old, new)
    said = fresh.run("snakemake", "--cores", "1", status=1)
    (message,) = [line for line in said.splitlines() if "error" in line.lower()]
    assert message.startswith(f"error: {file}: {key}: ")
    assert not fresh.results.exists()
