"""Where compiled kernels are kept, and what a user hears of the compiling."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

KERNELS = """
from cdident.compiling.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x
"""
LIBRARY = "import kernels; assert kernels.double(2) + kernels.triple(2) == 10"
COMMAND = f"""
from cdident.cli.main import app, main
app.command("sum")(lambda: exec({LIBRARY!r}))
main()
"""
# As for a user who is not in /etc/passwd.
NO_HOME = """
import os, pwd
pwd.getpwuid = lambda uid: {}[uid]
for name in ("HOME", "XDG_CACHE_HOME"):
    os.environ.pop(name, None)
"""


@pytest.fixture
def run(tmp_path):
    """Returns what the program wrote to standard error."""
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(code, **variables):
        environment = os.environ | {"CDIDENT_CACHE": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", code, "sum"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (0, ""), done.stderr
        return done.stderr

    return run


def folders(tmp_path):
    return {index.parent.parent for index in tmp_path.rglob("*.nbi")}


def test_a_command_says_once_that_it_compiles_and_only_the_first_time(run):
    (line,) = run(COMMAND).splitlines()
    assert line.startswith("Compiling")
    assert "This happens only the first time" in line
    assert run(COMMAND) == ""


def test_the_library_compiles_in_silence_and_for_each_processor_apart(run, tmp_path):
    assert run(f"import logging; logging.basicConfig(level='INFO'); {LIBRARY}") == ""
    assert len(folders(tmp_path)) == 1
    run(LIBRARY, NUMBA_CPU_NAME="generic")
    assert len(folders(tmp_path)) == 2


def test_without_a_home_nothing_is_kept_unless_a_folder_is_named(run, tmp_path):
    assert "set CDIDENT_CACHE" in run(NO_HOME + COMMAND, CDIDENT_CACHE="")
    assert [file.name for file in tmp_path.iterdir()] == ["kernels.py"]
    run(NO_HOME + COMMAND)
    assert len(folders(tmp_path)) == 1


DAMAGE = {
    "cut short": lambda content: content[: len(content) // 2],
    "emptied": lambda content: b"",
    "overwritten within": lambda content: content[:-300] + bytes(40) + content[-260:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_then_kept(run, tmp_path, damage):
    run(LIBRARY)
    for pattern in ("*.double-*.nbi", "*.triple-*.nbc"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    misses = "(len(k.stats.cache_misses) for k in (kernels.double, kernels.triple))"
    code = f"import sys; {LIBRARY}; print(*{misses}, file=sys.stderr)"
    assert [run(code) for _ in range(2)] == ["1 1\n", "0 0\n"]


def test_a_cache_that_cannot_be_read_is_passed_over(run, tmp_path):
    run(LIBRARY)
    for file in tmp_path.rglob("*.nbi"):
        file.unlink()
        file.mkdir()
    assert "set CDIDENT_CACHE" in run(COMMAND)


def test_the_kernels_compile_where_a_program_has_switched_numba_off_for_itself(run):
    code = """
import numba, sys, types, cdident as cd
model = cd.StateSpace(F=0.6, H=1, Q=1, R=0.5, x0=0, P0=1)
print(round(cd.neg_log_likelihood(model, [1.0]), 4), file=sys.stderr)
assert isinstance(numba.njit(lambda: 0), types.FunctionType)
"""
    assert run(code, NUMBA_DISABLE_JIT="1") == "1.498\n"


def test_of_several_processes_that_need_a_kernel_at_once_one_compiles_it(run):
    # Each waits for the others, so that none can finish before another has begun.
    code = """
import os, pathlib, sys, kernels
pathlib.Path(f"{os.getpid()}.ready").touch()
while len(list(pathlib.Path().glob("*.ready"))) < 3:
    pass
kernels.double(2)
print(len(kernels.double.stats.cache_misses), file=sys.stderr)
"""
    with ThreadPoolExecutor(3) as pool:
        assert sorted(map(int, pool.map(run, [code] * 3))) == [0, 0, 1]
