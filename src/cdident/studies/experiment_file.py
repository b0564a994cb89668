"""Reading a file in config/experiments/ into the experiments that it stands for.

A plain file gives one experiment. A file with a `sweep` or a table of `probes` gives one for each
point or probe, and one more that joins their results.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cdident.errors import InputError, listed, naming
from cdident.io.code import script_imports
from cdident.io.settings import merged, read_yaml, require, validate
from cdident.io.template import TEMPLATE
from cdident.problem.problem import Problem
from cdident.schema import SettingError, keys_in_use
from cdident.studies.experiment import POINT_MARK, Experiment
from cdident.studies.kinds import spec_class
from cdident.studies.own_code import own_functions
from cdident.studies.sweep import (
    Changes,
    as_name_part,
    check_joining,
    check_swept_methods,
    flattened,
    points,
    read_axes,
)


@dataclass
class LoadedExperiment:
    """An experiment, with what the loader learnt about it.

    Attributes:
        spec: The experiment.
        origins: The config files that state it.
        warnings: Messages about its settings.
        code: The paths of the user's `files` that it needs, and their `imports` from cdident. It is
            empty if there are none.
    """

    spec: Experiment
    origins: list[Path]
    warnings: list[str] = field(default_factory=list)
    code: dict[str, list[str]] = field(default_factory=dict)


def read_experiment(settings: Mapping[str, Any], source: Path | str) -> Experiment:
    """Check one experiment's complete settings. `source` says in an error where they are from."""
    return validate(settings, spec_class(settings, source), source)


def read_entries(file: Path, seed: int) -> list[LoadedExperiment]:
    """Read the experiments of one file. If there are several, the last joins the others."""
    written = read_yaml(file) | {"name": file.stem}
    if written.get("kind") == "measured" and "probes" in written:
        return _entries_of_probes(file, written, seed)
    if written.get("kind") == "joined" or not written.keys() & {"sweep", "baseline"}:
        return [_load_point(file, written, seed, {}, str(file))]
    sweep, baseline = written.pop("sweep", {}), written.pop("baseline", {})
    try:
        axes = read_axes(sweep)
        check_swept_methods(written, axes)
        entries = [
            _load_point(
                file,
                written | {"name": file.stem + point.suffix},
                seed,
                point.changes,
                f"{file} (at {point.words})" if axes else str(file),
            )
            for point in points(axes)
        ]
        check_joining([entry.spec for entry in entries], axes, baseline)
    except SettingError as error:
        raise InputError(f"{file}: {error.key}: {error}") from None
    labels = {axis.dimension: axis.labels for axis in axes}
    joined = _joining_settings(
        written, seed, entries, kind="joined", axes=labels, baseline=baseline
    )
    warnings = [f"{file}: {doubt}" for doubt in _moved_sensors(entries)]
    return [*entries, LoadedExperiment(read_experiment(joined, file), [file], warnings)]


def _entries_of_probes(file: Path, written: dict[str, Any], seed: int) -> list[LoadedExperiment]:
    """Return an experiment for each row of a table of probes, and one that joins them.

    The table lies in the folder of problem files, as any file of measurements does.
    """
    from cdident.loading.probes import read_probes  # This is slow to import.

    folder, settings = file.parent.parent / "problems", {"problem": {}, **written}
    table = folder / str(settings.pop("probes"))
    # The problem is checked as that of one probe, whose file the table then replaces.
    shared = _load_point(file, settings, seed, {("data", "file"): table.name}, str(file))
    probes, entries = read_probes(table, _problem_of(shared.spec), {}), []
    for probe in probes:
        if probe.problem is None:
            raise InputError(probe.fault)
        first, *more = (Path(os.path.relpath(path, folder)).as_posix() for path in probe.files)
        own = shared.spec.model_dump(mode="json", exclude_unset=True) | {
            "name": f"{file.stem}{POINT_MARK}{as_name_part(probe.name)}",
            "problem": probe.problem.with_settings("data", file=first, probes=None).model_dump(),
            "more_files": more,
        }
        origins = [*shared.origins, table, *filter(None, [probe.problem_file])]
        spec = read_experiment(own | {"seed": seed}, f"{table}: {probe.name}")
        entries.append(LoadedExperiment(spec, origins, shared.warnings))
    joined = _joining_settings(
        written, seed, entries, kind="campaign", probes=[x.name for x in probes]
    )
    return [*entries, LoadedExperiment(read_experiment(joined, file), [file, table])]


def _joining_settings(
    written: dict[str, Any], seed: int, parts: list[LoadedExperiment], **own: Any
) -> dict[str, Any]:
    """Return the settings of the experiment that joins the results of these parts."""
    kept = {key: x for key, x in written.items() if key in ("name", "description", "inferred")}
    return kept | {"seed": seed, "data": [entry.spec.name for entry in parts]} | own


def _load_point(
    file: Path, written: dict[str, Any], seed: int, swept: Changes, source: str
) -> LoadedExperiment:
    """Load the experiment that a file states, with the changes of one point of its sweep.

    A problem is read from its own file, then takes the experiment's `changes`, then the point's.
    """
    has_problem = "problem" in written or ("problem",) in swept
    of_problem = dict(_problem_changes(swept)) if has_problem else {}
    own = {key: x for key, x in swept.items() if key[:1] != ("problem",) or key == ("problem",)}
    settings = _changed(written, {key: x for key, x in own.items() if key not in of_problem})
    origins, changes = [file], settings.pop("changes", {}) if has_problem else {}
    if not isinstance(changes, dict):
        raise InputError(f"{source}: changes: must hold 'key: value' pairs")
    if isinstance(settings.get("problem"), str):
        problems = {path.stem: path for path in file.parent.parent.glob("problems/*.yaml")}
        require(settings["problem"], problems, "problem", f"{source}: problem")
        origins.append(problems[settings["problem"]])
        settings["problem"] = read_yaml(origins[-1])
    if isinstance(settings.get("problem"), dict):
        settings["problem"] = _changed(merged(settings["problem"], changes), of_problem)
    spec = read_experiment({"seed": seed} | settings, source)
    if "seed" in settings and not spec.uses_seed:
        raise InputError(f"{source}: seed: nothing here draws from it; remove it")
    if has_problem:
        _refuse_ineffective(spec, flattened(changes), of_problem, source)
    warnings = [f"{file}: {doubt}" for doubt in spec.setting_warnings()]
    return LoadedExperiment(spec, origins, warnings, _own_code(spec, file.parents[2], source))


def _problem_changes(swept: Changes) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield a point's changes to the problem, whose keys may or may not begin with `problem.`."""
    for key, value in swept.items():
        if key[0] in Problem.model_fields:
            yield key, value
        elif key[0] == "problem" and key[1:]:
            yield key[1:], value


def _changed(settings: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """Return a copy of some settings with the changes made."""
    for path, value in changes.items():
        for key in reversed(path):
            value = {key: value}
        settings = merged(settings, value)
    return dict(settings)


def _refuse_ineffective(spec: Experiment, changes: Changes, swept: Changes, source: str) -> None:
    """Refuse a change to the problem that has no effect, unless it only restores a default."""
    in_use = set(keys_in_use(_problem_of(spec)))
    keys = {".".join(path[:2]): "changes" for path in changes if in_use & {path[0], ".".join(path)}}
    keys |= {".".join(path[:2]): "sweep" for path in swept}
    for key, reason in spec.ineffective_keys(keys).items():
        if key in keys:
            raise InputError(f"{source}: {keys[key]}.{key}: has no effect, as {reason}; remove it")


def _problem_of(spec: Experiment) -> Problem:
    """Return the problem of an experiment that has one. Those kinds share no base class."""
    problem: Problem = dict(spec)["problem"]
    return problem


def _moved_sensors(entries: list[LoadedExperiment]) -> Iterator[str]:
    """Warn if the sensors move within a sweep. They are nodes, so a finer grid moves them."""
    problems = [_problem_of(x.spec) for x in entries if "problem" in type(x.spec).model_fields]
    positions: dict[tuple[int, ...], str] = {}
    for problem in (one for one in problems if one.sensors.nodes):
        own = listed(f"{x:.4g}" for x in problem.positions)
        if (first := positions.setdefault(problem.sensors.nodes, own)) != own:
            yield (
                f"sweep: the sensors move with the grid, from x = {first} to x = {own}; to keep "
                "them in place, sweep labelled sets that each give their sensors.nodes"
            )
            return


def _own_code(spec: Experiment, root: Path, source: str) -> dict[str, list[str]]:
    """Find and check the user's files that an experiment needs, for `LoadedExperiment.code`.

    A project that imports the workflow as a module has no workflow/methods/ of its own, so the
    files that come with cdident stand in.
    """
    paths = {}
    for name in spec.own_files():
        shipped = name.startswith("workflow/methods/") and (TEMPLATE / name).is_file()
        paths[name] = TEMPLATE / name if shipped and not (root / name).exists() else root / name
    for key, function in own_functions(spec):
        with naming(f"{source}: {key}"):
            if not paths[function.file].is_file():
                raise InputError(f"{function.file}: no such file in the project's folder")
            function.check(paths[function.file])
    for name in (name for name in spec.reads if not paths[name].is_file()):
        raise InputError(f"{source}: reads: {name}: no such file in the project's folder")
    found = [script_imports(path) for path in paths.values() if path.suffix == ".py"]
    files = dict.fromkeys([*paths.values(), *(one for helpers, _ in found for one in helpers)])
    imports = sorted({name for _, names in found for name in names})
    return {"files": [file.as_posix() for file in files], "imports": imports} if files else {}
