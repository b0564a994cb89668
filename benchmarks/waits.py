"""Compare what people wait for in this tree and in another: the commands and the workflow.

    python -m benchmarks.waits OTHER_TREE [ROW ...]

OTHER_TREE is a checkout of cdident, such as one that `git worktree add` has made. For each row the
two trees take turns, so that a busy spell slows both alike. Each works on a copy of itself, with
its own cache of kernels, and with the libraries of the Python that runs this program.
"""

import argparse
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.records import STREAMBED, temperatures, write
from benchmarks.report import figure, machine, table

THIS_TREE = Path(__file__).parents[1]
NOT_COPIED = (".git", ".snakemake", ".venv*", ".*_cache", "__pycache__", "site")
RESULTS = ("results", "results-quick")


class Seconds(NamedTuple):
    """The time that a command took. `cpu` leaves out any process that it did not wait for."""

    wall: float
    cpu: float


class Tree:
    """A copy of a source tree, in which commands run on that tree's own package."""

    def __init__(self, source: Path, folder: Path, cores: int) -> None:
        self.cores = cores
        self.folder = Path(
            shutil.copytree(source, folder, ignore=shutil.ignore_patterns(*NOT_COPIED, *RESULTS))
        )
        self.cache = self.folder.with_name(f"{folder.name}-kernels")
        # An installed package has its bytecode, so no row should pay for that.
        self.run("-m", "compileall", "-q", "src")

    def run(self, *arguments: object) -> Seconds:
        """Time Python with these arguments. A failure ends the benchmark."""
        environment = os.environ | {
            "PYTHONPATH": str(self.folder / "src"),
            "CDIDENT_CACHE": str(self.cache),
        }
        command, before = [sys.executable, *map(str, arguments)], _clocks()
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return Seconds(*(end - start for start, end in zip(before, _clocks(), strict=True)))

    def cdident(self, *arguments: object) -> Seconds:
        return self.run("-c", "from cdident.cli.main import main; main()", *arguments)

    def snakemake(self, *arguments: object) -> Seconds:
        return self.run("-m", "snakemake", "--cores", self.cores, *arguments)

    def remove(self, *names: str | Path) -> None:
        for name in names:
            shutil.rmtree(self.folder / name, ignore_errors=True)


def _clocks() -> Seconds:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Seconds(time.perf_counter(), usage.ru_utime + usage.ru_stime)


def help_text(tree: Tree) -> Seconds:
    """`cdident --help`"""
    return tree.cdident("--help")


def first_fit(tree: Tree) -> Seconds:
    """The README's fit, the first time"""
    tree.cdident("simulate", "examples/streambed.yaml", "--out", "logger.csv")
    tree.remove(tree.cache, "fit")
    return tree.cdident("fit", "logger.csv", "--offsets", "--out", "fit")


def later_fit(tree: Tree) -> Seconds:
    """The README's fit, with its kernels compiled"""
    if not (tree.folder / "fit").exists():
        first_fit(tree)
    tree.remove("fit")
    return tree.cdident("fit", "logger.csv", "--offsets", "--out", "fit")


def varying_short(tree: Tree) -> Seconds:
    """`--varying v`, 1,000 times"""
    return _varying(tree, 1000)


def varying_long(tree: Tree) -> Seconds:
    """`--varying v`, 10,000 times"""
    return _varying(tree, 10_000)


def _varying(tree: Tree, times: int) -> Seconds:
    def fit(count: int) -> Seconds:
        record = temperatures(np.arange(count) / 96, STREAMBED, 0.3)
        return tree.cdident("fit", write(record, tree.folder / "bed.csv"), "--varying", "v")

    fit(250)  # This compiles the kernels.
    return fit(times)


def quick_workflow(tree: Tree) -> Seconds:
    """The workflow with `size=quick`, from cold"""
    tree.remove(tree.cache, *RESULTS, ".snakemake")
    return tree.snakemake("--config", "size=quick")


def whole_workflow(tree: Tree) -> Seconds:
    """The whole workflow, from cold"""
    tree.remove(tree.cache, *RESULTS, ".snakemake")
    return tree.snakemake()


def idle_workflow(tree: Tree) -> Seconds:
    """A run with nothing to do"""
    tree.snakemake()  # This finishes whatever an earlier row has left undone.
    return tree.snakemake()


# Each function's docstring is the label of its row.
ROWS: dict[str, Callable[[Tree], Seconds]] = {
    "help": help_text,
    "first-fit": first_fit,
    "later-fit": later_fit,
    "varying-short": varying_short,
    "varying-long": varying_long,
    "quick": quick_workflow,
    "whole": whole_workflow,
    "idle": idle_workflow,
}


def compare(other: Path, rows: list[str], rounds: int, targets: list[str], cores: int) -> str:
    """Measure the rows in both trees, and return the table of their medians and ratios.

    `targets` add one more row, which makes just those targets of the workflow from cold.
    """

    def some_targets(tree: Tree) -> Seconds:
        """The given targets, from cold"""
        tree.remove(tree.cache, *RESULTS, ".snakemake")
        return tree.snakemake(*targets)

    lines = []
    with TemporaryDirectory() as folder:
        trees = (
            Tree(THIS_TREE, Path(folder, "this"), cores),
            Tree(other, Path(folder, "other"), cores),
        )
        for measure in [ROWS[row] for row in rows] + ([some_targets] if targets else []):
            samples = [[measure(tree) for tree in trees] for _ in range(rounds)]
            cells = [str(measure.__doc__)]
            for clock in Seconds._fields:
                ours, theirs = (
                    statistics.median(getattr(seconds, clock) for seconds in of_tree)
                    for of_tree in zip(*samples, strict=True)
                )
                cells += map(figure, (ours, theirs, ours / theirs))
            print(*cells, sep=" | ", file=sys.stderr)
            lines.append(cells)
    header = ["Wall time, s", "Other tree", "Ratio", "CPU, s", "Other tree", "Ratio"]
    return table(["", *header], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the root of the other source tree")
    parser.add_argument("rows", nargs="*", help=f"some of {', '.join(ROWS)}; by default all")
    parser.add_argument("--rounds", type=int, default=1, help="turns that each tree takes")
    parser.add_argument("--targets", nargs="+", default=[], help="targets that both trees have")
    parser.add_argument("--cores", type=int, default=os.cpu_count(), help="as for Snakemake")
    given = parser.parse_args()
    if unknown := set(given.rows) - set(ROWS):
        parser.error(f"unknown row {unknown.pop()!r}; choose from {', '.join(ROWS)}")
    if not (given.other / "src" / "cdident").is_dir():
        parser.error(f"{given.other} has no src/cdident; give the root of a checkout")
    rows = given.rows or ([] if given.targets else list(ROWS))
    print(f"{machine()}\n\n{compare(given.other, rows, given.rounds, given.targets, given.cores)}")


if __name__ == "__main__":
    main()
