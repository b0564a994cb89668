"""What a job ran on: the packages, the machine and the state of git."""

import json
import os
import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

_CHECKOUT = Path(__file__).parents[3]
_PACKAGES = (
    "cdident numpy scipy numba llvmlite xarray pandas netCDF4 matplotlib schemdraw sympy mpmath "
    "pydantic jinja2 papermill snakemake openpyxl python-calamine charset-normalizer"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def use_one_thread() -> None:
    """Limit linear algebra to one thread, since threads round differently on each machine.

    This has an effect only before NumPy is imported, and on processes that are started later.
    """
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of Python and of the installed packages that can change a result."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES.split():
        for distribution in metadata.distributions(name=name):
            versions.setdefault(name, distribution.version)
    return versions


@cache
def machine() -> dict[str, str]:
    """Return this machine's name, operating system, processor and number of cores."""
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "processor": _processor(),
        "cores": str(os.cpu_count()),
    }


def git_state(folder: Path = Path()) -> tuple[str | None, bool | None]:
    """Return a folder's commit and whether its files differ from it, or None for the unknown."""
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch"]
    try:
        lines = subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL).splitlines()
    except (OSError, subprocess.CalledProcessError):
        return None, None
    commit = lines[0].split()[-1].decode()
    dirty = any(not line.startswith(b"#") for line in lines)
    return (None if commit == "(initial)" else commit), dirty


# This asks git once for each folder, and so once for all the jobs of a run.
git_state_at_start = cache(git_state)


@cache
def cdident_commit() -> str | None:
    """Return the commit of cdident itself, if it runs from a checkout or pip took it from one."""
    if (_CHECKOUT / ".git").exists() and (_CHECKOUT / "src/cdident/py.typed").exists():
        return git_state_at_start(_CHECKOUT)[0]
    for distribution in metadata.distributions(name="cdident"):
        origin = json.loads(distribution.read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id") or None
    return None


def reset_peak_memory() -> None:
    """Count the peak of this process's memory from now on. Only Linux can."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5", "ascii")


def peak_memory_mb() -> float:
    """Return the most memory that this process has held, in MB. It is 0 on Windows."""
    try:
        import resource
    except ImportError:
        return 0.0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (2**20 if sys.platform == "darwin" else 2**10), 1)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text("utf-8").splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, None) or platform.processor()
