"""Where a result came from, in a screenful."""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from cdident.audit.audit import Audit
from cdident.audit.changes import counted
from cdident.errors import listed
from cdident.provenance.record import Origin, Record

Section = tuple[str, list[str]]
_MOST_STEPS = 16
_MOST_EXPERIMENTS = 3
_MAIN_PACKAGES = ("python", "cdident", "numpy", "scipy", "numba", "xarray", "matplotlib")


def history(audit: Audit) -> Iterator[Section]:
    chain = audit.chain
    records = [one for one in chain if isinstance(one, Record)]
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
    few = audit.target and len(experiments) <= _MOST_EXPERIMENTS
    for recipe in experiments.values() if few else ():
        settings = _filled(recipe.settings["experiment"]).items()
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
    """From the result back towards the config. A long chain is shown rule by rule."""
    faults = {fault.file: fault.kind for fault in reversed(audit.faults)}
    steps = [[one] for one in reversed(audit.chain)]
    if len(steps) > _MOST_STEPS or not audit.target:
        order = _distinct(one.recipe.rule for one in audit.chain)
        by_rule = sorted(audit.chain, key=lambda one: -order.index(one.recipe.rule))
        steps = [list(jobs) for _, jobs in groupby(by_rule, lambda one: one.recipe.rule)]
    rows = []
    for jobs in steps:
        kinds = (faults[name] for one in jobs for name in one.recipe.products if name in faults)
        sound = "intact" if isinstance(jobs[0], Record) else ""
        made = _outputs(jobs[0]) if len(jobs) == 1 else counted(len(jobs), "job")
        rows.append((jobs[0].recipe.rule, made, ", ".join(_distinct(kinds)).upper() or sound))
    width = max((len(made) for _, made, _ in rows), default=0)
    yield from (f"{rule:<10} {made:<{width}}  {state}" for rule, made, state in rows)
    if audit.chain and not isinstance(audit.chain[-1], Record):
        used = audit.chain[-1].input_hashes.items()
        yield from (f"{'from':<10} {name} (SHA-256 {sha or '':.12})" for name, sha in used)


def _outputs(job: Origin) -> str:
    first, *others = job.recipe.outputs or ("",)
    stem = first.rpartition(".")[0]
    return ", ".join([first, *(name.removeprefix(stem) for name in others)])


def _version(origin: Origin) -> str:
    commit = origin.cdident_commit if isinstance(origin, Record) else None
    return f"{origin.packages.get('cdident')}" + (f" (commit {commit:.10})" if commit else "")


def _commit(record: Record) -> str:
    if record.git_commit is None:
        return "outside git"
    return f"commit {record.git_commit[:10]} {'with edits' if record.git_dirty else '(clean)'}"


def _machine(machine: dict[str, str]) -> str:
    return ", ".join(machine.get(key, "?") for key in ("host", "processor", "system"))


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        parts = ((key, _inline(one), isinstance(one, dict)) for key, one in _filled(value).items())
        return ", ".join(f"{k}=({text})" if nested else f"{k}={text}" for k, text, nested in parts)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _filled(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the keys that were left empty."""
    kept = {key: _filled(one) if isinstance(one, dict) else one for key, one in settings.items()}
    return {key: value for key, value in kept.items() if value not in (None, "", [], {})}


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
