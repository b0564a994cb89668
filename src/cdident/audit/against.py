"""What differs between two runs, and what lies behind it."""

from collections.abc import Iterator
from dataclasses import dataclass

from cdident.audit.changes import changes
from cdident.audit.files import Difference, file_differences
from cdident.audit.folder import Folder
from cdident.audit.target import Target
from cdident.errors import listed
from cdident.provenance.record import Record

# Their files depend on how the replicates were split, and the aggregate is made from them all.
_PARTS = ("simulate", "identify")


@dataclass(frozen=True)
class Change:
    """The differences in the files of one job, from the other run to this one."""

    job: str
    differences: list[Difference]
    causes: list[str]


def against(target: Target, other: Folder) -> list[Change]:
    ours = target.folder
    old, new = (
        {one.recipe.key: one for one in run.chain(target.jobs(run)) if run.is_current(one)}
        for run in (other, ours)
    )
    found = []
    for key, record in (new | old).items():
        if key in old and key in new:
            if differences := list(_differences(other, ours, record)):
                found.append(Change(key, differences, _causes(other, old[key], ours, new[key])))
        elif record.recipe.rule not in _PARTS:
            only = f"is in {(ours if key in new else other).root} only"
            found.append(Change(key, [Difference(one, only) for one in record.recipe.outputs], []))
    return found


def _differences(other: Folder, ours: Folder, record: Record) -> Iterator[Difference]:
    for name in record.recipe.outputs:
        if other.hash(name) != ours.hash(name):
            yield from file_differences(name, other.path(name), ours.path(name))


def _causes(other: Folder, old: Record, ours: Folder, new: Record) -> list[str]:
    """Everything that changed in the job or in any job before it."""
    before, after = other.chain([old]), ours.chain([new])
    settings = {record.recipe.key: record.recipe.settings for record in before}
    causes = [
        f"config: {_source(record)}: {change}"
        for record in after
        if record.recipe.key in settings
        for change in changes(settings[record.recipe.key], record.recipe.settings)
    ]
    code = [{item for one in chain for item in _code(one).items()} for chain in (before, after)]
    if edited := sorted({name for name, _ in code[0] ^ code[1]}):
        causes.append(f"code: {listed(edited, 8)}{_commits(old, new)}")
    for part in ("packages", "machine"):
        first, second = (_joined(chain, part) for chain in (before, after))
        causes += [f"{part}: {change}" for change in changes(first, second)]
    for folder, chain in ((other, before), (ours, after)):
        names = (name for record in chain for name in record.recipe.outputs)
        causes += [f"altered: {folder.root / one}" for one in names if not folder.is_intact(one)]
    return list(dict.fromkeys(causes)) or ["none that the records show"]


def _code(record: Record) -> dict[str, str | None]:
    """A script goes by its name, since two projects may keep the same one in different places."""
    script = record.call.script if record.call else None
    others = {name: sha for name, sha in record.sources.items() if name != script}
    return {**record.recipe.code, **others, record.recipe.task: record.script_hash}


def _source(record: Record) -> str:
    recipe = record.recipe
    return recipe.config_files[0] if recipe.config_files else recipe.key


def _commits(old: Record, new: Record) -> str:
    owners = {"cdident's": "cdident_commit", "the project's": "git_commit"}
    pairs = ((owner, getattr(old, key), getattr(new, key)) for owner, key in owners.items())
    return "".join(f" ({x} commit {a:.10} -> {b:.10})" for x, a, b in pairs if a and b and a != b)


def _joined(chain: list[Record], part: str) -> dict[str, str]:
    """The jobs of one chain may have run with different packages, or on different machines."""
    joined: dict[str, str] = {}
    for key, value in sorted({item for record in chain for item in getattr(record, part).items()}):
        joined[key] = f"{joined[key]} and {value}" if key in joined else value
    return joined
