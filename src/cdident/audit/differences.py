"""How the results of two runs differ, and whether another machine's round-off can explain it.

The module goes from whole runs (`--against`) to files, and then to the numbers in a dataset.
docs/auditing.md states the tolerances.
"""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cdident.audit.faults import describe_changes
from cdident.audit.folder import ResultsFolder, Target
from cdident.errors import InputError, listed
from cdident.io.netcdf import FILE_ATTRIBUTES, read_dataset
from cdident.provenance.record import JobRecord

# The jobs of these rules depend on how the replicates were split, so a job that only one run has is
# no difference. The aggregate is made from them all.
_RULES_IN_PARTS = ("simulate", "identify")

# The mean difference of two pictures, as a share of the range from black to white.
PIXEL_TOLERANCE = 0.01
# Files of these kinds hold the time at which they were made, so their bytes never repeat.
DATED_SUFFIXES = (".html", ".ipynb")
# The line of the report that says when it was made, and from which commit.
_REPORT_STAMP = 'id="made"'
_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z]*|\b[\d.]+\s(?:s|ms|min|MB)\b")

# Each difference in words, and whether it is within the tolerance between machines.
Findings = Iterator[tuple[str, bool]]

RELATIVE_TOLERANCE = 1e-6
# This allows for numbers that are zero but for round-off.
ABSOLUTE_TOLERANCE = 1e-14
# Four standard errors of the difference of two Monte Carlo estimates, as the verdicts allow.
STANDARD_ERRORS = 4 * math.sqrt(2)
# A few stray fits move a standard error much more than they move its statistic.
STDERR_FACTOR = 3


@dataclass(frozen=True)
class Difference:
    """One way in which two versions of a file differ.

    It is `small` if it is within the tolerance that is allowed between machines.
    """

    file: str
    detail: str
    small: bool = False


@dataclass(frozen=True)
class ChangedJob:
    """The differences in the files of one job, from the other run to this one, and their causes."""

    job: str
    differences: list[Difference]
    causes: list[str]


def compare_runs(target: Target, other: ResultsFolder) -> list[ChangedJob]:
    """List the jobs in a target's chain whose results differ from those of another run."""
    ours = target.folder
    old, new = (
        {one.recipe.key: one for one in run.chain(target.jobs(run)) if run.is_current(one)}
        for run in (other, ours)
    )
    found = []
    for key, record in (new | old).items():
        if key in old and key in new:
            if differences := list(_output_differences(other, ours, record)):
                found.append(ChangedJob(key, differences, _causes(other, old[key], ours, new[key])))
        elif record.recipe.rule not in _RULES_IN_PARTS:
            only = f"is in {(ours if key in new else other).root} only"
            found.append(
                ChangedJob(key, [Difference(one, only) for one in record.recipe.outputs], [])
            )
    return found


def _output_differences(
    other: ResultsFolder, ours: ResultsFolder, record: JobRecord
) -> Iterator[Difference]:
    """Yield the differences between two runs in the outputs of one job."""
    for name in record.recipe.outputs:
        if other.hash(name) != ours.hash(name):
            yield from file_differences(name, other.path(name), ours.path(name))


def _causes(other: ResultsFolder, old: JobRecord, ours: ResultsFolder, new: JobRecord) -> list[str]:
    """List everything that changed in a job or in any job before it."""
    before, after = other.chain([old]), ours.chain([new])
    settings = {record.recipe.key: record.recipe.settings for record in before}
    causes = [
        f"config: {_config_source(record)}: {change}"
        for record in after
        if record.recipe.key in settings
        for change in describe_changes(settings[record.recipe.key], record.recipe.settings)
    ]
    old_code, new_code = (
        {item for one in chain for item in _code_of(one).items()} for chain in (before, after)
    )
    if edited := sorted({name for name, _ in old_code ^ new_code}):
        causes.append(f"code: {listed(edited, 8)}{_changed_commits(old, new)}")
    for part in ("packages", "machine"):
        first, second = (_merged_facts(chain, part) for chain in (before, after))
        causes += [f"{part}: {change}" for change in describe_changes(first, second)]
    for folder, chain in ((other, before), (ours, after)):
        names = (name for record in chain for name in record.recipe.outputs)
        causes += [f"altered: {folder.root / one}" for one in names if not folder.is_intact(one)]
    return list(dict.fromkeys(causes)) or ["none that the records show"]


def _code_of(record: JobRecord) -> dict[str, str | None]:
    """Return the hash of each file of code that a job ran.

    The script is listed by its name alone, since two projects may keep it in different places.
    """
    script = record.call.script if record.call else None
    others = {name: sha for name, sha in record.sources.items() if name != script}
    return {**record.recipe.code, **others, record.recipe.task: record.script_hash}


def _config_source(record: JobRecord) -> str:
    """Name the config file that a job's settings came from, or else the job."""
    recipe = record.recipe
    return recipe.config_files[0] if recipe.config_files else recipe.key


def _changed_commits(old: JobRecord, new: JobRecord) -> str:
    """Say which commits differ between two records."""
    owners = {"cdident's": "cdident_commit", "the project's": "git_commit"}
    text = ""
    for owner, key in owners.items():
        before, after = getattr(old, key), getattr(new, key)
        if before and after and before != after:
            text += f" ({owner} commit {before:.10} -> {after:.10})"
    return text


def _merged_facts(chain: list[JobRecord], part: str) -> dict[str, str]:
    """Merge the "packages" or the "machine" of the jobs in a chain, which need not all agree."""
    joined: dict[str, str] = {}
    for key, value in sorted({item for record in chain for item in getattr(record, part).items()}):
        joined[key] = f"{joined[key]} and {value}" if key in joined else value
    return joined


def file_differences(name: str, old: Path, new: Path) -> list[Difference]:
    """List the differences between two versions of a file, judged by its suffix.

    The provenance in a netCDF file, and the times in a notebook or a page, are ignored.
    """
    if not (old.is_file() and new.is_file()):
        return [Difference(name, "is in one of them only")]
    if old.read_bytes() == new.read_bytes():
        return []
    try:
        return [
            Difference(name, *found)
            for found in _COMPARERS.get(old.suffix, _compare_text)(old, new)
        ]
    except InputError as error:
        return [Difference(name, str(error))]
    except (OSError, ValueError, LookupError, TypeError, SyntaxError, csv.Error):
        return [Difference(name, "the bytes differ, and one of them cannot be read")]


def _compare_netcdf(old: Path, new: Path) -> Findings:
    return dataset_differences(read_dataset(old), read_dataset(new))


def _compare_table(old: Path, new: Path) -> Findings:
    """Count the cells that differ between two CSV files, and show the most serious one."""
    before, after = (list(csv.reader(_lines(path))) for path in (old, new))
    if list(map(len, before)) != list(map(len, after)):
        yield "its rows or columns differ", False
        return
    cells = [
        (f"line {line}, {heading}: {first} -> {second}", _are_close_numbers(first, second))
        for line, rows in enumerate(zip(before, after, strict=True), 1)
        for heading, first, second in zip(before[0], *rows, strict=True)
        if first != second
    ]
    if not cells:
        yield "its quotes or line ends differ", False
        return
    example, small = next(((text, close) for text, close in cells if not close), cells[0])
    yield f"{len(cells):,} of {sum(map(len, before)):,} cells differ, such as {example}", small


def _are_close_numbers(first: str, second: str) -> bool:
    """Return whether two texts are numbers that agree within the tolerance."""
    try:
        return bool(agree(np.array(float(first)), np.array(float(second))))
    except ValueError:
        return False


def _compare_picture(old: Path, new: Path) -> Findings:
    """Measure the mean difference between the pixels of two PNG files."""
    from matplotlib.image import imread

    before, after = imread(old), imread(new)
    if before.shape != after.shape:
        yield "its size differs", False
    else:
        share = float(abs(after - before)[..., :3].mean())
        yield f"its pixels differ by {share:.3%} on average", share <= PIXEL_TOLERANCE


def _compare_drawing(old: Path, new: Path) -> Findings:
    """Call any difference between vector pictures small, since the figure's PNG is judged."""
    yield "the bytes differ", True


def _compare_notebook(old: Path, new: Path) -> Findings:
    """Name the cells that differ. A difference in their output alone is small."""
    before, after = (_notebook_cells(path) for path in (old, new))
    for number, (first, second) in enumerate(zip_longest(before, after), 1):
        if first != second:
            same_source = bool(first and second and first.source == second.source)
            yield f"cell {number} has another {'output' if same_source else 'source'}", same_source


class _NotebookCell(NamedTuple):
    source: str
    printed: str


def _notebook_cells(path: Path) -> list[_NotebookCell]:
    """List the source and the printed text of each cell of a notebook, without any times.

    The cell of parameters is left out, because it names the results folder.
    """
    cells = []
    for cell in json.loads(path.read_bytes())["cells"]:
        if "injected-parameters" not in cell["metadata"].get("tags", ()):
            outputs = cell.get("outputs", ())
            texts = (
                one.get("text") or one.get("data", {}).get("text/plain", "") for one in outputs
            )
            printed = _TIME.sub("", "".join(map("".join, texts)))
            cells.append(_NotebookCell("".join(cell["source"]), printed))
    return cells


def _compare_page(old: Path, new: Path) -> Findings:
    """Compare two HTML pages as text, apart from their times."""
    pages = (
        [_TIME.sub("", x) for x in _lines(path) if _REPORT_STAMP not in x] for path in (old, new)
    )
    return _first_different_line(*pages)


def _compare_text(old: Path, new: Path) -> Findings:
    return _first_different_line(_lines(old), _lines(new))


def _first_different_line(before: list[str], after: list[str]) -> Findings:
    """Name the first line at which two texts differ."""
    for line, (first, second) in enumerate(zip_longest(before, after), 1):
        if first != second:
            yield f"the text differs from line {line}", False
            return


def _lines(path: Path) -> list[str]:
    return path.read_bytes().decode(errors="surrogateescape").splitlines(keepends=True)


_COMPARERS: dict[str, Callable[[Path, Path], Findings]] = {
    ".nc": _compare_netcdf,
    ".csv": _compare_table,
    ".png": _compare_picture,
    ".pdf": _compare_drawing,
    ".svg": _compare_drawing,
    ".pgf": _compare_drawing,
    ".ipynb": _compare_notebook,
    ".html": _compare_page,
}


def dataset_differences(old: xr.Dataset, new: xr.Dataset) -> Findings:
    """Yield each difference in words, and whether it is within the tolerance between machines.

    `old` is the dataset under audit, so every tolerance is taken from `new`.
    """
    # Round-off can send a search down another path, so only its statistics can be held to.
    is_search = "evaluations" in new
    measures_round_off = "measures_round_off" in new.attrs
    for name in map(str, {**old.variables, **new.variables}):
        if name not in old.variables or name not in new.variables:
            # A later release may say more about an axis, such as its dates in UTC.
            annotates = name in new.coords and name not in new.dims
            yield f"{name}: is in one of them only", annotates
        elif old[name].sizes != new[name].sizes or old[name].dims != new[name].dims:
            yield f"{name}: {dict(old[name].sizes)} -> {dict(new[name].sizes)}", False
        elif (unequal := _unequal(old[name].values, new[name].values)).any():
            close = bool(
                agree(old[name].values, new[name].values, _slack_from_largest(new[name])).all()
            )
            if name in old.data_vars and not close:
                close = measures_round_off or (is_search and _same_statistics(name, old, new))
            yield _describe_unequal(old[name], new[name], unequal), close
    for key in {**old.attrs, **new.attrs}.keys() - {"provenance", *FILE_ATTRIBUTES}:
        if str(old.attrs.get(key)) != str(new.attrs.get(key)):
            yield f"the attribute {key} differs", key == "summary"


def agree(old: NDArray[Any], new: NDArray[Any], slack: Any = 0.0) -> NDArray[np.bool_]:
    """Return for each element whether it is equal, or within the tolerance plus `slack`."""
    equal = ~_unequal(old, new)
    if not (old.dtype.kind == new.dtype.kind == "f"):
        return equal
    size = np.where(np.isfinite(new), abs(new), 0)
    with np.errstate(invalid="ignore"):
        close = abs(new - old) <= RELATIVE_TOLERANCE * size + ABSOLUTE_TOLERANCE + slack
    return np.asarray(equal | close)


def _slack_from_largest(array: xr.DataArray) -> float:
    """Return the further tolerance that a variable has because of its largest value.

    A curve keeps its error where it crosses zero. The cells of a table, which are in the variable
    `value`, each have a scale of their own, and get none.
    """
    if array.name == "value" or array.dtype.kind != "f":
        return 0.0
    return RELATIVE_TOLERANCE * float(abs(array.values[np.isfinite(array.values)]).max(initial=0))


def _same_statistics(name: str, old: xr.Dataset, new: xr.Dataset) -> bool:
    """Return whether a variable of two Monte Carlo studies agrees within its sampling error."""
    if "has_ensemble" in new and "method" in new[name].dims:
        # Such a method's results are one draw of round-off, and another machine draws afresh.
        repeatable = {"method": ~new["has_ensemble"].values}
        old, new = old.isel(repeatable), new.isel(repeatable)
    before, after = old[name], new[name]
    if name == "value" and "stderr" in new:
        slack = STANDARD_ERRORS * new["stderr"].fillna(0).broadcast_like(after).values
        return bool(agree(before.values, after.values, slack).all())
    if name == "stderr":
        slack = (STDERR_FACTOR - 1) * np.fmin(before.values, after.values)
        return bool(agree(before.values, after.values, slack).all())
    if name == "estimate" and "replicate" in after.dims:
        # The scatter must agree too, since the next job makes the RMSE from the stored estimates.
        centre = _mean(after)
        squares = (after - centre) ** 2
        # A few squares can lie close together by chance. Normal errors would give this variance.
        normal = 2 * _mean(squares) ** 2
        return _same_mean(before, after) and _same_mean((before - centre) ** 2, squares, normal)
    return name not in ("value", "estimate")


def _same_mean(old: xr.DataArray, new: xr.DataArray, least_variance: Any = 0.0) -> bool:
    """Return whether the means over the replicates agree within their standard errors."""
    variance = _mean((new - _mean(new)) ** 2).clip(min=least_variance)
    slack = STANDARD_ERRORS * np.sqrt((variance / _count(new)).values)
    return bool(agree(_mean(old).values, _mean(new).values, slack).all())


def _mean(samples: xr.DataArray) -> xr.DataArray:
    """Return the mean over the replicates that are not NaN."""
    return samples.sum("replicate") / _count(samples)


def _count(samples: xr.DataArray) -> xr.DataArray:
    """Count the replicates that are not NaN, giving at least 1."""
    return samples.count("replicate").clip(min=1)


def _unequal(old: NDArray[Any], new: NDArray[Any]) -> NDArray[np.bool_]:
    """Return for each element whether it differs, taking NaN to equal NaN."""
    return np.asarray((old != new) & ((old == old) | (new == new)))


def _describe_unequal(old: xr.DataArray, new: xr.DataArray, unequal: NDArray[np.bool_]) -> str:
    """Say how many elements differ, and where the largest difference is."""
    gap = unequal.astype(float)
    if old.dtype.kind == new.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            gap = np.where(unequal, np.nan_to_num(abs(new.values - old.values), nan=np.inf), -1)
    worst = np.unravel_index(gap.argmax(), gap.shape)
    labels = ",".join(str(old[dim].values[i]) for dim, i in zip(old.dims, worst, strict=True))
    count = f"{unequal.sum():,} of {unequal.size:,} differ, most at {labels}: " if labels else ""
    return f"{old.name}: {count}{old.values[worst]} -> {new.values[worst]}"
