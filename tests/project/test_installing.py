"""What the project says of the systems and versions that it runs on."""

import json
import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import PureWindowsPath

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version
from support.project import ROOT, make_results

from cdident.provenance import record

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
obstacle = runpy.run_path(str(ROOT / "scripts/supported.py"))["obstacle"]

# What Windows lacks. A file that cdident opens in the system's own encoding is an error here.
LIKE_WINDOWS = """
import os, sys, warnings
import platformdirs, subprocess  # These choose their own way by the system.
sys.modules.update(dict.fromkeys("fcntl grp pwd pty resource syslog termios tty".split()))
for name in "fork getuid geteuid killpg nice sched_getaffinity setsid sysconf".split():
    if hasattr(os, name):
        delattr(os, name)
warnings.simplefilter("ignore", EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="cdident")
"""
COMMAND = "from cdident.cli.main import main; main()"
ALL_BUT_THE_WORKFLOW = """
import cdident, importlib, pkgutil
for module in pkgutil.walk_packages(cdident.__path__, "cdident."):
    if not module.name.startswith("cdident.workflow."):
        importlib.import_module(module.name)
"""


def pins(lock):
    text = (ROOT / "requirements" / lock).read_text()
    return [Requirement(line) for line in re.findall(r"^(\w.*?) \\$", text, re.MULTILINE)]


def version(requirement, operator):
    return next(Version(one.version) for one in requirement.specifier if one.operator == operator)


def test_the_lowest_lock_holds_the_declared_lower_bounds():
    locked = {pin.name: version(pin, "==") for pin in pins("lowest.txt")}
    for wanted in map(Requirement, PROJECT["dependencies"]):
        if not wanted.marker:
            assert locked[wanted.name] in wanted.specifier
            # The first releases of a series may have been withdrawn.
            assert locked[wanted.name].release[:2] == version(wanted, ">=").release[:2]


def declared(name):
    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["workflow"]]
    return next(one for one in map(Requirement, wanted) if one.name == name)


def test_numba_whose_private_parts_we_use_is_bounded_at_the_tested_series():
    tested = max(version(pin, "==") for pin in pins("lock.txt") if pin.name == "numba")
    assert version(declared("numba"), "<") == Version(f"{tested.major}.{tested.minor + 1}")


def test_the_oldest_snakemake_that_is_declared_is_the_one_that_is_tested():
    (tested,) = (pin for pin in pins("oldest-snakemake.txt") if pin.name == "snakemake")
    (bound,) = declared("snakemake").specifier
    assert (bound.operator, Version(bound.version)) == (">=", version(tested, "=="))
    assert f'min_version("{bound.version}")' in (ROOT / "workflow/Snakefile").read_text()


@pytest.mark.parametrize("name", ["environment.yml", "workflow/envs/cdident.yaml"])
def test_a_conda_environment_pins_what_the_lock_does(name):
    *from_conda, others = yaml.safe_load((ROOT / name).read_text())["dependencies"]
    assert all(re.fullmatch(r"\w+=[\d.]+", pin) for pin in from_conda)
    pinned = {(one.name, version(one, "==")) for one in map(Requirement, others["pip"])}
    assert pinned <= {(pin.name, version(pin, "==")) for pin in pins("lock.txt")}, "run `make lock`"
    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["workflow"]]
    assert {Requirement(one).name for one in wanted} <= {name for name, _ in pinned}


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (((3, 11), "Linux", "x86_64", "2.36"), None),
        (((3, 13), "Linux", "aarch64", "2.28"), None),
        (((3, 12), "Darwin", "arm64", "14.0"), None),
        (((3, 13), "Darwin", "x86_64", "15.1.1"), None),
        (((3, 14), "Linux", "x86_64", "2.36"), "this is 3.14; name another"),
        (((3, 9), "Darwin", "arm64", "14.0"), "Python 3.11 to 3.13"),
        (((3, 12), "Darwin", "arm64", "13.6"), "macOS 14 or later"),
        (((3, 12), "Linux", "x86_64", ""), "glibc 2.28"),
        (((3, 12), "Windows", "AMD64", ""), "another system"),
    ],
)
def test_make_says_where_the_lock_has_no_wheels(system, message):
    found = obstacle(*system)
    assert message in found if message else found is None


def test_make_stops_there_before_it_installs_anything(tmp_path):
    python = tmp_path / "python"
    python.write_text(
        f"#!{sys.executable}\nimport runpy, sys\nsys.version_info = (3, 14, 0)\n"
        "runpy.run_path(sys.argv[1], run_name='__main__')\n"
    )
    python.chmod(0o755)
    command = ["make", "--always-make", f"PYTHON={python}", ".venv-bench/ready"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 2
    assert "this is 3.14" in done.stderr
    assert "-m venv" not in done.stdout


def test_all_but_the_workflow_imports_without_posix_modules():
    subprocess.run([sys.executable, "-c", LIKE_WINDOWS + ALL_BUT_THE_WORKFLOW], check=True)


def test_the_commands_run_without_posix_modules_on_a_narrow_console(tmp_path):
    (folder := tmp_path / "мои данные").mkdir()

    def cdident(*arguments):
        command = [sys.executable, "-X", "warn_default_encoding", "-c", LIKE_WINDOWS + COMMAND]
        command += arguments
        environment = os.environ | {"PYTHONIOENCODING": "cp437"}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode("cp437")
        return done.stdout.decode("cp437")

    assert "--offsets" in cdident("fit", "--help")
    cdident("init", "проект")
    cdident("simulate", "проект/examples/streambed.yaml", "--out", "журнал.csv")
    assert "0.35" in cdident("read", "журнал.csv")
    cdident("fit", "журнал.csv", "--method", "least-squares", "--out", "итог")
    assert "°C" in (folder / "итог/report.html").read_text("utf-8")
    make_results(folder)
    assert json.loads(cdident("audit", "--rerun", "--json"))["rerun"]["jobs"] > 10


@pytest.mark.parametrize("name", [r"tables\..\..\outside.csv", "C:outside.csv", r"\outside.csv"])
def test_a_path_that_leaves_the_folder_only_on_windows_is_refused_there(name, monkeypatch):
    def read():
        return record.Recipe(rule="a", name="b", task="c", settings={}, code={}, outputs=[name])

    assert read().outputs == (name,)
    monkeypatch.setattr(record, "PurePath", PureWindowsPath)
    with pytest.raises(ValueError, match="does not stay inside"):
        read()
