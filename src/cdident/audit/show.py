"""The text that `cdident audit` prints: where a result came from, and then what was found."""

import json
import shlex
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from cdident.audit.audit import Audit, counted
from cdident.audit.cells import LABELS
from cdident.audit.differences import ChangedJob, Difference
from cdident.audit.rerun import Rerun
from cdident.errors import listed
from cdident.provenance.record import JobRecord, Origin

_MAX_LINES = 12
_RUN_AGAIN = (
    "This makes the results again. Add any other options that you gave the workflow before, and "
    "after `--` any targets, without which it also makes all that is not made yet."
)
_RULE_GONE = "If you have removed a rule, delete its script too, and prune."
_FIXES = {
    "left over": "`{prune}` deletes what is left over.",
    "unrecorded": "Move unrecorded files out of the results, unless the workflow remakes them.",
}

# A heading, and the lines that stand beside it.
Paragraph = tuple[str, list[str]]
_MAX_STEPS = 16
_MAX_EXPERIMENTS = 3
_MAIN_PACKAGES = ("python", "cdident", "numpy", "scipy", "numba", "xarray", "matplotlib")


def describe(audit: Audit) -> str:
    """Lay out an audit as paragraphs under short headings, with its conclusion last."""
    lines = [str(audit.folder / audit.target), ""]
    # The histories of all that a document includes would bury the answer.
    has_history = audit.chain and len(audit.copies) < 2
    for heading, texts in (*(_history(audit) if has_history else ()), *_findings(audit)):
        for number, text in enumerate(filter(None, texts)):
            lines += textwrap.wrap(
                _printable(text),
                100,
                initial_indent=f"{'' if number else heading:<10}",
                subsequent_indent=" " * 12,
                break_long_words=False,
                break_on_hyphens=False,
            )
    if audit.force:
        # On one line, so that it can be copied.
        lines.append(" " * 10 + _printable(_snakemake_command(audit, "--forcerun", *audit.force)))
    return "\n".join([*lines, "", _conclusion(audit)])


def _snakemake_command(audit: Audit, *arguments: str) -> str:
    """Write a Snakemake command, with the plain --config settings that all the jobs had."""
    given = [one.overrides.items() for one in audit.chain if isinstance(one, JobRecord)]
    shared = [
        f"{key}={value}"
        for key, value in (given[0] if given else ())
        if isinstance(value, str | int | float) and all((key, value) in one for one in given)
    ]
    config = ["--config", *shared] if shared else []
    return shlex.join(["snakemake", "--cores", "1", *arguments, *config])


def _printable(text: str) -> str:
    """Replace control characters, so that a record cannot write escape codes to the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def _findings(audit: Audit) -> Iterator[Paragraph]:
    """Yield a paragraph for each thing that was asked for or found."""
    if cell := audit.cell:
        yield "Cell", [f"{_values(cell.labels)} in {cell.file}", _values(cell.values)]
    yield "Print", list(_printed(audit))
    if replay := audit.replay:
        alone = f"replicate {replay.replicate} alone: {_values(replay.values)}"
        yield "Replay", [alone, *_rerun(replay.outcome, replay.file)]
    if audit.rerun:
        yield "Rerun", list(_rerun(audit.rerun, counted(audit.rerun.jobs, "job")))
    if audit.changes is not None:
        yield from _changes(audit.changes)
    yield "Copies", list(_copies(audit))
    notes = audit.notes.copy()
    if audit.not_found:
        notes.append(f"Not found, and so not checked: {listed(audit.not_found)}.")
    yield "Note", notes
    yield from _faults(audit)


def _copies(audit: Audit) -> Iterator[str]:
    """Say of each copy whether it is current, for which its original's chain must be sound."""
    at_fault = {fault.file for fault in audit.faults}
    for job in audit.chain:
        if not at_fault.isdisjoint((*job.recipe.inputs, job.recipe.record_path)):
            at_fault.update(job.recipe.outputs)
    for copy in audit.copies:
        original = audit.folder / copy.original
        if not copy.original:
            yield f"STALE: {copy.file} was made by cdident, but no result here has its content"
        elif not copy.identical:
            yield f"STALE: {copy.file} holds an earlier or edited version of {original}; renew that"
        else:
            is_itself = Path(copy.file).resolve() == original.resolve()
            what = f"{original}" if is_itself else f"{copy.file} is {original}"
            is_stale = copy.original in at_fault
            yield f"STALE: {what}, which has to be made again" if is_stale else f"current: {what}"


def _printed(audit: Audit) -> Iterator[str]:
    """Count the verdicts on the printed numbers, and list the misses or the one cell."""
    rows = audit.printed
    if not rows:
        yield "no current comparison is at hand" if rows is None else "no printed number to compare"
        return
    verdicts = Counter(map(_verdict, rows)).most_common()
    if not audit.cell:
        yield f"{counted(len(rows), 'cell')}: {', '.join(f'{n} {word}' for word, n in verdicts)}"
    yield from _shortened([_row(row) for row in rows if audit.cell or row["verdict"] == "miss"])


def _verdict(row: dict[str, str]) -> str:
    """Word the verdict of a row of the comparison."""
    inferred = f" (inferred: {row['inferred']})" if row.get("inferred") else ""
    return row["verdict"] + inferred if row["verdict"] else "not judged"


def _row(row: dict[str, str]) -> str:
    """Write a row of the comparison on one line."""
    numbers = (
        f"{word} {_number(row[word])}"
        for word in ("regenerated", "explained", "ensemble", "reference", "tolerance")
        if row.get(word)
    )
    basis = ""
    if row.get("state"):
        basis = f"; the ensemble's {row['state']} fits are a share of {_number(row['share'])}"
    return (
        f"{_verdict(row)}: {row['item']} {','.join(row[one] for one in LABELS)} "
        f"({row['expect']}): printed {row['printed'] or 'a dash'}, {', '.join(numbers)}{basis}"
    )


def _rerun(rerun: Rerun, what: str) -> Iterator[str]:
    """Say how a recomputation of `what` came out, and which jobs it left out."""
    where = "on the recorded machine" if rerun.exact else "on another machine or other packages"
    if not rerun.agrees:
        yield f"{what}: DIFFERS, {where}"
    else:
        yield f"{what}: {'within tolerance' if rerun.differences else 'identical'}, {where}"
    large_first = sorted(rerun.differences, key=lambda found: found.small)
    yield from _shortened([_difference(found) for found in large_first])
    if rerun.skipped:
        yield f"not run without --notebooks: {listed(rerun.skipped)}"
    for reason in dict.fromkeys(rerun.reasons.values()):
        jobs = (job for job in rerun.scripts if rerun.reasons[job] == reason)
        yield f"not run: {listed(jobs, 4)} ({reason})"


def _changes(changes: list[ChangedJob]) -> Iterator[Paragraph]:
    """Yield the differences from another run, grouped by their causes."""
    if not changes:
        yield "Against", ["nothing differs"]
    by_cause: dict[tuple[str, ...], list[Difference]] = defaultdict(list)
    for change in reversed(changes):
        by_cause[tuple(change.causes)] += change.differences
    for causes, differences in by_cause.items():
        data_first = sorted(differences, key=lambda found: not found.file.endswith(".nc"))
        yield "Differs", _shortened([_difference(found) for found in data_first])
        yield "Because", _shortened(list(causes))


def _faults(audit: Audit) -> Iterator[Paragraph]:
    """Yield the faults, grouped by their reasons, and then how to mend them."""
    files = defaultdict(list)
    for fault in audit.faults:
        files[fault.kind, fault.detail].append(str(audit.folder / fault.file))
    for (kind, detail), names in files.items():
        yield "Fault", [f"{kind}: {detail}", *_shortened(names)]
    prune = _snakemake_command(audit, "prune")
    fixes = _distinct(_FIXES.get(kind, "").format(prune=prune) for kind, _ in files)
    if audit.force:
        records = (job for job in audit.chain if isinstance(job, JobRecord))
        if not all(job.call and job.call.built_in for job in records):
            fixes.append(_RULE_GONE)
        fixes.append(_RUN_AGAIN)
    yield "Fix", fixes


def _conclusion(audit: Audit) -> str:
    """Say in one line whether the audit passed."""
    if audit.faults:
        return f"FAILED: {counted(len({fault.file for fault in audit.faults}), 'file')} at fault."
    if stale := sum(not copy.identical for copy in audit.copies):
        return f"FAILED: the results are intact, but {counted(stale, 'file')} must be copied again."
    if not audit.passed:
        return "FAILED: the files are intact, but the results differ."
    if audit.not_found:
        return (
            f"PASSED IN PART: {counted(len(audit.not_found), 'included file')} could not be found."
        )
    return "PASSED: no fault was found."


def _difference(found: Difference) -> str:
    return f"{found.file}: {found.detail}"


def _shortened(lines: list[str]) -> list[str]:
    """Cut a long list of lines short, and say how many were left out."""
    rest = len(lines) - _MAX_LINES
    return lines if rest <= 1 else [*lines[:_MAX_LINES], f"and {rest} more; --json lists all"]


def _values(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def _number(text: str) -> str:
    try:
        return f"{float(text):.6g}"
    except ValueError:
        return text


def _history(audit: Audit) -> Iterator[Paragraph]:
    """Yield the paragraphs that say how the target was made: jobs, config, code and machine."""
    chain = audit.chain
    records = [one for one in chain if isinstance(one, JobRecord)]
    yield "Made by", list(_steps(audit))
    files = _distinct(file for one in chain for file in one.recipe.config_files)
    overrides = _distinct(_inline(one.overrides) for one in records if one.overrides)
    files += _distinct(file for one in records for file, _ in one.override_files.values())
    yield "Config", [listed(files, 6), *(f"overridden by --config {one}" for one in overrides)]
    if audit.target and chain[-1].format > 1:
        shown = {k: x for k, x in chain[-1].recipe.settings.items() if not isinstance(x, dict)}
        yield "Params", [_inline(shown)[:600]]
    experiments = {
        _inline(one.recipe.settings["experiment"]): one.recipe
        for one in chain
        if isinstance(one.recipe.settings.get("experiment"), dict)
    }
    few = audit.target and len(experiments) <= _MAX_EXPERIMENTS
    for recipe in experiments.values() if few else ():
        settings = _without_empty(recipe.settings["experiment"]).items()
        yield "Settings", [f"{key}: {_inline(value)}"[:600] for key, value in settings]
        yield "Seeds", [_inline(recipe.seeds)]
    code = counted(len({name for one in chain for name in one.recipe.code}), "file")
    versions = _distinct(map(_version, chain))[:4]
    yield "Code", [f"{code} of cdident {' and '.join(versions)}"]
    sources = listed(_distinct(name for one in reversed(records) for name in one.sources), 6)
    yield "Project", [sources, ", ".join(_distinct(map(_commit, records))[:4])]
    packages = (f"{name} {one.packages.get(name)}" for name in _MAIN_PACKAGES for one in chain)
    yield "Packages", [", ".join(_distinct(packages))]
    if records:
        yield "Machine", _distinct(_machine(one.machine) for one in records)[:4]
        start, seconds = min(one.started for one in records), sum(one.seconds for one in records)
        yield "Time", [f"{seconds:.1f} s in {counted(len(records), 'job')}, from {start}"]


def _steps(audit: Audit) -> Iterator[str]:
    """List the jobs from the result back towards the config. A long chain is grouped by rule."""
    faults = {fault.file: fault.kind for fault in reversed(audit.faults)}
    steps = [[one] for one in reversed(audit.chain)]
    if len(steps) > _MAX_STEPS or not audit.target:
        order = _distinct(one.recipe.rule for one in audit.chain)
        by_rule = sorted(audit.chain, key=lambda one: -order.index(one.recipe.rule))
        steps = [list(jobs) for _, jobs in groupby(by_rule, lambda one: one.recipe.rule)]
    rows = []
    for jobs in steps:
        kinds = (faults[name] for one in jobs for name in one.recipe.products if name in faults)
        sound = "intact" if isinstance(jobs[0], JobRecord) else ""
        made = _outputs(jobs[0]) if len(jobs) == 1 else counted(len(jobs), "job")
        rows.append((jobs[0].recipe.rule, made, ", ".join(_distinct(kinds)).upper() or sound))
    width = max((len(made) for _, made, _ in rows), default=0)
    yield from (f"{rule:<10} {made:<{width}}  {state}" for rule, made, state in rows)
    if audit.chain and not isinstance(audit.chain[-1], JobRecord):
        used = audit.chain[-1].input_hashes.items()
        yield from (f"{'from':<10} {name} (SHA-256 {sha or '':.12})" for name, sha in used)


def _outputs(job: Origin) -> str:
    """List a job's outputs, giving only the suffix of those that share the first one's name."""
    first, *others = job.recipe.outputs or ("",)
    stem = first.rpartition(".")[0]
    return ", ".join([first, *(name.removeprefix(stem) for name in others)])


def _version(origin: Origin) -> str:
    commit = origin.cdident_commit if isinstance(origin, JobRecord) else None
    return f"{origin.packages.get('cdident')}" + (f" (commit {commit:.10})" if commit else "")


def _commit(record: JobRecord) -> str:
    if record.git_commit is None:
        return "outside git"
    return f"commit {record.git_commit[:10]} {'with edits' if record.git_dirty else '(clean)'}"


def _machine(machine: dict[str, str]) -> str:
    return ", ".join(machine.get(key, "?") for key in ("host", "processor", "system"))


def _inline(value: Any) -> str:
    """Write settings on one line, as key=value pairs."""
    if isinstance(value, dict):
        parts = (
            (key, _inline(one), isinstance(one, dict)) for key, one in _without_empty(value).items()
        )
        return ", ".join(f"{k}=({text})" if nested else f"{k}={text}" for k, text, nested in parts)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _without_empty(settings: dict[str, Any]) -> dict[str, Any]:
    """Drop the settings that were left empty."""
    kept = {
        key: _without_empty(one) if isinstance(one, dict) else one for key, one in settings.items()
    }
    return {key: value for key, value in kept.items() if value not in (None, "", [], {})}


def _distinct(texts: Iterable[str]) -> list[str]:
    """Drop repeats, and keep the order."""
    return list(dict.fromkeys(texts))
