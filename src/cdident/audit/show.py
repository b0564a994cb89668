"""An audit as text."""

import shlex
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cdident.audit.against import Change
from cdident.audit.audit import Audit
from cdident.audit.changes import counted
from cdident.audit.files import Difference
from cdident.audit.history import Section, history
from cdident.audit.printed import LABELS
from cdident.audit.rerun import Rerun
from cdident.errors import listed
from cdident.provenance.record import Record

_MOST_LINES = 12
_RUN_AGAIN = (
    "This makes the results again. Add any other options that you gave the workflow before."
)
_RULE_GONE = "If you have removed a rule, delete its script too, and prune."
_FIXES = {
    "left over": "`{prune}` deletes what is left over.",
    "unrecorded": "Move unrecorded files out of the results, unless the workflow remakes them.",
}


def describe(audit: Audit) -> str:
    lines = [str(audit.folder / audit.target), ""]
    # The histories of all that a document includes would bury the answer.
    has_history = audit.chain and len(audit.copies) < 2
    for heading, texts in (*(history(audit) if has_history else ()), *_findings(audit)):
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
        lines.append(" " * 10 + _printable(_snakemake(audit, "--forcerun", *audit.force)))
    return "\n".join([*lines, "", _conclusion(audit)])


def _snakemake(audit: Audit, *arguments: str) -> str:
    """With the settings that every job was given by --config, as far as they are plain values."""
    given = [one.overrides.items() for one in audit.chain if isinstance(one, Record)]
    shared = [
        f"{key}={value}"
        for key, value in (given[0] if given else ())
        if isinstance(value, str | int | float) and all((key, value) in one for one in given)
    ]
    config = ["--config", *shared] if shared else []
    return shlex.join(["snakemake", "--cores", "1", *arguments, *config])


def _printable(text: str) -> str:
    """A record from elsewhere must not write escape codes to the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def _findings(audit: Audit) -> Iterator[Section]:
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
    lost = [f"Not found, and so not checked: {listed(audit.not_found)}."] * bool(audit.not_found)
    yield "Note", audit.notes + lost
    yield from _faults(audit)


def _copies(audit: Audit) -> Iterator[str]:
    """A copy is current only if all that its original was made from is too."""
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
    rows = audit.printed
    if not rows:
        yield "no current comparison is at hand" if rows is None else "no printed number to compare"
        return
    verdicts = Counter(map(_verdict, rows)).most_common()
    if not audit.cell:
        yield f"{counted(len(rows), 'cell')}: {', '.join(f'{n} {word}' for word, n in verdicts)}"
    yield from _first([_row(row) for row in rows if audit.cell or row["verdict"] == "miss"])


def _verdict(row: dict[str, str]) -> str:
    inferred = f" (inferred: {row['inferred']})" if row.get("inferred") else ""
    return row["verdict"] + inferred if row["verdict"] else "not judged"


def _row(row: dict[str, str]) -> str:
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
    where = "on the recorded machine" if rerun.exact else "on another machine or other packages"
    if not rerun.agrees:
        yield f"{what}: DIFFERS, {where}"
    else:
        yield f"{what}: {'within tolerance' if rerun.differences else 'identical'}, {where}"
    large_first = sorted(rerun.differences, key=lambda found: found.small)
    yield from _first([_difference(found) for found in large_first])
    if rerun.skipped:
        yield f"not run without --notebooks: {listed(rerun.skipped)}"
    for reason in dict.fromkeys(rerun.reasons.values()):
        jobs = (job for job in rerun.scripts if rerun.reasons[job] == reason)
        yield f"not run: {listed(jobs, 4)} ({reason})"


def _changes(changes: list[Change]) -> Iterator[Section]:
    if not changes:
        yield "Against", ["nothing differs"]
    by_cause: dict[tuple[str, ...], list[Difference]] = defaultdict(list)
    for change in reversed(changes):
        by_cause[tuple(change.causes)] += change.differences
    for causes, differences in by_cause.items():
        data_first = sorted(differences, key=lambda found: not found.file.endswith(".nc"))
        yield "Differs", _first([_difference(found) for found in data_first])
        yield "Because", _first(list(causes))


def _faults(audit: Audit) -> Iterator[Section]:
    files = defaultdict(list)
    for fault in audit.faults:
        files[fault.kind, fault.detail].append(str(audit.folder / fault.file))
    for (kind, detail), names in files.items():
        yield "Fault", [f"{kind}: {detail}", *_first(names)]
    own_job = any(isinstance(x, Record) and not (x.call and x.call.built_in) for x in audit.chain)
    fixes = dict.fromkeys(
        _FIXES.get(kind, "").format(prune=_snakemake(audit, "prune")) for kind, _ in files
    )
    yield "Fix", [*fixes, *([_RULE_GONE] * own_job + [_RUN_AGAIN] if audit.force else [])]


def _conclusion(audit: Audit) -> str:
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


def _first(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_LINES
    return lines if rest <= 1 else [*lines[:_MOST_LINES], f"and {rest} more; --json lists all"]


def _values(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def _number(text: str) -> str:
    try:
        return f"{float(text):.6g}"
    except ValueError:
        return text
