"""What a Snakefile calls to read the config and to run its jobs."""

import hashlib
import os
import shlex
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from cdident.audit.faults import job_faults, to_force
from cdident.audit.folder import Folder
from cdident.audit.project import settings_tree
from cdident.errors import CdidentError, InputError, listed
from cdident.io.files import write_text
from cdident.io.settings import read_yaml
from cdident.provenance.job import Arguments, Job, Script, by_name, files_by_name
from cdident.provenance.lock import claim
from cdident.provenance.recording import plain
from cdident.provenance.settings import ABSENT, OUR_KEYS, OWN_KEYS, PROJECT_KEY, look_up
from cdident.provenance.worker import run_forked, run_in_environment
from cdident.studies import project as projects

# What a `run:` body is told if Snakemake is to provide the job's software.
_ENVIRONMENTS = ("conda_env", "container_img", "env_modules")


class JobError(Exception):
    """A job's failure. It keeps no traceback, so Snakemake prints only its message."""

    __traceback__ = property(lambda self: None, lambda self, value: None)
    __module__ = "cdident"


def checked_yaml(path: str) -> str:
    """Give a path back for `configfile:`. Snakemake would not say where its YAML is wrong."""
    with exit_on_error():
        if Path(path).exists():
            read_yaml(Path(path))
    return path


def load_project(
    config: MutableMapping[str, Any], configfiles: Iterable[Any], rules: Iterable[Any] = ()
) -> projects.Project:
    """Read and check the config folder, with Snakemake's `config` in place of its config.yaml.

    The folder is config/, unless one of `configfiles` has a folder experiments/ beside it. `rules`
    are the folders that hold Snakefiles. A mistake ends the run with one message. What was read is
    left in `config`, for the records.
    """
    files = [Path(os.path.relpath(file)) for file in configfiles]
    folder = next((x.parent for x in files if (x.parent / "experiments").is_dir()), Path("config"))
    main = folder / "config.yaml"
    given = {key: value for key, value in config.items() if key != PROJECT_KEY}
    overrides = plain(_differing(given, _as_snakemake_reads(main)))
    with exit_on_error():
        project = projects.load_project(folder, overrides)
    for warning in project.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    # These go into the results, whose bytes must not depend on where the project lies.
    root = folder.parent
    tree = settings_tree(project)
    origins = project.origins | {f"{OUR_KEYS}/{key}": [main] for key in tree[OUR_KEYS]}
    config[PROJECT_KEY] = {
        "tree": tree,
        "origins": {at: [x.relative_to(root).as_posix() for x in xs] for at, xs in origins.items()},
        "for_records": {
            "config_folder": folder.as_posix(),
            "overrides": {key: value for key, value in overrides.items() if key != "results"},
            "override_files": _files_behind(overrides, files),
            "rules_hash": _rules_hash(rules, tree[OWN_KEYS]),
            "snakemake_memory": _snakemake_memory(),
        },
    }
    return project


def run_script(script: Script, body: Mapping[str, Any], config: Mapping[str, Any]) -> None:
    """Run a script as `script:` would, but in a process that has the libraries loaded already.

    `script` is what `cd.workflow.script` gave, and `body` is `locals()` of the rule's `run:`.
    What the script prints goes to the rule's first log.
    """
    parts: dict[str, Any] = {
        x: Arguments(by_name(body[x])) for x in ("params", "wildcards", "resources")
    }
    parts |= {x: Arguments(files_by_name(body[x]), flat=True) for x in ("input", "output", "log")}
    job = Job(rule=body["rule"], threads=body["threads"], config=dict(config), **parts)
    if any(body.get(name) for name in _ENVIRONMENTS):
        from snakemake.shell import shell

        fault = run_in_environment(script.path, job, lambda x: shell("{line}", line=x, **body))
    else:
        fault = run_forked(script.path, job)
    if fault:
        results, _, record = job.output.get("record", "").rpartition("/provenance/")
        name = record.removesuffix(".json") or job.rule
        raise JobError(f"{name} {fault}{_about_inputs(Path(results), job.input)}")


def lock_results(results: Path | str) -> None:
    """Keep other runs out of a results folder until this one ends, however it ends."""
    with exit_on_error():
        claim(Path(results))


def forcing_command(force: list[str]) -> str:
    """The command that started this run, with those files or rules forced."""
    words = sys.argv[1:]
    if "--target-jobs" in words:  # This is a Snakemake that was started for one job.
        return f"snakemake --cores 1 --forcerun {shlex.join(force)}  # and your own options"
    end = words.index("--") if "--" in words else len(words)
    # Snakemake heeds only the last --forcerun.
    return shlex.join(["snakemake", *words[:end], "--forcerun", *force, *words[end:]])


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Snakemake would wrap an error in a Snakefile in a traceback."""
    try:
        yield
    except CdidentError as error:
        sys.exit(f"error: {error}")


def _rules_hash(folders: Iterable[Any], own_keys: Any) -> str:
    """A hash of what decides a job's params and files, as far as the records do not follow it."""
    patterns = ("Snakefile", "*.smk", "rules/**/*.smk")
    files = {x.resolve() for at in folders for one in patterns for x in Path(str(at)).glob(one)}
    texts = sorted(file.read_bytes() for file in files)
    return hashlib.sha256(b"".join([*texts, repr(own_keys).encode()])).hexdigest()


def _snakemake_memory() -> str:
    """A name for the present folder .snakemake/. Snakemake remembers the jobs that ran under it."""
    file = Path(".snakemake/cdident-memory")
    with suppress(OSError, InputError):
        if not file.exists():
            write_text(file, uuid.uuid4().hex)
        return file.read_text("utf-8")
    return "unknown"


def _about_inputs(results: Path, inputs: Iterable[str]) -> str:
    """A job may have failed because an input was damaged, which Snakemake takes for an update."""
    with suppress(InputError):
        folder = Folder(results)
        names = (Path(os.path.relpath(file, results)).as_posix() for file in inputs)
        makers = (folder.makers[name] for name in names if name in folder.makers)
        faults = [x for one in makers for x in job_faults(folder, one, None) if x.kind == "altered"]
        if faults:
            command = forcing_command(to_force(folder, faults))
            altered = listed(results / fault.file for fault in faults)
            return f"\nAltered since it was made: {altered}. To mend that, run:\n{command}"
    return ""


def _as_snakemake_reads(file: Path) -> Any:
    """Our own reader takes fewer things for numbers, truths and dates."""
    with suppress(OSError, yaml.YAMLError):
        return yaml.safe_load(file.read_bytes())
    return {}


def _differing(given: Mapping[str, Any], written: Any) -> dict[str, Any]:
    """The keys, at any depth, that a file does not give these values."""
    found = {}
    for key, value in given.items():
        other = look_up(written, [key])
        if isinstance(value, Mapping) and isinstance(other, Mapping):
            value = _differing(value, other) or ABSENT
        if value is not ABSENT and value != other:
            found[key] = value
    return found


def _files_behind(overrides: Mapping[str, Any], files: list[Path]) -> dict[str, Any]:
    """The config file, and the place in it, that each override came from, if it came from one.

    A workflow that imports ours may keep our keys in a section of its own file.
    """
    found: dict[str, Any] = {}
    for file in files:
        content = plain(_as_snakemake_reads(file))
        for key, value in overrides.items():
            for place in ([key], *([str(section), key] for section in content)):
                if look_up(content, place) == value:
                    found.setdefault(key, (file.as_posix(), place))
    return found
