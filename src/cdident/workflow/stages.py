"""Computing one stage of an experiment, from its settings and the stage before it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.io.code import script_imports
from cdident.provenance.recording import note_use
from cdident.studies.datasets import with_described_coordinates
from cdident.studies.experiment_file import read_experiment
from cdident.studies.kinds import spec_class
from cdident.studies.own_code import code_at, paths_by_name

# What an error in the settings gives as their place.
_SOURCE = "params.experiment"


def run_stage(
    stage: str,
    experiment: Mapping[str, Any],
    *arguments: Any,
    code: Iterable[Path | str] | None = None,
) -> xr.Dataset:
    """Compute one stage of an experiment.

    Args:
        stage: "simulate", "identify", "aggregate" or "analyse".
        experiment: An entry of `project.entries["experiments"]`.
        *arguments: For "simulate", a range of replicates. For "identify" and "aggregate", the
            datasets of the stage before, which are joined along `replicate`. For "analyse", the
            datasets that the experiment lists under `data`, and then the paths of its files of
            measurements.
        code: The paths of the user's files that the experiment names. By default they are looked
            for from the working folder.

    Returns:
        The stage's result, ready for `write_dataset`.

    Raises:
        InputError: If the experiment's settings are wrong.
    """
    spec = read_experiment(experiment, _SOURCE)
    note_use(stage_module(stage, experiment), spec.seeds())
    places = paths_by_name(spec.own_files(), spec.own_files() if code is None else code)
    for path in (path for path in places.values() if path.suffix == ".py"):
        _, used_names = script_imports(path)
        for name in used_names:
            note_use(name)
    if stage in ("identify", "aggregate"):
        joined = xr.concat(
            arguments,
            "replicate",
            data_vars="minimal",
            coords="minimal",
            compat="override",
            join="exact",
        )
        arguments = (joined,)
    with code_at(places):
        dataset = with_described_coordinates(spec.run(stage, *arguments))
    inferred = {"inferred": spec.inferred} if spec.inferred else {}
    return dataset.assign_attrs(title=spec.description or spec.name, **inferred)


def stage_module(stage: str, experiment: Mapping[str, Any]) -> str:
    """Name the module that computes a stage of an experiment, for the `modules` of `script`.

    Args:
        stage: "simulate", "identify", "aggregate" or "analyse".
        experiment: An entry of `project.entries["experiments"]`.

    Returns:
        The module's dotted name. Most kinds of experiment inherit "simulate", and that stage then
        does not depend on the kind's own module.
    """
    return str(getattr(spec_class(experiment, _SOURCE), stage).__module__)
